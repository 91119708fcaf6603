"""Holds a search in mid-scan for as long as a test likes, however fast the search is."""

import contextlib
import os
import platform
from pathlib import Path

from harness import mounted, pack_files, process_status, wait_until

GETDENTS = {"x86_64": "217", "aarch64": "61", "riscv64": "61", "ppc64le": "202"}[platform.machine()]


class SlowDisk:
    """Moves a store's segment into a second mount, whose daemon can be stopped. It must be of
    plain blocks, or the repetitive text of a test would be read in one go."""

    def __init__(self, store, folder):
        (codes,) = store.glob("*.codes")
        folder.mkdir()
        self.size = codes.stat().st_size
        self.image = pack_files(folder, {"codes": codes.read_bytes()})
        self.point = folder / "mnt"
        self.disk = None
        codes.unlink()
        codes.symlink_to(self.point / "codes")

    @contextlib.contextmanager
    def attached(self):
        """Nothing of it is cached at first."""
        with mounted(self.image, self.point, "ro") as self.disk:
            yield self
        self.point.rmdir()

    @contextlib.contextmanager
    def stalled(self):
        """Whatever needs a page of the segment that has not been read yet waits until the end."""
        with self.disk.stopped():
            yield

    def bytes_served(self):
        fields = Path(f"/proc/{self.disk.daemon}/io").read_text().split()
        return int(fields[fields.index("wchar:") + 1])


def is_blocked(thread):
    """True in a wait that only a fatal signal ends, as for a page, or for FUSE after a signal."""
    try:
        return process_status(thread)[0] == b"D"
    except OSError:
        return False


def blocked_threads(mount):
    return sum(map(is_blocked, os.listdir(f"/proc/{mount.daemon}/task")))


def is_listing(thread, mount):
    """True while it sleeps in a listing of a directory in the mount."""
    try:
        call, descriptor = Path(f"/proc/{thread}/syscall").read_text().split()[:2]
        listed = os.readlink(f"/proc/{thread}/fd/{int(descriptor, 16)}")
    except (OSError, ValueError):
        return False
    return call == GETDENTS and listed.startswith(f"{mount.root}/")


def await_blocked_search(mount, lister):
    """A blocked thread alone proves nothing: any may wait a moment, for memory or the real disk."""
    wait_until(lambda: is_listing(lister, mount) and blocked_threads(mount),
               "a search to need the disk")
