# Spheroidal pushers swim among four posts, between walls: a few minutes on two cores.
box: [48, 48, 14]
walls: true
obstacles:
  - cylinder: {radius: 5, position: [12, 12, 0]}
  - cylinder: {radius: 5, position: [12, 36, 0]}
  - cylinder: {radius: 5, position: [36, 12, 0]}
  - cylinder: {radius: 5, position: [36, 36, 0]}
bodies:
  - squirmer: {count: 12, radius: 2, aspect: 2, b1: 0.1, beta: -1}
run:
  beats: 3                # with no cilia, a beat is 225 time units
output:
  frames_per_beat: 25
