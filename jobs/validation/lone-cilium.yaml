# One self-organised cilium. The rotation angle changes the viscosity and leaves the density alone.
job:
  box: 32
  swimmer:
    rings: [0, 1, 0]
    beat: {coordination: self-organized}
  run: {beats: 6}
vary:
  fluid.rotation_angle: [60, 130, 180]
