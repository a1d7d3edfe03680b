"""A `View` holds what a user may choose about a picture or a film of bodies."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real

from matplotlib.colors import is_color_like

from mpcmpi.errors import InputError

SMALLEST, LARGEST = 64, 4096  # pixels
CAMERAS = {"oblique": (-20.0, 28.0), "side": (0.0, 0.0), "end": (-90.0, 0.0), "top": (0.0, 90.0)}
BY_PHASE = "phase"
WHOLE_BOX = "box"


@dataclass(frozen=True)
class View:
    """The camera, the size and the colours. What is None is chosen to suit the run."""

    camera: str | tuple[float, float] | None = (
        None  # one of CAMERAS, or the turn of the box about z and the elevation
    )
    follow: int | str | None = None  # the number of a body, or WHOLE_BOX
    zoom: float = 1.0
    size: int | None = None  # in pixels
    body_color: str = "#ccd3dc"
    cilia_color: str = BY_PHASE
    wall_color: str = "#b9ad9a"
    background: str = "white"

    def __post_init__(self) -> None:
        for name in ("body_color", "cilia_color", "wall_color", "background"):
            colour = getattr(self, name)
            if not (is_color_like(colour) or (name, colour) == ("cilia_color", BY_PHASE)):
                raise InputError(f"{_flag(name)} must be a colour, such as teal or '#1b9e77', not {colour!r}")
        if not (isinstance(self.zoom, Real) and 0.1 <= float(self.zoom) <= 100):
            raise InputError(f"--zoom must be from 0.1 to 100, not {self.zoom}")
        if self.size is not None and not (
            isinstance(self.size, Integral) and SMALLEST <= self.size <= LARGEST
        ):
            raise InputError(f"--size must be from {SMALLEST} to {LARGEST} pixels, not {self.size}")
        if self.follow not in (None, WHOLE_BOX) and not str(self.follow).isdecimal():
            raise InputError(f"--follow must be the number of a body, or {WHOLE_BOX}, not {self.follow!r}")
        if self.camera is not None and not self.angles:
            raise InputError(
                f"--camera must be one of {', '.join(CAMERAS)}, or an azimuth and an elevation from -90 to 90 "
                f"degrees, as in 30,20, not {self.camera!r}"
            )

    @property
    def angles(self) -> tuple[float, float] | None:
        """Return the camera's azimuth and elevation in degrees, or None if the user has not given them."""
        if isinstance(self.camera, str) and self.camera in CAMERAS:
            return CAMERAS[self.camera]
        try:
            azimuth, elevation = map(
                float, self.camera.split(",") if isinstance(self.camera, str) else self.camera or ()
            )
        except (TypeError, ValueError):
            return None
        return (azimuth, elevation) if math.isfinite(azimuth) and abs(elevation) <= 90 else None


VIEW_OPTIONS = tuple(each.name for each in fields(View))
USUAL_VIEW = View()


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
