# A bare sphere pulled and turned, passive cilia, twice the substeps, the imposed wave on random anchors, and
# the mirror image of a point of tilt.yaml.
job: base.yaml
cases:
  - {swimmer.cilia: 0, swimmer.force: 100, swimmer.torque: 500}
  - {swimmer.beat.coordination: none}
  - {swimmer.substeps: 16}
  - {swimmer.cilia: 20}
  - {swimmer.beat.tilt: -22.5}
