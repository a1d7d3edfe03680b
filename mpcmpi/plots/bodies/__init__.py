"""Each kind of body has figures of its own, and says how it looks in the box."""
