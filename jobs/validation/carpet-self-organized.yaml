# Cilia that time their own strokes, under the two rules that let the load change the period. It is work for a GPU.
job:
  box: [128, 128, 20]
  walls: {top: slip}
  bodies:
    - carpet:
        cilia: [32, 32]
        # At the default thresholds of the rule `angle`, which are those of `compact`, this cilium stalls.
        beat: {coordination: self-organized, switch_angle: 35, switch_curvature: 0.25}
  excluded_volume: {cilia: true}
  run: {beats: 300}
  output: {samples_per_beat: 20, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {bodies.0.carpet.beat.switch_rule: bend, bodies.0.carpet.beat.power_switch: true}
  - {bodies.0.carpet.beat.switch_rule: angle, bodies.0.carpet.beat.power_switch: false}
