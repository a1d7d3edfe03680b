"""Job and sweep files are read into frozen and validated dataclasses."""
