"""The back end of a GPU: the whole box on one card, with a thread for each particle, cell or bead."""
