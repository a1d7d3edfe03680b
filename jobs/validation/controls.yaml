# A bare sphere pulled and turned, passive cilia, and twice the substeps.
job: base.yaml
cases:
  - {swimmer.cilia: 0, swimmer.force: 100, swimmer.torque: 500}
  - {swimmer.beat.coordination: none}
  - {swimmer.substeps: 16}
