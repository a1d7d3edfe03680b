# Self-organised swimmers; each seed is another arrangement of the cilia.
job: base.yaml
cases:
  - {swimmer.beat.coordination: self-organized}
vary:
  seed: [1, 2]
  swimmer.cilia: [10, 20, 30, 40, 50]
