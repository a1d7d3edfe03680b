# The bare body, towed and turned at once.
job:
  box: 40
  fluid: {balance_force: true}
  swimmer: {model: rode2021, cilia: 0, force: 150, torque: 1500}
  run: {beats: 5}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {fluid.collision: srd, fluid.angular_momentum: false}
  - {fluid.collision: srd, fluid.angular_momentum: true}
  - {fluid.collision: andersen, fluid.angular_momentum: true}
