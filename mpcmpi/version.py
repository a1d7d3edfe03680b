"""The package's version, which every result file records. It changes whenever a run's results may, even by a bit."""

__version__ = "0.6.0"
