"""How large each kind of store is."""

from collections.abc import Iterator

from .. import squashfs, stores
from ..context import Context
from ..corpus import Corpus
from ..rows import Row, at_most

SHARE = {
    "default": {"prose": 0.40, "linux": 0.33},
    "no-index": {"prose": 0.375, "linux": 0.31},
    "wavelet": {"prose": 0.37},
    "phrases": {"prose": 0.89},
}
WAVELET_MULTIPLE_OF_DEFAULT = {"prose": 1.0}
MULTIPLE_OF_SQUASHFS: dict[str, dict[str, float]] = {
    "default": {},
    "small": {"prose": 1.0, "linux": 1.15},
    "small no-index": {"linux": 1.0},
}


def of_each_kind(context: Context, corpus: Corpus) -> Iterator[Row]:
    for kind, flags in stores.KINDS.items():
        label = f"Size, {kind} store"
        size = stores.size(stores.packed(context, corpus, flags).store)
        yield Row(label, corpus.name, "bytes", [size],
                  at_most(SHARE.get(kind, {}).get(corpus.name)), "the text", [corpus.size], "share")
        if kind in MULTIPLE_OF_SQUASHFS:
            image = squashfs.image(context, corpus).path
            yield Row(f"{label} over SquashFS", corpus.name, "bytes", [size],
                      at_most(MULTIPLE_OF_SQUASHFS[kind].get(corpus.name)),
                      "mksquashfs", [image.stat().st_size], "multiple")
    wavelet, default = (stores.size(stores.packed(context, corpus, flags).store)
                        for flags in (stores.WAVELET, stores.DEFAULT))
    yield Row("Size, wavelet store over the default", corpus.name, "bytes", [wavelet],
              at_most(WAVELET_MULTIPLE_OF_DEFAULT.get(corpus.name)),
              "default store", [default], "multiple")
