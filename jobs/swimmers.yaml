# Two of the paper's swimmers head for each other: a few minutes on two cores.
box: [80, 48, 48]
bodies:
  - swimmer: {position: [20, 20, 24], axis: [1, 0, 0]}
  - swimmer: {position: [59, 28, 24], axis: [-1, 0, 0]}
run:
  beats: 3
output:
  frames_per_beat: 25
