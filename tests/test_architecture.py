"""The rules of docs/development.md on who may import what."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from mpcmpi.job.kinds import BodyItem

PACKAGE = Path(__file__).parents[1] / "mpcmpi"
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text()
    for path in PACKAGE.rglob("*.py")
}
# A folder may import only from those before it.
LAYERS = [
    *(
        "errors",
        "version",
        "config",
        "compiler",
        "analysis",
        "plots",
        "shapes",
        "fluid",
        "beads",
        "cilia",
        "bodies",
    ),
    *(
        "job",
        "parallel",
        "storage",
        "backends",
        "simulation",
        "runner",
        "results",
        "prediction",
        "validation",
        "cluster",
        "charts",
        "cli",
    ),
    *("__init__", "__main__"),
]
PHYSICS = ("compiler", "shapes", "fluid", "beads", "cilia", "bodies")
KINDS = [kind.kind for kind in BodyItem.kinds]


def part_of(module):
    return module.removeprefix("mpcmpi.").split(".")[0]


def is_for_type_hints(node):
    return isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"


def imported(node, lazily):
    """Yield the modules that this code imports. `lazily` adds those within functions, and those for type hints."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            yield name if (name := f"{node.module}.{alias.name}") in SOURCES else node.module
    elif lazily or not (isinstance(node, ast.FunctionDef) or is_for_type_hints(node)):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, lazily)


AT_ONCE = {module: set(imported(ast.parse(text), False)) for module, text in SOURCES.items()}
EVER = {module: set(imported(ast.parse(text), True)) for module, text in SOURCES.items()}


def reached_from(part, graph):
    found = [module for module in SOURCES if part_of(module) == part]
    for module in found:
        found += graph.get(module, set()) - set(found)
    return set(map(part_of, found))


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: imports & SOURCES.keys() for module, imports in EVER.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(
        SOURCES
    )  # which raises on a circle, and names it


def test_a_folder_imports_only_from_those_before_it():
    upward = [
        (module, other)
        for module, imports in EVER.items()
        for other in imports
        if other.startswith("mpcmpi.") and LAYERS.index(part_of(other)) > LAYERS.index(part_of(module))
    ]
    assert upward == []


@pytest.mark.parametrize("kind", KINDS)
def test_neither_another_kind_nor_what_the_kinds_share_imports_a_kind(kind):
    own = f"mpcmpi.bodies.{kind}."
    others = (name for name in SOURCES if part_of(name) == "bodies" and not name.startswith(own))
    assert [name for name in others if any(each.startswith(own) for each in EVER[name])] == []


@pytest.mark.parametrize("part", PHYSICS)
def test_physics_knows_neither_mpi_nor_hdf5(part):
    assert not reached_from(part, EVER) & {"mpi4py", "h5py"}


@pytest.mark.parametrize(
    "part", ["config", "analysis", "plots", "job", "results", "prediction", "cluster", "charts", "cli"]
)
def test_what_does_not_simulate_starts_without_mpi_and_numba(part):
    assert not reached_from(part, AT_ONCE) & {"mpi4py", "numba"}


def test_reading_a_job_does_not_load_matplotlib():
    assert "matplotlib" not in reached_from("job", AT_ONCE)


def test_every_message_between_ranks_is_sent_from_parallel():
    for module, text in SOURCES.items():
        if part_of(module) != "parallel":
            assert "mpi4py" not in map(part_of, EVER[module]), module
            assert not re.search(r"comm\.\w+\(", text), module


def test_no_two_classes_have_one_name():
    names = Counter(name for text in SOURCES.values() for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []


def test_nothing_outside_a_kind_of_body_tests_for_it():
    kinds = r"(?:Swimmer|Squirmer|Carpet)\w*"
    tests = re.compile(rf"isinstance\([^)]*\b{kinds}|kind\s*(==|!=|in) ['\"(]+(swimmer|squirmer|carpet)")
    found = {name for name, text in SOURCES.items() if tests.search(text)}
    assert found <= {
        "mpcmpi.bodies.squirmer.observables",
        "mpcmpi.simulation.simulation",
    }  # for `Simulation.swimmer`


def test_only_what_runs_a_simulation_names_its_class():
    users = {part_of(name) for name, text in SOURCES.items() if "simulation.simulation import" in text}
    assert users <= {"__init__", "runner", "validation"}
