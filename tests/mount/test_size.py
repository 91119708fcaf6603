"""What keeps a store small: frames where they pay, levels, and bytes that files share."""

import json
import os
import random
import shutil

import pytest

import generate
from harness import (KIB, KINDS, MIB, changed_files, pack_files, printed, refused, run, search,
                     store_size, wait_until, write_tree)
from sections import SAMPLES, section

PROSE = generate.prose(random.Random(1), MIB)
NOISE = random.Random(2).randbytes(300 * KIB)
LOG = "".join(f"sshd: session {n % 50} opened for user u{n % 7} by (uid=0)\n"
              for n in range(40_000))


def stats(store):
    return json.loads(run("stats", "--json", store).stdout)


def codes(folder, files, *flags):
    folder.mkdir()
    return stats(pack_files(folder, files, *flags))["codes_bytes"]


def is_settled(store):
    return stats(store)["staged_bytes"] < 4 * KIB


def test_auto_takes_frames_only_where_they_pay(tmp_path):
    assert codes(tmp_path / "a", {"text": PROSE}) == \
        codes(tmp_path / "b", {"text": PROSE}, "--layout", "blocks")
    assert codes(tmp_path / "c", {"log": LOG}) * 3 < \
        codes(tmp_path / "d", {"log": LOG}, "--layout", "blocks")


