"""The package version, which every file that we write records."""

__version__ = "0.1.0"
