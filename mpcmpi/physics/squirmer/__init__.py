"""A squirmer is a sphere or a spheroid that swims by the slip of its surface."""
