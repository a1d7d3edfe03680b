# As sphere.yaml, for the smaller and heavier body.
job:
  box: 20
  fluid: {balance_force: true}
  swimmer: {model: compact, cilia: 0, force: 100, torque: 400}
  run: {beats: 7}
  output: {frames_per_beat: 0}
cases:
  - {fluid.collision: srd, fluid.angular_momentum: false}
  - {fluid.collision: srd, fluid.angular_momentum: true}
