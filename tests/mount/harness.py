"""Runs the lexfs binary and looks after its mounts."""

import contextlib
import ctypes
import json
import os
import pty
import signal
import subprocess
import time
import tty
from pathlib import Path

import pytest

LEXFS = os.path.abspath(os.environ.get("LEXFS", Path(__file__).parents[2] / "build/lexfs"))
PATIENCE = 120  # seconds before something counts as hung
KIB = 1 << 10
MIB = 1 << 20
GIB = 1 << 30
EXTENT = 256 * KIB  # files are cut into pieces of at most about this size
NOBODY = 65534
NOREPLACE, EXCHANGE = 1, 2  # flags of rename2
ENGINES = ["auto", "index", "bmh", "vector", "shiftor", "wavelet", "suffix"]
# name: the flags that make such a store
KINDS = {"default": [], "no-index": ["--layout", "blocks", "--no-index"],
         "small": ["--layout", "small"],
         "wavelet": ["--layout", "wavelet"], "phrases": ["--phrases"],
         "wavelet-etdc": ["--layout", "wavelet", "--code", "etdc"],
         "small-phrases": ["--layout", "small", "--level", "6", "--phrases"],
         "wavelet-rpbc": ["--layout", "wavelet", "--code", "rpbc"]}
# engine: the kinds that have its index; on others it only falls back
HOMES = {"index": ["default", "small"], "suffix": ["phrases", "small-phrases"],
         "wavelet": ["wavelet", "wavelet-etdc", "wavelet-rpbc"]}
PORTABLE = {"LEXFS_PORTABLE": "1"}

needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="needs root")


def kind_flags(n):
    """Spreads numbered cases over the kinds of store."""
    return list(KINDS.values())[n % len(KINDS)]


def kind_for(engine, n):
    """Spreads an engine's numbered cases over the kinds that it can work on."""
    kinds = HOMES.get(engine, list(KINDS))
    return kinds[(n + 3 + ENGINES.index(engine)) % len(kinds)]


def engines_for(kind):
    """The planner, the kind's own engine, and scanners in turn."""
    scanners = ["bmh", "vector", "shiftor"]
    own = [engine for engine, kinds in HOMES.items() if kind in kinds]
    return ["auto", *own, scanners[list(KINDS).index(kind) % len(scanners)]]


def run(*arguments, status=0, env=None, wrapper=(), **options):
    """Runs lexfs and checks its exit status, unless `status` is None."""
    options.setdefault("stdout", subprocess.PIPE)
    done = subprocess.run([*wrapper, LEXFS, *arguments], env={**os.environ, **(env or {})},
                          stderr=subprocess.PIPE, timeout=PATIENCE, **options)
    assert status in (None, done.returncode), (
        f"lexfs {arguments} exited {done.returncode}, not {status}: {os.fsdecode(done.stderr)}")
    return done


def on_terminal(*arguments, **env):
    """What lexfs shows on a terminal."""
    screen, terminal = pty.openpty()
    tty.setraw(terminal)
    shown = b""
    with subprocess.Popen([LEXFS, *arguments], stdout=terminal, stderr=terminal,
                          env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}):
        os.close(terminal)
        with contextlib.suppress(OSError), open(screen, "rb", 0) as output:
            while chunk := output.read(4096):
                shown += chunk
    return shown.decode()


def said(done):
    return os.fsdecode(done.stdout + done.stderr)


def refused(*arguments, **options):
    """Runs a command that must fail, and returns its message."""
    message = os.fsdecode(run(*arguments, status=2, **options).stderr)
    assert any(line.startswith("lexfs: ") for line in message.splitlines()), message
    return message


def search(store, query, *path, flags=(), **options):
    """The sorted paths from `lexfs search -l`."""
    done = run("search", "-l", "-0", *flags, "--", store, query, *path, status=None, **options)
    paths = sorted(os.fsdecode(done.stdout).split("\0")[:-1])
    assert done.returncode == (0 if paths else 1), (query, done.stderr)
    return paths


def printed(store, query, *flags, **options):
    """The output of a `lexfs search` that must find something."""
    return run("search", *flags, "--", store, query, **options).stdout.decode()


def json_rows(store, query, *flags):
    return [json.loads(row) for row in printed(store, query, "--json", *flags).split("\n")[:-1]]


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def write_tree(root, files):
    root.mkdir(exist_ok=True)
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(as_bytes(content))
    return root


def pack_files(folder, files, *flags, **options):
    """Writes `files` to folder/source and packs them into folder/store."""
    run("pack", "-q", *flags, write_tree(folder / "source", files), folder / "store", **options)
    return folder / "store"


