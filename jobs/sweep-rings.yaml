# The paper's section 3.3: the best and worst speed against the number of cilia, 140 runs.
# The authors' wave number is minus ours.
job:
  box: 100
  run: {beats: 300}
vary:
  swimmer.rings: [[2, 3, 2], [4, 6, 4], [5, 7, 5], [7, 10, 7], [10, 14, 10]]
  swimmer.beat.phase_lag: [-150, -100, -50, 0, 50, 100, 150]
  swimmer.beat.wave_number: [0, -1, -2, -3]
slurm:
  ntasks: 51
  time: "24:00:00"
  # partition: dc-cpu
  # account: myproject
