"""Damage is reported, costs only the files that it touches, and never yields a wrong answer."""

import errno
import os
import random
import shutil

import pytest

import generate
from harness import KIB, errno_of, is_mounted, pack_files, run, said

RNG = random.Random(1)
TEXTS = {f"text{n}.txt": b"common own%d " % n + generate.prose(RNG, 60 * KIB) + b" last"
         for n in range(8)}
BINARIES = {f"noise{n}.bin": RNG.randbytes(20 * KIB) for n in range(8)}
FILES = {**TEXTS, **BINARIES}
PARTS = ["catalog", "*.words", "*.codes", "*.blobs"]


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("sound"), FILES)


@pytest.fixture
def store(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "store")


def largest(store, pattern):
    return max(sorted(store.glob(pattern)), key=lambda file: file.stat().st_size)


def flip(file, share):
    data = bytearray(file.read_bytes())
    data[int((len(data) - 1) * share)] ^= 0x10
    file.write_bytes(data)


def unreadable_files(mount):
    lost = set()
    for name, content in FILES.items():
        try:
            assert (mount / name).read_bytes() == content, f"{name} came back changed"
        except OSError as error:
            assert error.errno == errno.EIO
            lost.add(name)
    return lost


def named_in(done):
    return {name for name in FILES if name in said(done)}


def test_check_accepts_a_sound_store(sound):
    assert named_in(run("check", sound)) == set()


@pytest.mark.parametrize("part, victims", [("*.codes", TEXTS), ("*.blobs", BINARIES)],
                         ids=["codes", "blobs"])
def test_a_damaged_page_costs_only_its_files(store, mount, tmp_path, part, victims):
    flip(largest(store, part), 0.45)
    lost = unreadable_files(mount(store, "ro"))
    assert 1 <= len(lost) <= 2 and lost <= set(victims)
    assert named_in(run("check", store, status=1)) == lost

    for name in lost:
        done = run("cat", store, name, status=2)
        assert b"damaged" in done.stderr and FILES[name].startswith(done.stdout)

    done = run("extract", store, tmp_path / "out", status=2)
    assert named_in(done) == lost
    for name in set(FILES) - lost:
        assert (tmp_path / "out" / name).read_bytes() == FILES[name]


def test_search_never_hides_a_damaged_file(store, mount):
    flip(largest(store, "*.codes"), 0.45)
    done = run("search", "-l", store, "last", status=2)
    assert b"damaged" in done.stderr
    try:
        assert mount(store, "ro").search("last") == sorted(TEXTS)
    except OSError as error:
        assert error.errno == errno.EIO


def assert_noticed_and_harmless(store, point):
    run("check", store, status=1)
    done = run("search", "-l", store, "common", status=None)
    assert done.returncode == 2 or done.stdout.decode().split() == sorted(TEXTS)
    if run("mount", store, point.root, "-o", "ro", status=None).returncode == 0:
        unreadable_files(point.adopt())
        point.unmount()
    assert not is_mounted(point.root)


@pytest.mark.parametrize("part", PARTS)
def test_a_flipped_bit_anywhere_is_noticed(store, point, part):
    file = largest(store, part)
    rng = random.Random(part)
    page_checksums = 1 - 130 / file.stat().st_size
    for share in 0, rng.random(), rng.random(), page_checksums, 1:
        flip(file, share)
        assert_noticed_and_harmless(store, point)
        flip(file, share)


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_truncated_part_is_noticed(store, point, part, kept):
    file = largest(store, part)
    file.write_bytes(file.read_bytes()[:int(file.stat().st_size * kept)])
    assert_noticed_and_harmless(store, point)


@pytest.mark.parametrize("part", PARTS[1:])
def test_a_missing_part_is_noticed(store, point, part):
    largest(store, part).unlink()
    assert_noticed_and_harmless(store, point)


def test_a_part_from_another_store_is_noticed(store, point, tmp_path_factory):
    other = pack_files(tmp_path_factory.mktemp("other"), {**FILES, "text0.txt": "different"})
    shutil.copy(largest(other, "*.codes"), largest(store, "*.codes"))
    assert_noticed_and_harmless(store, point)


@pytest.mark.parametrize("flags", [["-l"], []], ids=["paths", "lines"])
def test_search_gives_the_sound_matches_and_names_the_damage(store, flags):
    flip(largest(store, "*.codes"), 0.45)
    lost = named_in(run("check", store, status=1))
    done = run("search", *flags, store, "last", status=2)
    assert {row.split(":")[0] for row in done.stdout.decode().splitlines()} == set(TEXTS) - lost
    assert any(name in done.stderr.decode() for name in lost)


def test_a_listing_gives_the_sound_matches_and_then_fails(store, mount):
    flip(largest(store, "*.codes"), 0.45)
    lost = named_in(run("check", store, status=1))
    served = mount(store, "ro")
    listed = set()
    with pytest.raises(OSError) as caught, os.scandir(served.folder("last")) as entries:
        for entry in entries:
            listed.add(entry.name)
    assert caught.value.errno == errno.EIO and listed == set(TEXTS) - lost
    assert any(name in (served / ".search/.errors").read_text() for name in lost)


@pytest.mark.parametrize("part", PARTS[1:])
def test_truncation_under_a_live_mount_leaves_it_standing(store, mount, part):
    served = mount(store, "ro")
    os.truncate(largest(store, part), 0)
    # The mount may have unpacked the spellings already, but not the keys that a search needs.
    assert unreadable_files(served) or part == "*.words"
    if part != "*.blobs":
        # Any word at all can be found without a page of the vocabulary.
        for query in ["last", "common", "las*", "own1~1", "last."] + ["*"] * (part == "*.codes"):
            assert errno_of(served.names, query) == errno.EIO
    assert sorted(os.listdir(served.root)) == sorted(FILES)
    served.unmount()
