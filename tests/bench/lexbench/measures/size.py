"""How large each kind of store is."""

from collections.abc import Iterator, Mapping

from .. import squashfs, stores
from ..context import Context
from ..corpus import Corpus
from ..options import REPETITIVE_CORPORA
from ..process import run
from ..rows import Row, Target, at_most

# A store must still meet its target when it has grown by this much parity.
ROOM_FOR_PARITY = 1.02
SHARE = {
    "default": {"prose": 0.40, "linux": 0.31},
    "no-index": {"prose": 0.375, "linux": 0.31},
    "wavelet": {"prose": 0.37},
    "phrases": {"prose": 0.89},
}
MULTIPLE_OF_SQUASHFS: dict[str, dict[str, float]] = {
    "default": {},
    "small": {"prose": 1.0, "linux": 1.15},
    "small-level-9": {"prose": 0.85, "linux": 0.9, "logs": 1.0, "versions": 0.7},
    "small-no-index": {"linux": 1.0},
}
DEFAULT_MULTIPLE_OF_GZIP = {"logs": 1.25}
WAVELET_MULTIPLE_OF_DEFAULT = {"prose": 1.0}
KINDS_FOR_REPETITIVE_TEXT = ("default", "small", "small-level-9")


def of_each_kind(context: Context, corpus: Corpus) -> Iterator[Row]:
    sizes = {}
    for kind, flags in stores.chosen_kinds(context, corpus).items():
        if corpus.name not in REPETITIVE_CORPORA or kind in KINDS_FOR_REPETITIVE_TEXT:
            sizes[kind] = stores.size(stores.packed(context, corpus, flags).store)
            yield from _of_one_kind(context, corpus, kind, sizes[kind])
    if corpus.name in DEFAULT_MULTIPLE_OF_GZIP:
        yield Row("Size, default store over gzip", corpus.name, "bytes", [sizes["default"]],
                  _target(DEFAULT_MULTIPLE_OF_GZIP, corpus), "gzip", [_gzipped_size(corpus)],
                  "multiple")
    if "wavelet" in sizes:
        yield Row("Size, wavelet store over the default", corpus.name, "bytes", [sizes["wavelet"]],
                  at_most(WAVELET_MULTIPLE_OF_DEFAULT.get(corpus.name)),
                  "default store", [sizes["default"]], "multiple")


def _of_one_kind(context: Context, corpus: Corpus, kind: str, size: int) -> Iterator[Row]:
    label = f"Size, {kind} store"
    yield Row(label, corpus.name, "bytes", [size], _target(SHARE.get(kind, {}), corpus),
              "the text", [corpus.size], "share")
    if kind in MULTIPLE_OF_SQUASHFS:
        image = squashfs.image(context, corpus).path
        yield Row(f"{label} over SquashFS", corpus.name, "bytes", [size],
                  _target(MULTIPLE_OF_SQUASHFS[kind], corpus),
                  "mksquashfs", [image.stat().st_size], "multiple")


def _target(bounds: Mapping[str, float], corpus: Corpus) -> Target | None:
    return Target("≤", bounds[corpus.name], ROOM_FOR_PARITY) if corpus.name in bounds else None


def _gzipped_size(corpus: Corpus) -> int:
    """gzip compresses each file by itself, even when they all go to one stream."""
    lengths: list[int] = []
    run(["gzip", "-cnr", corpus.root], lambda piece: lengths.append(len(piece)))
    return sum(lengths)
