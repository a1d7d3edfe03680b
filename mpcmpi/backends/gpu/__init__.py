"""A GPU's back end has the whole box on one card, with a thread for each particle, cell or bead."""
