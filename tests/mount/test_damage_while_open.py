"""What goes wrong after a store was opened, what passes again, and what is no damage at all."""

import contextlib
import errno
import itertools
import os
import random
import shutil
import subprocess

import pytest

import generate
from harness import (KIB, KINDS, MIB, drop_cache, errno_of, is_mounted, mounted, pack_files,
                     refused, run, said, search, wait_until, write_tree)

RNG = random.Random(1)
FILES = {"text": b"first " + generate.prose(RNG, 200 * KIB) + b" last\n",
         "noise": b"\0\1" + RNG.randbytes(40 * KIB),
         "packed": b"\0\1" + bytes(RNG.choices(range(8), k=40 * KIB))}
ROWS = b"rose lily iris fern moss\n" * 40
SOURCES = ["*.words", "*.codes", "*.blobs"]
BOUND_BY_MODES = (["setpriv", "--bounding-set=-dac_override,-dac_read_search", "--inh-caps=-all"]
                  if os.geteuid() == 0 else [])


@pytest.fixture
def store(tmp_path):
    return pack_files(tmp_path, FILES)


def only(store, pattern):
    [file] = store.glob(pattern)
    return file


def overwrite(file, offset, data):
    with open(file, "r+b") as opened:
        os.pwrite(opened.fileno(), data, offset)


def flip(file, offset):
    overwrite(file, offset, bytes([file.read_bytes()[offset] ^ 1]))


def swap_two_codes(store):
    codes = only(store, "*.codes")
    overwrite(codes, 1, codes.read_bytes()[2:0:-1])


def read(path, offset=0, length=8 * MIB):
    """What the daemon gives now, or None for EIO."""
    try:
        with open(path, "rb") as file:
            drop_cache(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_RANDOM)
            file.seek(offset)
            return file.read(length)
    except OSError as error:
        assert error.errno == errno.EIO
        return None


def read_all(served):
    return {name: read(served / name) for name in FILES}


def found(served, query):
    try:
        return served.search(query)
    except OSError as error:
        assert error.errno == errno.EIO
        return None


def unasked(word):
    """Queries for one word, no two alike, so that no earlier listing answers."""
    return (f"{word} | absent{n}" for n in itertools.count())


@pytest.mark.parametrize("part, offset, victim", [
    ("*.codes", 300, "text"), ("*.blobs", 300, "noise"), ("*.blobs", 50 * KIB, "packed")])
def test_damage_after_a_read_is_neither_served_nor_sealed(store, mount, part, offset, victim):
    served = mount(store)
    assert read_all(served) == FILES
    flip(only(store, part), offset)
    assert read_all(served) == {**FILES, victim: None}
    assert "lexfs check" in refused("compact", store)
    flip(only(store, part), offset)
    assert read_all(served) == FILES
    run("compact", store)
    assert read_all(served) == FILES


def test_a_tree_that_is_damaged_after_a_read_gives_no_wrong_text(tmp_path, mount):
    store = pack_files(tmp_path, {"text": ROWS}, *KINDS["wavelet"])
    served = mount(store)
    assert read(served / "text") == ROWS
    swap_two_codes(store)
    assert read(served / "text") in (ROWS, None)
    run("compact", store, status=None)
    done = run("cat", store, "text", status=None)
    assert done.returncode == 2 or done.stdout == ROWS


@pytest.mark.parametrize("report", [".lines", ".next"])
def test_a_report_never_shows_damage_that_came_after_a_search(tmp_path, mount, report):
    store = pack_files(tmp_path, {"text": ROWS}, "--layout", "blocks")
    served = mount(store, "ro")
    assert served.report("rose", report)
    swap_two_codes(store)
    assert errno_of(served.report, "rose", report) == errno.EIO


def test_scans_stop_trusting_a_page(store, mount):
    served = mount(store, "ro")
    assert served.search("first") == ["text"]
    flip(only(store, "*.codes"), 300)
    queries = unasked("first")
    wait_until(lambda: found(served, next(queries)) is None, "a search to meet the damage")


@pytest.mark.parametrize("part", ["catalog", "*.words"])
def test_tables_in_use_outlive_their_file(tmp_path, mount, part):
    words = [f"w{n:05}" for n in range(5000)]
    store = pack_files(tmp_path, {"text": " ".join(words)})
    served = mount(store)
    assert served.search("w0*") == ["text"]
    file = only(store, part)
    overwrite(file, 0, bytes(file.stat().st_size))
    for word in words[::500]:
        assert found(served, word) in (["text"], None)
    if run("compact", store, status=None).returncode == 0:
        assert search(store, words[-1]) == ["text"]
        run("check", store)


