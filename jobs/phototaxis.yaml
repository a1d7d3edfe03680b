# A swimmer with four cilia starts along x, and a light shines from above. `--script phototaxis.py` steers it.
box: 38
swimmer:
  body: solid
  radius: 4
  cilia:
    - {latitude: 20, azimuth: 0}
    - {latitude: 20, azimuth: 90}
    - {latitude: 20, azimuth: 180}
    - {latitude: 20, azimuth: 270}
run: {beats: 12}
