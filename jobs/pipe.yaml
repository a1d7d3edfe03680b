# The paper's swimmer swims along a pipe that just leaves room for its cilia: a few minutes on two cores.
box: [56, 44, 44]
obstacles:
  - pipe: {radius: 21}    # along x, through the middle; the straight cilia reach 19
run:
  beats: 4
output:
  frames_per_beat: 25
