"""The GPU back end gives each card a slab of the box, with a thread for each particle, cell or bead."""
