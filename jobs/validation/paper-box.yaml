# All 70 of the authors' runs of the 5-7-5 swimmer, in their box. Their wave number is minus ours.
job:
  box: 100
  swimmer: {model: rode2021}
  run: {beats: 9}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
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
