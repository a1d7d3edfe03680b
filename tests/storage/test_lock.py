import errno
import os
import time

import pytest

from mpcmpi.errors import InputError, StorageError
from mpcmpi.storage import lock
from mpcmpi.storage.folder import RunFolder, RunStatus
from mpcmpi.storage.lock import FolderLock, is_held
from mpcmpi.storage.status import write_status

ELSEWHERE = "another-node 4242 0123456789abcdef\n"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "HEARTBEAT_SECONDS", 0.05)
    return tmp_path / "run.lock"


def take_and_release(path):
    taken = FolderLock(path)
    assert taken.is_ours() and is_held(path)
    taken.release()
    assert not path.exists()


def fall_silent(path):
    long_ago = time.time() - 2 * lock.SILENCE_SECONDS
    os.utime(path, (long_ago, long_ago))


def no_flock(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")


@pytest.mark.parametrize("seen_from", ["this node", "another node", "a file system without flock"])
def test_a_living_holder_keeps_others_out(path, monkeypatch, seen_from):
    if seen_from == "a file system without flock":
        monkeypatch.setattr(lock.fcntl, "flock", no_flock)
    held = FolderLock(path)
    if seen_from == "another node":
        monkeypatch.setattr(lock.socket, "gethostname", lambda: "another-node")
    with pytest.raises(InputError, match=f"in use by another run .process {os.getpid()} on"):
        FolderLock(path)
    held.verify()
    held.release()
    take_and_release(path)


def test_a_lock_left_on_this_node_is_dead_however_fresh(path):
    path.write_text(f"{lock.socket.gethostname()} {os.getpid()} 0123\n")
    assert not is_held(path)
    take_and_release(path)


@pytest.mark.parametrize("text", [ELSEWHERE, ""])
def test_a_long_silent_lock_from_another_node_is_dead(path, text):
    path.write_text(text)
    assert is_held(path)
    fall_silent(path)
    assert not is_held(path)
    take_and_release(path)


def test_a_lock_from_a_node_that_has_just_died_is_outwaited(path, monkeypatch):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.5)
    path.write_text(ELSEWHERE)
    take_and_release(path)


def test_a_run_that_was_taken_for_dead_stops_writing_and_leaves_the_new_lock(path):
    suspended = FolderLock(path)
    path.unlink()
    path.write_text(ELSEWHERE)
    with pytest.raises(StorageError, match="taken it over"):
        suspended.verify()
    suspended.release()
    assert path.read_text() == ELSEWHERE


def test_a_run_is_running_only_while_its_lock_lives(path):
    folder = RunFolder(path.parent)
    assert folder.status() == RunFolder(path.parent / "missing").status() == RunStatus("pending")
    write_status(folder.status_path, RunStatus("running", step=70, checkpoint_step=50, momentum=(0, 0, 0)))
    path.write_text(ELSEWHERE)
    assert folder.status() == RunStatus("running", step=70, checkpoint_step=50, momentum=(0, 0, 0))
    fall_silent(path)
    assert folder.status().state == "failed"
    assert "from step 50" in folder.status().reason
