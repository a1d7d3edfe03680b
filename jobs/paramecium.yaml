# A spheroid like Paramecium, whose 60 cilia make Fulford and Blake's beat in an antiplectic wave.
box: 48
swimmer:
  body: solid
  radius: 5
  aspect: 2.2
  cilia: 60
  cilium_beads: 18
  anchor_depth: 1
  beat: {table: beats/fulford-blake.csv, phase_lag: -120}
scale: {cilium_length_um: 12, beat_frequency_hz: 30}
run: {beats: 4}
output:
  frames_per_beat: 25
  flow_field: {extent: 21, spacing: 1.5}
