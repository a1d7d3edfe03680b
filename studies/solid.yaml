# The paper's swimmer with a solid body, beside the mesh of lags.yaml.
job: base.yaml
cases:
  - {swimmer.body: solid}
vary:
  swimmer.beat.phase_lag: [-51.43, 51.43]
