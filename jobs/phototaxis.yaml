# Chlamydomonas starts along x, under a light that shines from +z. Run it with `--script phototaxis.py`, which steers it.
box: 40
swimmer:
  model: rode2021
  body: solid
  radius: 5.5
  aspect: 1.2
  stiffness: 1.0e6
  substeps: 70
  cilia:
    - {latitude: 54, azimuth: 90}
    - {latitude: 54, azimuth: 270}
  beat: {table: beats/chlamydomonas.csv, phase_lag: 0}
run: {beats: 20}
