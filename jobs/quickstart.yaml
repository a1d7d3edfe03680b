# The paper's 5-7-5 swimmer in a small box for four beats: a few minutes on two cores.
box: 48
swimmer:
  rings: [5, 7, 5]
  beat:
    phase_lag: -50   # degrees between rings; the paper's fastest wave
run:
  beats: 4
output:
  frames_per_beat: 25   # enough for a movie
