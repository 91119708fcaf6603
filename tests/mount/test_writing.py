"""A writable mount, used as people use one."""

import errno
import os
import random
import subprocess

import pytest

import generate
import trees
from harness import (EXTENT, GIB, KIB, MIB, NOBODY, PATIENCE, changed_files, errno_of, needs_root,
                     refused, run, store_size, wait_until, write_tree)

GIT = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "gc.auto=0"]


def tool(*words, **options):
    return subprocess.run(words, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          timeout=PATIENCE, **options).stdout.decode()


@pytest.fixture
def store(tmp_path):
    run("init", tmp_path / "store")
    return tmp_path / "store"


@pytest.fixture
def live(store, point):
    return point.start(store)


@pytest.fixture
def remount(store, live):
    def again():
        live.unmount()
        run("check", store)
        live.start(store)
    return again


def test_init_makes_an_empty_store(store, live):
    run("check", store)
    assert os.listdir(live.root) == [] and live.search("rose") == []
    assert os.stat(live.root).st_uid == os.geteuid()


def test_init_never_overwrites(tmp_path):
    folder = write_tree(tmp_path / "taken", {"file": "mine"})
    assert "exists" in refused("init", folder)
    assert os.listdir(folder) == ["file"]


@pytest.mark.parametrize("command", [
    'cp -a "$0" "$1"', 'rsync -aHX --modify-window=-1 "$0/" "$1"',
    'mkdir "$1" && tar -C "$0" --format=posix --xattrs -c . | tar -C "$1" --xattrs -xp'],
    ids=["cp", "rsync", "tar"])
def test_copied_tree_is_exact(tmp_path, live, remount, command):
    source = trees.build(tmp_path / "source")
    (source / "socket").unlink()  # tar has no way to hold one
    os.setxattr(source / "long", "user.colour", b"red\0")
    tool("sh", "-c", command, source, live / "copy")
    for _ in "staged", "encoded":
        assert trees.describe(live / "copy") == trees.describe(source)
        assert trees.xattrs(live / "copy/long") == {"user.colour": b"red\0"}
        assert {"copy/text", "copy/twin"} <= set(live.search("a rose is"))
        remount()


def test_time_set_by_cp_survives(tmp_path, live, remount):
    source = write_tree(tmp_path / "source", {"file": "rose\n" * 100_000}) / "file"
    times = 1_111_111_111_222_222_222, 999_999_999_123_456_789
    os.utime(source, ns=times)
    tool("cp", "-p", source, live.root)
    for _ in "staged", "encoded":
        info = os.stat(live / "file")
        assert (info.st_atime_ns, info.st_mtime_ns) == times
        remount()


@pytest.mark.parametrize("editor", [
    ["sed", "-i", "s/rose/tulip/"],
    *(["vim", "-es", "-N", "-u", "NONE", "-i", "NONE", "-c", f"set backupcopy={way} backupskip=",
       "-c", "%s/rose/tulip/", "-c", "wq"] for way in ("yes", "no"))],
    ids=["sed", "vim-in-place", "vim-by-rename"])
def test_saving_in_an_editor(serve, editor):
    mount = serve({"poem": "a rose is\nred\n"})
    os.chmod(mount / "poem", 0o640)
    assert mount.search("rose") == ["poem"]
    tool(*editor, mount / "poem")
    assert os.listdir(mount.root) == ["poem"] and os.stat(mount / "poem").st_mode == 0o100640
    assert mount.search("rose") == []
    assert mount.report("tulip") == "poem:1:a tulip is\n"


def test_git(tmp_path, live, remount):
    files = {f"src/{n}.txt": generate.prose(random.Random(n), 3000) for n in range(20)}
    origin = write_tree(tmp_path / "origin", files | {"README": "a rose\n"})
    for words in ["init", "-q"], ["add", "."], ["commit", "-qm", "first"]:
        tool(*GIT, *words, cwd=origin)
    clone = live / "clone"
    tool(*GIT, "clone", "-q", origin, clone)
    assert tool(*GIT, "status", "--porcelain", cwd=clone) == ""
    (clone / "README").write_text("a lily\n")
    assert tool(*GIT, "status", "--porcelain", cwd=clone) == " M README\n"
    for words in ["commit", "-qam", "second"], ["gc", "-q"]:
        tool(*GIT, *words, cwd=clone)
    remount()
    assert tool(*GIT, "status", "--porcelain", cwd=clone) == ""
    tool(*GIT, "fsck", "--strict", cwd=clone)
    assert changed_files(clone, files) == [] and live.search("a lily") == ["clone/README"]


