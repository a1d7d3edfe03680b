# Spheroids swim alone, against the speed of Keller and Wu.
job:
  box: 32
  bodies:
    - squirmer: {radius: 3, b1: 0.12}
  run: {beats: 6}
  output: {frames_per_beat: 0}
vary:
  bodies.0.squirmer.aspect: [2, 3]
