# The best waves of carpet-waves.yaml, and cilia in step, with cilia that pass through each other, as a control.
job:
  box: [48, 8, 20]
  walls: {top: slip}
  excluded_volume: {cilia: false}
  bodies:
    - carpet: {cilia: [12, 2]}
  run: {beats: 7}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  bodies.0.carpet.beat.wave_numbers: [[-3, 0], [-2, 0], [-1, 0], [0, 0], [1, 0]]
