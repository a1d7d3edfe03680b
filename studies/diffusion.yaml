# The rotational diffusion of the swimmer with passive cilia.
job: base.yaml
cases:
  - {swimmer.beat.coordination: none, run.beats: 8}
