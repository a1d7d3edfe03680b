# The seven lags in a small box, which a processor runs in minutes.
job: base.yaml
vary:
  swimmer.beat.phase_lag: [-154.29, -102.86, -51.43, 0, 51.43, 102.86, 154.29]
