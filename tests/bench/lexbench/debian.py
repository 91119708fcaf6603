"""Gets tools and data from Debian packages."""

import functools
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

from .process import BenchError, capture, progress, run


def install(packages: Iterable[str]) -> None:
    """Installs those of the packages that are missing."""
    missing = [package for package in sorted(set(packages)) if not _installed(package)]
    if missing:
        progress(f"installing {' '.join(missing)}")
        _update()
        _apt_as_root("install", "-y", "--no-install-recommends", *missing)


def unpack(packages: Iterable[str], folder: Path) -> Path:
    """Unpacks packages below folder without installing them. Returns the root of their files."""
    download = ["env", "-C", str(folder), "apt-get", "download", "-qq", *packages]
    try:
        run(download)
    except BenchError:  # the package lists may be missing or stale
        _update()
        run(download)
    root = folder / "root"
    for archive in sorted(folder.glob("*.deb")):
        run(["dpkg-deb", "-x", archive, root])
    return root


def names_starting_with(prefix: str) -> list[str]:
    """The packages that can be downloaded now."""
    _update()
    return capture(["apt-cache", "pkgnames", prefix]).lines


def _installed(package: str) -> bool:
    query = ["dpkg-query", "-W", "-f", "${db:Status-Status}\n", package]
    return "installed" in capture(query, ok=(0, 1)).lines


@functools.cache
def _update() -> None:
    _apt_as_root("update")


def _apt_as_root(*arguments: str) -> None:
    command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", *arguments]
    if os.geteuid() != 0:
        if not shutil.which("sudo"):
            raise BenchError(f"run this as root first: apt-get {' '.join(arguments)}")
        command.insert(0, "sudo")
    subprocess.run(command, stdout=sys.stderr, check=True)
