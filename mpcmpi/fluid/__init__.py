"""The MPC fluid: its keys, its grid, and how its particles stream between walls and around solids."""
