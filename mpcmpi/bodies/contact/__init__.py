"""Bodies repel each other at short range, so that they do not overlap."""
