"""Makes lexfs stores. They never outlive a run, since the binary may have changed."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from .context import Context
from .corpus import Corpus, file_sizes
from .options import REAL_CORPORA
from .process import progress, run

Flags = tuple[str, ...]  # any options of `lexfs pack`
DEFAULT: Flags = ()
NO_INDEX: Flags = ("--no-index",)
SMALL: Flags = ("--layout", "small")
SMALLEST: Flags = (*SMALL, "--level", "9")
WAVELET: Flags = ("--layout", "wavelet")
PHRASES: Flags = ("--phrases",)
RAW: Flags = ("--raw",)
# Each kind gets a row for its size, a row for its speed and a point on the plot.
KINDS = {
    "default": DEFAULT,
    "no-index": NO_INDEX,
    "small": SMALL,
    "small-level-9": SMALLEST,
    "small-no-index": SMALL + NO_INDEX,
    "wavelet": WAVELET,
    "phrases": PHRASES,
}
# --docs leaves out these kinds, on these corpora: they are slow to pack, and no table has them.
UNDOCUMENTED = {"small-no-index": REAL_CORPORA, "phrases": ("linux",)}


@dataclass(frozen=True)
class Pack:
    store: Path
    seconds: float
    peak_rss: int


_latest: dict[tuple[str, Flags], Pack] = {}


def chosen_kinds(context: Context, corpus: Corpus) -> dict[str, Flags]:
    """The default is always among them, since the others are compared with it."""
    left_out = UNDOCUMENTED if context.options.docs else {}
    names = context.options.kinds or [name for name in KINDS
                                      if corpus.name not in left_out.get(name, ())]
    return {name: flags for name, flags in KINDS.items() if name == "default" or name in names}


def pack(context: Context, corpus: Corpus, flags: Flags) -> Pack:
    """Packs afresh, replacing any store of the same corpus and flags."""
    flags = _chosen(context, flags)
    if earlier := _latest.pop((corpus.name, flags), None):
        shutil.rmtree(earlier.store)
    folder = context.new_folder()
    store, report = folder / "store.lex", folder / "peak-kib"
    # A direct child's peak would start from this interpreter's, so a small parent reports it.
    meter = ["/usr/bin/time", "-f", "%M", "-o", str(report)]
    seconds = run([*meter, context.lexfs, "pack", "-q", *flags, corpus.root, store])
    _latest[corpus.name, flags] = Pack(store, seconds, int(report.read_text()) * 1024)
    return _latest[corpus.name, flags]


def packed(context: Context, corpus: Corpus, flags: Flags) -> Pack:
    """Returns this run's store, packing it if no measure has yet."""
    flags = _chosen(context, flags)
    if (corpus.name, flags) not in _latest:
        progress(" ".join(["packing", corpus.name, *flags]))
        pack(context, corpus, flags)
    return _latest[corpus.name, flags]


def private(context: Context, source: Path, store: Path, flags: Flags) -> Path:
    """Packs a store that no other measure shares, so it may be written to."""
    timed_pack(context, source, store, flags)
    return store


def timed_pack(context: Context, source: Path, store: Path, flags: Flags) -> float:
    return run([context.lexfs, "pack", "-q", *_chosen(context, flags), source, store])


def empty(context: Context, store: Path, flags: Flags) -> Path:
    run([context.lexfs, "init", *_chosen(context, flags), store])
    return store


def size(store: Path) -> int:
    return sum(file_sizes(store).values())


def _chosen(context: Context, flags: Flags) -> Flags:
    forced = context.options.pack_flags
    return flags if forced is None else tuple(forced)
