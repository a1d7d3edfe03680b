# The authors' swimmer with the clearest helix, at their length: their wave number 1, with the rings in step.
job: base.yaml
cases:
  - {swimmer.beat.wave_number: -1, swimmer.beat.phase_lag: 0, box: 100, run.beats: 301}
