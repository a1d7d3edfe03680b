"""A rigid sphere or spheroid is closed to the fluid, and may carry cilia."""
