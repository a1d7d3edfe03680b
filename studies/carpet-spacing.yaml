# Denser and sparser square lattices under one antiplectic wave, 48 cells long.
job:
  box: [48, 8, 20]
  walls: {top: slip}
  bodies:
    - carpet:
        cilia: [12, 2]
        beat: {wave_numbers: [-1, 0]}
  run: {beats: 7}
  output: {frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {box: [48, 6, 20], bodies.0.carpet.cilia: [16, 2]}
  - {box: [48, 8, 20], bodies.0.carpet.cilia: [12, 2]}
  - {box: [48, 12, 20], bodies.0.carpet.cilia: [8, 2]}
  - {box: [48, 16, 20], bodies.0.carpet.cilia: [6, 2]}
  - {box: [48, 24, 20], bodies.0.carpet.cilia: [4, 2]}
