"""A spheroid swims, turns and touches as its shape asks."""

import numpy as np
import pytest

from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.shapes.contact import find_overlaps
from mpcmpi.simulation.assembly.arrangement import arrange
from mpcmpi.simulation.assembly.start import check_start


def spheroids(box, *each, **settings):
    return build_job(
        {"box": box, "bodies": [{"squirmer": {"radius": 2, "aspect": 2} | own} for own in each]} | settings
    )


def test_theorys_speed_is_keller_and_wus():
    speeds = [spheroids(20, {"b1": 1, "aspect": aspect}).each_body[0].speed for aspect in (1, 1 + 1e-5, 2, 3)]
    assert speeds == pytest.approx([2 / 3, 2 / 3, 0.8264, 0.8913], abs=1e-4)


def test_it_swims_faster_than_a_sphere_with_no_net_force_and_no_fluid_inside():
    simulation = Simulation(spheroids(20, {"radius": 2.5, "aspect": 3, "b1": 0.2, "axis": [1, 2, -2]}))
    body, distance = simulation.bodies[0], 0.0
    for turn in range(31):
        start, axis = body.centre().copy(), body.axis().copy()
        arms = (simulation.particles().positions - start + 10) % 20 - 10
        assert np.min(np.sum(arms**2, axis=1) - 8 / 9 * (arms @ axis) ** 2) > (2.5 - 0.02) ** 2
        simulation.advance(200)
        distance += (body.centre() - start) @ axis * bool(turn)
    assert distance / 300 / 0.2 == pytest.approx(0.8913, rel=0.05)  # the noise is 1.2%, and the box takes 2%
    assert np.abs(simulation.measure().momentum).max() < 0.1


def test_a_passive_one_turns_with_the_fluids_temperature_about_each_axis():
    simulation, energies = Simulation(spheroids(14, {"aspect": 3, "b1": 0})), []
    body = simulation.bodies[0]

    def note(_):
        arms, axis = body.positions - body.centre(), body.axis()
        momentum = body.masses @ np.cross(arms, body.velocities)
        along, across = (
            body.masses @ part for part in ((arms @ axis) ** 2, np.sum(np.cross(arms, axis) ** 2, axis=1))
        )
        energies.append(
            [(momentum @ axis) ** 2 / across, np.sum(np.cross(momentum, axis) ** 2) / (2 * along + across)]
        )

    simulation.advance(6000, note, every=5)
    blocks = np.reshape(energies, (12, -1, 2)).mean(axis=1)
    assert np.all(np.abs(blocks.mean(axis=0) - 1) < 3.5 * blocks.std(axis=0, ddof=1) / np.sqrt(12))
    assert blocks.std(axis=0).max() < 0.25


def test_the_overlap_is_the_least_move_that_parts_them():
    random = np.random.default_rng(2)
    for _ in range(20):
        semi_axes, axes = np.array([[6.0, 2.0], [4.5, 3.0]]), random.normal(size=(2, 3))
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)

        def reach(normal, semi_axes=semi_axes, axes=axes):
            matrices = [
                b * b * np.eye(3) + (a * a - b * b) * np.outer(n, n)
                for (a, b), n in zip(semi_axes, axes, strict=True)
            ]
            return sum(matrix @ normal / np.sqrt(normal @ matrix @ normal) for matrix in matrices)

        normal = (direction := random.normal(size=3)) / np.linalg.norm(direction)
        apart = np.array([reach(normal) - 0.05 * normal])
        find_overlaps(semi_axes, axes, np.array([[0], [1]]), apart, depths := np.empty(1))
        assert depths[0] == pytest.approx(0.05, abs=0.002)
        assert apart[0] @ normal > 0.999


def test_two_that_meet_off_centre_touch_turn_and_keep_their_momentum():
    one, other = (
        {"b1": 0.3, "position": [x, y, 6], "axis": [way, 0, 0]} for x, y, way in ((6, 5, 1), (14.5, 7, -1))
    )
    simulation, depths = Simulation(spheroids([22, 12, 12], one, other)), []
    first, second = simulation.bodies.values()

    def note(_):
        axes, apart = np.array([first.axis(), second.axis()]), np.array([second.centre() - first.centre()])
        find_overlaps(np.array([[4.0, 2.0]] * 2), axes, np.array([[0], [1]]), apart, depth := np.empty(1))
        depths.append(depth[0])

    simulation.advance(400, note)
    assert -0.2 < max(depths) < 0
    assert first.axis()[1] < -0.1 and second.axis()[1] > 0.1
    assert np.abs(simulation.measure().momentum).max() < 0.05


def test_a_wall_stops_it_and_turns_it_flat():
    simulation = Simulation(spheroids(12, {"b1": 0.3, "position": [6, 6, 4], "axis": [1, 0, -1]}, walls=True))
    body, lowest, tilts = simulation.bodies[0], [], []
    simulation.advance(
        800, lambda _: (lowest.append(body.positions[:, 2].min()), tilts.append(body.axis()[2]))
    )
    assert 0.3 < min(lowest) < 0.6 and max(tilts) > -0.3


def test_it_fits_where_its_real_shape_does():
    thin, pipe = {"aspect": 3}, [{"pipe": {"radius": 2.6}}]
    assert check_start(spheroids([14, 14, 6], thin, walls=True)) == []
    assert check_start(spheroids([20, 7, 7], thin, obstacles=pipe)) == []
    assert (
        check_start(spheroids(14, thin | {"position": [7, 4.8, 7]}, thin | {"position": [7, 9.2, 7]})) == []
    )
    crowd = arrange(spheroids([30, 30, 7], thin | {"count": 12}, walls=True))
    heights = np.sqrt(4 + 32 * np.array(list(crowd.axes.values()))[:, 2] ** 2)
    assert np.all(np.abs(np.array(list(crowd.places.values()))[:, 2] - 3.5) + heights <= 3)
    for job, cause in [
        (lambda: spheroids([14, 14, 6], thin | {"axis": [1, 0, 1]}, walls=True), "wall"),
        (lambda: spheroids([20, 7, 7], thin | {"axis": [1, 0.2, 0]}, obstacles=pipe), "in an obstacle"),
        (
            lambda: spheroids([20, 20, 14], thin | {"position": [5, 7, 7]}, thin | {"position": [14, 7, 7]}),
            "overlap",
        ),
        (lambda: spheroids([20, 9, 9], thin), "does not fit"),
    ]:
        with pytest.raises(MpcmpiError, match=cause):
            check_start(job())
