# What the heat depends on, and the hydrodynamic power must not. The first point is the authors' motor.
job:
  box: 40
  swimmer:
    model: rode2021
    beat: {phase_lag: -51.43}
  run: {beats: 4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.jump_substep: 0}
  - {swimmer.beat.jump_substep: 11}
  - {swimmer.beat.jump_substep: 21}
  - {swimmer.beat.motor_timing: within}
  - {swimmer.substeps: 100}
