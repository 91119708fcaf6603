"""The command line."""

import argparse
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import cranfield
from .build import CHECKOUT

REAL_CORPORA = ("prose", "world", "linux")
SEARCHED_CORPORA = ("prose", "linux")
REPETITIVE_CORPORA = ("logs", "versions")
SIZED_CORPORA = (*REAL_CORPORA, *REPETITIVE_CORPORA)
PLAIN_CORPORA = (*SIZED_CORPORA, "ids")
FORMAT_CORPORA = ("records", "mail", "documents")
CRANFIELD = "cranfield"  # made from the directory of --cranfield
ALL_CORPORA = (*PLAIN_CORPORA, *FORMAT_CORPORA, CRANFIELD)
GIVEN_CORPUS = "given"  # the directory of --codes
# Each has an option that runs it alone, and a table of its own in figures.GROUPS.
GROUPS = {"formats": "reading inside files", "choosing": "lines, stems and ranking"}
FULL_IDS_MB = 2000
FULL_LARGE_MB = 1000
FULL_QUERIES = 10_000


@dataclass(frozen=True)
class Options:
    lexfs: Path | None
    only: Sequence[str]
    corpus: Sequence[str]
    kinds: Sequence[str] | None
    docs: bool
    group: str | None
    corpora: Path
    codes: Path | None
    cranfield: Path | None
    work: Path
    reuse: bool
    json: Path | None
    merge: Sequence[Path]
    no_run: bool
    update: Path | None
    plot: Path | None
    fill_cache: bool
    rounds: int | None
    queries: int
    ids_mb: int
    large_mb: int
    pack_flags: Sequence[str] | None


def parse(measures: Sequence[str], kinds: Sequence[str]) -> Options:
    parser = argparse.ArgumentParser(
        description="Measures lexfs beside its peers and prints a Markdown table.",
        epilog="Exits 0 if every target is met, 1 if one is missed, 2 if a measurement failed.",
    )
    add = parser.add_argument
    add("--lexfs", type=_path, metavar="PATH", help="the binary to measure (default: build it)")
    add("--only", type=_some_of(measures), default=measures, metavar="NAME,...",
        help=f"measures to run: {', '.join(measures)}")
    add("--corpus", type=_some_of(ALL_CORPORA), default=ALL_CORPORA, metavar="NAME,...",
        help=f"corpora to run on: {', '.join(ALL_CORPORA)}")
    add("--kinds", type=_some_of(kinds), metavar="NAME,...",
        help=f"stores for size and engines, beside the default: {', '.join(kinds)}")
    add("--docs", action="store_true",
        help="run only the measures and corpora that --update needs")
    groups = parser.add_mutually_exclusive_group()
    for group, subject in GROUPS.items():
        groups.add_argument(
            f"--{group}", dest="group", action="store_const", const=group,
            help=f"run only the measures of {subject}, and --update only their table")
    add("--corpora", type=_path, default="/var/tmp/corpora", metavar="DIR",
        help="holds the corpora; a missing one is built (default: %(default)s)")
    add("--codes", type=_path, metavar="DIR",
        help="also give the bytes per word of three codes for each file in this directory")
    add("--cranfield", type=_path, metavar="DIR",
        help=f"holds {', '.join(cranfield.FILES)}; without it, relevance is skipped")
    add("--work", type=_path, default="/var/tmp/lexfs-bench", metavar="DIR",
        help="for stores, mounts and the cache (default: %(default)s)")
    add("--reuse", action="store_true",
        help="take squashfs images and their timings from an earlier run, and mark those rows")
    add("--json", type=_path, metavar="FILE", help="also save each row, with every sample")
    add("--merge", type=_path, action="append", default=[], metavar="FILE",
        help="start from an earlier --json file; later files, then this run, replace its rows")
    add("--no-run", action="store_true", help="measure nothing, and report the --merge files")
    add("--update", type=_path, nargs="?", const=CHECKOUT, metavar="CHECKOUT",
        help="write the chosen figures and the plot into the README and docs/ (default: here)")
    add("--plot", type=_path, metavar="FILE", help="draw space against query time, as SVG")
    add("--fill-cache", action="store_true",
        help="only build the corpora, the peers' indexes and the word counts that are missing")
    add("--rounds", type=_positive, metavar="N",
        help="samples for each median (default: 3 to 41, by measure)")
    add("--queries", type=_positive, default=FULL_QUERIES, metavar="N",
        help="queries for daemon-memory (default: %(default)s)")
    add("--ids-mb", type=_positive, default=FULL_IDS_MB, metavar="N",
        help="size of the generated ids corpus (default: %(default)s)")
    add("--large-mb", type=_positive, default=FULL_LARGE_MB, metavar="N",
        help="size of the large file for edit (default: %(default)s)")
    add("--pack-flags", type=shlex.split, metavar="FLAGS",
        help="make every store with these, not each measure's own: --pack-flags='--no-index'")
    options = Options(**vars(parser.parse_args()))
    if options.no_run and not options.merge:
        parser.error("--no-run needs --merge")
    if options.kinds and options.update:
        parser.error("--update needs every kind of store, so it cannot go with --kinds")
    if options.codes and not options.codes.is_dir():
        parser.error("--codes needs a directory")
    for name in cranfield.FILES:
        if options.cranfield and not (options.cranfield / name).is_file():
            parser.error(f"--cranfield needs a directory that holds {name}")
    return options


def _path(text: str) -> Path:
    return Path(text).resolve()


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a positive number")
    return int(text)


def _some_of(known: Sequence[str]) -> Callable[[str], list[str]]:
    def split(text: str) -> list[str]:
        names = text.split(",")
        for name in names:
            if name not in known:
                raise argparse.ArgumentTypeError(f"'{name}' is not one of {', '.join(known)}")
        return names

    return split