def test_tail_follows_a_growing_log(tmp_path, store, live):
    seen = tmp_path / "seen"
    with (open(live / "log", "ab", buffering=0) as log, open(seen, "wb") as out,
          subprocess.Popen(["tail", "-n+1", "-f", live / "log"], stdout=out) as tail):
        try:
            for n in range(4):
                log.write(b"event %d\n" % n)
                wait_until(lambda: seen.read_bytes().endswith(b"event %d\n" % n), "tail")
                run("compact", store)
        finally:
            tail.terminate()
    assert seen.read_text() == "event 0\nevent 1\nevent 2\nevent 3\n"


def test_search_follows_each_change(serve):
    mount = serve({"old": "a rose is a ro", "other": "nothing"})
    with open(mount / "old", "ab", buffering=0) as file:
        assert mount.search("ro") == ["old"]
        file.write(b"se")
        assert mount.search("ro") == [] and mount.search("is a rose") == ["old"]
        file.write(b"bud caf\xc3")
        assert mount.search("is a rose") == [] and mount.search("is a rosebud") == ["old"]
        file.write(b"\xa9")
        assert mount.search("rosebud café") == ["old"]
        os.mkdir(mount / "folder")
        os.rename(mount / "old", mount / "folder/new")
        assert mount.search("rosebud") == ["folder/new"]
        os.rename(mount / "folder", mount / "moved")
        assert mount.search("rosebud", under="moved") == ["moved/new"]
        os.unlink(mount / "moved/new")
        assert mount.search("rosebud") == []


def test_head_decides_whether_the_encoded_rest_is_text(serve):
    body = generate.prose(random.Random(1), 2 * EXTENT)
    mount = serve({"file": body + b" narrow9  " + " wide9 ".encode("utf-16-le")})
    heads = [(random.Random(1).randbytes(64 * KIB), [], []),
             (("\ufeff" + "some text\n" * 4000).encode("utf-16-le"), ["file"], ["file"]),
             (body[:80 * KIB], ["file"], ["file"])]
    for head, narrow, wide in heads:
        with open(mount / "file", "r+b") as file:
            file.write(head)
        assert (mount.search("narrow9"), mount.search("wide9")) == (narrow, wide)


def test_holes_take_no_space(store, live, remount):
    with open(live / "sparse", "wb") as file:
        file.write(b"near side\n" * 10_000)
        file.seek(5 * GIB)
        file.write(b"far side\n")
    for _ in "staged", "encoded":
        assert store_size(store) < MIB and live.search("far side") == ["sparse"]
        with open(live / "sparse", "rb") as file:
            assert os.pread(file.fileno(), 20, 5 * GIB - 2) == b"\0\0far side\n"
            assert 4 * GIB < os.lseek(file.fileno(), GIB, os.SEEK_DATA) <= 5 * GIB
        remount()


@needs_root
def test_owners_and_the_setgid_bit(live, remount):
    os.mkdir(live / "shared")
    os.chown(live / "shared", 12, NOBODY)
    os.chmod(live / "shared", 0o2775)
    os.mkdir(live / "shared/inner")
    remount()
    assert os.stat(live / "shared").st_uid == 12
    info = os.stat(live / "shared/inner")
    assert (info.st_gid, info.st_mode) == (NOBODY, 0o42755)


def test_statfs_counts_what_is_written(live):
    def used():
        volume = os.statvfs(live.root)
        return (volume.f_blocks - volume.f_bfree) * volume.f_frsize, volume.f_files - volume.f_ffree

    assert used()[0] < 64 * KIB and not os.statvfs(live.root).f_flag & os.ST_RDONLY
    (live / "file").write_bytes(random.Random(1).randbytes(MIB))
    assert used()[0] >= MIB and used()[1] == 2


def test_search_folders_cannot_be_changed(serve):
    files = {"a": "rose", "d/b": "rose", "c": "tulip"}
    mount = serve(files)
    folder = mount.folder("rose")
    for victim in folder, folder + "/", folder + "/a", mount / ".search":
        assert subprocess.run(["rm", "-rf", victim], stderr=subprocess.DEVNULL).returncode == 1
    for action, *arguments in [(os.rename, mount / "c", folder + "/c"),
                               (os.rename, folder + "/a", mount / "z"),
                               (os.link, folder + "/.lines", mount / "z"),
                               (os.rename, mount / ".search", mount / "z")]:
        assert errno_of(action, *arguments) in (errno.EROFS, errno.EPERM, errno.EACCES)
    assert changed_files(mount.root, files) == [] and sorted(os.listdir(mount.root)) == list("acd")
    assert mount.search("rose") == ["a", "d/b"]
