# A carpet of 8 x 8 cilia pumps fluid along x, with a wave that runs against the stroke: a few minutes on two cores.
box: [32, 32, 20]
walls: {top: slip}        # the carpet stands on the bottom wall, which is no-slip
bodies:
  - carpet:
      cilia: [8, 8]       # they fill the wall, so they stand 4 apart
      beat:
        wave_numbers: [-1, 0]
run:
  beats: 3
output:
  frames_per_beat: 25
  profile: true
