"""The collision rules, each written for one cell of the fluid."""
