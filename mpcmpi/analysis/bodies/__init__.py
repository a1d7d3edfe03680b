"""Each kind of body has observables of its own."""
