"""Commands that talk to a running daemon: unmount, compact and remount."""

import contextlib
import errno
import fcntl
import os
import random
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import generate
from harness import (LEXFS, MIB, NOBODY, PATIENCE, changed_files, child_with_argument, errno_of,
                     is_mounted, needs_root, pack_files, process_status, refused, run, said, search,
                     wait_until)

FILES = {"a": "rose9", "long": generate.prose(random.Random(1), 3 * MIB)}
AS_NOBODY = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]


def with_capabilities(names):
    return [f"--inh-caps={names}", f"--ambient-caps={names}"]


@pytest.fixture
def store(tmp_path):
    return pack_files(tmp_path, FILES)


def is_encoded(store):
    return not list(store.glob("*.journal"))


def has_index(store):
    return any(store.glob("*.postings"))


@pytest.fixture
def users_mount(store, point):
    """Has a staged file. The capabilities stand in for fusermount3 and a /dev/fuse open to all."""
    user = [*AS_NOBODY, *with_capabilities("+sys_admin,+dac_override")]
    run("mount", store, point.root, wrapper=user)
    point.adopt()
    subprocess.run([*user, "cp", point / "a", point / "b"], check=True)
    assert errno_of(os.listdir, point.root) == errno.EACCES
    return point


@needs_root
def test_root_unmounts_a_users_mount_and_waits(store, users_mount):
    assert said(run("unmount", users_mount.root)) == ""
    assert os.waitid(os.P_PID, users_mount.daemon, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    assert is_encoded(store) and users_mount.await_exit() == 0
    assert search(store, "rose9") == ["a", "b"]


@needs_root
def test_root_compacts_a_users_mount(store, users_mount):
    run("compact", "--no-index", store)
    assert not has_index(store) and search(store, "rose9") == ["a", "b"]


@needs_root
def test_an_unmount_that_cannot_reach_the_daemon_fails(users_mount):
    powerless = ["setpriv", "--bounding-set=-setuid", "--inh-caps=-setuid"]
    assert "may not be on disk" in refused("unmount", users_mount.root, wrapper=powerless)
    assert users_mount.await_exit() == 0


@pytest.mark.parametrize("option", ["rw", "ro"])
def test_unmounting_a_dead_mount_warns_if_it_took_changes(store, point, option):
    point.start(store, option).kill()
    point.await_exit()
    assert ("may not be on disk" in said(run("unmount", point.root))) == (option == "rw")


@contextlib.contextmanager
def held_compaction(store):
    """`lexfs compact`, held up by a lease on a file that it opens just before it encodes."""
    with open(store / "catalog.tmp", "w") as draft:
        fcntl.fcntl(draft, fcntl.F_SETSIG, signal.SIGURG)  # which is ignored
        fcntl.fcntl(draft, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        command = subprocess.Popen([LEXFS, "compact", "--no-index", store], text=True,
                                   stderr=subprocess.PIPE)
        wait_until(lambda: fcntl.fcntl(draft, fcntl.F_GETLEASE) != fcntl.F_WRLCK, "the compaction")
        yield command


def has_handled_its_signals(pid):
    return ("ShdPnd:\t0000000000000000" in Path(f"/proc/{pid}/status").read_text()
            and process_status(pid)[0] == b"S")


def is_stuck_in_a_request(group):
    """Once it has sent an interrupt, a caller sleeps uninterruptibly until the reply."""
    return any(process_status(pid)[0] == b"D" for pid in group)


def with_children(pid):
    group = [pid]
    for other in filter(str.isdigit, os.listdir("/proc")):
        with contextlib.suppress(OSError):
            if int(process_status(other)[1]) == pid:
                group.append(int(other))
    return group


def test_sigterm_to_the_daemon_cancels_a_compaction(store, point):
    (point.start(store) / "b").write_text("rose9")
    with held_compaction(store) as command:
        os.kill(point.daemon, signal.SIGTERM)
        wait_until(lambda: has_handled_its_signals(point.daemon), "the daemon to get the signal")
    assert "told to exit" in command.communicate(timeout=PATIENCE)[1] and command.returncode == 2
    assert point.await_exit() == 0 and not is_mounted(point.root)
    assert has_index(store) and search(store, "rose9") == ["a", "b"]
    run("check", store)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_signal_to_the_command_cancels_a_compaction(store, point, stop):
    (point.start(store) / "b").write_text("rose9")
    with held_compaction(store) as command:
        group = with_children(command.pid)
        command.send_signal(stop)
        wait_until(lambda: is_stuck_in_a_request(group), "the interrupt")
        os.statvfs(point.root)  # the kernel hands over an interrupt before any other request
    command.communicate(timeout=PATIENCE)
    assert command.returncode == -stop
    for orphan in group[1:]:
        with contextlib.suppress(ChildProcessError):
            os.waitpid(orphan, 0)
    assert has_index(store) and point.search("rose9") == ["a", "b"]


def test_a_mount_with_another_name_is_found(store, mount, point):
    served = mount(store, "fsname=books")
    run("compact", "--no-index", store)
    assert not has_index(store)
    assert str(served.root) in refused("mount", store, point.root)


def test_a_mount_that_is_named_after_another_store_is_not_taken_for_it(store, mount, tmp_path):
    other = shutil.copytree(store, tmp_path / "other")
    mount(other, f"fsname={store}")
    run("compact", "--no-index", store)
    assert has_index(other) and not has_index(store)


def test_options_that_other_filesystems_take(store, mount):
    served = mount(store, "acl", "user_xattr", "dirsync")
    os.setxattr(served / "a", "user.colour", b"red")
    assert os.getxattr(served / "a", "user.colour") == b"red"


@pytest.fixture
def programs(tmp_path):
    """A folder with lexfs in it, which root can run even without capabilities."""
    folder = tmp_path / "programs"
    folder.mkdir()
    shutil.copy(LEXFS, folder / "lexfs")
    return folder


@pytest.fixture
def remount(programs):
    """Runs mount(8) in a mount namespace where it finds this lexfs. `ro` and `rw` reach beyond."""
    script = 'mount --bind "$1" /usr/local/sbin && exec mount -o "remount,$2" "$3"'
    return lambda mount, options: subprocess.run(
        ["unshare", "--mount", "sh", "-c", script, "sh", programs, options, mount.root],
        env={**os.environ, "PATH": f"/usr/local/sbin:{os.environ['PATH']}"}, capture_output=True,
        timeout=PATIENCE)


def succeeds(done):
    return (done.returncode, said(done)) == (0, "")


@needs_root
@pytest.mark.parametrize("option", ["allow_other", "fsname=books"])
def test_remounting_read_only_and_back(store, mount, point, remount, option):
    served = mount(store, option)
    (served / "b").write_text("rose9")
    assert succeeds(remount(served, "ro")) and is_encoded(store)
    assert errno_of(os.unlink, served / "b") == errno.EROFS

    message = refused("mount", store, point.root)
    assert str(served.root) in message and "remount,ro" in message
    run("compact", "--no-index", store)
    assert not has_index(store)

    assert succeeds(remount(served, "rw"))
    (served / "c").write_text("rose9")
    assert served.search("rose9") == ["a", "b", "c"]


@needs_root
def test_remounts_that_cannot_be_done(store, mount, remount):
    snapshot, writer = mount(store, "ro"), mount(store)
    done = remount(snapshot, "rw")
    assert done.returncode and "began read-only" in said(done)
    assert os.statvfs(snapshot.root).f_flag & os.ST_RDONLY
    with open(writer / "a", "a"):
        done = remount(writer, "ro")
    assert done.returncode and "busy" in said(done)
    done = remount(writer, "allow_other")
    assert done.returncode and "allow_other" in said(done)
    assert "as they were" in said(remount(writer, "show_search"))


@needs_root
def test_remounting_sets_the_kernels_flags(store, mount):
    served = mount(store)
    run("mount", "-o", "remount,noexec,dev", store, served.root)
    flags = os.ST_NOEXEC | os.ST_NODEV | os.ST_NOSUID
    assert os.statvfs(served.root).f_flag & flags == os.ST_NOEXEC | os.ST_NOSUID


def tells_its_connection(pid):
    return any("fuse_connection" in info.read_text() for info in Path(f"/proc/{pid}/fdinfo").iterdir())


@needs_root
def test_dropping_privileges(store, point, programs):
    subprocess.run(["mount.fuse3", store, point.root, "-t", "lexfs", "-o",
                    "drop_privileges,allow_other"], check=True, timeout=PATIENCE,
                   env={**os.environ, "PATH": f"{programs}:{os.environ['PATH']}"})
    point.daemon = child_with_argument(store)
    assert "CapEff:\t0000000000000000" in Path(f"/proc/{point.daemon}/status").read_text()
    assert changed_files(point.root, FILES) == []
    if tells_its_connection(point.daemon):
        run("compact", store)

    # mount.fuse3 does not ask the kernel to check modes.
    (point / "secret").write_text("rose9")
    (point / "secret").chmod(0o600)
    done = subprocess.run([*AS_NOBODY, "cat", "a", "secret"], cwd=point.root, capture_output=True)
    assert done.stdout == b"rose9" and b"Permission denied" in done.stderr
    point.unmount()
    assert search(store, "rose9") == ["a", "secret"]
