"""A kind of body has a frozen dataclass of its observables, which follows this interface."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from mpcmpi.results.opened import Run

NEAREST_SQUIRMER = {"squirmer_fit": "The squirmer that fits the mean flow best"}
FOLLOWING = {"following": "Distance from the beat's table"}
IN_SI_UNITS = {"si": "In the organism's units"}
HOLDING = {"holding": "What holds it"}


class Observables:
    """Every field has a default, which stands for the unknown. One is the `reason` for what is missing."""

    kind: ClassVar[str]
    sections: ClassVar[
        Mapping[str, str]
    ]  # the titles of its tables, by the field that each shows; "" is the rest
    headlines: ClassVar[tuple[str, ...]]  # the columns of a table of many bodies, or of a sweep
    reason: str | None

    @classmethod
    def measure(cls, run: Run, skip: float) -> Self:
        """The run is that of one body, and has two records or more. `skip` counts beats."""
        raise NotImplementedError

    def with_twin(self, run: Run, skip: float) -> Self:
        """Returns them with what Stokes flow gives for the body's strokes, if it makes any."""
        return self

    def unsaid(self, body: Any) -> list[str]:
        """Returns the dotted names that its tables leave out, as they would only repeat something."""
        return []
