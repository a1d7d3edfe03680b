"""With a job's `scale`, an axis in one of our units gets a second one in the organism's."""

from typing import Any

from mpcmpi.bodies.si import SiValues
from mpcmpi.plots.style import BEATS, Picture


def with_si_axes(picture: Picture, si: SiValues | None, radius: float, beat: float) -> Picture:
    """A colour bar has room only for the factor."""
    if not (si and si.cell_um and si.time_unit_s):
        return picture
    length, time = si.cell_um, si.time_unit_s
    units = {  # by the end of a label
        r"($R/\tau_b$)": (radius * length / (beat * time), "µm/s"),
        "(cells per time unit)": (length / time, "µm/s"),
        "($R$)": (radius * length, "µm"),
        "/R$": (radius * length, "µm"),
        "(cells)": (length, "µm"),
        BEATS: (beat * time, "s"),
    }
    for panel in list(picture.figure.axes):
        for axis, name, side in ((panel.xaxis, "x", "top"), (panel.yaxis, "y", "right")):
            label = axis.get_label_text()
            for factor, unit in (pair for end, pair in units.items() if label.endswith(end)):
                if panel.name == "3d" or panel.get_label() == "<colorbar>":
                    axis.set_label_text(f"{label}\n1 is {factor:.3g} {unit}")
                    continue
                functions: Any = (lambda value, k=factor: k * value), (lambda value, k=factor: value / k)
                getattr(panel, f"secondary_{name}axis")(side, functions=functions, **{f"{name}label": unit})
                panel.tick_params(**{side: False})  # type: ignore[arg-type]
    return picture
