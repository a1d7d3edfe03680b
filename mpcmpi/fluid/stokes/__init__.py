"""Solutions for Stokes flow, which has no inertia and no noise, to compare with the MPC fluid."""
