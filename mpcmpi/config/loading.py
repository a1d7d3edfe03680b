"""Jobs come from files, from dictionaries and from `--set`, and go back to text."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from mpcmpi.config.changes import planned_changes
from mpcmpi.config.checks import check_job
from mpcmpi.config.corrections import CORRECTIONS, Correction, as_stored, with_plain_range
from mpcmpi.config.defaults import apply_to_job
from mpcmpi.config.documents import Section, parse_section, parse_yaml, place_of, read_section
from mpcmpi.config.input_file import InputFile
from mpcmpi.config.job import Job
from mpcmpi.config.models import departures, model_defaults
from mpcmpi.config.output import RunSettings
from mpcmpi.config.shorthand import key_in
from mpcmpi.config.table import PLAIN_ITEM, Item, Key, find_key, keys_of, settings_of
from mpcmpi.config.values import Compound, refusal
from mpcmpi.errors import InputError

LISTS = "bodies", "obstacles"
FORCES_COMMENT = "# This file alone does not repeat the run, which also had these forces from a script: "


def load_job(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Job:
    """Read and check a job file. The job is frozen, and its attributes are the keys.

    - `overrides`: values by dotted key, as in `{"swimmer.beat.tilt": 45}`.
    """
    settings = read_section(Path(path))
    if settings.keys() & {"vary", "cases"}:
        raise InputError(f"{path} is a sweep file: give it to `mpcmpi sweep run` or `mpcmpi sweep submit`")
    return build_job(settings, overrides)


def build_job(settings: Mapping[str, Any] | None = None, overrides: Mapping[str, Any] | None = None) -> Job:
    """This is like `load_job`, from dictionaries that are nested like a job file.

    What it leaves out has its default.
    """
    if not isinstance(settings, Mapping | None):
        raise refusal("a job", "a dictionary of settings", settings)
    job = override(apply_to_job(Job(), settings or {}), overrides or {})
    check_job(job)
    planned_changes(job)
    return job


def override(job: Job, overrides: Mapping[str, Any]) -> Job:
    """Set keys one by one, so that the later of two alternatives wins. The result is not cross-checked."""
    for key, value in overrides.items():
        job = apply_to_job(job, Section().add(key, value, place_of(overrides, key)))
    return job


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` texts, with YAML values, into the `overrides` of `load_job`."""
    overrides = Section()
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not equals or not key.strip():
            raise refusal("--set", "KEY=VALUE, as in swimmer.beat.phase_lag=50", assignment)
        overrides.pop(key, None)  # the last mention decides the order too
        overrides.add(key, parse_yaml(text, f"--set {key:.80}"), "--set ")
    return overrides


def key_of(name: str) -> Key:
    """Returns that of a job with this dotted name, or raises KeyError."""
    return find_key(keys_of(Job), name) or keys_of(Job)[name]


def _kinds(job: Job, key: str = "bodies") -> tuple[str, ...]:
    return tuple(each.kind for each in _listed(job, key).values())


def _listed(job: Job, key: str) -> Mapping[str, Any]:
    return job.items if key == "bodies" else job.obstacle_items


def flatten(settings: Any, prefix: str = "") -> dict[str, Any]:
    """Returns every setting of a job by its dotted key.

    A section that is null is one entry, and `bodies` lists their kinds.
    """
    flat: dict[str, Any] = {}
    for field in settings_of(settings):
        name, value = prefix + field.name, getattr(settings, field.name)
        if name not in LISTS and isinstance(value, tuple) and value and is_dataclass(value[0]):
            flat[name] = (PLAIN_ITEM,) * len(value)
            for number, item in enumerate(value):
                flat |= flatten(item, f"{name}.{number}.")
        elif name not in LISTS:
            flat |= flatten(value, f"{name}.") if is_dataclass(value) else {name: value}
        elif value:
            flat[name] = _kinds(settings, name)
            for item, body in _listed(settings, name).items():
                flat |= flatten(body, f"{item}.")
    return flat


def value_of(job: Job, key: str) -> Any:
    """Returns the value of a dotted key: None within a null section, and True for a section that is there."""
    if key in LISTS:
        return _kinds(job, key)
    value: Any = job
    for name in key_in(job, key).split("."):
        items = dict(enumerate(value)) if isinstance(value, tuple) else {}
        value = items.get(int(name)) if name.isdigit() else getattr(value, name, None)
    if isinstance(value, tuple) and value and is_dataclass(value[0]):
        return f"list-{hashlib.sha256(json.dumps(_changed(value, None)).encode()).hexdigest()[:8]}"
    return True if is_dataclass(value) else value.as_word() if isinstance(value, Compound) else value


