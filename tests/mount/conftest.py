"""Fixtures that leave no mount behind, and turn hangs and sanitizer reports into failures."""

import contextlib
import itertools
import os
import shutil
import subprocess
import threading

import pytest

pytest.register_assert_rewrite("harness", "trees")

from harness import LEXFS, PATIENCE, Mount, adopt_orphans, mounted, pack_files

SLOW_FILES = ("test_random_", "test_model", "test_index", "test_repeats", "test_second_texts")


def pytest_collection_modifyitems(items):
    """Each worker takes a whole file, so one that came last would leave the others idle."""
    items.sort(key=lambda item: not item.path.name.startswith(SLOW_FILES))


def pytest_sessionstart():
    if not os.access(LEXFS, os.X_OK):
        pytest.exit(f"{LEXFS} is missing: run contrib/build, or set LEXFS", 2)
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        pytest.exit("these tests mount stores, and cannot open /dev/fuse", 2)
    os.umask(0o022)
    adopt_orphans()


def fail_on_reports(folder):
    reports = []
    for log in folder.iterdir():
        reports.append(log.read_text(errors="replace"))
        log.unlink()
    if reports:
        pytest.fail("\n".join(reports), pytrace=False)


@pytest.fixture(scope="session")
def sanitizer_logs(request, tmp_path_factory):
    """A daemon has no standard error, so reports go to files."""
    folder = tmp_path_factory.mktemp("sanitizer")
    for name in "ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS":
        os.environ[name] = f"{os.environ.get(name, '')}:log_path={folder}/report"
    os.environ["UBSAN_OPTIONS"] += ":print_stacktrace=1"
    yield folder
    fail_on_reports(folder)
    if not request.session.testsfailed:
        shutil.rmtree(tmp_path_factory.getbasetemp(), ignore_errors=True)


@pytest.fixture(scope="module", autouse=True)
def no_report_from_shared_mounts(sanitizer_logs):
    yield
    fail_on_reports(sanitizer_logs)


@pytest.fixture(autouse=True)
def no_report_and_no_hang(sanitizer_logs):
    # Only the daemon's death frees a caller that waits for its reply.
    watchdog = threading.Timer(2 * PATIENCE, lambda: [mount.kill() for mount in list(Mount.live)])
    watchdog.start()
    yield
    watchdog.cancel()
    fail_on_reports(sanitizer_logs)


@pytest.fixture
def mount(tmp_path):
    """mount(store, *options) gives a Mount that lasts until the test ends."""
    points = (tmp_path / f"mnt{n}" for n in itertools.count())
    with contextlib.ExitStack() as stack:
        yield lambda store, *options, **keywords: stack.enter_context(
            mounted(store, next(points), *options, **keywords))


@pytest.fixture
def serve(tmp_path, mount):
    """serve(files, *options) packs {name: content} and mounts the store."""
    return lambda files, *options, flags=(): mount(pack_files(tmp_path, files, *flags), *options)


@pytest.fixture
def point(tmp_path):
    """A Mount that the test starts by itself, or expects to stay unmounted."""
    with contextlib.closing(Mount(tmp_path / "point")) as idle:
        yield idle


@pytest.fixture
def tmpfs(tmp_path):
    """tmpfs(size) gives an empty disk."""
    disk = tmp_path / "disk"

    def make(size):
        disk.mkdir()
        if subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", disk]).returncode:
            pytest.skip("cannot mount a tmpfs")
        return disk

    yield make
    if disk.is_mount():
        subprocess.run(["umount", "-l", disk], check=True)


@pytest.fixture
def small_disk(tmpfs):
    return tmpfs("256k")
