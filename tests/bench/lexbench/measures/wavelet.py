"""What the wavelet layout gains and loses beside the default one."""

import math
from collections.abc import Iterator, Sequence
from statistics import mean

from .. import mounts, probe, queries, stores
from ..context import Context
from ..corpus import Corpus, expect_same
from ..process import run
from ..rows import Row, at_least, at_most
from ..timing import interleave

BANDS = {
    "1 to 100": (1, 100),
    "101 to 1,000": (101, 1000),
    "1,001 to 10,000": (1001, 10_000),
    "over 10,000": (10_001, math.inf),
}
WORDS_PER_BAND = 25
COUNT_SPEED_UP, LOCATE_SPEED_UP = 1000, 7
READ_ROUNDS, READ_MULTIPLE = 11, 1.5


def words(context: Context, corpus: Corpus) -> Iterator[Row]:
    default = stores.packed(context, corpus, stores.DEFAULT).store
    wavelet = stores.packed(context, corpus, stores.WAVELET).store
    each = context.options.rounds or WORDS_PER_BAND
    drawn = _draw(context, corpus, each)
    _, scans, counts, locates = zip(*probe.ask(context, ["words", default, wavelet, *drawn]))

    def row(label: str, ours: Sequence[float], theirs: Sequence[float], goal: float | None) -> Row:
        return Row(f"{label}, wavelet store, mean in process", corpus.name, "seconds",
                   [mean(ours)], at_least(goal), "BMH scan", [mean(theirs)])

    yield row("Count a word", counts, scans, COUNT_SPEED_UP)
    yield row("Locate a word", locates, scans, LOCATE_SPEED_UP)
    for number, band in enumerate(BANDS):
        part = slice(number * each, (number + 1) * each)
        yield row(f"Locate a word that occurs {band} times", locates[part], scans[part], None)


def count(context: Context, corpus: Corpus) -> Iterator[Row]:
    default = stores.packed(context, corpus, stores.DEFAULT).store
    wavelet = stores.packed(context, corpus, stores.WAVELET).store
    drawn = _draw(context, corpus, context.options.rounds or WORDS_PER_BAND)
    _, ours, theirs = zip(*probe.ask(context, ["queries", wavelet, default, *drawn]))
    yield Row("Count a word as a whole query, wavelet store, in process", corpus.name, "seconds",
              ours, None, "default store", theirs)


def _draw(context: Context, corpus: Corpus, each: int) -> list[str]:
    return [word for band in queries.words_by_band(context, corpus, BANDS.values(), each)
            for word in band]


def read(context: Context, corpus: Corpus) -> Iterator[Row]:
    largest = corpus.largest

    def cat(flags: stores.Flags) -> float:
        with mounts.lexfs(context, stores.packed(context, corpus, flags).store) as mount:
            return run(["cat", mount.root / largest])

    for flags in stores.WAVELET, stores.DEFAULT:
        with mounts.lexfs(context, stores.packed(context, corpus, flags).store) as mount:
            expect_same(corpus.root / largest, mount.root / largest)
    ours, theirs = interleave(range(context.options.rounds or READ_ROUNDS),
                              lambda _: cat(stores.WAVELET), lambda _: cat(stores.DEFAULT))
    yield Row(f"`cat` of a {corpus.files[largest] / 1e6:.0f} MB file, wavelet store", corpus.name,
              "seconds", ours, at_most(READ_MULTIPLE), "default store", theirs, "multiple")
