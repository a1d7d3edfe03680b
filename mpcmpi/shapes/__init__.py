"""The geometry of spheroids and obstacles, which streaming, virtual particles, contacts and drawing all share."""
