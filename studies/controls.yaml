# The hydrodynamic power of a towed sphere, and under other filters than that of the first point of heat.yaml.
job:
  box: 40
  swimmer:
    model: rode2021
    beat: {phase_lag: -51.43}
  run: {beats: 4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.cilia: 0, swimmer.force: 300}
  # A free swimmer has no force to balance, as in heat.yaml.
  - {output.averaging_time: 22.5, fluid.balance_force: false}
  - {output.averaging_time: 5.625, fluid.balance_force: false}
