# A squirmer starts upstream at several heights in a channel's flow: under ten minutes on two cores.
job:
  box: [14, 14, 30]
  walls: true
  fluid: {density: 20, collision_time: 0.02, force: [0.009, 0, 0]}   # viscous, so that noise turns the body little
  bodies:
    - squirmer: {radius: 3, b1: 0.045, axis: [-1, 0, 0]}
  run: {steps: 75000}
  output: {frames_per_beat: 5, profile: true}
vary:
  bodies.0.squirmer.position: [[7, 7, 17], [7, 7, 19], [7, 7, 21], [7, 7, 24], [7, 7, 25.5]]
