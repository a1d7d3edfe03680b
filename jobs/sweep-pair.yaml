# Two self-organised cilia, one behind the other, against their distance and their starting phases.
job:
  box: [40, 10, 14]
  walls: {top: slip}
  bodies:
    - carpet:
        cilia: [2, 1]
        spacing: [6, 10]
        beat: {coordination: self-organized}
  run: {beats: 30}
  output: {frames_per_beat: 0}
cases:
  - {bodies.0.carpet.spacing: [3, 10]}
  - {bodies.0.carpet.spacing: [6, 10]}
  - {bodies.0.carpet.spacing: [12, 10]}
  - {bodies.0.carpet.beat.switch_rule: bend, bodies.0.carpet.beat.power_switch: true}
  - {bodies.0.carpet.beat.switch_rule: bend}
vary:
  bodies.0.carpet.beat.phase: [[0.15, 0], [0.55, 0]]
