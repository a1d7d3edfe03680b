# The paper's swimmer with angular momentum, which halves the viscosity. low-viscosity.yaml has these points without
# it at the same viscosity.
job:
  box: 48
  fluid: {angular_momentum: true}
  swimmer: {model: rode2021}
  run: {beats: 7.4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.beat.phase_lag: -51.43, run.beats: 5}
  - {swimmer.beat.phase_lag: 51.43, run.beats: 4}
  - {swimmer.beat.phase_lag: 0, swimmer.beat.wave_number: -1}
  - {swimmer.beat.phase_lag: -51.43, swimmer.beat.tilt: 15}
