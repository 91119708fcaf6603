"""A killed daemon loses nothing, and damage under a writer is reported, never papered over."""

import errno
import itertools
import os
import random
import subprocess
import threading

import pytest

import generate
from harness import (EXTENT, KIB, LEXFS, PATIENCE, changed_files, errno_of, is_mounted, pack_files,
                     refused, run, said, search, write_tree)
from journals import the_journal

KILLS = int(os.environ.get("LEXFS_KILLS", 200))
NAMES = [f"file{n}" for n in range(12)]


def clear_away(mount):
    """Awaits a daemon that has been killed, and removes its mount."""
    assert mount.await_exit() == -9, "the daemon died before it was killed"
    subprocess.run(["fusermount3", "-uz", mount.root], check=True)


def crash(mount):
    mount.kill()
    clear_away(mount)


class Workload:
    """Changes files until the daemon dies, and knows what each may hold afterwards."""

    def __init__(self, rng, root):
        self.rng = rng
        self.root = root
        self.prose = generate.prose(rng, 256 * KIB)
        self.serials = itertools.count()
        self.files = {}
        self.doubt = None  # the file being changed, and a test for what it may hold
        self.changes = 0

    def text(self):
        start = self.rng.randrange(len(self.prose))
        body = self.prose[start:start + self.rng.choice([50, 2 * KIB, 20 * KIB])]
        return b"%s mark%d serial%d\n" % (body, self.rng.randrange(3), next(self.serials))

    def replace(self, name, old):
        new = self.text() if self.rng.random() < 0.8 else b"\0\1" + self.rng.randbytes(40 * KIB)
        self.doubt = name, lambda found: found in (old, new)
        (self.root / "draft").write_bytes(new)
        (self.root / "draft").rename(self.root / name)
        return new

    def append(self, name, old):
        if old is None or old.startswith(b"\0"):
            return self.replace(name, old)
        new = old + self.text()
        self.doubt = name, lambda found: found.startswith(old) and new.startswith(found)
        with open(self.root / name, "ab") as file:
            file.write(new[len(old):])
        return new

    def patch(self, name, old):
        if old is None or old.startswith(b"\0"):
            return self.replace(name, old)
        at = self.rng.randrange(len(old))
        new = old[:at] + b"Q" + old[at + 1:]
        self.doubt = name, lambda found: found in (old, new)
        with open(self.root / name, "r+b") as file:
            os.pwrite(file.fileno(), b"Q", at)
        return new

    def delete(self, name, old):
        self.doubt = name, lambda found: found in (old, None)
        (self.root / name).unlink(missing_ok=True)

    def change_until_killed(self, rng, mount):
        self.rng = rng
        killing = threading.Event()
        killer = threading.Timer(rng.uniform(0, 0.01), lambda: (killing.set(), mount.kill()))
        before_kill = rng.randrange(40)
        with pytest.raises(OSError) as caught:
            for count in itertools.count():
                if count == before_kill:
                    killer.start()
                name = rng.choice(NAMES)
                change = rng.choice([self.replace, self.append, self.patch] * 2 + [self.delete])
                self.files[name] = change(name, self.files.get(name))
                self.changes += 1
        assert killing.is_set(), caught.value
        killer.join()

    def verify(self, mount):
        found = {path.name: path.read_bytes() for path in self.root.iterdir()}
        if self.doubt:
            name, is_allowed = self.doubt
            assert is_allowed(found.get(name)), f"{name} is neither old nor new"
            self.files[name] = found.get(name)
        assert [name for name in NAMES if found.get(name) != self.files.get(name)] == []
        for word in b"mark0", b"mark1":
            assert mount.search(word.decode()) == sorted(
                name for name, data in found.items()
                if not data.startswith(b"\0") and word in data.replace(b".", b" ").split())


def cycle_was_cut_short(store):
    """True if there are files that only a cycle under way would have."""
    return len(list(store.glob("*.journal"))) > 1 or (store / "catalog.tmp").exists()


