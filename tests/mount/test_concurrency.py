"""Readers, writers, searches and compaction at once."""

import concurrent.futures
import os
import random
import threading

import pytest

import generate
from harness import EXTENT, KIB, MIB, changed_files, drop_cache, mounted, pack_files, run, search
from stall import SlowDisk, await_blocked_search

pytestmark = pytest.mark.threads

COMPACTIONS = 4
ROUNDS = 6  # each worker does at least this many, and goes on until all have


def read_uncached(path):
    with open(path, "rb") as file:
        drop_cache(file.fileno())
        return file.read()


def run_together(workers, pause=0):
    """Calls each of {step: least number of times} over and over, in a thread of its own."""
    unfinished = set(workers)
    failed = threading.Event()

    def repeat(step):
        number = 0
        try:
            while unfinished and not failed.wait(pause):
                step(number)
                number += 1
                if number == workers[step]:
                    unfinished.remove(step)
        except BaseException:
            failed.set()
            raise

    with concurrent.futures.ThreadPoolExecutor(len(workers)) as pool:
        list(pool.map(repeat, workers))


def test_readers_writers_searches_and_compaction_together(tmp_path, point):
    rng = random.Random(1)
    prose = generate.prose(rng, EXTENT + 50 * KIB)
    files = {"still": prose + b"\nsteady9 landmark9\n", "binary": rng.randbytes(70 * KIB),
             "edited": bytearray(prose), "log": bytearray(), "saved": b"version 0 saved9\n",
             "churn/kept": b"Kept\n"}
    store = pack_files(tmp_path, files)
    mount = point.start(store)

    def append(number):
        for piece in b"entry%d sp" % number, b"lit9\n":
            with open(mount / "log", "ab") as log:
                log.write(piece)
                os.fsync(log.fileno())
            files["log"] += piece
        assert mount.search(f"entry{number} split9") == ["log"]

    def overwrite(number):
        at, data = rng.randrange(len(prose) - 30), b" edit%d " % number
        with open(mount / "edited", "r+b") as file:
            os.pwrite(file.fileno(), data, at)
        files["edited"][at:at + len(data)] = data
        assert mount.search(f"edit{number}") == ["edited"]
        assert read_uncached(mount / "edited") == files["edited"]

    def replace(number):
        files["saved"] = b"version %d saved9\n" % number
        (mount / "draft").write_bytes(files["saved"])
        os.rename(mount / "draft", mount / "saved")

    def churn(number):
        folder = mount / f"churn/{number}"
        folder.mkdir()
        with open(folder / "file", "w+b", buffering=0) as file:
            file.write(prose[:20 * KIB])
            os.setxattr(file.fileno(), "user.round", b"%d" % number)
            os.link(folder / "file", folder / "link")
            for name in "file", "link":
                os.unlink(folder / name)
            folder.rmdir()
            file.truncate(10 * KIB)
            drop_cache(file.fileno())
            assert os.pread(file.fileno(), 20 * KIB, 0) == prose[:10 * KIB]

    def read(_):
        for name in "still", "binary":
            assert read_uncached(mount / name) == files[name]
        assert read_uncached(mount / "saved").endswith(b" saved9\n")
        assert "kept" in os.listdir(mount / "churn")
        assert os.statvfs(mount.root).f_blocks > 0

    def list_results(_):
        assert mount.search("steady9 landmark9") == ["still"]
        assert mount.search("Kept", under="churn") == ["churn/kept"]

    def read_reports(_):
        line = prose.count(b"\n") + 2
        assert mount.report("landmark9~1") == f"still:{line}:steady9 landmark9\n"
        assert mount.report("steady9", ".next") == "1\tlandmark9\n"

    def search_beside(_):
        assert search(store, "landmark9") == ["still"]

    def compact(_):
        run("compact", store)

    steps = append, overwrite, replace, churn, read, list_results, read_reports
    # Without a pause, the quick steps starve the slow ones under a sanitizer.
    run_together({compact: COMPACTIONS, search_beside: COMPACTIONS} | dict.fromkeys(steps, ROUNDS),
                 pause=0.05)
    mount.unmount()
    run("check", store)
    mount.start(store)
    assert changed_files(mount.root, files) == []
    assert os.listdir(mount / "churn") == ["kept"]


@pytest.mark.parametrize("under, name", [("", "folder%saved"), ("folder", "saved")])
def test_file_replaced_during_a_search_is_still_found(tmp_path, under, name):
    store = pack_files(tmp_path, {"folder/saved": "".join(f"{n % 999} " for n in range(MIB)) + "a rose\n"},
                       "--layout", "blocks")
    disk = SlowDisk(store, tmp_path / "slow")
    with (disk.attached(), mounted(store, tmp_path / "mnt") as served,
          concurrent.futures.ThreadPoolExecutor(1) as pool):
        lister = pool.submit(threading.get_native_id).result()
        with disk.stalled():
            listing = pool.submit(served.names, "rose", under)
            await_blocked_search(served, lister)
            (served / "folder/draft").write_text("another rose\n")
            os.rename(served / "folder/draft", served / "folder/saved")
            assert not listing.done()
        assert listing.result() == [name]
        assert served.report("rose", under=under).endswith("saved:1:another rose\n")
