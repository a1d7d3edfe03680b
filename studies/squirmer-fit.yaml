# The mean flow around the paper's swimmer, out to half the box. The seeds give the error bars.
job:
  box: 56
  swimmer: {model: rode2021}
  run: {beats: 4}
  output: {frames_per_beat: 0, flow_field: {extent: 28, spacing: 2}, checkpoint_minutes: 3}
vary:
  seed: [1, 2]
  swimmer.beat.phase_lag: [-51.43, 51.43]
