"""The rules of docs/development.md on who may import what."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "mpcmpi"
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path.read_text()
    for path in PACKAGE.rglob("*.py")
}
PHYSICS = ("compiler", "physics")


def part_of(module):
    return module.removeprefix("mpcmpi.").split(".")[0]


def imported(node, lazily):
    """The modules that this code imports. `lazily` adds those within functions; type hints never count."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        for alias in node.names:
            yield name if (name := f"{node.module}.{alias.name}") in SOURCES else node.module
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    elif lazily or not isinstance(node, ast.FunctionDef):
        for child in ast.iter_child_nodes(node):
            yield from imported(child, lazily)


AT_ONCE = {module: set(imported(ast.parse(text), False)) for module, text in SOURCES.items()}
EVER = {module: set(imported(ast.parse(text), True)) for module, text in SOURCES.items()}


def reached_from(part, graph):
    found = [module for module in SOURCES if part_of(module) == part]
    for module in found:
        found += graph.get(module, set()) - set(found)
    return set(map(part_of, found))


def test_imports_between_folders_point_one_way():
    graph = {}
    for module, imports in EVER.items():
        graph.setdefault(part_of(module), set()).update(set(map(part_of, imports)) - {part_of(module)})
    order = list(TopologicalSorter(graph).static_order())  # which raises on a cycle, and names it
    assert (
        order.index("physics") < order.index("parallel") < order.index("storage") < order.index("simulation")
    )


@pytest.mark.parametrize("part", PHYSICS)
def test_physics_knows_neither_mpi_nor_files_nor_a_back_end_nor_the_whole_job(part):
    assert not reached_from(part, EVER) & {"mpi4py", "parallel", "h5py", "storage", "backends"}
    assert not [
        name for name, text in SOURCES.items() if part_of(name) == part and re.search(r"\bJob\b", text)
    ]


@pytest.mark.parametrize("part", ["config", "resources", "analysis", "plots", "cluster", "cli"])
def test_what_does_not_simulate_starts_without_mpi_and_numba(part):
    assert not reached_from(part, AT_ONCE) & {"mpi4py", "numba"}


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
