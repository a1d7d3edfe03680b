"""The causes that can make a body's observable wrong. Each observable lists the causes that rule it out.

results/surroundings.py finds which causes apply to a run. A cause is a plain string, so a kind of body can add its own.
The causes for a flow that is not steady are in fluid/start_up.py.
"""

HELD = "held"  # the body is fixed
STEERED = "steered"  # its keys change within the time that is analysed
RETIMED = "retimed"  # such changes alter its period
RELEASED = "released"  # such changes fix or release it
NO_SPHERE = "no sphere"
STIRRING = "stirring"  # anything else sets the fluid in motion
FLOW = "flow"  # a flow that is not its own carries it along
UNKNOWN_FLOW = "unknown flow"  # something besides `fluid.force` and a sliding wall drives that flow
OBSTACLES = "obstacles"
WRONG_FILTER = "wrong filter"  # the run filtered its hydrodynamic power for another beat or frame
FORCE = "force"  # an external force or torque acts on it
SCRIPT = "script"  # a script's forces act
ALIGNED = "aligned"  # a torque turns it toward a direction of the box
OTHER_BODIES = "other bodies"
NEIGHBOURS = "neighbours"  # there are walls, obstacles or other bodies
FEW_SAMPLES = "few samples"  # the records are too sparse to follow its motion

NOT_A_LONE_SPHERE = NO_SPHERE, NEIGHBOURS  # under which Stokes's laws for a sphere do not hold
