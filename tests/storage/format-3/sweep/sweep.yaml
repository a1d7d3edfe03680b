job:
  box: [10, 10, 10]
  fluid: {density: 1}
  walls: true
  swimmer: {radius: 2, rings: [0, 1, 0], cilium_beads: 8, body_beads: 43, beat: {power_time: 2, recovery_time: 4, pivot_travel: 8}}
  run: {beats: 3}
  output: {samples_per_beat: 6, frames_per_beat: 0}
vary: {swimmer.beat.tilt: [0, 20]}
