# A pivot that moves by whole segments, with the motors that chatter least. The last point is in the paper's box.
job:
  box: 48
  swimmer:
    model: rode2021
    beat: {pivot_motion: stepwise, motor_direction: from-length}
  run: {beats: 4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.phase_lag: -154.29}
  - {swimmer.beat.phase_lag: -102.86}
  - {swimmer.beat.phase_lag: -51.43}
  - {swimmer.beat.phase_lag: 0}
  - {swimmer.beat.phase_lag: 51.43}
  - {swimmer.beat.phase_lag: 102.86}
  - {swimmer.beat.phase_lag: 154.29}
  - {swimmer.beat.phase_lag: 0, swimmer.beat.wave_number: -1, run.beats: 7.4}
  - {swimmer.beat.phase_lag: -51.43, swimmer.beat.tilt: 15, run.beats: 7.4}
  - {swimmer.beat.phase_lag: -51.43, box: 100, run.beats: 5}
