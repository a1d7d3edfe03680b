"""Stokes flow, with no inertia and no noise, is the yardstick for what the MPC fluid does."""
