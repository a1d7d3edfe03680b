# Neutral squirmers over a wall. They swim at 0.1, which is 2, 1.3, 0.7, 0.5 and 0.25 times their sinking in this box.
job:
  box: [24, 24, 48]
  walls: true
  bodies:
    - squirmer: {radius: 3, b1: 0.15, position: [12, 12, 5], axis: [0.2, 0, 1]}
  run: {steps: 24000}
  output: {frames_per_beat: 1}
vary:
  bodies.0.squirmer.weight: [32, 49, 92, 128, 256]
