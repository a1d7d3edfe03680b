"""The checks of `mpcmpi validate`, which compare the simulated fluid with theory."""
