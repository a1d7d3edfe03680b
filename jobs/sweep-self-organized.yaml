# The paper's section 3.3: cilia with no clock, in three random arrangements of each number, 18 runs.
job:
  box: 100
  swimmer:
    beat: {coordination: self-organized, switch_rule: bend}   # the authors' rule
  run: {beats: 300}
vary:
  swimmer.cilia: [10, 20, 30, 40, 50, 60]
  seed: [1, 2, 3]
slurm:
  ntasks: 51
  time: "24:00:00"
  # partition: dc-cpu
  # account: myproject
