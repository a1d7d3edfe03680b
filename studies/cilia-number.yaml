# The speed of self-organised swimmers against their number of cilia, under the authors' rule. Each seed has its own
# random arrangement and phases.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: 48
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: false}
  swimmer:
    model: rode2021
    beat: {coordination: self-organized, switch_rule: bend}
  run: {beats: 16}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  swimmer.cilia: [8, 12, 20, 30, 50]
  seed: [1, 2, 3]