def test_a_killed_daemon_loses_no_closed_file(tmp_path, point, tmpfs):
    # On a small disk little may be staged, so encoding and reclaiming never rest.
    store = tmpfs(8192 * KIB) / "store"
    run("init", store)
    workload = Workload(random.Random(1), point.root)
    cut_short = compactions = 0
    for kill in range(KILLS):
        workload.verify(point.start(store))
        compactor = None
        if kill % 2:
            # A leak check that is killed halfway writes a report of its own.
            options = {"ASAN_OPTIONS": os.environ["ASAN_OPTIONS"] + ":detect_leaks=0"}
            compactor = subprocess.Popen([LEXFS, "compact", store], env=os.environ | options,
                                         stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        workload.change_until_killed(random.Random(kill), point)
        if compactor:
            # It would go on by itself, and tidy up what the next mount is meant to find.
            compactor.kill()
            compactions += compactor.wait(PATIENCE) == 0
        clear_away(point)
        cut_short += cycle_was_cut_short(store)
        if kill % 10 == 0:
            run("check", store)
    workload.verify(point.start(store))
    point.unmount()
    run("check", store)
    print(f"{workload.changes} changes, {compactions} compactions, {cut_short} cycles cut short")
    assert workload.changes and cut_short


def flip(file, at):
    with open(file, "r+b") as stream:
        os.pwrite(stream.fileno(), bytes([os.pread(stream.fileno(), 1, at)[0] ^ 0x10]), at)


@pytest.fixture
def crashed(tmp_path, point):
    """A store whose journal has two synced files, and then one that is not."""
    store = pack_files(tmp_path, {"packed": "packed words"})
    point.start(store)
    for name in "first", "second":
        with open(point / name, "w") as file:
            print(name, "words", end="", file=file, flush=True)
            os.fsync(file.fileno())
    synced = the_journal(store).read_bytes()
    write_tree(point.root, {"third": "third words"})
    crash(point)
    # On a slow machine, the daemon's own timer may have marked the third as synced too.
    write_at(the_journal(store), 0, synced)
    return store


@pytest.mark.parametrize("harm", ["flip", "cut"])
def test_a_damaged_journal_is_refused_and_salvaged(crashed, tmp_path, point, harm):
    journal = the_journal(crashed)
    at = journal.read_bytes().index(b"second words")
    flip(journal, at) if harm == "flip" else os.truncate(journal, at)
    damaged = journal.read_bytes()

    for command in (["mount", crashed, point.root], ["mount", "-o", "ro", crashed, point.root],
                    ["search", crashed, "words"], ["compact", crashed]):
        message = refused(*command)
        assert f"{journal.name} is damaged" in message and "lexfs extract" in message
    assert not is_mounted(point.root)
    assert f"{journal.name} is damaged" in said(run("check", crashed, status=1))
    done = run("extract", crashed, tmp_path / "rescued", status=None)
    assert done.returncode and journal.name in said(done)
    assert not changed_files(tmp_path / "rescued",
                             {"packed": "packed words", "first": "first words"})
    assert journal.read_bytes() == damaged


def test_a_damaged_journal_header_is_refused(crashed, tmp_path, point):
    flip(the_journal(crashed), 3)
    assert "journal is damaged" in refused("mount", crashed, point.root)
    assert "journal is damaged" in said(run("check", crashed, status=1))
    assert run("extract", crashed, tmp_path / "rescued", status=None).returncode
    assert os.listdir(tmp_path / "rescued") == ["packed"]


def test_a_torn_end_of_a_journal_is_no_damage(crashed, mount):
    journal = the_journal(crashed)
    os.truncate(journal, journal.stat().st_size - 3)
    run("check", crashed)
    assert mount(crashed).search("words") == ["first", "packed", "second"]


BOOK = b"opening " + generate.prose(random.Random(2), 6 * EXTENT) + b" closing"


@pytest.fixture
def spoilt(tmp_path):
    """A store with a damaged block in the middle of a long file."""
    store = pack_files(tmp_path, {"book": BOOK, "note": "a sound note"})
    [codes] = store.glob("*.codes")
    flip(codes, codes.stat().st_size * 5 // 12)
    return store


def read_at(path, offset, length):
    with open(path, "rb", buffering=0) as file:
        return os.pread(file.fileno(), length, offset)


def write_at(path, offset, data):
    with open(path, "r+b", buffering=0) as file:
        os.pwrite(file.fileno(), data, offset)


def test_a_write_far_from_a_damaged_block_is_kept(spoilt, point):
    write_at(point.start(spoilt) / "book", len(BOOK), b" appended")
    point.unmount()
    assert read_at(point.start(spoilt) / "book", len(BOOK) - 7, 99) == b"closing appended"
    assert errno_of((point / "book").read_bytes) == errno.EIO
    assert "book" in said(run("check", spoilt, status=1))


def test_a_write_beside_a_damaged_block_is_kept_and_hides_nothing(spoilt, point):
    patches = range(0, len(BOOK) - EXTENT // 2, EXTENT // 2)
    point.start(spoilt)
    for at in patches:
        write_at(point / "book", at, b" patched " * 1024)
    write_tree(point.root, {"new": "a patched note"})
    point.unmount()
    assert not list(spoilt.glob("*.journal"))

    point.start(spoilt)
    for at in patches:
        assert read_at(point / "book", at, 4096) == (b" patched " * 1024)[:4096]
    assert errno_of((point / "book").read_bytes) == errno.EIO
    done = run("search", "-l", spoilt, "patched", status=2)
    assert b"new" in done.stdout and b"book" in done.stderr
    assert "lexfs check" in refused("compact", spoilt)

    # Writing over the damage heals the file.
    write_at(point / "book", 0, BOOK)
    run("compact", spoilt)
    point.unmount()
    run("check", spoilt)
    assert run("cat", spoilt, "book").stdout == BOOK
    assert search(spoilt, "note") == ["new", "note"]
