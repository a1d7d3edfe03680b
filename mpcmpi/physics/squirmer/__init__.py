"""The squirmer: a sphere that swims by the slip of its surface."""
