"""The time and memory that packing takes."""

from .. import pack_times, squashfs, stores
from ..context import Context
from ..corpus import Corpus
from ..rows import Row, at_least, at_most

SPEED_UP = 8
SMALLEST_SPEED_UP = {"linux": 1}
PEAK_BYTES = 1e9
# mksquashfs is not run again once it has had this long on a corpus.
PEER_BUDGET_SECONDS = 10


def speed(context: Context, corpus: Corpus) -> list[Row]:
    corpus.warm()
    image = squashfs.image(context, corpus)
    for taken in pack_times.rounds_left(context, corpus, stores.DEFAULT):
        if taken and not image.reused and sum(image.seconds) < PEER_BUDGET_SECONDS:
            image = squashfs.make(context, corpus)
        pack_times.take(context, corpus, stores.DEFAULT)
    return [_row(context, corpus, "Pack", stores.DEFAULT, SPEED_UP)]


def small_speed(context: Context, corpus: Corpus) -> list[Row]:
    corpus.warm()
    return [_row(context, corpus, "Pack with `--layout small`", stores.SMALL, None)]


def smallest_speed(context: Context, corpus: Corpus) -> list[Row]:
    corpus.warm()
    return [_row(context, corpus, "Pack with `--layout small --level 9`", stores.SMALLEST,
                 SMALLEST_SPEED_UP.get(corpus.name))]


def _row(context: Context, corpus: Corpus, label: str, flags: stores.Flags,
         speed_up: float | None) -> Row:
    image = squashfs.image(context, corpus)
    return Row(label, corpus.name, "seconds", pack_times.enough(context, corpus, flags),
               at_least(speed_up), "mksquashfs", image.seconds, reused=image.reused)


def memory(context: Context, corpus: Corpus) -> list[Row]:
    peak = stores.packed(context, corpus, stores.DEFAULT).peak_rss
    label = f"{corpus.name} ({corpus.size / 1e6:,.0f} MB)"
    return [Row("Pack, peak RSS", label, "bytes", [peak], at_most(PEAK_BYTES))]
