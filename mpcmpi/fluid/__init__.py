"""The MPC fluid: its settings, its grid of cells, and how its particles stream between walls and around solids."""
