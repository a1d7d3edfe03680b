# Chlamydomonas: two flagella that beat a breaststroke.
box: 44
swimmer:
  model: rode2021
  body: solid
  radius: 5.5
  aspect: 1.2
  stiffness: 1.0e6
  substeps: 70
  cilia:
    - {latitude: 54, count: 2}
  beat: {table: beats/chlamydomonas.csv, phase_lag: 0}
scale: {cilium_length_um: 10, beat_frequency_hz: 50}
run: {beats: 20}
output:
  frames_per_beat: 20
  flow_field: {extent: 18, spacing: 1.5}
