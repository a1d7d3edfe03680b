# A passive sphere sinks toward a wall, or is pulled along it at 2 and 3 radii. Run it with `--script sweep-wall-drag.py`.
job:
  box: 32
  # The drag is compared with theory, whose viscosity is right within about 1% only without angular momentum.
  fluid: {collision_time: 0.025, angular_momentum: false}
  walls: true
  bodies:
    - squirmer: {radius: 3, b1: 0, position: [16, 16, 14]}
  run: {steps: 13000}
  output: {frames_per_beat: 0}
cases:
  - {bodies.0.squirmer.weight: 120}
  - {bodies.0.squirmer.position: [16, 16, 6]}
  - {bodies.0.squirmer.position: [16, 16, 9]}
  - {bodies.0.squirmer.weight: 120, walls: null}   # its drag with no wall
vary:
  seed: [1, 2, 3, 4, 5, 6, 7, 8]
