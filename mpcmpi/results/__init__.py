"""A run or a sweep is opened here, and its observables are measured."""
