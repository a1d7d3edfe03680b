# A self-organised swimmer from random phases, under the authors' rule and for as long as they ran.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: 48
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: false}
  swimmer:
    model: rode2021
    beat: {coordination: self-organized, switch_rule: bend}
  run: {beats: 300}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
cases:
  - {swimmer.cilia: 30}
