"""What signals, and other requests, do to a search that is under way."""

import fcntl
import os
import pty
import signal
import subprocess
import sys
import termios

import pytest

from harness import MIB, PATIENCE, mounted, pack_files, process_status, wait_until
from stall import SlowDisk, await_blocked_search, blocked_threads, is_blocked

# Every part of the haystack has to be scanned for it, and only the very end matches.
PHRASE = "a b b"
LISTER = """if True:
    import os, signal, sys
    for number in map(int, sys.argv[2:]):
        signal.signal(number, lambda *_: None)
        signal.siginterrupt(number, False)  # SA_RESTART
    try:
        print(os.listdir(sys.argv[1]))
    except InterruptedError:
        print("interrupted")
"""


@pytest.fixture(scope="module")
def packed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("haystack")
    lines = "".join(f"{n} " + "a b " * 5000 for n in range(32 * MIB // 20_000))
    store = pack_files(folder, {"first": "needle", "hay": lines + PHRASE},
                       "--layout", "blocks")
    return store, SlowDisk(store, folder / "slow")


@pytest.fixture
def haystack(packed, tmp_path):
    """A mount, and the slow disk beneath it."""
    store, disk = packed
    with disk.attached(), mounted(store, tmp_path / "mnt", "ro") as served:
        yield served, disk


def start_lister(served, caught=(), **options):
    command = [sys.executable, "-c", LISTER, served.folder(PHRASE), *(str(int(n)) for n in caught)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, **options)


def await_interrupt(served, lister):
    """The kernel queues its notice before it waits again, and hands that out before any request.
    A fatal signal ends the lister at once if the daemon has not yet taken its request."""
    wait_until(lambda: lister.poll() is not None or is_blocked(lister.pid),
               "the kernel to tell the daemon")
    os.statvfs(served.root)


@pytest.mark.parametrize("number", [signal.SIGALRM, signal.SIGINT, signal.SIGTERM, signal.SIGHUP,
                                    signal.SIGCHLD, signal.SIGSTOP], ids=lambda number: number.name)
def test_a_signal_that_the_caller_survives_does_not_cancel_a_listing(haystack, number):
    served, disk = haystack
    with disk.stalled():
        lister = start_lister(served, {number} - {signal.SIGSTOP}, start_new_session=True)
        await_blocked_search(served, lister.pid)
        lister.send_signal(number)
        await_interrupt(served, lister)
    if number == signal.SIGSTOP:
        wait_until(lambda: process_status(lister.pid)[0] == b"T", "the lister to stop")
        lister.send_signal(signal.SIGCONT)
    assert lister.communicate(timeout=PATIENCE)[0] == b"['hay']\n"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGUSR1],
                         ids=lambda number: number.name)
def test_a_fatal_signal_ends_the_search(haystack, number):
    served, disk = haystack
    with disk.stalled():
        lister = start_lister(served)
        await_blocked_search(served, lister.pid)
        lister.send_signal(number)
        await_interrupt(served, lister)
    assert lister.communicate(timeout=PATIENCE)[0] == b"" and lister.returncode == -number
    assert disk.bytes_served() < disk.size
    assert served.search(PHRASE) == ["hay"]
    assert disk.bytes_served() >= disk.size * 0.9


def test_ctrl_c_ends_a_search_even_if_it_is_caught(haystack):
    served, disk = haystack
    keyboard, terminal = pty.openpty()
    with open(keyboard, "wb", 0) as keys, open(terminal, "rb") as input_:
        with disk.stalled():
            lister = start_lister(served, [signal.SIGINT], stdin=input_, start_new_session=True,
                                  preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0))
            await_blocked_search(served, lister.pid)
            keys.write(b"\x03")
            await_interrupt(served, lister)
        assert lister.communicate(timeout=PATIENCE)[0] == b"interrupted\n"


def test_waiting_searches_hold_up_nothing(haystack):
    served, disk = haystack
    assert (served / "first").read_text() == "needle" and served.search("needle") == ["first"]
    # More than libfuse has threads by default. Each query is a folder of its own.
    queries = [f"{PHRASE} | absent{n}" for n in range(12)]
    with disk.stalled():
        listers = [subprocess.Popen(["ls", served.folder(query)], stdout=subprocess.PIPE)
                   for query in queries]
        wait_until(lambda: blocked_threads(served) >= len(listers), "the searches to need the disk")
        assert served.report("needle") == "first:1:needle\n"
        assert [lister.poll() for lister in listers] == [None] * len(listers)
    assert {lister.communicate(timeout=PATIENCE)[0] for lister in listers} == {b"hay\n"}
