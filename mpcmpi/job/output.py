"""These keys set a run's length, and what it records."""

import math
from dataclasses import dataclass, field
from typing import Literal

from mpcmpi.config.setting import setting


@dataclass(frozen=True)
class RunSettings:
    beats: float | None = setting(
        300.0, "Length of the run in beats, of the slowest beat in the job.", above=0, instead_of="steps"
    )
    steps: int | None = setting(None, "Length of the run in steps.", least=1, instead_of="beats")


@dataclass(frozen=True)
class FlowSettings:
    phases: int = setting(1, "Bins of beat phase; 1 averages over the beat.", least=1, most=100)
    extent: float | None = setting(
        None,
        "Half the side of the grid around the body, in cells. With null, [the job decides](#what-the-job-decides).",
        above=0,
    )
    spacing: float = setting(1.0, "Distance between grid points.", above=0)
    every: int = setting(20, "Steps between samples.", least=1)
    skip_beats: float | None = setting(
        None, "Beats left out at the start. With null, [the job decides](#what-the-job-decides).", least=0
    )
    frame: Literal["body", "box"] | None = setting(None, "Null is the first free body's, if there is one.")

    @property
    def points(self) -> int:
        """The grid has this many along each axis."""
        return 2 * math.floor((self.extent or 0) / self.spacing + 1e-9) + 1


@dataclass(frozen=True)
class ProfileSettings:
    bins_per_cell: int = setting(1, "Bins along z in each cell.", least=1, most=16)
    every: int = setting(20, "Steps between samples.", least=1)


@dataclass(frozen=True)
class OutputSettings:
    samples_per_beat: int = setting(
        50, "Records of the bodies, the phases and the work, in the fastest beat.", least=1
    )
    frames_per_beat: float = setting(
        10.0, "Records of all beads in the fastest beat; 0 keeps only the first.", least=0
    )
    averaging_time: float | None = setting(
        None,
        "The hydrodynamic power leaves out motion of a shorter period; null is 1/20 of each body's beat.",
        above=0,
        most=1e6,
    )
    checkpoint_minutes: float | None = setting(
        30.0, "Wall time between checkpoints.", above=0, instead_of="checkpoint_steps"
    )
    checkpoint_steps: int | None = setting(
        None, "Steps between checkpoints.", least=1, instead_of="checkpoint_minutes"
    )
    flow_field: FlowSettings | None = field(
        default=None,
        metadata={"meaning": "Average the flow; `true` takes the defaults."},
    )
    profile: ProfileSettings | None = field(
        default=None, metadata={"meaning": "Average the fluid over x and y; `true` takes the defaults."}
    )
