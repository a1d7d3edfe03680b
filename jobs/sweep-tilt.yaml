# The paper's section 3.2: the 5-7-5 swimmer with an oblique power stroke, 28 runs.
job:
  box: 100
  run: {beats: 300}
vary:
  swimmer.beat.phase_lag: [-150, -100, -50, 0, 50, 100, 150]
  swimmer.beat.tilt: [0, 15, 30, 45]
slurm:
  ntasks: 51
  time: "24:00:00"
  # partition: dc-cpu
  # account: myproject
