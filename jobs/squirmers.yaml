# Twenty pullers at random places, which fill 7% of the box: a few minutes on two cores.
box: 32
bodies:
  - squirmer: {count: 20, radius: 3, b1: 0.1, beta: 1}
run:
  beats: 4                # with no cilia, a beat is 225 time units
output:
  frames_per_beat: 25
