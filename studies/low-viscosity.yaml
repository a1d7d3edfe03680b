# The points of angular-momentum.yaml in plain SRD of the same viscosity, 7.4. Substeps and motors keep their pace.
job:
  box: 48
  fluid: {collision_time: 0.12}
  swimmer:
    model: rode2021
    substeps: 120
    beat: {motor_moves: 12}
  run: {beats: 7.4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.phase_lag: -51.43, run.beats: 5}
  - {swimmer.beat.phase_lag: 51.43, run.beats: 4}
  - {swimmer.beat.phase_lag: 0, swimmer.beat.wave_number: -1}
  - {swimmer.beat.phase_lag: -51.43, swimmer.beat.tilt: 15}
