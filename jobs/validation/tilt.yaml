# Oblique power strokes.
job: base.yaml
vary:
  swimmer.beat.tilt: [0, 22.5, 45, 67.5]
  swimmer.beat.phase_lag: [-50, 50, 150]
