# Chlamydomonas: two flagella that beat a breaststroke. It is slow, so a fast beat in a thick fluid lifts it out of the noise.
box: 44
fluid: {collision_time: 0.025}
swimmer:
  body: solid
  radius: 5.5
  aspect: 1.2
  stiffness: 4.0e6
  substeps: 70
  cilia:
    - {latitude: 54, count: 2}
  beat: {table: beats/chlamydomonas.csv, phase_lag: 0, power_time: 40, recovery_time: 40}
scale: {cilium_length_um: 10, beat_frequency_hz: 50}
run: {beats: 30}
output:
  frames_per_beat: 20
  flow_field: {extent: 18, spacing: 1.5}
