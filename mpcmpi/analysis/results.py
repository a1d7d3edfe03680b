"""Nested results become plain data, for JSON and for the columns of a table."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_args

from mpcmpi.analysis.estimates import Estimate

CURVE = {"curve": True}  # marks a field that has no place in a row of a table


def _entries(result: Any, curves: bool) -> Mapping[str, Any]:
    """What is kept out of the repr is kept out of the records too."""
    if isinstance(result, Mapping):
        return result
    wanted = (field for field in fields(result) if field.repr and (curves or "curve" not in field.metadata))
    entries = {field: getattr(result, field.name) for field in wanted}
    return {
        field.name: value
        for field, value in entries.items()
        if value is not None or not _is_group(field.type)
    }


def _is_group(kind: Any) -> bool:
    """A group of observables that does not apply to a job is None, and left out."""
    return any(map(is_dataclass, get_args(kind)))


def leaves(result: Any, prefix: str = "") -> dict[str, Any]:
    """Returns the estimates and plain values of a result, by dotted name."""
    flat: dict[str, Any] = {}
    for name, value in _entries(result, curves=False).items():
        nested = is_dataclass(value) and not isinstance(value, Estimate)
        flat |= leaves(value, f"{prefix}{name}.") if nested else {prefix + name: value}
    return flat


def is_known(value: Any) -> bool:
    return value.known if isinstance(value, Estimate) else value not in (None, ())


def _list_item(item: Any) -> Any:
    if is_dataclass(item):
        return {"kind": item.kind, **to_json(item)}  # type: ignore[union-attr]
    if isinstance(item, tuple):
        return list(map(_list_item, item))
    return item if isinstance(item, str) or math.isfinite(item) else None


def to_json(result: Any) -> dict[str, Any]:
    """Each estimate becomes `name` and `name_error`, and what is not known becomes None."""
    plain: dict[str, Any] = {}
    for name, value in _entries(result, curves=True).items():
        if isinstance(value, Estimate):
            plain[name] = float(value.value) if value.known else None
            plain[f"{name}_error"] = (
                float(value.error) if value.known and math.isfinite(value.error) else None
            )
        elif is_dataclass(value):
            plain[name] = to_json(value)
        elif isinstance(value, tuple):
            plain[name] = list(map(_list_item, value))
        else:
            plain[name] = value
    return plain