def pack_every_kind(folder, files, *common_flags):
    """Returns {kind: store}."""
    source = write_tree(folder / "source", files)
    for kind, flags in KINDS.items():
        run("pack", "-q", *common_flags, *flags, source, folder / kind)
    return {kind: folder / kind for kind in KINDS}


def changed_files(root, files):
    return [name for name, data in files.items() if (root / name).read_bytes() != as_bytes(data)]


def store_size(store):
    return sum(file.stat().st_size for file in store.iterdir())


def errno_of(action, *arguments):
    with pytest.raises(OSError) as caught:
        action(*arguments)
    return caught.value.errno


def call_libc(name, *arguments):
    if getattr(ctypes.CDLL(None, use_errno=True), name)(*arguments) != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def rename2(old, new, flags):
    at_fdcwd = -100
    call_libc("renameat2", at_fdcwd, os.fsencode(old), at_fdcwd, os.fsencode(new), flags)


def drop_cache(descriptor):
    """Makes the next read come from the daemon, not from the kernel's copy of what was written."""
    os.posix_fadvise(descriptor, 0, 0, os.POSIX_FADV_DONTNEED)


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.002)


def is_mounted(point):
    """Unlike os.path.ismount, this also sees a mount whose daemon has died."""
    escaped = os.fsencode(point).replace(b" ", rb"\040")
    lines = Path("/proc/self/mounts").read_bytes().splitlines()
    return any(line.split()[1] == escaped for line in lines)


def adopt_orphans():
    """Makes daemons our children, so that their exit can be awaited and its status checked."""
    pr_set_child_subreaper = 36
    assert ctypes.CDLL(None).prctl(pr_set_child_subreaper, 1, 0, 0, 0) == 0


def process_status(pid):
    """The fields of /proc/PID/stat that follow the name."""
    return Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()


def child_with_argument(argument):
    for pid in filter(str.isdigit, reversed(os.listdir("/proc"))):  # it is likely to be the newest
        with contextlib.suppress(OSError):
            if int(process_status(pid)[1]) == os.getpid():
                if os.fsencode(argument) in Path(f"/proc/{pid}/cmdline").read_bytes().split(b"\0"):
                    return int(pid)
    return None


class Mount:
    """A mount point and the daemon behind it."""

    live = set()

    def __init__(self, point):
        point.mkdir()
        self.root = point.resolve()
        self.daemon = None
        self.output = None
        Mount.live.add(self)

    def __truediv__(self, path):
        return self.root / path

    def start(self, store, *options, command=("mount",), env=None):
        flags = ["-o", ",".join(options)] if options else []
        self.output = said(run(*command, store, self.root, *flags, env=env))
        return self.adopt()

    def adopt(self):
        self.daemon = child_with_argument(self.root)
        assert self.daemon and is_mounted(self.root), "mount returned with nothing mounted"
        return self

    def folder(self, query, under=""):
        return f"{self.root / under}/.search/{query}"

    def names(self, query, under=""):
        return os.listdir(self.folder(query, under))

    def search(self, query, under=""):
        """The sorted paths, from the root, that a results folder's links lead to."""
        folder = self.folder(query, under)
        targets = (f"{folder}/{os.readlink(f'{folder}/{name}')}" for name in os.listdir(folder))
        return sorted(os.path.normpath(target).removeprefix(f"{self.root}/") for target in targets)

    def report(self, query, name=".lines", under=""):
        with open(f"{self.folder(query, under)}/{name}", "rb", 0) as file:
            return file.read().decode()

    def await_exit(self):
        """Returns the daemon's exit status. A sanitizer has written its report by then."""
        flags = os.WEXITED | os.WNOHANG | os.WNOWAIT
        wait_until(lambda: os.waitid(os.P_PID, self.daemon, flags), "the daemon to exit")
        daemon, self.daemon = self.daemon, None
        return os.waitstatus_to_exitcode(os.waitpid(daemon, 0)[1])

    def unmount(self):
        run("unmount", self.root)
        assert not is_mounted(self.root)
        assert self.await_exit() == 0

    @contextlib.contextmanager
    def stopped(self):
        os.kill(self.daemon, signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self.daemon, os.WSTOPPED)
            yield
        finally:
            os.kill(self.daemon, signal.SIGCONT)

    def kill(self):
        if self.daemon:
            os.kill(self.daemon, signal.SIGKILL)

    def close(self):
        """Unmounts, by force if the polite way fails."""
        try:
            if self.daemon:
                self.unmount()
        finally:
            Mount.live.discard(self)
            if is_mounted(self.root):
                subprocess.run(["fusermount3", "-uz", self.root], check=False)
            if self.daemon:
                self.kill()
                self.await_exit()


@contextlib.contextmanager
def mounted(store, point, *options, **keywords):
    with contextlib.closing(Mount(point)) as mount:
        yield mount.start(store, *options, **keywords)
