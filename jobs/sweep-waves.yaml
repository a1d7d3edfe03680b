# The paper's section 3.1: the 5-7-5 swimmer under each metachronal wave, 28 runs.
# The authors' wave number is minus ours.
job:
  box: 100
  run: {beats: 300}
vary:
  swimmer.beat.phase_lag: [-150, -100, -50, 0, 50, 100, 150]
  swimmer.beat.wave_number: [0, -1, -2, -3]
slurm:
  ntasks: 51
  time: "24:00:00"
  # partition: dc-cpu
  # account: myproject
