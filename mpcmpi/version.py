"""Every file that we write records the package's version. It changes whenever the bits of a run may."""

__version__ = "0.6.0"
