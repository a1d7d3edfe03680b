"""A job's settings become the parts of its simulation.

Every choice of rule, geometry, body, beat or motor is made here.
"""
