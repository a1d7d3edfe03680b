"""A squirmer is a solid body that swims by the slip of its surface."""
