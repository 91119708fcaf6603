"""Runs and times whole processes."""

import fcntl
import os
import select
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
Sink = Callable[[memoryview], object]

# Large, so that the reader in this process is not what gets measured.
PIPE_BYTES = 1 << 20
LONGEST_SILENCE_SECONDS = 1800

ENVIRONMENT = {**os.environ, "LC_ALL": "C"}
for _setting in ("RIPGREP_CONFIG_PATH", "QUOTING_STYLE", "TAR_OPTIONS"):
    ENVIRONMENT.pop(_setting, None)

_buffer = memoryview(bytearray(PIPE_BYTES))


class BenchError(Exception):
    """A measurement could not be made, or cannot be trusted."""


@dataclass(frozen=True)
class Output:
    seconds: float
    lines: list[str]


def progress(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def run(command: Command, sink: Sink | None = None, ok: Container[int] = (0,),
        settings: Mapping[str, str] | None = None, stdin: int | None = None) -> float:
    """Returns the seconds from spawn to exit.

    Output always goes into a pipe: grep and tar skip work when it is /dev/null.
    """
    argv = [str(part) for part in command]
    environment = {**ENVIRONMENT, **(settings or {})}
    reader, writer = os.pipe()
    try:
        fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        with tempfile.TemporaryFile() as errors:
            actions = [
                (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0) if stdin is None
                else (os.POSIX_SPAWN_DUP2, stdin, 0),
                (os.POSIX_SPAWN_DUP2, writer, 1),
                (os.POSIX_SPAWN_DUP2, errors.fileno(), 2),
            ]
            start = time.perf_counter()
            pid = os.posix_spawnp(argv[0], argv, environment, file_actions=actions, setpgroup=0)
            status = _finish(pid, reader, sink)
            seconds = time.perf_counter() - start
            if status not in ok:
                errors.seek(0)
                why = errors.read().decode(errors="replace").strip()[-2000:]
                raise BenchError(f"{shlex.join(argv)} ended with status {status}: {why}")
            return seconds
    finally:
        os.close(reader)
        os.close(writer)


def capture(command: Command, ok: Container[int] = (0,),
            settings: Mapping[str, str] | None = None) -> Output:
    """Like run(), and keeps what was printed."""
    printed = bytearray()
    seconds = run(command, printed.extend, ok, settings)
    return _output(seconds, printed)


def capture_piped(first: Command, second: Command, folder: Path) -> Output:
    """Times `first | second` without the cost of a shell. The first runs in the folder."""
    printed = bytearray()
    start = time.perf_counter()
    with subprocess.Popen(first, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, cwd=folder,
                          env=ENVIRONMENT) as source:
        assert source.stdout
        run(second, printed.extend, stdin=source.stdout.fileno())
        seconds = time.perf_counter() - start
    if source.returncode:
        raise subprocess.CalledProcessError(source.returncode, first)
    return _output(seconds, printed)


def _output(seconds: float, printed: bytearray) -> Output:
    return Output(seconds, [os.fsdecode(line) for line in bytes(printed).splitlines()])


def _finish(pid: int, reader: int, sink: Sink | None) -> int:
    try:
        _drain(pid, reader, sink)
    except BaseException:
        os.killpg(pid, signal.SIGKILL)
        os.waitpid(pid, 0)
        raise
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def _drain(pid: int, reader: int, sink: Sink | None) -> None:
    # Waits for the exit, not for end of file: a daemon may inherit the pipe.
    exited = os.pidfd_open(pid)
    try:
        while True:
            ready, _, _ = select.select([reader, exited], [], [], LONGEST_SILENCE_SECONDS)
            if not ready:
                raise BenchError(f"process {pid} was silent for {LONGEST_SILENCE_SECONDS} s")
            if reader not in ready:
                return
            length = os.readv(reader, [_buffer])
            if sink:
                sink(_buffer[:length])
    finally:
        os.close(exited)
