# The paper's swimmer heads into a wall: about 15 minutes on one core.
box: [48, 48, 56]
walls: true               # no-slip, at z = 0 and z = 56
swimmer:
  position: [24, 24, 26]  # its straight cilia reach 19
  axis: [1, 0, -1]
run:
  beats: 8
output:
  frames_per_beat: 25
