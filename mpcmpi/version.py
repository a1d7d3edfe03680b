"""The package version, which every file that we write records. It changes whenever the bits of a run may."""

__version__ = "0.4.0"
