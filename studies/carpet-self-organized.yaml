# Cilia that repel each other and time their own strokes, under the rule that lets the load change the period.
# The frames are for a movie, and take 2.5 GB.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: [64, 64, 20]
  walls: {top: slip}
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: true}
  bodies:
    - carpet:
        model: rode2021
        beat: {coordination: self-organized, switch_rule: angle, switch_angle: 35, switch_curvature: 0.25}
  run: {beats: 300}
  output: {samples_per_beat: 20, frames_per_beat: 20, checkpoint_minutes: 3}
cases:
  - {bodies.0.carpet.cilia: [16, 16]}
