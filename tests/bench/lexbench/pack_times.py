"""Times packs. The measures of one run share the samples, since a pack can take minutes."""

from collections import defaultdict
from collections.abc import Iterator

from . import stores
from .context import Context
from .corpus import Corpus

ROUNDS = 3
# A long pack evens out the machine's noise by itself, so it is not repeated after this.
BUDGET_SECONDS = 20

_samples: defaultdict[tuple[str, stores.Flags], list[float]] = defaultdict(list)


def take(context: Context, corpus: Corpus, flags: stores.Flags) -> float:
    """Packs once more. The caller has warmed the corpus."""
    seconds = stores.pack(context, corpus, flags).seconds
    _samples[corpus.name, flags].append(seconds)
    return seconds


def rounds_left(context: Context, corpus: Corpus, flags: stores.Flags) -> Iterator[int]:
    """Yields the number of samples so far, until there are enough. Each round must take one."""
    seconds = _samples[corpus.name, flags]
    wanted = context.options.rounds
    while len(seconds) < (wanted or ROUNDS) and (wanted or sum(seconds) < BUDGET_SECONDS):
        yield len(seconds)


def enough(context: Context, corpus: Corpus, flags: stores.Flags) -> list[float]:
    """This run's samples, once those that are missing have been taken."""
    for _ in rounds_left(context, corpus, flags):
        take(context, corpus, flags)
    return list(_samples[corpus.name, flags])
