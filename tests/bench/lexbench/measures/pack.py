"""The time and memory that packing takes."""

from .. import squashfs, stores
from ..context import Context
from ..corpus import Corpus
from ..rows import Row, at_least, at_most

ROUNDS = 3
SPEED_UP = 6
PEAK_BYTES = 1e9
# mksquashfs is not run again once it has had this long on a corpus.
PEER_BUDGET_SECONDS = 10


def speed(context: Context, corpus: Corpus) -> list[Row]:
    corpus.warm()
    image = squashfs.image(context, corpus)
    seconds: list[float] = []
    for _ in range(context.options.rounds or ROUNDS):
        if seconds and not image.reused and sum(image.seconds) < PEER_BUDGET_SECONDS:
            image = squashfs.make(context, corpus)
        seconds.append(stores.pack(context, corpus, stores.DEFAULT).seconds)
    return [Row("Pack", corpus.name, "seconds", seconds, at_least(SPEED_UP),
                "mksquashfs", image.seconds, reused=image.reused)]


def small_speed(context: Context, corpus: Corpus) -> list[Row]:
    corpus.warm()
    image = squashfs.image(context, corpus)
    seconds = [stores.pack(context, corpus, stores.SMALL).seconds
               for _ in range(context.options.rounds or ROUNDS)]
    return [Row("Pack with `--layout small`", corpus.name, "seconds", seconds, None,
                "mksquashfs", image.seconds, reused=image.reused)]


def memory(context: Context, corpus: Corpus) -> list[Row]:
    peak = stores.packed(context, corpus, stores.DEFAULT).peak_rss
    label = f"{corpus.name} ({corpus.size / 1e6:,.0f} MB)"
    return [Row("Pack, peak RSS", label, "bytes", [peak], at_most(PEAK_BYTES))]
