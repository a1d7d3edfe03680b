# Pushers, neutral squirmers and pullers head into a wall at 45 degrees: under ten minutes on two cores.
job:
  box: [22, 22, 30]
  walls: true
  bodies:
    - squirmer: {radius: 3, b1: 0.1, position: [11, 11, 11], axis: [1, 0, -1]}
  run: {steps: 16000}
  output: {frames_per_beat: 5}
vary:
  bodies.0.squirmer.beta: [-5, -2, 0, 2, 5]
  seed: [1, 2, 3, 4]
