"""A store has one writer, however it was started and from wherever the next one comes."""

import contextlib
import errno
import fcntl
import itertools
import os
import stat
import struct
import subprocess
import termios

import pytest

from harness import (LEXFS, NOBODY, errno_of, is_mounted, needs_root, pack_files, refused, run, said,
                     search, wait_until, write_tree)


@pytest.fixture
def store(tmp_path):
    return pack_files(tmp_path, {"a": "rose"})


def closing(redirections):
    return ["sh", "-c", f'exec "$@" {redirections}', "sh"]


@pytest.mark.parametrize("closed", ["<&-", ">&-", "2>&-", ">&- 2>&-", "<&- >&- 2>&-"])
def test_mounting_with_standard_descriptors_closed(store, point, tmp_path, closed):
    run("mount", store, point.root, wrapper=closing(closed))
    point.adopt()
    (point / "b").write_text("rose")
    (tmp_path / "second").mkdir()
    second = run("mount", store, tmp_path / "second", status=None)
    if second.returncode == 0:
        run("unmount", tmp_path / "second")
    assert second.returncode == 2 and "in use" in said(second)
    point.unmount()
    assert search(store, "rose") == ["a", "b"]
    run("check", store)


def test_a_closed_descriptor_still_fails(store, tmp_path):
    assert "Bad file descriptor" in refused("cat", store, "a", wrapper=closing(">&-"))
    refused("pack", "-", tmp_path / "piped", wrapper=closing("<&-"))
    assert not (tmp_path / "piped").exists()


@pytest.fixture
def clients(store, tmp_path):
    """The store as two clients of a network filesystem see it."""
    with contextlib.ExitStack() as stack:
        shares = [tmp_path / "client0", tmp_path / "client1"]
        for share in shares:
            share.mkdir()
            server = stack.enter_context(subprocess.Popen([
                "bindfs", "-f", "--no-allow-other", "--multithreaded", "--enable-lock-forwarding",
                "-o", "attr_timeout=0,entry_timeout=0", store, share]))
            stack.callback(server.terminate)
            wait_until(lambda: is_mounted(share) or server.poll() is not None, "bindfs")
            assert is_mounted(share)
        yield shares


def test_two_clients_cannot_both_pack_one_store(clients, tmp_path):
    archive = subprocess.check_output(["tar", "-cC", tmp_path / "source", "."])
    with subprocess.Popen([LEXFS, "pack", "-q", "-", clients[0] / "new"], stdin=subprocess.PIPE) as first:
        os.write(first.stdin.fileno(), archive[:512])
        wait_until(lambda: fcntl.ioctl(first.stdin, termios.FIONREAD, bytes(4)) == bytes(4),
                   "the first to read its input")
        assert "another lexfs is building it" in refused("pack", tmp_path / "source", clients[1] / "new")
        first.communicate(archive[512:])
    assert first.returncode == 0 and search(clients[1] / "new", "rose") == ["a"]
    assert not list((clients[1] / "new").glob("*.tmp"))


def test_two_clients_cannot_both_write(clients, mount):
    first = mount(clients[0])
    (first / "b").write_text("rose")
    assert "another machine" in refused("compact", clients[1])
    first.unmount()
    (mount(clients[1]) / "c").write_text("rose")
    assert search(clients[1], "rose") == ["a", "b", "c"]


@contextlib.contextmanager
def directory_of(store):
    directory = os.open(store, os.O_RDONLY)
    try:
        yield directory
    finally:
        os.close(directory)


# Version 0.1 has only a flock on the directory, and a record lock there that says who holds it.
RECORD = struct.Struct("hhqqi4x")
ROLE_MOUNT, ROLE_COMPACT = 1, 2


def test_a_writer_of_the_first_release_is_kept_out(store, mount):
    served = mount(store)
    assert os.listdir(served.root) == ["a"]  # by now the daemon has put its own id on the lock
    with directory_of(store) as directory:
        assert errno_of(fcntl.flock, directory, fcntl.LOCK_EX | fcntl.LOCK_NB) == errno.EAGAIN
        held = fcntl.fcntl(directory, fcntl.F_OFD_GETLK, RECORD.pack(fcntl.F_WRLCK, 0, 0, 0, 0))
    assert RECORD.unpack(held)[2] == ROLE_MOUNT << 32 | served.daemon


def test_a_writer_of_the_first_release_keeps_others_out(store):
    with directory_of(store) as directory:
        fcntl.flock(directory, fcntl.LOCK_EX)
        fcntl.fcntl(directory, fcntl.F_OFD_SETLK,
                    RECORD.pack(fcntl.F_RDLCK, 0, ROLE_COMPACT << 32 | 77, 1, 0))
        assert "`lexfs compact` (process 77)" in refused("compact", store)


def test_the_lock_file_is_never_replaced(store, point):
    run("compact", store)
    with open(store / "lock") as lock:
        (point.start(store) / "b").write_text("rose")
        run("compact", store)
        point.unmount()
        assert os.path.samestat(os.fstat(lock.fileno()), (store / "lock").stat())


def test_no_lock_file_is_left_in_what_is_no_store(tmp_path, point):
    folder = write_tree(tmp_path / "folder", {"mine": "rose"})
    assert "not a lexfs store" in refused("mount", folder, point.root)
    assert os.listdir(folder) == ["mine"]


@needs_root
def test_a_lock_file_from_root_belongs_to_the_owner_of_the_store(store):
    os.chown(store, NOBODY, NOBODY)
    store.chmod(0o770)
    run("compact", store, umask=0o077)
    info = (store / "lock").stat()
    assert (info.st_uid, info.st_gid, stat.S_IMODE(info.st_mode)) == (NOBODY, NOBODY, 0o660)


def test_a_lock_file_that_is_a_link_is_not_followed(store, tmp_path):
    (store / "lock").symlink_to(tmp_path / "elsewhere")
    assert "'lock'" in refused("compact", store)
    assert not (tmp_path / "elsewhere").exists()


def test_with_no_room_for_the_lock_file_a_store_can_be_read(tmp_path, tmpfs, point):
    store = tmpfs("1m,nr_inodes=16") / "store"
    run("pack", "-q", write_tree(tmp_path / "source", {"a": "rose"}), store)
    with pytest.raises(OSError):
        for n in itertools.count():
            (store.parent / str(n)).touch()
    assert "No space left" in point.start(store).output and "read-only" in point.output
    assert point.search("rose") == ["a"]
    assert errno_of(os.unlink, point / "a") == errno.EROFS
