# Two self-organised cilia: neighbours on one meridian, and on opposite sides of the body.
job:
  box: 32
  swimmer:
    beat: {coordination: self-organized}
  run: {beats: 8}
vary:
  swimmer.rings: [[1, 1, 0], [0, 2, 0]]
  seed: [1, 2]
