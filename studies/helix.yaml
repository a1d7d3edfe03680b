# The authors' swimmer with the clearest helix, in their box and at their length: their wave number 1, with the rings in step.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: 100
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: false}
  swimmer: {model: rode2021}
  run: {beats: 301}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 10}
cases:
  - {swimmer.beat.wave_number: -1, swimmer.beat.phase_lag: 0}
