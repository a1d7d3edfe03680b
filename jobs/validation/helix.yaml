# One chiral swimmer, for long enough to see its helix.
box: 40
swimmer:
  beat: {phase_lag: -50, wave_number: 1}
run:
  beats: 201
output:
  frames_per_beat: 0.2
  checkpoint_minutes: 5
