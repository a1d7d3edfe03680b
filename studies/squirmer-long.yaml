# The weak pusher of squirmer.yaml, four times as long, which halves the thermal noise in its flow.
job:
  box: 24
  bodies:
    - squirmer: {radius: 4}
  run: {beats: 144}
  output: {frames_per_beat: 0, flow_field: {extent: 12}, checkpoint_minutes: 3}
cases:
  - {bodies.0.squirmer.beta: -3, bodies.0.squirmer.b1: 0.03}
