# A sweep for one machine: the quick start at four phase lags.
job:
  box: 48
  run: {beats: 4}
vary:
  swimmer.beat.phase_lag: [-150, -50, 50, 150]
