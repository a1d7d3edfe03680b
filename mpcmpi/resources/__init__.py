"""A job takes time, memory and disk space, and its work is shared among ranks."""
