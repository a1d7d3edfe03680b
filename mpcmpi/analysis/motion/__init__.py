"""A body's path and orientation give its speed, spin, helix and diffusion."""