def test_damaged_staged_bytes_cost_only_themselves(store, mount):
    served = mount(store)
    book = generate.prose(RNG, 90 * KIB) + b" spoilt " + generate.prose(RNG, 30 * KIB)
    write_tree(served.root, {"book": book, "note": "a sound note"})
    reader = mount(store, "ro")
    journal = only(store, "*.journal")
    flip(journal, journal.read_bytes().index(b" spoilt "))

    def assert_only_those_are_lost(point):
        assert read(point / "book") is None
        assert read(point / "book", 0, 64 * KIB) == book[:64 * KIB]
        assert read(point / "book", 112 * KIB) == book[112 * KIB:]
        assert read(point / "note") == b"a sound note"
        assert found(point, "spoilt") is None

    assert_only_those_are_lost(reader)
    assert_only_those_are_lost(served)
    served.unmount()
    assert not list(store.glob("*.journal"))
    assert "damaged: book: " in said(run("check", store, status=1))

    assert_only_those_are_lost(served.start(store))
    overwrite(served / "book", 64 * KIB, book[64 * KIB:112 * KIB])
    run("compact", store)
    run("check", store)
    assert run("cat", store, "book").stdout == book


def test_staged_bytes_come_back_after_a_passing_fault(store, mount):
    write_tree(mount(store).root, {"note": "a staged rose"})
    reader = mount(store, "ro")
    journal = only(store, "*.journal")
    offset = journal.read_bytes().index(b"staged rose")
    flip(journal, offset)
    assert read(reader / "note") is None and found(reader, "rose") is None
    flip(journal, offset)
    assert read(reader / "note") == b"a staged rose"
    wait_until(lambda: found(reader, "rose") == ["note"], "the search to work again")


@pytest.mark.parametrize("part", ["*.codes", "*.blobs"])
def test_reads_work_again_after_a_passing_fault(store, mount, part):
    served = mount(store, "ro")
    assert read_all(served) == FILES and served.search("first") == ["text"]
    file = only(store, part)
    data = file.read_bytes()
    os.truncate(file, 0)
    assert None in read_all(served).values()
    assert found(served, "last") == (None if part == "*.codes" else ["text"])
    overwrite(file, 0, data)
    assert read_all(served) == FILES and served.search("las*") == ["text"]


@pytest.mark.parametrize("part", SOURCES)
@pytest.mark.parametrize("first_use", ["read", "search", "compact"])
def test_a_file_that_could_not_be_opened_is_tried_again(store, mount, tmp_path, part, first_use):
    file = only(store, part)
    file.rename(tmp_path / "away")
    served = mount(store)
    assert None in read_all(served).values()
    (tmp_path / "away").rename(file)
    if first_use == "compact":
        run("compact", store)
    if first_use == "search":
        assert served.search("last") == ["text"]
    assert read_all(served) == FILES


@pytest.mark.parametrize("part", [*SOURCES, "*.postings", "*.phrases", "*.journal"])
def test_a_forbidden_file_is_not_damaged(tmp_path, mount, point, part):
    source = pack_files(tmp_path, FILES, "--phrases")
    write_tree(mount(source).root, {"note": "staged"})
    store = shutil.copytree(source, tmp_path / "copy")
    file = only(store, part)
    file.chmod(0)
    commands = [["check", store], ["compact", store], ["extract", store, tmp_path / "out"]]
    if part in ("*.postings", "*.phrases"):
        assert search(store, "last", wrapper=BOUND_BY_MODES) == ["text"]
    else:
        commands += [["cat", store, *FILES], ["search", store, "last"], ["mount", store, point.root]]
    for command in commands:
        message = refused(*command, wrapper=BOUND_BY_MODES)
        assert f"{file.name}: Permission denied" in message and "damaged" not in message
    assert not is_mounted(point.root)
    file.chmod(0o600)
    run("check", store)


@contextlib.contextmanager
def without_page_cache(folder, point):
    point.mkdir()
    subprocess.run(["bindfs", "--no-allow-other", "-o", "direct_io", folder, point], check=True)
    try:
        yield point
    finally:
        subprocess.run(["fusermount3", "-uz", point], check=True)


@pytest.mark.skipif(not shutil.which("bindfs"), reason="needs bindfs")
def test_a_store_on_a_direct_io_filesystem(tmp_path):
    (tmp_path / "disk").mkdir()
    with without_page_cache(tmp_path / "disk", tmp_path / "direct") as direct:
        store = pack_files(direct, FILES)
        with mounted(store, tmp_path / "mnt") as served:
            write_tree(served.root, {"note": "the last note"})
            run("compact", store)
            assert read_all(served) == FILES and served.search("last") == ["note", "text"]
        run("check", store)
