# All 70 of the authors' runs of the 5-7-5 swimmer, in a smaller box than theirs. Their wave number is minus ours.
# The frames give each point's mean strokes.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: 64
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: false}
  swimmer: {model: rode2021}
  run: {beats: 9}
  output: {samples_per_beat: 90, frames_per_beat: 30, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: -1}
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: -2}
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: -3}
  - {swimmer.beat.tilt: 7.5, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 15, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 22.5, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 30, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 37.5, swimmer.beat.wave_number: 0}
  - {swimmer.beat.tilt: 45, swimmer.beat.wave_number: 0}
vary:
  swimmer.beat.phase_lag: [-154.29, -102.86, -51.43, 0, 51.43, 102.86, 154.29]
