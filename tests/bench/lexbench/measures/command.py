"""A whole `lexfs search -l` process, with no mount, beside whole processes of sqlite3 and rg."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from statistics import median

from .. import agreement, peers, queries, stores
from ..context import Context
from ..corpus import Corpus, read_tree
from ..process import BenchError, Output, capture
from ..rows import Point, Row, at_least
from ..timing import Rationed, interleave

ROUNDS = 21
SPEED_UP = {"linux": 30}
SPEED_UP_OVER_FTS5 = {"linux": 1}
MISSPELLING = "qj"  # turns a word into one that no file holds
LABEL = "`lexfs search -l` of"


def search(context: Context, corpus: Corpus) -> Iterator[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or ROUNDS)
    store = stores.packed(context, corpus, stores.DEFAULT).store
    index = peers.FTS5.index(context, corpus)
    for tree in corpus.root, store, index:
        read_tree(tree)

    def lexfs(word: str) -> Output:
        return capture([context.lexfs, "search", "-l", store, word], ok=(0, 1))

    # Each peer has a race of its own, since rg's scan slows whichever process follows it.
    rg = Rationed(partial(peers.rg, corpus), len(words))
    answers, greps = interleave(words, lexfs, rg)
    _check(corpus, words, answers, greps)
    yield Row(f"{LABEL} an uncommon word", corpus.name, "seconds", _seconds(answers),
              at_least(SPEED_UP.get(corpus.name)), "rg", rg.seconds)

    fts5 = partial(peers.FTS5.find, index)
    target = at_least(SPEED_UP_OVER_FTS5.get(corpus.name))
    answers, selects = interleave(words, lexfs, fts5)
    _check(corpus, words, answers, selects)
    point = Point("lexfs default, as a process", stores.size(store) / corpus.size,
                  median(_seconds(answers)), is_lexfs=True)
    yield Row(f"{LABEL} an uncommon word, against FTS5", corpus.name, "seconds",
              _seconds(answers), target, "FTS5", _seconds(selects), points=[point])

    absent = [word + MISSPELLING for word in words if not fts5(word + MISSPELLING).lines]
    if not absent:
        raise BenchError("the corpus holds every misspelt word")
    answers, selects = interleave(absent, lexfs, fts5)
    _check(corpus, absent, answers, selects)
    yield Row(f"{LABEL} a word in no file, against FTS5", corpus.name, "seconds",
              _seconds(answers), target, "FTS5", _seconds(selects))


def _check(corpus: Corpus, words: Sequence[str], ours: Sequence[Output],
           theirs: Sequence[Output | None]) -> None:
    for word, answer, other in zip(words, ours, theirs):
        if other:
            paths = {os.path.relpath(path, corpus.root) for path in other.lines}
            agreement.check(corpus.root, word, set(answer.lines), paths)


def _seconds(outputs: Sequence[Output]) -> list[float]:
    return [output.seconds for output in outputs]
