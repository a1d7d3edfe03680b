"""A model is a set of defaults for a swimmer or a carpet. A key that the user gives always wins over them."""

# This model follows the paper's text. The keys' own defaults are `rode2021`, which follows the authors' program.
COMPACT = {
    "radius": 4.0,
    "beat.motor_moves": 1,
    "beat.motor_timing": "between",
    "beat.stall": "energy",
    "beat.pivot_travel": 28.5,
    "beat.pivot_jump": 0.0,
    "beat.passive_segments": 3,
    "beat.pivot_offset": 0,
    "beat.switch_angle": 56.0,
    "beat.switch_curvature": 0.33,
    "mesh": "spherical",
    "mesh_azimuth": None,
    "anchor_depth": 1.0,
    "bead_mass": 10.0,
    "centre_mass": 100.0,
    "stiffness": 20_000.0,
    "body_stiffness": 20_000.0,
    "spoke_ratio": 1.0,
    "anchor_stiffness": 20_000.0,
    "substeps": 8,
}
# A measured beat already contains the bending by drag, so a rod that follows its shapes must add little of its own.
STIFFNESS_FOR_SHAPES = 800_000.0
