"""Tracers are points that the flow carries along: their settings, motion, observables and figures."""
