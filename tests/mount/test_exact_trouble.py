"""Exact search where it meets limits, other users, damage and signals."""

import errno
import os
import random
import shutil
import signal
import subprocess

import pytest

import generate
from harness import (KIB, MIB, NOBODY, PATIENCE, errno_of, mounted, needs_root, pack_files, printed,
                     refused, run, said, wait_until, write_tree)
from sections import PAGE, spoil_section
from stall import SlowDisk, await_blocked_search, is_blocked

ENDLESS, TRAP = "(?E)(a+)+$", "a" * 40 + "b\n"
RNG = random.Random(1)
TEXTS = {f"text{n}": b"own%d " % n + generate.prose(RNG, 60 * KIB) + b"\nthe=LAST" for n in range(8)}


def test_endless_backtracking_names_the_limit_and_the_line(tmp_path, serve):
    mount = serve({"trap": "b\n" + TRAP, "other": "fine"}, "ro")
    message = "line 2 of trap: the expression reached the backtracking limit of 67 million steps"
    assert message in refused("search", tmp_path / "store", ENDLESS)
    assert errno_of(mount.names, ENDLESS) == errno.ERANGE
    assert subprocess.run(["ls", mount / ".search" / ENDLESS], capture_output=True,
                          timeout=PATIENCE).returncode == 2
    assert message in (mount / ".search/.errors").read_text()
    assert mount.search("(?E)(a+)+b") == ["trap"]


def read_as_nobody(mount, *command):
    return subprocess.check_output(command, cwd=mount.root, user=NOBODY, group=NOBODY, text=True)


@needs_root
def test_a_user_learns_nothing_of_files_that_they_cannot_read(tmp_path, serve):
    source = write_tree(tmp_path / "source", {"open": "rosa bed\naaa\n", "shut": "roses secret\n" + TRAP,
                                              "home/note": "rosy secret\n" + TRAP})
    (source / "shut").chmod(0o600)
    (source / "home").chmod(0o700)
    mount = serve({}, "allow_other")
    assert mount.search("(?F)ros") == ["home/note", "open", "shut"]
    assert read_as_nobody(mount, "ls", ".search/(?F)ros") == "open\n"
    for name in ".lines", ".count", ".context", ".words", ".next":
        for_root = mount.report("(?F)ros", name)
        seen = read_as_nobody(mount, "cat", f".search/(?F)ros/{name}")
        assert seen.split() == mount.report("(?F)rosa", name).split() != for_root.split()
    assert read_as_nobody(mount, "cat", f".search/{ENDLESS}/.lines") == "open:2:aaa\n"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("sound"), TEXTS)


@pytest.fixture
def store(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "store")


def flip(store, pattern, share):
    (file,) = store.glob(pattern)
    data = bytearray(file.read_bytes())
    data[int(len(data) * share)] ^= 0x10
    file.write_bytes(data)


@pytest.mark.parametrize("query", ["(?F)e=LAS", "(?E)[A-Z]{4}"], ids=["narrowed", "decoded"])
def test_damage_gives_the_sound_results_and_then_an_error(store, mount, query):
    flip(store, "*.codes", 0.45)
    lost = {name for name in TEXTS if name in said(run("check", store, status=1))}
    assert 1 <= len(lost) <= 2
    done = run("search", store, query, status=2)
    found = {row.split(":")[0] for row in done.stdout.decode().splitlines()}
    assert found >= set(TEXTS) - lost
    assert all(name in done.stderr.decode() for name in set(TEXTS) - found)

    listed = set()
    with pytest.raises(OSError) as caught, os.scandir(mount(store, "ro").folder(query)) as entries:
        for entry in entries:
            listed.add(entry.name)
    assert caught.value.errno == errno.EIO and listed >= set(TEXTS) - lost


def test_a_damaged_vocabulary_is_never_taken_for_no_match(store):
    (words,) = store.glob("*.words")
    spoil_section(words, 0)
    done = run("search", "-c", store, "(?E)[a-z]\\.|e=LAS", status=2)
    assert b"damaged" in done.stderr


def test_a_damaged_index_only_costs_time(store):
    expected = printed(store, "(?F)e=LAS", "--engine", "index")
    (postings,) = store.glob("*.postings")
    data = bytearray(postings.read_bytes())
    for at in range(0, len(data) - 200, PAGE):
        data[at] ^= 0x10
    postings.write_bytes(data)
    run("check", store, status=1)
    assert printed(store, "(?F)e=LAS", "--engine", "index") == expected
    assert expected.count("\n") == len(TEXTS)


@pytest.mark.threads
def test_a_fatal_signal_ends_the_search(tmp_path):
    lines = "".join(f"{n} " + "a b " * 5000 + "\n" for n in range(32 * MIB // 20_000))
    store = pack_files(tmp_path, {"hay": lines + "a b b"},
                       "--layout", "blocks")
    disk = SlowDisk(store, tmp_path / "slow")
    with disk.attached(), mounted(store, tmp_path / "mnt", "ro") as served:
        with disk.stalled():
            lister = subprocess.Popen(["ls", served.folder("(?F)a b b")], stdout=subprocess.PIPE)
            await_blocked_search(served, lister.pid)
            lister.terminate()
            wait_until(lambda: lister.poll() is not None or is_blocked(lister.pid),
                       "the kernel to tell the daemon")
            os.statvfs(served.root)  # the kernel hands out its notice before any request
        assert lister.communicate(timeout=PATIENCE)[0] == b""
        assert lister.returncode == -signal.SIGTERM
        assert disk.bytes_served() < disk.size
        assert served.search("(?F)a b b") == ["hay"]
        assert disk.bytes_served() >= disk.size * 0.9


@pytest.mark.parametrize("unit", [b"a few words, ", b"overlong_word"], ids=["words", "one word"])
def test_a_match_at_the_end_of_a_line_of_100_mb(tmp_path, unit):
    head = b"first\n" + unit * (100_000_000 // len(unit))
    store = pack_files(tmp_path, {"long": head + b"needle42 end\nlast needle7\n"})
    shutil.rmtree(tmp_path / "source")
    done = run("grep", "-hnbo", r"needle\d+", store)
    assert done.stdout == b"2:%d:needle42\n3:%d:needle7\n" % (len(head), len(head) + 18)
