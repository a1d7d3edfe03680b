# The wavelengths that do not fit the strip of carpet-waves.yaml, on one twice as long.
job:
  box: [96, 8, 20]
  walls: {top: slip}
  bodies:
    - carpet: {cilia: [24, 2]}
  run: {beats: 5}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  bodies.0.carpet.beat.wave_numbers: [[-3, 0], [-1, 0], [1, 0]]
