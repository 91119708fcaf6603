"""Encoding, reclaiming and compaction, and sharing a store with its one writer."""

import errno
import json
import os
import random
import re
import subprocess

import pytest

import generate
from harness import (KIB, MIB, changed_files, errno_of, pack_files, refused, run, said, search,
                     store_size, wait_until, write_tree)

PROSE = generate.prose(random.Random(1), MIB)


def stats(store):
    return json.loads(run("stats", "--json", store).stdout)


def journals(store):
    return list(store.glob("*.journal"))


@pytest.mark.threads
def test_mount_encodes_and_reclaims_by_itself(tmp_path, mount):
    store = pack_files(tmp_path, {"kept": "a rose\n"})
    live = mount(store)
    write_tree(live.root, {"text": PROSE + b" tulip9", "noise": random.Random(1).randbytes(MIB)})
    wait_until(lambda: stats(store)["staged_bytes"] < 4 * KIB, "encoding")
    assert 0 < stats(store)["codes_bytes"] < MIB / 2
    assert live.search("tulip9") == ["text"]
    os.unlink(live / "noise")
    os.truncate(live / "text", 1000)
    wait_until(lambda: stats(store)["store_bytes"] < 64 * KIB, "reclaiming")
    assert changed_files(live.root, {"kept": "a rose\n", "text": PROSE[:1000]}) == []


@pytest.mark.threads
def test_mount_ranks_afresh_by_itself(tmp_path, mount):
    store = pack_files(tmp_path, {"ids": " ".join(f"i{n}" for n in range(20_000))})
    rng = random.Random(1)
    count = 300_000
    (mount(store) / "new").write_text(" ".join(rng.choices(["rose", "tulip", "lily"], k=count)))

    # Ranked after the ids, these words take three bytes each; ranked first, one.
    def is_ranked():
        now = stats(store)
        return now["staged_bytes"] < 4 * KIB and now["codes_bytes"] < 1.5 * count

    wait_until(is_ranked, "ranking")


def test_unmount_encodes_what_remains(tmp_path, point):
    store = pack_files(tmp_path, {})
    (point.start(store) / "text").write_bytes(PROSE[:100 * KIB])
    assert journals(store)
    run("unmount", point.root)
    assert journals(store) == [] and store_size(store) < 50 * KIB
    assert point.await_exit() == 0
    assert run("cat", store, "text").stdout == PROSE[:100 * KIB]


@pytest.mark.parametrize("is_mounted", [True, False], ids=["mounted", "unmounted"])
def test_compact_says_what_it_saved(tmp_path, point, is_mounted):
    # Too little dies for the mount to reclaim it unasked.
    store = pack_files(tmp_path, {"kept": "a rose\n", "dead": random.Random(1).randbytes(20_000),
                                  "also": random.Random(2).randbytes(100_000)})
    os.truncate(point.start(store) / "dead", 0)
    if not is_mounted:
        point.unmount()
    before = store_size(store)
    message = said(run("compact", store))
    after = store_size(store)
    figures = re.search(r"from (\S+) kB to (\S+) kB: saved (\S+) kB", message).groups()
    assert [*map(float, figures)] == pytest.approx(
        [before / 1000, after / 1000, (before - after) / 1000], abs=0.1)
    assert before - after >= 20_000 and search(store, "rose") == ["kept"]


def test_second_writer_is_refused_by_name(tmp_path, mount, point):
    store = pack_files(tmp_path, {"a": "rose"})
    first = mount(store)
    assert os.listdir(first.root) == ["a"]  # by now the daemon has put its own id on the lock
    message = refused("mount", store, point.root)
    assert str(first.root) in message and f"process {first.daemon}" in message
    (first / "b").write_text("rose")
    assert first.search("rose") == ["a", "b"]


@pytest.mark.parametrize("command", [None, ["fusermount3", "-u"], ["umount"]],
                         ids=["lexfs", "fusermount3", "umount"])
def test_mounting_again_at_once(tmp_path, mount, command):
    if command == ["umount"] and os.geteuid() != 0:
        pytest.skip("needs root")
    store = pack_files(tmp_path, {})
    files = {}
    live = mount(store)
    for n in range(3):
        files[f"f{n}"] = PROSE[n * KIB:400 * KIB]
        (live / f"f{n}").write_bytes(files[f"f{n}"])
        if command:
            subprocess.run([*command, live.root], check=True)
        else:
            run("unmount", live.root)
        old, live = live, mount(store)
        assert old.await_exit() == 0
        assert changed_files(live.root, files) == []


def test_readers_work_beside_a_writer(tmp_path, mount):
    files = {"packed": PROSE + b" rose9"}
    store = pack_files(tmp_path, files)
    writer = mount(store)
    files["staged"] = PROSE[:50 * KIB] + b" rose9"
    (writer / "staged").write_bytes(files["staged"])
    assert search(store, "rose9") == ["packed", "staged"]
    assert run("cat", store, "staged").stdout == files["staged"]
    run("check", store)
    reader = mount(store, "ro")
    assert errno_of(os.unlink, reader / "packed") == errno.EROFS

    # The reader has read nothing yet, and every file that it opened is about to be deleted.
    old = set(os.listdir(store))
    os.unlink(writer / "packed")
    write_tree(writer.root, {"staged": "tulip9", "later": "rose9"})
    run("compact", store)
    assert old & set(os.listdir(store)) == {"catalog", "lock"}
    assert search(store, "rose9") == ["later"]
    assert sorted(os.listdir(reader.root)) == reader.search("rose9") == ["packed", "staged"]
    assert changed_files(reader.root, files) == []


def test_read_only_media(small_disk, tmp_path, point):
    """The store is copied while it is being written, so its journal has yet to be encoded."""
    store = pack_files(tmp_path, {"packed": "a rose"})
    (point.start(store) / "staged").write_text("another rose")
    copy = write_tree(small_disk / "store", {
        file.name: file.read_bytes() for file in store.iterdir()})
    assert journals(copy)
    point.unmount()
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    assert search(copy, "rose") == ["packed", "staged"]
    run("check", copy)
    assert "read-only" in refused("compact", copy).lower()
    for options in ["ro"], []:
        point.start(copy, *options)
        assert ("read-only" in point.output) or options
        assert point.search("rose") == ["packed", "staged"]
        assert errno_of(os.mkdir, point / "new") == errno.EROFS
        point.unmount()
