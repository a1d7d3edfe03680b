"""A job's keys are declared with `setting`, in frozen dataclasses that lie beside the physics which they control."""

from collections.abc import Iterator
from dataclasses import field
from typing import Any

LONGEST_SIDE = 1024  # cells, because positions are 32-bit fixed-point numbers
BETWEEN_RUNS = "between runs"  # a value of `may_change`


def setting(default: Any, meaning: str, **details: Any) -> Any:
    """Declare a key with its default and its help text. The `details` are:

    - `least`, `above`, `most` and `choices` limit the value.
    - `may_change=True` lets a schedule or a script change the key within a run. With `BETWEEN_RUNS` the key may differ
      only in a new run that starts from the last state of another. A key that says nothing follows its section.
    - `instead_of` names the key that this one replaces.
    - `one_for_all=True` lets one number stand for a whole list.
    - `or_items` is the table of each item, if the value may also be a list of sections.
    """
    return field(default=default, metadata={"meaning": meaning, **details})


def section(kind: type, **details: Any) -> Any:
    """Declare a section that is always present. `may_change` sets the default for its keys."""
    return field(default_factory=kind, metadata=details)


class JobSection:
    """A section of a job checks itself. Its `environment` is the job that it is a part of."""

    def faults(self, environment: Any) -> Iterator[str]:
        """Yield the reasons why the job cannot run."""
        yield from ()

    def warnings(self, environment: Any) -> Iterator[str]:
        """Yield the reasons to doubt the results of a job that can run."""
        yield from ()
