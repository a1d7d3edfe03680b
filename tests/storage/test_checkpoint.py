import h5py
import numpy as np
import pytest
from mpi4py import MPI

from mpcmpi.errors import InputError
from mpcmpi.parallel.collectives import together
from mpcmpi.storage import checkpoint, checkpoint_writer
from mpcmpi.storage.checkpoint import open_checkpoint
from mpcmpi.storage.checkpoint_writer import write_checkpoint
from mpcmpi.storage.hdf5 import UnreadableFileError
from tests.runner.tiny import flip_bit, offset_of
from tests.storage.stand_in import JOB, StandIn, assert_reads_back, particles, slab

ALONE = MPI.COMM_SELF


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(checkpoint_writer, "BLOCK_PARTICLES", 100)


@pytest.fixture
def path(tmp_path):
    write_checkpoint(tmp_path / "checkpoint.h5", StandIn(ALONE))
    return tmp_path / "checkpoint.h5"


def test_it_is_an_ordinary_hdf5_file(path):
    positions, velocities = particles(range(JOB.box[0]))
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"mpcmpi checkpoint", 3)
        np.testing.assert_equal(file["fluid/position"][()], positions)
        np.testing.assert_equal(file["fluid/velocity"][()], velocities)


def test_the_format_and_the_fluid_count_positions_alike():
    from mpcmpi.fluid.formats import FRACTION_BITS

    assert checkpoint.FRACTION_BITS == FRACTION_BITS


def test_the_one_before_is_kept(path):
    previous = path.with_name("previous.h5")
    write_checkpoint(path, StandIn(ALONE, step=8), keep_as=previous)
    assert_reads_back(ALONE, path, step=8)
    assert_reads_back(ALONE, previous, step=7)
    assert set(path.parent.iterdir()) == {path, previous}


def test_a_rank_reads_only_the_blocks_that_touch_its_layers(path):
    with open_checkpoint(ALONE, path) as saved:
        layers = [positions[:, 0] >> 20 for positions, _ in saved.blocks(range(4, 5))]
    assert all(4 in block for block in layers)
    assert sum(np.count_nonzero(block == 4) for block in layers) == len(particles([4])[0])


def test_a_colon_in_the_path_is_not_taken_for_a_file_system(tmp_path):
    path = tmp_path / "at 12:30" / "checkpoint.h5"
    path.parent.mkdir()
    write_checkpoint(path, StandIn(ALONE))
    assert_reads_back(ALONE, path)


def test_no_flipped_bit_changes_what_is_read(path):
    """All over the file: either the damage is noticed, or it fell on padding."""
    whole, fluid = path.read_bytes(), offset_of(path, "fluid/position")
    end = fluid + 24 * JOB.particles
    offsets = [*range(0, fluid, 23), *range(fluid, end, 997), *range(end, len(whole), 23)]
    noticed = set()
    for offset in offsets:
        path.write_bytes(whole)
        flip_bit(path, offset)
        try:
            assert_reads_back(ALONE, path)
        except UnreadableFileError as error:
            assert str(path) in str(error)
            noticed.add(offset)
    assert noticed >= set(range(fluid, end, 997))


@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.9999])
def test_truncation_is_noticed(path, share):
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(UnreadableFileError, match=r"checkpoint\.h5 is damaged"):
        assert_reads_back(ALONE, path)


def test_a_newer_format_is_refused_by_name_and_not_taken_for_damage(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4
    with pytest.raises(InputError, match="checkpoint format version 4") as caught:
        assert_reads_back(ALONE, path)
    assert not isinstance(caught.value, UnreadableFileError)


@pytest.mark.mpi(min_size=2)
def test_any_number_of_ranks_reads_what_any_other_wrote(mpi_tmp_path):
    world, path = MPI.COMM_WORLD, mpi_tmp_path / "checkpoint.h5"
    write_checkpoint(path, StandIn(world))
    assert_reads_back(world, path)
    assert_reads_back(ALONE, path)
    world.Barrier()
    if world.rank == 0:
        write_checkpoint(path, StandIn(ALONE, step=8))
    assert_reads_back(world, path, step=8)


@pytest.mark.mpi(min_size=2)
def test_all_ranks_hear_of_damage_that_only_the_last_meets(mpi_tmp_path):
    world, path = MPI.COMM_WORLD, mpi_tmp_path / "checkpoint.h5"
    write_checkpoint(path, StandIn(world))
    if world.rank == 0:
        flip_bit(path, offset_of(path, "fluid/velocity") + 12 * JOB.particles - 1)
    with (
        pytest.raises(UnreadableFileError, match="checksum"),
        open_checkpoint(world, path) as saved,
        together(world),
    ):
        list(saved.blocks(slab(world)))
