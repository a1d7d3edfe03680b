# More and fewer cilia, at the two fastest lags of the 5-7-5 swimmer and at its slowest. lags.yaml has that swimmer.
# It spells out the keys whose defaults depend on the release, so that `publish.py --program` can run it.
job:
  box: 48
  fluid: {angular_momentum: false, balance_force: false}
  excluded_volume: {cilia: false}
  swimmer: {model: rode2021}
  run: {beats: 4}
  output: {samples_per_beat: 90, frames_per_beat: 0, checkpoint_minutes: 3}
vary:
  swimmer.rings: [[2, 3, 2], [4, 6, 4], [7, 10, 7], [10, 14, 10]]
  swimmer.beat.phase_lag: [-102.86, -51.43, 51.43]
