"""The manual's tables of keys and its reference of the Python API. `python -m docs.generate` renews them."""

import inspect
import re
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import numpy as np

import mpcmpi
from mpcmpi.config.job import Job
from mpcmpi.config.models import RODE2021
from mpcmpi.config.slurm import SlurmSettings
from mpcmpi.config.table import Key, keys_of
from mpcmpi.config.values import describe_limits, is_file

_MEMBERS = {
    "Simulation": ("advance", "time", "swimmer", "sample", "measure", "fluid_field", "particles", "digest"),
    "Observer": ("observe", "state", "restore", "write_files"),
}
_INTERNAL_ARGUMENTS = ("self", "saved", "blocks")
_SECTIONS = {  # a key belongs to the longest of these that it starts with
    "": "The run",
    "fluid": "Fluid",
    "swimmer": "Swimmer",
    "swimmer.beat": "Beat",
    "output": "Output",
    "walls": "Walls",
    "bodies": "Squirmers and carpets",
    "obstacles": "Obstacles",
    "excluded_volume": "Excluded volume",
}
_SET_OFTEN = re.compile(  # these come first in their tables
    r"box|run\..*|fluid\.(angular_momentum|force)|swimmer(\.(model|rings|cilia))?"
    r"|swimmer\.beat\.(phase_lag|wave_number|tilt|coordination|table)"
)
_KINDS = {bool: "boolean", int: "integer", float: "number", str: "text"}


def _allowed(key: Key) -> str:
    if key.is_section:
        return "section, or null"
    if key.item_kind:
        return "list, or null"
    if get_origin(key.kind) is Literal:
        return ", ".join(f"`{choice}`" for choice in get_args(key.kind))
    if is_file(key.kind):
        return key.kind.description
    limits = describe_limits(key.details).removeprefix("from ").removeprefix("one of ")
    limits = re.sub(
        r"-?10{6,}(\.0)? to 10{6,}(\.0)?| and at most (10{6,}|1e\+\d+)", "", limits
    )  # no use is near those
    if key.kind is float and limits:
        return limits
    items = get_args(key.kind)
    several = f"{len(items)} {'integers' if int in items else 'numbers'}"
    kind = _KINDS.get(key.kind) or ("list of text" if str in items else several)
    return ", ".join(filter(None, [kind, limits]))


def _default(table: Any, name: str) -> str:
    section, _, last = name.rpartition(".")
    value = getattr((keys_of(table)[section].kind if section else table)(), last)
    if value is not None and keys_of(table)[name].is_section:
        return "`{}`"
    if name.startswith("swimmer.") and (within := name.removeprefix("swimmer.")) in RODE2021:
        return f"{_shown(value) or '`null`'} / {_shown(RODE2021[within])}"
    return _shown(value)


def _shown(value: Any) -> str:
    items = [f"{item:g}" if isinstance(item, float) else str(item) for item in np.atleast_1d(value).tolist()]
    text = f"[{', '.join(items)}]" if isinstance(value, tuple) else items[0]
    return "" if value is None else f"`{text.lower()}`"


def _repeats_another(table: Any, key: Key) -> bool:
    within = re.sub(r"^bodies\.\w+\.\w+\.", "swimmer.", key.name)
    within = re.sub(r"\.(cylinder|sphere)\.(?!axis)", ".pipe.", within)
    twin = keys_of(table).get(within)
    return within != key.name and twin is not None and twin.details == key.details


def _section(name: str) -> str:
    return max((start for start in _SECTIONS if name.startswith(start)), key=len)


def key_table(table: Any, rare: bool = False, section: str | None = None) -> str:
    lines = ["| Key | Default | Allowed | Meaning |", "|---|---|---|---|"]
    for name, key in sorted(keys_of(table).items(), key=lambda item: not _SET_OFTEN.fullmatch(item[0])):
        is_listed = "meaning" in key.details and key.details.get("rare", False) == rare
        if is_listed and section in (None, _section(name)) and not _repeats_another(table, key):
            meaning = key.details["meaning"] + (f" Replaces `{key.alternative}`." if key.alternative else "")
            lines.append(f"| `{name}` | {_default(table, name)} | {_allowed(key)} | {meaning} |")
    return "\n".join(lines)


def _key_tables(name: str) -> str:
    if name == "job":
        return "\n\n".join(
            f"### {title}\n\n{key_table(Job, section=start)}" for start, title in _SECTIONS.items()
        )
    return key_table(Job, rare=True) if name == "rare" else key_table(SlurmSettings)


def _entry(level: str, name: str, thing: Any) -> str:
    call = ""
    if inspect.isfunction(thing) or thing is mpcmpi.Simulation:
        arguments = [
            argument.replace(annotation=argument.empty)
            for argument in inspect.signature(thing).parameters.values()
            if argument.name not in _INTERNAL_ARGUMENTS
        ]
        call = str(inspect.Signature(arguments))
    return f"{level} `{name}{call}`\n\n{inspect.getdoc(thing)}"


def api_reference() -> str:
    entries = []
    for name in [*mpcmpi._HOMES, "MpcmpiError"]:
        thing = getattr(mpcmpi, name)
        entries.append(_entry("###", name, thing))
        entries += [_entry("####", member, getattr(thing, member)) for member in _MEMBERS.get(name, ())]
    return "\n\n".join(entries)


def refreshed(page: str) -> str:
    """`page` with new text between each `<!-- job keys -->`, `rare keys`, `slurm keys` or `api` and its end mark."""

    def renewed(match: re.Match[str]) -> str:
        text = _key_tables(match[2]) if match[2] else api_reference()
        return f"{match[1]}\n\n{text}\n\n{match[3]}"

    return re.sub(r"(<!-- (?:(\w+) keys|api) -->).*?(<!-- end of \w+ -->)", renewed, page, flags=re.DOTALL)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(refreshed(path.read_text(encoding="utf-8")), encoding="utf-8")
