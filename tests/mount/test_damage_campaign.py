"""Thousands of seeded faults in every file of every kind of store. Each command then gives the
answer of the sound store, or an error that names the damaged file.

LEXFS_DAMAGE_TRIALS sets how many faults are tried in all."""

import collections
import contextlib
import errno
import json
import os
import random
import re
import shutil
import subprocess

import pytest

import generate
from harness import KIB, KINDS, Mount, engines_for, is_mounted, pack_files, run, said

STORES = [*KINDS, "journal"]
TRIALS = -(-int(os.environ.get("LEXFS_DAMAGE_TRIALS", 2070)) // len(STORES))  # for each store
MOUNT_EVERY = 23
PAGE, TRAILER = 4 * KIB, 128

RNG = random.Random(1)
PASSAGE = b"the same long passage of more than eight words is here\n"
FILES = {
    **{f"text{n}": b"common own%d\n" % n + generate.prose(RNG, 12 * KIB) + PASSAGE * (n % 2)
       + b"the last word%d" % n for n in range(4)},
    "folder/wide": "common Café, the last one\n".encode("utf-16"),
    "folder/noise": b"\0\1" + RNG.randbytes(6 * KIB),
    "pattern": b"\0\1\2" * KIB,
    "empty": b"",
}
# Synced appends, in order: to a new file, to a packed one, and to the new one again.
APPENDS = [("new", b"common, but only staged\n"), ("text0", b" and the last addition\n"),
           ("new", generate.prose(RNG, KIB))]

# A store, its files now and at each earlier moment, and the sound output of each command.
Sound = collections.namedtuple("Sound", "store history answers")


def commands_for(kind, files):
    """Each is the arguments before the store, and those after."""
    commands = [(("cat",), tuple(files)), (("stats", "--json"), ()),
                (("search", "-C", "1"), ("own2",)), (("search", "--words"), ("own*",)),
                (("search", "--json"), ("(?a)cafe",)), (("search", "--next"), ("comon~1",)),
                (("search",), ("(?line)common & !own2",)),
                (("search", "--best", "3"), ("own2 & the | passage",))]
    for engine in engines_for("phrases" if kind == "journal" else kind):
        commands += [(("search", "--engine", engine, "-l"), ("common",)),
                     (("search", "--engine", engine, "-c"), ("the last",))]
    if "phrases" in kind:
        commands.append((("repeats", "--json"), ()))
    return commands


def leave_a_journal(store, point):
    """Returns the files after each append."""
    history = [FILES]
    with contextlib.closing(Mount(point)) as mount:
        mount.start(store)
        for name, data in APPENDS:
            with open(mount / name, "ab", buffering=0) as file:
                file.write(data)
                os.fsync(file.fileno())
            history.append({**history[-1], name: history[-1].get(name, b"") + data})
        mount.kill()
        mount.await_exit()
        subprocess.run(["fusermount3", "-uz", mount.root], check=True)
    assert list(store.glob("*.journal"))
    return [{**FILES, "new": b""}, *history]


def make_sound(kind, folder):
    store = pack_files(folder, FILES, *KINDS.get(kind, ["--phrases"]))
    history = leave_a_journal(store, folder / "writer") if kind == "journal" else [FILES]
    answers = {(before, after): run(*before, store, *after).stdout
               for before, after in commands_for(kind, history[-1])}
    assert answers[("cat",), tuple(history[-1])] == b"".join(history[-1].values())
    run("check", store)
    return Sound(store, history, answers)


def spoil(rng, data, turn):
    """Returns what was done, and what the file then holds; None if it is gone."""
    if turn == 0:
        return "deleted", None
    if turn % 4 == 1:
        edges = [0, len(data) - 1, max(len(data) - TRAILER, 0), (len(data) - 1) // PAGE * PAGE]
        length = edges[turn // 4] if turn // 4 < len(edges) else rng.randrange(len(data))
        return f"cut to {length} bytes", data[:length]
    # Headers, checksums and trailers are small, and would seldom be hit by chance.
    places = range(len(data))
    places = rng.choice([places, places, places, places[:32], places[-TRAILER - 16:]])
    bits = sorted({(rng.choice(places), rng.randrange(8)) for _ in range(rng.choice([1, 1, 3]))})
    changed = bytearray(data)
    for place, bit in bits:
        changed[place] ^= 1 << bit
    return f"flipped at {bits}", changed


def assert_names(done, victim):
    assert victim in said(done), f"{done.args[1:]} does not name the damage: {said(done)[-500:]}"


def assert_blames(message, victim, lost):
    """A search may name the files that it could not read, in place of the cause."""
    listed = re.search("because (?:of damaged files: )?(.*?)(?: is damaged)?;", message)
    assert victim in message or listed and set(listed[1].split(", ")) <= lost, message


def files_lost(sound, victim):
    """The files that `check` names, or None if it cannot open the store."""
    done = run("check", sound.store, status=1)
    assert_names(done, victim)
    if not done.stdout:
        assert victim == "catalog"
        return None
    named = {line.split(": ")[1] for line in done.stdout.decode().splitlines()}
    return named & set(sound.history[-1])


def without_sizes(stats):
    """What `stats` says of the contents. The sizes of damaged files may well change."""
    return {key: value for key, value in json.loads(stats).items()
            if not key.startswith(("index_", "suffix_", "phrase_", "total_", "store_"))}


def try_command(sound, command, victim, lost):
    before, after = command
    answer = sound.answers[command]
    done = run(*before, sound.store, *after, status=None)
    if done.returncode == 0 and before[0] == "stats":
        assert without_sizes(done.stdout) == without_sizes(answer)
    elif done.returncode == 0:
        assert done.stdout == answer, command
    else:
        assert done.returncode == 2, (command, done.returncode, done.stderr)
        assert_blames(done.stderr.decode(), victim, lost)
        if before[0] == "search":
            assert not victim.endswith((".postings", ".phrases")), "an index costs only time"
        if before[0] == "cat":
            assert answer.startswith(done.stdout)
        elif not {"-c", "--words", "--next", "--best"} & set(before):
            assert set(done.stdout.splitlines()) <= set(answer.splitlines()), command


def try_extract(sound, victim, lost, target):
    done = run("extract", sound.store, target, status=None)
    rescued = {str(path.relative_to(target)): path.read_bytes()
               for path in target.rglob("*") if path.is_file()}
    shutil.rmtree(target, ignore_errors=True)
    if rescued == sound.history[-1] and done.returncode == 0:
        return
    assert done.returncode == 2, done.stderr
    assert_names(done, victim)
    if lost is None:
        assert not rescued
    elif victim.endswith(".journal"):
        assert rescued in sound.history and "the latest changes" in said(done)
    else:
        # `check` also names a file that has lost only its samples, and can still be read.
        missing = set(sound.history[-1]) - set(rescued)
        assert rescued.items() <= sound.history[-1].items() and missing <= lost
        assert all(f"cannot extract {name}: " in said(done) for name in missing)


def answer_or_none(action, *arguments):
    try:
        return action(*arguments)
    except OSError as error:
        assert error.errno == errno.EIO
        return None


def try_mount(sound, victim, lost, point):
    done = run("mount", sound.store, point.root, "-o", "ro", status=None)
    if done.returncode:
        assert done.returncode == 2 and not is_mounted(point.root)
        assert victim == "catalog" or victim.endswith(".journal")
        assert_names(done, victim)
        return
    point.adopt()
    for name, data in sound.history[-1].items():
        found = answer_or_none((point / name).read_bytes)
        assert found == data or found is None and name in lost, name
    matches = sound.answers[("search", "--engine", "auto", "-l"), ("common",)].decode().split()
    found = answer_or_none(point.search, "common")
    assert found in (sorted(matches), None)
    if found is None:
        assert_blames((point / ".search/.errors").read_text(), victim, lost)
    point.unmount()


@pytest.mark.parametrize("kind", STORES)
def test_damage_gives_the_right_answer_or_names_the_file(kind, tmp_path, point):
    sound = make_sound(kind, tmp_path)
    rng = random.Random(kind)
    victims = sorted(path for path in sound.store.iterdir() if path.suffix != ".witness" and path.name != "lock")
    for trial in range(TRIALS):
        turn, index = divmod(trial, len(victims))
        victim = victims[index]
        original = victim.read_bytes()
        what, spoiled = spoil(rng, original, turn)
        victim.unlink()
        if spoiled is not None:
            victim.write_bytes(spoiled)
        try:
            lost = files_lost(sound, victim.name)
            try_command(sound, rng.choice(list(sound.answers)), victim.name, lost)
            if turn % 3 == 0:
                try_extract(sound, victim.name, lost, tmp_path / "rescued")
            if turn % MOUNT_EVERY in (0, 2):
                try_mount(sound, victim.name, lost, point)
        except AssertionError as error:
            raise AssertionError(f"trial {trial}, {victim.name} {what}: {error}") from error
        victim.write_bytes(original)
    run("check", sound.store)


def test_a_deleted_witness_costs_nothing(tmp_path):
    sound = make_sound("journal", tmp_path)
    min(sound.store.glob("*.witness")).unlink()
    run("check", sound.store)
    assert run("cat", sound.store, "new").stdout == sound.history[-1]["new"]
