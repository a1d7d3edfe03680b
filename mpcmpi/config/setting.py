"""A setting is one key of a table of settings."""

from dataclasses import field
from typing import Any

LONGEST_SIDE = 1024  # positions are 32-bit fixed-point numbers


def setting(default: Any, meaning: str, **limits: Any) -> Any:
    """Returns a key with its default, its meaning and its limits: `least`, `above`, `most` or `choices`.

    `instead_of` names the key that this one replaces. With `one_for_all`, one number may stand for a list.
    `or_items` is the table of each item, if the value may also be a list of sections.
    """
    return field(default=default, metadata={"meaning": meaning, **limits})
