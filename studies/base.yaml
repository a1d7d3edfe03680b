# What the swimmer's sweeps share.
box: 48
swimmer:
  model: rode2021
  beat: {phase_lag: -51.43}
run:
  beats: 4
output:
  samples_per_beat: 90   # every 2.5 time units, as the authors sampled
  frames_per_beat: 0
  checkpoint_minutes: 3
