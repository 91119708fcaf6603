"""Every way of reading a report gets all of it, or an error."""

import errno
import mmap
import os
import shutil
import subprocess
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from harness import MIB, errno_of, mounted, pack_files, run, wait_until

ROWS = 200_000
FILES = {"poem": "a rose\n", "many": "".join(f"row {n} of the table\n" for n in range(ROWS))}
# The daemon keeps the second only in part, and makes the rest again when it is read.
TEXTS = {"rose/.lines": b"poem:1:a rose\n", "rose/.count": b"1\n", "quince/.lines": b"",
         "row/.lines": "".join(f"many:{n + 1}:row {n} of the table\n" for n in range(ROWS)).encode()}


@pytest.fixture(scope="module")
def garden(tmp_path_factory):
    folder = tmp_path_factory.mktemp("garden")
    with mounted(pack_files(folder, FILES), folder / "mnt") as mount:
        yield mount


def by_command(command):
    def copy(source, target):
        if subprocess.run(["bash", "-o", "pipefail", "-c", command, "-", source, target]).returncode:
            raise OSError(errno.EIO, command)
    return copy


def by_splice(source, target):
    """Like the Rust coreutils' cat, but without even an fstat."""
    descriptor = os.open(source, os.O_RDONLY)
    reading, writing = os.pipe()
    with open(descriptor), open(reading), open(writing, "w"), open(target, "wb") as copy:
        while count := os.splice(descriptor, writing, MIB):
            copy.write(os.read(reading, count))


def by_tarfile(source, target):
    """Takes the size from the path, before it opens the file."""
    with tarfile.open(f"{target}.tar", "w") as archive:
        archive.add(source, "report")
    with tarfile.open(f"{target}.tar") as archive:
        target.write_bytes(archive.extractfile("report").read())


READERS = {"cat": by_command('cat "$1" >"$2"'), "busybox": by_command('busybox cat "$1" | cat >"$2"'),
           "cp": by_command('cp "$1" "$2"'), "rsync": by_command('rsync "$1" "$2"'),
           "tar": by_command('tar -cP "$1" | tar -xOP >"$2"'), "sendfile": shutil.copyfile,
           "splice": by_splice, "tarfile": by_tarfile}


@pytest.mark.parametrize("reader", READERS)
def test_every_reader_gets_the_whole_report(garden, tmp_path, reader):
    guide = (garden / ".search/.help").read_bytes()
    assert b".lines" in guide
    for number, (name, text) in enumerate({**TEXTS, ".help": guide}.items()):
        READERS[reader](garden / f".search/{name}", tmp_path / str(number))
        assert (tmp_path / str(number)).read_bytes() == text, name


def test_a_report_can_be_mapped(garden):
    with open(garden / ".search/row/.lines", "rb") as file:
        with mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE) as memory:
            assert memory[:] == TEXTS["row/.lines"]


def test_no_reader_takes_a_report_that_damage_cut_short_for_whole(tmp_path, mount):
    store = pack_files(tmp_path, {"a": "row one\n" + "sound text " * 5000, "many": FILES["many"][:MIB]})
    (codes,) = store.glob("*.codes")
    with open(codes, "r+b") as file:
        os.pwrite(file.fileno(), b"damage", codes.stat().st_size // 2)
    report = mount(store, "ro") / ".search/row/.lines"
    for name, reader in READERS.items():
        assert errno_of(reader, report, tmp_path / name) == errno.EIO, name
    assert (tmp_path / "cat").read_bytes().startswith(b"a:1:row one\n")


def test_an_open_report_stays_as_it_was(serve):
    mount = serve(FILES)
    with open(mount / ".search/row/.lines", "rb") as held:
        before = os.fstat(held.fileno())
        (mount / "many").write_text("one row\n")
        assert mount.report("row") == "many:1:one row\n"
        assert os.fstat(held.fileno()) == before
        assert held.read() == TEXTS["row/.lines"]


def test_a_reports_time_tells_when_it_may_have_changed(serve):
    mount = serve({"poem": "a rose\n"})
    report = mount / ".search/rose/.lines"
    first = report.stat().st_mtime_ns
    assert report.stat().st_mtime_ns == first
    (mount / "poem").write_text("A rose\n")
    assert report.stat().st_mtime_ns > first


@pytest.mark.threads
def test_readers_beside_a_writer_each_get_one_whole_report(serve, tmp_path):
    mount = serve({"log": "rose 0\n"})

    def write_or_read(step):
        if step % 4 == 0:
            with open(mount / "log", "a") as log:
                log.write("rose " * (1 + step % 7) + "0\n")
            return
        by_splice(mount / ".search/rose/.lines", tmp_path / str(step))
        lines = (tmp_path / str(step)).read_text().splitlines(keepends=True)
        assert lines and all(line.startswith(f"log:{n}:rose ") and line.endswith(" 0\n")
                             for n, line in enumerate(lines, 1))

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write_or_read, range(200)))


def test_a_report_that_is_never_opened_lets_go_of_deleted_store_files(serve, tmp_path):
    mount = serve(FILES)
    assert (mount / ".search/row/.lines").stat().st_size == len(TEXTS["row/.lines"])
    run("compact", tmp_path / "store")
    maps = Path(f"/proc/{mount.daemon}/maps")
    wait_until(lambda: ".codes (deleted)" not in maps.read_text(), "the old segment to be unmapped")
