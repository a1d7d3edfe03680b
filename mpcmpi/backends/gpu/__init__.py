"""A GPU's back end has a slab on each card, with a thread for each particle, cell or bead."""
