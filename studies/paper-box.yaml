# Three points of paper-points.yaml in the authors' own box. Their wave number is minus ours.
job:
  box: 100
  swimmer: {model: rode2021}
  run: {beats: 9}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: 0, swimmer.beat.phase_lag: -51.43}
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: 0, swimmer.beat.phase_lag: 51.43}
  - {swimmer.beat.tilt: 0, swimmer.beat.wave_number: -1, swimmer.beat.phase_lag: 0}
