# As squirmer.yaml, resolved by half as many cells again.
job:
  box: 36
  bodies:
    - squirmer: {radius: 6}
  run: {beats: 20}
  output: {frames_per_beat: 0, flow_field: {extent: 18}, checkpoint_minutes: 3}
cases:
  - {bodies.0.squirmer.beta: -3, bodies.0.squirmer.b1: 0.06}
  - {bodies.0.squirmer.beta: 0, bodies.0.squirmer.b1: 0.15}
  - {bodies.0.squirmer.beta: 3, bodies.0.squirmer.b1: 0.06}
