# Self-organised swimmers; each seed is another arrangement of the cilia.
# Crowded cilia beat more slowly than the nominal beat, so these runs are longer.
job:
  box: 40
  swimmer:
    beat: {coordination: self-organized}
  run: {beats: 8}
  output: {checkpoint_minutes: 5}
vary:
  seed: [1, 2]
  swimmer.cilia: [10, 20, 30, 40, 50]
