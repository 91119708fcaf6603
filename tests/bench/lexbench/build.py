"""Builds lexfs and the probe from this checkout, with the project's default options."""

from functools import cache
from pathlib import Path

from . import debian
from .process import progress, run

CHECKOUT = Path(__file__).resolve().parents[3]
PACKAGES = (
    "gcc",
    "libc6-dev",
    "meson",
    "ninja-build",
    "pkgconf",
    "libarchive-dev",
    "libbz2-dev",
    "libcmocka-dev",
    "libexpat1-dev",
    "libgmime-3.0-dev",
    "libgumbo-dev",
    "liblz4-dev",
    "liblzma-dev",
    "libuchardet0",
    "libfuse3-dev",
    "libutf8proc-dev",
    "libpcre2-dev",
    "libxxhash-dev",
    "libzstd-dev",
)


def build_lexfs(folder: Path) -> Path:
    return _build(folder, "lexfs")


def build_probe(folder: Path) -> Path:
    return _build(folder, "tests/bench/probes/probe")


@cache
def _build(folder: Path, target: str) -> Path:
    debian.install(PACKAGES)
    progress(f"building {target}")
    # Both tools explain a failure on standard output.
    to_stderr = ["sh", "-c", '"$@" >&2', "sh"]
    if not folder.exists():
        run([*to_stderr, "meson", "setup", folder, CHECKOUT])
    run([*to_stderr, "ninja", "-C", folder, target])
    return folder / target
