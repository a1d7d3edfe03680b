# What the reproduction's sweeps share: a small box, and five beats after the transient one.
box: 40
run:
  beats: 6
output:
  frames_per_beat: 2
  checkpoint_minutes: 5
