# Imposed waves along the stroke, on a periodic strip that stands for an endless carpet.
job:
  box: [48, 8, 20]
  walls: {top: slip}
  bodies:
    - carpet: {cilia: [12, 2]}
  run: {beats: 7}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  bodies.0.carpet.beat.wave_numbers: [[-4, 0], [-3, 0], [-2, 0], [-1, 0], [0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [6, 0]]
