"""An observable is a field of a frozen dataclass, and is declared once, with `observable`.

The declaration gives the observable's unit in tables, its label on axes, its place in a sweep's table and figures,
and its SI value. It also names the causes that make a measurement wrong, for which `withhold` leaves the value out.
A `group` is a field that holds another such dataclass. Nested observables have dotted names, such as `helix.angle`.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields, is_dataclass, replace
from functools import cache
from itertools import groupby
from operator import itemgetter
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar, get_args, get_type_hints

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.units import NO_UNIT, Unit

Result = TypeVar("Result")
Condition = bool | Callable[[Any], bool]  # a function is asked with the body's settings


class SweepFigure(NamedTuple):
    """One of a sweep's figures, with a panel for each observable that is assigned to it."""

    name: str
    caption: str
    applies: Condition = True
    table: str = ""  # the title of a table of their own, for the headlines among these observables


@dataclass(frozen=True)
class Declaration:
    """All that tables, figures and `withhold` need to know of one observable."""

    words: str = ""  # for axes, with formulas between dollar signs
    unit: Unit = NO_UNIT
    headline: Condition = False  # whether it is a column in the tables of a sweep and of many bodies
    plotted: bool = False  # whether a sweep draws it; the default for an `Estimate` that is a headline
    figure: SweepFigure | None = None  # None is the main figure of the kind of body
    ruled_out_by: Sequence[str] = ()  # the causes under which its value would be wrong
    si: bool = False  # whether a job with a `scale` also gives it in SI units
    circular: Condition = False  # whether adding 360 degrees changes nothing
    in_tables: bool = True  # if not, only --json and results.csv have it
    last: bool = False  # whether it follows the fields of a subclass

    @property
    def label(self) -> str:
        unit = self.unit.math or self.unit.text
        return f"{self.words} ({unit})" if unit else self.words


@dataclass(frozen=True)
class Group:
    """All that tables, figures and `withhold` need to know of a group of observables."""

    title: str = ""  # of its table; without one, its rows join the table of the group that holds it
    place: int = 0  # of its table among the others
    figure: SweepFigure | None = None
    ruled_out_by: Sequence[str] = ()
    headline_if: Condition = True
    # If one dataclass serves several groups, these tell them apart in a sweep.
    headlines: Sequence[str] | None = None
    plotted: Sequence[str] | None = None
    qualifier: str = ""


class SiValues(SimpleNamespace):
    """The units `cell_um` and `time_unit_s`, the SI values under names like `speed_um_s`, and a `reason`."""


def observable(words: str, unit: Unit = NO_UNIT, *, default: Any = UNKNOWN, **options: Any) -> Any:
    """Declare a field as an observable. The options are the fields of `Declaration`."""
    options.setdefault("plotted", bool(options.get("headline")) and default is UNKNOWN)
    return field(default=default, metadata={"observable": Declaration(words, unit, **options)})


def group(members: type | None, title: str = "", **options: Any) -> Any:
    """Declare a field as a group of observables. The options are the fields of `Group`.

    The default is an instance of `members`. With None, the results leave the group out until it is measured.
    """
    metadata = {"group": Group(title, **options)}
    if members is None:
        return field(default=None, metadata=metadata)
    return field(default_factory=members, metadata=metadata)


def curve(default: Any = None) -> Any:
    """Declare a field that --json has, but that has no place in a row of a table."""
    return field(default=default, metadata={"curve": True})


def holds(condition: Condition, settings: Any) -> bool:
    """Tell whether a condition holds for a body's settings. A function fails for the settings None."""
    return bool(settings and condition(settings)) if callable(condition) else condition


@cache
def _fields(result_type: Any) -> list[Field]:
    """Return the fields of a dataclass in the order of the results."""
    return sorted(fields(result_type), key=lambda each: each.metadata.get("observable", Declaration()).last)


def _marked(result_type: type, mark: str) -> dict[str, Any]:
    """Return what `observable` or `group` has declared for the fields of a dataclass, by name."""
    return {each.name: each.metadata[mark] for each in _fields(result_type) if mark in each.metadata}


def groups_of(result_type: type) -> dict[str, Group]:
    """Return the groups of a dataclass by name, in the order of their tables."""
    return dict(sorted(_marked(result_type, "group").items(), key=lambda item: item[1].place))


def si_name(name: str, declaration: Declaration) -> str:
    assert declaration.unit.si, f"{name} has a unit with no SI equivalent"
    return f"{name.replace('.', '_')}_{declaration.unit.si.ending}"


def declarations(result_type: type) -> dict[str, Declaration]:
    """Return the observables of a dataclass and of its groups by dotted name, in the order of the tables."""
    return _declarations(result_type)


@cache
def _declarations(result_type: Any) -> dict[str, Declaration]:
    own = _marked(result_type, "observable")
    hints, groups = get_type_hints(result_type), groups_of(result_type)
    types = {name: next(iter(get_args(hints[name])), hints[name]) for name in groups}
    nested = {
        name: dict(_members(name, groups[name], kind)) for name, kind in types.items() if kind is not SiValues
    }
    found = own | {name: each for members in nested.values() for name, each in members.items()}
    for name in groups:
        own |= nested[name] if name in nested else dict(_si_members(name, groups[name], found))
    return own


