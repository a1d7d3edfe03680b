"""Both back ends run the stages that a body declares, also if a subclass changes them."""

from dataclasses import dataclass

import numpy as np
import pytest

from mpcmpi import Simulation, build_job
from mpcmpi.bodies.body import Stages
from mpcmpi.bodies.rigid.body import add_slip, move_shell, remove_slip
from mpcmpi.bodies.squirmer.body import Squirmer
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.bodies.swimmer.body import Swimmer
from mpcmpi.config.table import keys_of
from mpcmpi.errors import SimulationError
from mpcmpi.job.kinds import BodyItem
from tests.backends.gpu.jobs import outcome
from tests.states import swimmer_job

STEPS = 12


def turn_toward_light(body, step):
    body.kick(np.append(np.zeros(3), np.cross(body.axis(), [0, 0, 1])), 5.0)


def brake(body, step):
    body.velocities *= 1 - 0.001 * step


@dataclass(frozen=True)
class PhototacticSettings(SquirmerSettings):
    kind = "phototactic"


class Phototactic(Squirmer):
    stages = Stages(
        move=[turn_toward_light, move_shell], before_collision=[add_slip], after_collision=[remove_slip]
    )


@pytest.fixture
def pair(monkeypatch):
    """Return a function that builds a job with a body of the given kind beside a plain squirmer."""
    monkeypatch.setattr(BodyItem, "kinds", BodyItem.kinds)  # which is put back afterwards
    BodyItem.enter(PhototacticSettings)
    yield lambda kind: build_job({"box": 12, "bodies": [{kind: {"radius": 2}}, {"squirmer": {"radius": 2}}]})
    keys_of.cache_clear()


@pytest.mark.parametrize(
    "stages",
    [
        Phototactic.stages,
        Squirmer.stages._replace(after_collision=[remove_slip, brake]),
        Stages(move=[move_shell]),
    ],
    ids=["a further move", "a further stage after the collision", "no slip"],
)
def test_a_subclass_has_its_own_stages_on_both_back_ends(stages, pair, device, monkeypatch):
    monkeypatch.setattr(Phototactic, "stages", stages)
    on_processor = outcome(pair("phototactic"), STEPS)
    assert on_processor["digest"] != outcome(pair("squirmer"), STEPS)["digest"]
    np.testing.assert_equal(outcome(pair("phototactic"), STEPS, device=device), on_processor)


def test_a_swimmer_with_a_further_stage_keeps_its_cilia_and_its_totals(device, monkeypatch):
    plain = outcome(swimmer_job(), STEPS)
    monkeypatch.setattr(Swimmer, "stages", Swimmer.stages._replace(move=[*Swimmer.stages.move, brake]))
    on_processor = outcome(swimmer_job(), STEPS)
    assert on_processor["digest"] != plain["digest"]
    np.testing.assert_equal(outcome(swimmer_job(), STEPS, device=device), on_processor)


def test_only_the_body_with_a_stage_in_python_leaves_the_gpu(pair, device):
    solid, _ = Simulation(pair("phototactic"), device=device).backend.batches
    assert [type(batch).__name__ for batch in solid] == ["HostBatch", "DeviceBatch"]


def test_a_fault_on_the_host_has_its_own_step(pair, device, monkeypatch):
    def fail_in_step_5(body, step):
        if step == 5:
            raise SimulationError("lost")

    monkeypatch.setattr(Phototactic, "stages", Squirmer.stages._replace(move=[move_shell, fail_in_step_5]))
    simulation = Simulation(pair("phototactic"), device=device)
    with pytest.raises(SimulationError, match="lost"):
        simulation.advance(STEPS)
    assert simulation.step == 5


def test_a_kind_inherits_the_code_that_it_lacks():
    assert PhototacticSettings.load("making") is Phototactic
    assert PhototacticSettings.load("observables") is SquirmerSettings.load("observables")


@pytest.mark.parametrize("method", ["advance", "before_collision", "after_collision"])
def test_a_method_that_would_be_ignored_is_refused(method):
    with pytest.raises(TypeError, match="list the function in `stages`"):
        type("Mistaken", (Squirmer,), {method: brake})
