"""From a job to the parts of its simulation. Every choice of rule, geometry, body, beat or motor is made here."""