def test_auto_chooses_for_each_segment(tmp_path, mount):
    store = pack_files(tmp_path, {"text": PROSE * 2 + b" tulip"})
    before = stats(store)
    live = mount(store)
    (live / "log").write_text(LOG[:len(LOG) // 4] + " tulip\n")
    live.unmount()
    after = stats(store)
    assert (after["layout"], after["segments"]) == ("auto", 2)
    assert after["codes_bytes"] - before["codes_bytes"] < len(LOG) / 4 / 30
    assert search(store, "tulip") == ["log", "text"]


@pytest.mark.parametrize("level", range(1, 10))
def test_every_level_reads_searches_and_takes_writes(tmp_path, mount, level):
    # At every level this is several frames, and the words are in the last.
    lines = 1_200_000 if level == 9 else 600_000 if level == 8 else 150_000
    files = {"long": "a b\n" * lines + "a rose is\n", "short": "a rose\n"}
    store = pack_files(tmp_path, files, "--layout", "small", "--level", str(level))
    assert stats(store)["level"] == level
    live = mount(store)
    files["new"] = "a rose is\n"
    write_tree(live.root, {"new": files["new"]})
    assert changed_files(live.root, files) == []
    live.unmount()
    assert printed(store, "rose is").splitlines() == [f"long:{lines + 1}:a rose is",
                                                      "new:1:a rose is"]
    run("check", store)


def test_compact_changes_the_level_and_otherwise_keeps_it(tmp_path):
    store = pack_files(tmp_path, {"text": PROSE}, "--layout", "small", "--level", "1")
    sizes = [store_size(store)]
    for flags, level in (["--level", "9"], 9), ([], 9), (["--layout", "blocks"], 0), \
            (["--l", "small"], 5):
        run("compact", store, *flags)
        assert stats(store)["level"] == level
        sizes.append(store_size(store))
    assert sizes[1] == sizes[2] < sizes[4] < sizes[0] < sizes[3]


@pytest.mark.parametrize("flags, cause", [
    (["--level", "0"], "--level"), (["--level", "10"], "--level"), (["--level", "best"], "--level"),
    (["--level", "3", "--layout", "blocks"], "goes with --layout small or auto"),
    (["--level", "3", "--layout", "wavelet"], "goes with --layout small or auto")])
def test_bad_level_is_refused(tmp_path, flags, cause):
    assert cause in refused("init", tmp_path / "store", *flags)
    assert not (tmp_path / "store").exists()


def versions_of(count):
    """Each version of a file has a line of its own, so that no two are identical."""
    size = 4 * KIB
    return {f"v{version}/{at:07}": PROSE[at:at + size // 2] + b" edition%d\n" % version +
            PROSE[at + size // 2:at + size]
            for version in range(count) for at in range(0, len(PROSE), size)}


@pytest.mark.parametrize("layout", ["small", "auto"])
def test_similar_files_share_their_bytes(tmp_path, mount, layout):
    files = versions_of(5)
    one = codes(tmp_path / "one", versions_of(1), "--layout", "small")
    store = pack_files(tmp_path, files, "--layout", layout)
    assert stats(store)["codes_bytes"] < 1.6 * one
    live = mount(store)
    assert changed_files(live.root, files) == []
    assert live.search("edition3") == sorted(name for name in files if name.startswith("v3/"))


def test_catalog_takes_few_bytes_for_a_file(tmp_path):
    files = {f"folder{n // 100}/file{n:05}.txt": f"word{n}\n" for n in range(2000)}
    assert stats(pack_files(tmp_path, files))["catalog_bytes"] < 40 * len(files)


def contents_size(store):
    now = stats(store)
    return now["store_bytes"] - now["catalog_bytes"]


@pytest.mark.parametrize("kind", ["default", "small-phrases", "wavelet"])
def test_copy_shares_the_stored_extents(tmp_path, mount, kind):
    files = {"text": PROSE + b" a tulip", "noise": NOISE, "wide": "a tulip".encode("utf-16")}
    store = pack_files(tmp_path, files, *KINDS[kind])
    before = contents_size(store)
    live = mount(store)
    for name in files:
        shutil.copy(live / name, live / f"{name}2")
    live.unmount()
    assert contents_size(store) == before
    assert search(store, "a tulip") == ["text", "text2", "wide", "wide2"]
    assert printed(store, "a tulip", "-c") == "4\n"

    live = mount(store)
    os.unlink(live / "noise")
    with open(live / "text", "r+b") as file:
        file.write(b"lily ")
    live.unmount()
    expected = {f"{name}2": content for name, content in files.items()}
    expected["text"] = b"lily " + files["text"][5:]
    assert changed_files(mount(store).root, expected) == []
    run("check", store)


@pytest.mark.threads
def test_copy_shares_what_an_earlier_write_stored(tmp_path, mount):
    store = pack_files(tmp_path, {})
    live = mount(store)
    write_tree(live.root, {"noise": NOISE})
    wait_until(lambda: is_settled(store), "encoding")
    shutil.copy(live / "noise", live / "copy")
    with open(live / "noise", "ab") as file:
        file.write(b"more")
    live.unmount()
    assert store_size(store) < 1.3 * len(NOISE)
    assert changed_files(mount(store).root, {"noise": NOISE + b"more", "copy": NOISE}) == []


def test_copy_outlives_a_store_file_that_is_being_emptied(tmp_path, mount):
    kept = NOISE[:50 * KIB]
    store = pack_files(tmp_path, {"kept": kept, "dropped": NOISE[50 * KIB:]})
    live = mount(store)
    shutil.copy(live / "kept", live / "copy")
    os.unlink(live / "dropped")
    live.unmount()
    assert store_size(store) < 1.2 * len(kept)
    assert changed_files(mount(store).root, {"kept": kept, "copy": kept}) == []


def test_copy_does_not_share_damage(tmp_path, mount):
    store = pack_files(tmp_path, {"noise": NOISE})
    with open(next(store.glob("*.blobs")), "r+b") as file:
        file.write(bytes(100))
    live = mount(store)
    write_tree(live.root, {"again": NOISE})
    live.unmount()
    assert changed_files(mount(store).root, {"again": NOISE}) == []


@pytest.mark.parametrize("kind, part, offset", [
    ("default", "*.codes", 300), ("wavelet", "*.codes", 300), ("default", "*.words", 30),
    ("no-index", "*.codes", None)])
def test_restored_file_is_rid_of_damage_that_caches_hide(tmp_path, mount, kind, part, offset):
    files = {"log": LOG * 3}
    store = pack_files(tmp_path, files, *KINDS[kind])
    live = mount(store)
    assert changed_files(live.root, files) == []
    victim = next(store.glob(part))
    with open(victim, "r+b") as file:
        file.seek(offset or sum(section(victim, SAMPLES)) - 1)
        file.write(b"\xff\xfe\xfd")
    write_tree(live.root, {"restored": files["log"]})
    live.unmount()
    assert run("cat", store, "restored").stdout.decode() == files["log"]
    done = run("check", store, status=None)
    assert b"damaged: log:" in done.stdout and b"restored" not in done.stdout


def test_same_bytes_in_another_form_are_not_shared(tmp_path, mount):
    """The second piece of both files is the same, but only one of them is text."""
    tail = b"a tulip\n"
    hole = bytes(256 * KIB)
    store = pack_files(tmp_path, {"binary": NOISE[:64 * KIB] + hole + tail})
    live = mount(store)
    write_tree(live.root, {"text": PROSE[:64 * KIB] + hole + tail})
    live.unmount()
    assert search(store, "tulip") == ["text"]
