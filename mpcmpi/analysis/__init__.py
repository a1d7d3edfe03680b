"""The paper's observables, from trajectories."""
