from collections import Counter

import numpy as np
import pytest

from mpcmpi import build_job
from mpcmpi.job.resources.costs import deal, plan_owners, plan_slabs, split_layers


@pytest.mark.parametrize("layers", [2, 7, 40])
@pytest.mark.parametrize("swimmer_layers", [0, 0.4, 3, 500])
def test_slabs_tile_the_box_evenly_on_any_number_of_ranks(layers, swimmer_layers):
    for ranks in range(1, layers + 1):
        slabs = split_layers(layers, [swimmer_layers] + [0] * (ranks - 1))
        assert len(slabs) == ranks
        assert [layer for slab in slabs for layer in slab] == list(range(layers))
        owned, *others = map(len, slabs)
        assert owned >= (swimmer_layers == 0 or ranks == 1)
        assert all(max(owned, 1) <= thickness <= min(others) + 1 for thickness in others)


def test_the_owner_has_less_fluid_by_what_the_swimmer_costs():
    assert list(map(len, split_layers(40, [4.0, 0, 0, 0]))) == [7, 11, 11, 11]
    assert list(map(len, plan_slabs(build_job(), 101))) == [0] + [1] * 100
    owned, other = plan_slabs(build_job({"box": 40}), 2)
    assert len(owned) < len(other)


def test_the_owner_of_a_solid_swimmer_has_its_full_share_of_the_fluid_as_all_ranks_wait_for_that_body():
    assert list(map(len, plan_slabs(build_job({"box": 40, "swimmer.body": "solid"}), 2))) == [20, 20]


def test_owners_get_stretches_of_about_the_same_cost():
    assert deal(np.array([4, 1, 1, 1, 1]), 2).tolist() == [0, 1, 1, 1, 1]
    assert deal(np.array([1, 1]), 5).tolist() == [0, 1]
    carpet = build_job({"box": [240, 240, 20], "walls": True, "bodies": [{"carpet": {"cilia": 60}}]})
    patches = Counter(plan_owners(carpet, 64))
    assert (len(patches), set(patches.values())) == (64, {3, 4})
