import numpy as np
import pytest

from mpcmpi import Simulation, build_job
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.physics.bodies.contacts import Search, add_repulsion, list_spheres, listings_by_size
from mpcmpi.physics.bodies.touch import FORCE_UNIT, SphereTouch
from tests.states import SMALL_CARPET, SMALL_SWIMMER


@pytest.mark.parametrize("periods", [(30.0, 17.0, 9.0), (8.0, 8.0, 8.0)])
def test_the_cell_list_finds_what_all_pairs_give(periods):
    random = np.random.default_rng(1)
    spheres = np.column_stack(
        [random.uniform(-50, 50, (200, 3)), random.uniform(0, 1.5, 200), np.arange(200) // 2]
    )
    forces, reactions = np.zeros((2, 200, 3), np.int64)
    for listing in listings_by_size(spheres, 1.0, periods, 0.5):
        list_spheres(ONE_THREAD, listing)
        add_repulsion(ONE_THREAD, Search(spheres, listing.cells, SphereTouch(0.5, 7.0), forces, reactions))

    apart = spheres[:, None, :3] - spheres[:, :3]
    apart -= np.rint(apart / periods) * periods
    distances = np.linalg.norm(apart, axis=2) + np.eye(200)
    depths = np.maximum(spheres[:, None, 3] + spheres[:, 3] + 0.5 - distances, 0) * (
        spheres[:, None, 4] != spheres[:, 4]
    )
    assert np.count_nonzero(depths) > 100
    np.testing.assert_allclose(
        forces * FORCE_UNIT, 7 * np.einsum("ij,ijk->ik", depths / distances, apart), atol=1e-5
    )
    assert not (forces + reactions).sum(axis=0).any()


def least_over_time(simulation, steps, distance):
    found = []
    simulation.advance(steps, lambda now: found.append(distance(*now.bodies.values())), every=5)
    return min(found)


def squirmer(position, axis):
    return {"squirmer": {"radius": 2, "b1": 0.3, "position": position, "axis": axis}}


@pytest.mark.parametrize(("given", "least", "most"), [(None, 0, 0.1), (0.75, 0.5, 0.75)])
def test_squirmers_that_meet_head_on_across_the_boundary_touch_and_do_not_overlap(given, least, most):
    bodies = [squirmer([2.6, 5, 5], [-1, 0, 0]), squirmer([13.4, 5, 5], [1, 0, 0])]
    simulation = Simulation(
        build_job({"box": [16, 10, 10], "bodies": bodies}, {"excluded_volume.range": given})
    )
    gap = least_over_time(
        simulation, 400, lambda a, b: np.linalg.norm(b.centre() - a.centre() - [16, 0, 0]) - 4
    )
    assert least < gap < most
    assert np.abs(simulation.measure().momentum).max() < 1e-2


def test_a_squirmer_stops_at_a_wall():
    simulation = Simulation(
        build_job({"box": 10, "walls": True, "bodies": [squirmer([5, 5, 3], [0, 0, -1])]})
    )
    assert 0.25 < least_over_time(simulation, 400, lambda body: body.centre()[2] - 2) < 0.5


def test_a_squirmer_pushes_another_bodys_cilia_aside():
    swimmer = SMALL_SWIMMER | {
        "position": [6, 6, 6],
        "rings": [0, 8, 0],
        "axis": [0, 0, 1],
        "beat": {"coordination": "none"},
    }
    simulation = Simulation(
        build_job({"box": [18, 12, 12], "bodies": [{"swimmer": swimmer}, squirmer([12.6, 6, 6], [-1, 0, 0])]})
    )
    gap = least_over_time(
        simulation, 400, lambda a, b: np.linalg.norm(a.positions - b.centre(), axis=1).min() - 2
    )
    assert 0 < gap < 0.75  # within the range of the repulsion, and outside the sphere
    assert np.abs(simulation.measure().momentum).max() < 1e-2


def test_a_carpets_cilia_pass_through_each_other_only_if_they_are_told_to():
    def nearest(patch):
        first, second = np.split(patch.positions, 2)
        return np.linalg.norm(first[:, None] - second, axis=2).min()

    carpet = SMALL_CARPET | {"cilia": [2, 1], "spacing": 1.2, "cilium_beads": 12}
    settings = {"box": 8, "walls": True, "bodies": [{"carpet": carpet}]}
    free, repelled = (
        least_over_time(Simulation(build_job(settings, changes)), 600, nearest)
        for changes in ({"excluded_volume.cilia": False}, {})
    )
    assert free < 0.25
    assert repelled > 0.5
