"""A kind of body declares its observables in a frozen dataclass that derives from `Observables`."""

from typing import Any, ClassVar, Self

from mpcmpi.analysis.observables import SweepFigure, group
from mpcmpi.bodies.records import Records


class Observables:
    """The base of a kind's observables, whose fields are declared as analysis/observables.py explains.

    Every field needs a default, which stands for the unknown. One field is the `reason` for what is missing. A free
    body derives from `FreeBodyObservables`, in motion/free_body.py.
    """

    kind: ClassVar[str]
    title: ClassVar[str]  # of the table of the observables that belong to no group
    reason: str | None

    @classmethod
    def measure(cls, records: Records, skip: float) -> Self:
        """Measure a body that has two samples or more, leaving out the first `skip` beats.

        Whatever the body's surroundings rule out is withheld afterwards.
        """
        raise NotImplementedError

    def with_place_in_box(self, records: Records, skip: float) -> Self:
        """Return the observables with the body's velocity in the box, and with what it does at walls and in flows."""
        return self

    def with_twin(self, records: Records, skip: float) -> Self:
        """Return the observables with what Stokes flow gives for the body's strokes, if it makes any."""
        return self

    def redundant(self, settings: Any) -> list[str]:
        """Return the dotted names that the body's tables leave out, as they would only repeat something."""
        return []


def si_values() -> Any:
    """Declare the field `si: SiValues | None`, which a job with a `scale` fills from the observables with `si=True`."""
    return group(
        None, "In the organism's units", place=-5, figure=SweepFigure("si", "In the organism's units.")
    )
