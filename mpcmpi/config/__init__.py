"""Job and sweep files, read into frozen and validated dataclasses."""
