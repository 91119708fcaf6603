"""An uncommon word on each kind of store, beside rg and the engines that keep an index."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from statistics import median

from .. import agreement, mounts, peers, queries, stores
from ..context import Context
from ..corpus import Corpus, read_tree
from ..process import BenchError, Output
from ..rows import Point, Row, at_least, at_most
from ..timing import Rationed
from .search import ROUNDS, linked_files, list_matches

SPEED_UP = {("default", "prose"): 10, ("default", "linux"): 100, ("small", "linux"): 30,
            ("small-level-9", "linux"): 20}
MULTIPLE = {("FTS5", "linux"): 1.5}


def uncommon_word(context: Context, corpus: Corpus) -> Iterator[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or ROUNDS)
    packs = {kind: stores.packed(context, corpus, flags).store
             for kind, flags in stores.chosen_kinds(context, corpus).items()}
    indexes = {engine.name: engine.index(context, corpus) for engine in peers.ENGINES}
    for folder in corpus.root, *packs.values(), *indexes.values():
        read_tree(folder)
    others = {engine.name: Rationed(partial(engine.find, indexes[engine.name]), len(words))
              for engine in peers.ENGINES}
    others["rg"] = Rationed(partial(peers.rg, corpus), len(words))

    seconds: dict[str, list[float]] = {kind: [] for kind in packs}
    found = dict.fromkeys(others, 0)
    expected = dict.fromkeys(others, 0)
    with ExitStack() as stack:
        roots = {kind: stack.enter_context(mounts.lexfs(context, store)).root
                 for kind, store in packs.items()}
        for number, word in enumerate(words):
            # Rotated, so that no one always follows the scan that empties the processor's caches.
            names = [*roots, *others]
            start = number % len(names)
            answers: dict[str, Output] = {}
            for name in names[start:] + names[:start]:
                answer = list_matches(roots[name], word) if name in roots else others[name](word)
                if answer:
                    answers[name] = answer
            for kind in roots:
                if answers[kind].lines != answers["default"].lines:
                    raise BenchError(f"the {kind} and default stores disagree on '{word}'")
                seconds[kind].append(answers[kind].seconds)
            ours = linked_files(roots["default"], word, answers["default"].lines)
            for name in others.keys() & answers.keys():
                theirs = {os.path.relpath(path, corpus.root) for path in answers[name].lines}
                if name in ("rg", peers.FTS5.name):
                    agreement.check(corpus.root, word, ours, theirs)
                found[name] += len(ours & theirs)
                expected[name] += len(ours)

    rg = others["rg"].seconds
    for kind, store in packs.items():
        points = [Point(f"lexfs {kind}", stores.size(store) / corpus.size, median(seconds[kind]),
                        is_lexfs=True)]
        if kind == "default":
            points.append(Point("rg", 1, median(rg)))
        yield Row(f"An uncommon word, {kind} store", corpus.name, "seconds", seconds[kind],
                  at_least(SPEED_UP.get((kind, corpus.name))), "rg", rg, points=points)
    for name, index in indexes.items():
        if not found[name]:
            raise BenchError(f"{name} found nothing")
        size, times = stores.size(index), others[name].seconds
        yield Row(f"An uncommon word on a mount, time over {name}'s", corpus.name, "seconds",
                  seconds["default"], at_most(MULTIPLE.get((name, corpus.name))), name, times,
                  "multiple", points=[Point(name, 1 + size / corpus.size, median(times))],
                  note=f"on {len(times)} words, {name} lists {found[name]} of lexfs's"
                       f" {expected[name]} files")
        yield Row(f"Default store, over {name}'s index without the text", corpus.name, "bytes",
                  [stores.size(packs["default"])], None, name, [size], "multiple")
