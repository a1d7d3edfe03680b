# The 5-7-5 swimmer against phase lag and wave number.
job: base.yaml
vary:
  swimmer.beat.wave_number: [0, 1, 2, 3]
  swimmer.beat.phase_lag: [-150, -100, -50, 0, 50, 100, 150]
