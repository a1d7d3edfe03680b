# Self-organised swimmers from random phases, for as long as the authors ran.
job:
  box: 48
  swimmer:
    model: rode2021
    beat: {coordination: self-organized}
  run: {beats: 300}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  swimmer.cilia: [12, 30, 50]
