# A colony like Eudorina: 32 flagella all over a sphere, which beat toward the rear and a little askew.
box: 64
swimmer:
  body: solid
  cilia: 32
  beat: {tilt: 10}
scale: {cilium_length_um: 20, beat_frequency_hz: 25}
run: {beats: 4}
output:
  frames_per_beat: 25
  flow_field: {extent: 21, spacing: 1.5}
