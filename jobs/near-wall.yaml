# The paper's swimmer heads into a wall: under ten minutes on two cores.
box: 48
walls: true               # no-slip, at z = 0 and z = 48
swimmer:
  position: [24, 24, 20]  # its straight cilia reach 19
  axis: [2, 0, -1]
run:
  beats: 6
output:
  frames_per_beat: 25
