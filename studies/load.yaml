# How much a lone cilium's period follows its load. The smaller angle lowers the viscosity from 16.7 to 10.2.
job:
  box: [28, 8, 14]
  walls: {top: slip}
  excluded_volume: {cilia: false}   # a lone cilium has no other to repel
  bodies:
    - carpet: {cilia: 1, beat: {coordination: self-organized}}
  run: {beats: 8}
  output: {frames_per_beat: 0}
cases:
  - {bodies.0.carpet.beat: {switch_rule: bend, switch_bend: 0.7}}
  - {bodies.0.carpet.beat: {switch_rule: bend, switch_bend: 0.9}}
  - {bodies.0.carpet.beat: {switch_rule: bend, switch_bend: 0.7, power_switch: true}}
  - {bodies.0.carpet.beat: {switch_rule: bend, switch_bend: 0.9, power_switch: true}}
  - {bodies.0.carpet.beat: {switch_rule: angle, switch_angle: 35, switch_curvature: 0.25}}
  - {bodies.0.carpet.beat: {switch_rule: angle, switch_angle: 35, switch_curvature: 0.1}}
  - {bodies.0.carpet.beat: {switch_rule: angle, switch_angle: 20, switch_curvature: 0.1}}
  - {bodies.0.carpet.beat: {switch_rule: angle, switch_angle: 45, switch_curvature: 0.1}}
vary:
  fluid.rotation_angle: [130, 90]
