"""A swimmer is a sphere or a spheroid that carries cilia."""
