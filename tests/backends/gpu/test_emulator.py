"""The emulator must show what would go wrong on a card."""

import numpy as np
import pytest

from mpcmpi.backends.devices import EMULATED_CARD
from mpcmpi.backends.gpu.device import BODY_STREAM, FLUID_STREAM, LaunchShape
from mpcmpi.backends.gpu.emulator import EmulatedDevice
from mpcmpi.backends.gpu.mirror import Mirror
from tests.backends.gpu import kernels

CLUSTER = LaunchShape(4, 32, 2 * 32 * 8, "cluster", cluster=4)


def passed_on(in_block, in_cluster, shape=CLUSTER):
    device = EmulatedDevice(EMULATED_CARD)
    out = device.zeros((4, 32), np.int64)
    device.prepare(kernels.pass_on, shape, out, in_block, in_cluster)()
    return device.download(out)


@pytest.mark.parametrize(("in_block", "in_cluster"), [(True, True), (False, True), (True, False)])
def test_a_missing_barrier_changes_the_result(in_block, in_cluster):
    expected = np.roll(np.arange(128).reshape(4, 32), (1, 1), axis=(0, 1))
    assert np.array_equal(passed_on(in_block, in_cluster), expected) == (in_block and in_cluster)


def test_too_little_shared_memory_and_blocks_that_do_not_run_together_are_found():
    with pytest.raises(IndexError, match="beyond its shared memory"):
        passed_on(True, True, CLUSTER._replace(shared_bytes=496))
    with pytest.raises(RuntimeError, match="same barrier"):
        passed_on(True, True, CLUSTER._replace(together="", cluster=1))


def test_a_barrier_that_only_some_threads_reach_is_found():
    device = EmulatedDevice(EMULATED_CARD)
    launch = device.prepare(kernels.wait_in_some_threads, LaunchShape(1, 32), 0)
    launch(32)
    device.synchronize()
    launch(31)
    with pytest.raises(RuntimeError, match="same barrier"):
        device.synchronize()


@pytest.mark.parametrize("is_ordered", [True, False])
def test_streams_run_in_any_order_that_they_are_not_denied(is_ordered):
    results = set()
    for seed in range(12):
        device = EmulatedDevice(EMULATED_CARD, seed)
        values, threes = Mirror(device)((np.array([1]), np.array([3])))
        device.copy(threes, values)
        if is_ordered:
            device.order(FLUID_STREAM, then=BODY_STREAM)
        device.prepare(kernels.double, LaunchShape(1, 1), values, stream=BODY_STREAM)()
        results.add(int(device.download(values)[0]))
    assert results == ({6} if is_ordered else {3, 6})
