"""The physics is written once, for one particle, cell or bead, and serves every back end."""
