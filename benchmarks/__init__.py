"""Timings, as ratios within one run. Start them from the checkout: `python -m benchmarks.speed`."""
