# Cilia that time their own strokes, under each switching rule. The three runs take about two core-hours together.
job:
  box: [64, 64, 20]
  walls: {top: slip}
  bodies:
    - carpet:
        cilia: [16, 16]
        # At the default thresholds of the rule `angle`, which are those of `compact`, this cilium stalls.
        beat: {coordination: self-organized, switch_angle: 35, switch_curvature: 0.25}
  run: {beats: 30}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {bodies.0.carpet.beat.switch_rule: bend, bodies.0.carpet.beat.power_switch: false}
  - {bodies.0.carpet.beat.switch_rule: bend, bodies.0.carpet.beat.power_switch: true}
  - {bodies.0.carpet.beat.switch_rule: angle, bodies.0.carpet.beat.power_switch: false}
