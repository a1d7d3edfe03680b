# More cilia, at the fastest and the slowest phase lag of the 5-7-5 swimmer.
job: base.yaml
vary:
  swimmer.rings: [[2, 3, 2], [4, 6, 4], [5, 7, 5], [7, 10, 7], [10, 14, 10]]
  swimmer.beat.phase_lag: [-50, 50]
