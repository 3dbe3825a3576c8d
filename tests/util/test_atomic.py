"""An output is whole or absent, and an existing file is never harmed."""

import errno
import os
import signal
import stat
import sys

import pytest

from ssimcodec._util.atomic import make_folder, write_atomically

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")


@pytest.fixture
def existing(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    return path


def test_replacing_is_a_choice(existing):
    with pytest.raises(FileExistsError):
        write_atomically(existing, b"new", replace=False)
    assert existing.read_bytes() == b"old"
    write_atomically(existing, b"new")
    assert existing.read_bytes() == b"new"
    assert list(existing.parent.iterdir()) == [existing]


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failure_leaves_no_trace(existing, monkeypatch, failure):
    def fail(descriptor):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    for path in (existing, existing.with_name("fresh")):
        with pytest.raises(type(failure)):
            write_atomically(path, b"new")
    assert existing.read_bytes() == b"old"
    assert list(existing.parent.iterdir()) == [existing]


@posix_only
def test_a_kill_while_writing_spares_the_old_file(existing, start_python):
    script = (
        "import os; from ssimcodec._util.atomic import write_atomically;"
        "os.fsync = lambda _: os.kill(os.getpid(), 9); write_atomically('out', b'new')"
    )
    assert start_python("-c", script).wait() == -signal.SIGKILL
    assert existing.read_bytes() == b"old"


@posix_only
def test_links_and_permissions_are_kept(existing):
    existing.chmod(0o600)
    link = existing.with_name("link")
    link.symlink_to(existing)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (existing.read_bytes(), existing.stat().st_mode & 0o777) == (b"new", 0o600)


@posix_only
def test_a_fifo_is_written_to_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with os.fdopen(os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "fifo", b"new", replace=False)
        assert reader.read() == b"new"


def test_an_error_names_the_output_not_the_temporary(tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        write_atomically(tmp_path / "absent" / "out", b"")
    assert caught.value.filename == str(tmp_path / "absent" / "out")


@posix_only
@pytest.mark.parametrize("replace", [True, False])
def test_the_folder_is_synced_once_it_has_the_name(tmp_path, monkeypatch, replace):
    path, synced = tmp_path / "new" / "out", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((os.fstat(fd).st_ino, path.exists())))
    make_folder(path.parent)
    write_atomically(path, b"new", replace=replace)
    top, file, folder = (each.stat().st_ino for each in (tmp_path, path, path.parent))
    assert synced == [(top, False), (file, False), (folder, True)]


def test_a_system_that_cannot_sync_folders_still_writes(existing, monkeypatch):
    def fsync(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    write_atomically(existing, b"new")
    assert existing.read_bytes() == b"new"