def physics_of(job: Job) -> dict[str, Any]:
    """Returns the settings that a run keeps for life: all but its length and how often it is checkpointed."""
    changeable = ("run.", "output.checkpoint_")
    settings = flatten(with_plain_range(job))
    return {name: value for name, value in settings.items() if not name.startswith(changeable)}


def _changed(value: Any, default: Any) -> Any:
    """Returns a section without the keys that have their defaults."""
    if isinstance(value, tuple):
        return [_changed(part, None) for part in value]
    if not is_dataclass(value):
        return str(value) if isinstance(value, InputFile) else value
    section: Any = type(value)
    default = default or section()
    pairs = {
        field.name: (getattr(value, field.name), getattr(default, field.name)) for field in settings_of(value)
    }
    return {name: _changed(*pair) for name, pair in pairs.items() if pair[0] != pair[1]}


def fingerprint(job: Job) -> str:
    """Returns a name for the job's physics and length, which a later version's new keys leave as it is."""
    output = replace(job.output, checkpoint_minutes=Job().output.checkpoint_minutes, checkpoint_steps=None)
    changed = _changed(replace(with_plain_range(job), run=RunSettings(None, job.steps), output=output), Job())
    return f"job-{hashlib.sha256(json.dumps(changed, sort_keys=True).encode()).hexdigest()[:12]}"


def corrections_since(held: Job, job: Job) -> list[Correction]:
    """Returns those without which the job is nearer to a stored one."""
    differences = len(physics_differences(held, job))
    return [each for each in CORRECTIONS if len(physics_differences(held, each.undone(job))) < differences]


def physics_differences(old: Job, new: Job) -> list[str]:
    """Returns the keys that forbid `new` to go on from a checkpoint of `old`."""
    before, after = physics_of(old), physics_of(new)
    if _kinds(old) == _kinds(new) == ("swimmer",):  # one may be a single swimmer, and the other several
        after = {key_in(old, name): value for name, value in after.items()}
    elif old.bodies or new.bodies:
        before["bodies"], after["bodies"] = _kinds(old), _kinds(new)
    before["obstacles"], after["obstacles"] = _kinds(old, "obstacles"), _kinds(new, "obstacles")
    changed = [name for name in before if name in after and before[name] != after[name]]
    for item, body in old.ciliated.items():
        if f"{item}.model" in changed:  # which stands for all the defaults that change with it
            implied = model_defaults(body).keys() - {
                *departures(body),
                *departures(new.ciliated[key_in(new, item)]),
            }
            changed = [name for name in changed if name.removeprefix(f"{item}.") not in implied]
    sections = (name for name in before.keys() ^ after.keys() if key_of(name).is_section)
    return changed + sorted(name for name in sections if name != "swimmer" or not (old.bodies or new.bodies))


class _Dumper(yaml.SafeDumper):
    def represent_triple(self, values: tuple[Any, ...]) -> yaml.Node:
        return self.represent_sequence("tag:yaml.org,2002:seq", values, flow_style=True)

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(tuple, _Dumper.represent_triple)
_Dumper.add_multi_representer(InputFile, lambda dumper, table: dumper.represent_str(str(table)))


def _nested(value: Any) -> Any:
    if isinstance(value, Compound):
        return value.values
    if isinstance(value, Item):
        return {each.kind: _nested(each) for each in value.given}
    if isinstance(value, tuple) and value and is_dataclass(value[0]):
        return list(map(_nested, value))
    if not is_dataclass(value):
        return value
    return {
        field.name: _nested(getattr(value, field.name))
        for field in settings_of(value)
        if getattr(value, field.name) is not None or not field.metadata.keys() & {"instead_of", "inherited"}
    }


def job_to_yaml(job: Job, forces: Sequence[str] = ()) -> str:
    """Returns a job file that spells out every default. A comment names a script's `forces`."""
    settings = _nested(job)
    del settings["swimmer" if job.bodies else "bodies"]
    comment = f"{FORCES_COMMENT}{', '.join(map(json.dumps, forces))}\n" if forces else ""
    return comment + yaml.dump(settings, Dumper=_Dumper, sort_keys=False)


def job_files(job: Job, path: Path, forces: Sequence[str] = ()) -> dict[Path, str]:
    """Returns the texts to write, in this order, for a job file at `path` that needs nothing outside its folder."""
    tables = {path.with_name(str(table)): table.text for table in job.files.values()}
    return tables | {path: job_to_yaml(job, forces)}


def job_from_yaml(text: str, files: Mapping[str, str] | None = None) -> Job:
    """`files` has the texts of those that the job names, by their dotted keys."""
    settings = parse_section(text, "the stored job")
    for key, contents in (files or {}).items():
        section: Any = settings
        *path, last = key.split(".")
        for name in path:
            section = section[int(name) if name.isdigit() else name]
        section[last] = key_of(key).kind.parse(contents, str(section[last]))
    return as_stored(build_job(settings))
