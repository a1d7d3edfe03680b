# Two squirmers swim toward each other on parallel lines: under ten minutes on two cores.
job:
  box: [36, 26, 20]
  bodies:
    - squirmer: {radius: 3, b1: 0.2, position: [11, 0, 10], axis: [1, 0, 0]}
    - squirmer: {radius: 3, b1: 0.2, axis: [-1, 0, 0]}
  run: {steps: 2800}   # which ends before they meet again across the periodic box
  output: {frames_per_beat: 25, samples_per_beat: 200}
cases:
  - {bodies.0.squirmer.beta: -2, bodies.1.squirmer.beta: -2}
  - {bodies.0.squirmer.beta: 0, bodies.1.squirmer.beta: 0}
  - {bodies.0.squirmer.beta: 2, bodies.1.squirmer.beta: 2}
vary:
  bodies.1.squirmer.position: [[25, 2, 10], [25, 4, 10], [25, 6, 10], [25, 9, 10]]   # y is the offset
  seed: [1, 2, 3, 4]
