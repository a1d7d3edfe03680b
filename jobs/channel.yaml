# Poiseuille's flow along x and Couette's along y, between no-slip walls: under a minute.
box: [12, 12, 20]
swimmer: null
fluid:
  collision: srd            # or andersen
  force: [0.01, 0, 0]       # on each particle
walls:
  bottom: no-slip           # or slip
  top: no-slip
  top_velocity: [0, 0.2]
run:
  steps: 20000
output:
  profile: true
