"""The paper's observables are measured on trajectories."""
