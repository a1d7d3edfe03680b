"""A cilium is a rod of three strands, which motors bend according to a beat."""
