"""Benchmarks, which give ratios of timings made side by side. Run them in a checkout: `python -m benchmarks.speed`."""
