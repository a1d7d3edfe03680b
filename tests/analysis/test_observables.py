"""One declaration gives an observable its label, its SI value and the causes that rule it out."""

from dataclasses import dataclass

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.analysis.observables import SiValues, declarations, group, observable, to_json, withhold
from mpcmpi.analysis.units import CELLS, RADII_PER_BEAT


@dataclass(frozen=True)
class Shape:
    length: Estimate = observable("length", CELLS, si=True, ruled_out_by=["walls"])
    width: Estimate = observable("width", CELLS)


@dataclass(frozen=True)
class Result:
    speed: Estimate = observable(
        "speed", RADII_PER_BEAT, headline=True, si=True, ruled_out_by=["flow", "walls"]
    )
    shape: Shape = group(Shape, "Shape", ruled_out_by=["noise"])
    reason: str | None = None
    si: SiValues | None = group(None, "In SI units")


def test_labels_and_si_values_follow_from_the_declarations():
    declared = declarations(Result)
    assert {name: each.label for name, each in declared.items()} == {
        "speed": r"speed ($R/\tau_b$)",
        "shape.length": "length (cells)",
        "shape.width": "width (cells)",
        "si.speed_um_s": "speed (µm/s)",
        "si.shape_length_um": "length (µm)",
    }
    assert [name for name, each in declared.items() if each.plotted] == ["speed", "si.speed_um_s"]
    assert "si" not in to_json(Result())


def test_a_cause_rules_out_only_what_names_it_and_the_first_gets_the_blame():
    one = Estimate(1.0)
    result = Result(one, Shape(one, one))
    found = withhold(result, {"noise": None, "flow": "there is a flow", "walls": "there are walls"})
    assert not (found.speed.known or found.shape.length.known) and found.shape.width.known
    assert (
        found.reason == "speed is left out, as there is a flow; shape.length is left out, as there are walls"
    )
    found = withhold(result, {"noise": "the run is noisy"})
    assert found.speed.known and not found.shape.width.known
