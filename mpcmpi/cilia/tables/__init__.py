"""A beat table gives a cilium's shapes against the phase of its beat, as measured on an organism."""
