"""What --phrases costs, and what it gains."""

import json
from collections.abc import Iterator

from .. import pack_times, probe, queries, squashfs, stores
from ..context import Context
from ..corpus import Corpus
from ..process import BenchError, capture
from ..rows import Row, at_least, at_most

PACK_MULTIPLE = 2
LENGTHS = range(3, 7)
PHRASES_PER_LENGTH, COUNT_SPEED_UP = 25, 20


def pack(context: Context, corpus: Corpus) -> Iterator[Row]:
    corpus.warm()
    image = squashfs.image(context, corpus)
    seconds = pack_times.enough(context, corpus, stores.PHRASES)
    yield Row("Pack with `--phrases`", corpus.name, "seconds", seconds, at_most(PACK_MULTIPLE),
              "mksquashfs", image.seconds, "multiple", reused=image.reused)


def count(context: Context, corpus: Corpus) -> Iterator[Row]:
    indexed = stores.packed(context, corpus, stores.PHRASES).store
    default = stores.packed(context, corpus, stores.DEFAULT).store
    each = context.options.rounds or PHRASES_PER_LENGTH
    phrases = queries.common_runs(context, corpus, LENGTHS, each)
    matches, ours, theirs = zip(*probe.ask(context, ["queries", indexed, default, *phrases]))
    if not all(matches):
        raise BenchError(f"'{phrases[matches.index(0)]}' is in the text, but was not found")
    yield Row("Count a phrase of 3 to 6 common words, phrases store, in process", corpus.name,
              "seconds", ours, at_least(COUNT_SPEED_UP), "default store", theirs)


def re_pair(context: Context, corpus: Corpus) -> Iterator[Row]:
    made = stores.packed(context, corpus, stores.PHRASES)
    stats = json.loads("".join(capture([context.lexfs, "stats", "--json", made.store]).lines))
    stored, packed = stats["suffix_array_bytes"], stats["suffix_array_packed_bytes"]
    if not packed:
        raise BenchError("the store has no phrase index")
    yield Row("Suffix array after Re-Pair", corpus.name, "bytes", [stored], None,
              "plainly packed", [packed], "share", note=f"Re-Pair saves {1 - stored / packed:.1%}")