def _members(prefix: str, group: Group, members: type) -> Iterator[tuple[str, Declaration]]:
    for name, each in declarations(members).items():
        headline = each.headline if group.headlines is None else name in group.headlines
        if headline and group.headline_if is not True:
            headline = group.headline_if
        plotted = each.plotted if group.plotted is None else name in group.plotted
        words, figure = f"{each.words} {group.qualifier}".strip(), each.figure or group.figure
        member = replace(each, words=words, headline=headline, plotted=plotted, figure=figure)
        yield f"{prefix}.{name}", member


def _si_members(
    prefix: str, group: Group, found: Mapping[str, Declaration]
) -> Iterator[tuple[str, Declaration]]:
    """Yield the SI values. A sweep plots the SI value of each headline, and has the first in its table."""
    for number, (name, each) in enumerate((name, each) for name, each in found.items() if each.si):
        assert each.unit.si
        unit = Unit(math=each.unit.si.symbol.replace("um", "µm"), si=each.unit.si)
        member = Declaration(each.words, unit, number == 0, each.headline is True, group.figure)
        yield f"{prefix}.{si_name(name, each)}", member


def withhold(result: Result, reasons: Mapping[str, str | None]) -> Result:
    """Return the result without the observables that some cause rules out, and say why in its `reason`.

    `reasons` has a sentence for each cause that applies, and None for any that does not.
    """
    found: Any = result
    applying = [(cause, reason) for cause, reason in reasons.items() if reason]
    for reason, alike in groupby(applying, itemgetter(1)):
        lost: list[str] = []
        found = _without(found, {cause for cause, _ in alike}, lost)
        if lost:
            note = f"{', '.join(lost)} {'are' if len(lost) > 1 else 'is'} left out, as {reason}"
            found = replace(found, reason="; ".join(filter(None, (found.reason, note))))
    return found


def _without(result: Any, causes: set[str], lost: list[str], prefix: str = "") -> Any:
    """Return the result without what the `causes` rule out, and add the names of what was known to `lost`."""
    changes = {}
    for each in fields(result):
        value = getattr(result, each.name)
        declared = each.metadata.get("observable") or each.metadata.get("group")
        if declared and causes.intersection(declared.ruled_out_by) and _has_numbers(value):
            changes[each.name] = getattr(type(result)(), each.name)
            lost.append(prefix + each.name)
        elif "group" in each.metadata and is_dataclass(value):
            changes[each.name] = _without(value, causes, lost, f"{prefix}{each.name}.")
    return replace(result, **changes)


def _has_numbers(value: Any) -> bool:
    if _is_nested(value):
        return any(is_known(leaf) for leaf in leaves(value).values() if not isinstance(leaf, bool))
    return is_known(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, SiValues) or (is_dataclass(value) and not isinstance(value, Estimate))


def _entries(result: Any, curves: bool) -> Mapping[str, Any]:
    """Return the fields that belong in the results. Those kept out of the repr do not, nor do groups that are None."""
    if isinstance(result, Mapping | SiValues):
        return vars(result) if isinstance(result, SiValues) else result
    result_type: Any = type(result)
    wanted = (each for each in _fields(result_type) if each.repr and (curves or "curve" not in each.metadata))
    entries = {each: getattr(result, each.name) for each in wanted}
    return {
        each.name: value for each, value in entries.items() if value is not None or not _is_optional(each)
    }


def _is_optional(entry: Field) -> bool:
    return "group" in entry.metadata or any(map(is_dataclass, get_args(entry.type)))


def leaves(result: Any, prefix: str = "") -> dict[str, Any]:
    """Return the estimates and plain values of a result, by dotted name."""
    flat: dict[str, Any] = {}
    for name, value in _entries(result, curves=False).items():
        flat |= leaves(value, f"{prefix}{name}.") if _is_nested(value) else {prefix + name: value}
    return flat


def is_known(value: Any) -> bool:
    return value.known if isinstance(value, Estimate) else value not in (None, ())


def _list_item(item: Any) -> Any:
    if is_dataclass(item):
        return ({"kind": item.kind} if hasattr(item, "kind") else {}) | to_json(item)
    if isinstance(item, tuple):
        return list(map(_list_item, item))
    return item if item is None or isinstance(item, str) or math.isfinite(item) else None


def to_json(result: Any) -> dict[str, Any]:
    """Return a result as plain data. Each estimate becomes `name` and `name_error`, and the unknown becomes None."""
    plain: dict[str, Any] = {}
    for name, value in _entries(result, curves=True).items():
        if isinstance(value, Estimate):
            plain[name] = float(value.value) if value.known else None
            has_error = value.known and math.isfinite(value.error)
            plain[f"{name}_error"] = float(value.error) if has_error else None
        elif _is_nested(value):
            plain[name] = to_json(value)
        elif isinstance(value, tuple):
            plain[name] = _list_item(value)
        else:
            plain[name] = value
    return plain
