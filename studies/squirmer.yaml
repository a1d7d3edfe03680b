# A pusher, a neutral squirmer and a puller. B1 must lift the flow above the thermal noise; the neutral one's is weakest.
job:
  box: 24
  bodies:
    - squirmer: {radius: 4}
  run: {beats: 36}
  output: {frames_per_beat: 0, flow_field: {extent: 12}, checkpoint_minutes: 3}
cases:
  - {bodies.0.squirmer.beta: -3, bodies.0.squirmer.b1: 0.03}
  - {bodies.0.squirmer.beta: -3, bodies.0.squirmer.b1: 0.06}
  - {bodies.0.squirmer.beta: 0, bodies.0.squirmer.b1: 0.15}
  - {bodies.0.squirmer.beta: 3, bodies.0.squirmer.b1: 0.06}
