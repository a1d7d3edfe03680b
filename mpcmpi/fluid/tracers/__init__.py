"""Tracers are points that the flow carries along: their keys, motion, observables and figures."""
