"""Searching a store after many small edits, beside a fresh pack of the same files."""

import random
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .. import mounts, queries, stores
from ..context import SEED, Context
from ..corpus import Corpus, expect_same
from ..process import run
from ..rows import Row, at_most, quantity
from . import search

EDITS = 10_000
MULTIPLE = 2


@dataclass(frozen=True)
class _Edit:
    path: str
    offset: int | None  # None appends
    data: bytes


def search_after(context: Context, corpus: Corpus) -> Iterator[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or search.ROUNDS)
    edits = _draw_edits(context, corpus)
    with context.temporary_folder() as folder:
        plain, store = folder / "plain", folder / "edited.lex"
        run(["cp", "-a", corpus.root, plain])
        run(["cp", "-a", stores.packed(context, corpus, stores.DEFAULT).store, store])
        _apply(plain, edits)
        fresh = stores.private(context, plain, folder / "fresh.lex", stores.DEFAULT)

        def compare(root: Path, peer: Path, when: str, note: str) -> Row:
            seconds, peer_seconds = search.race(words, root, peer)
            expect_same(plain, root)
            return Row(f"An uncommon word after {EDITS:,} edits, {when}", corpus.name, "seconds",
                       seconds, at_most(MULTIPLE), "a fresh pack", peer_seconds, "multiple",
                       note=note)

        with mounts.lexfs(context, fresh) as peer, mounts.lexfs(context, store) as mount:
            took = quantity(_apply(mount.root, edits), "seconds")
            yield compare(mount.root, peer.root, "at once", f"the edits took {took}")
            run([context.lexfs, "unmount", mount.root])
        sizes = f"the store is {stores.size(store) / stores.size(fresh):.2f}× the fresh one"
        with mounts.lexfs(context, fresh) as peer, mounts.lexfs(context, store) as mount:
            yield compare(mount.root, peer.root, "remounted", sizes)


def _draw_edits(context: Context, corpus: Corpus) -> list[_Edit]:
    """Half overwrite text anywhere in the corpus, and half append to any file."""
    generator = random.Random(SEED)
    words = sorted(queries.files_per_word(context, corpus))
    paths = list(corpus.files)
    edits = []
    for path in generator.choices(paths, list(corpus.files.values()), k=EDITS // 2):
        overwriting, appended = (generator.choice(words).encode() for _ in range(2))
        edits.append(_Edit(path, generator.randrange(corpus.files[path]), b" %b " % overwriting))
        edits.append(_Edit(generator.choice(paths), None, appended + b"\n"))
    return edits


def _apply(root: Path, edits: list[_Edit]) -> float:
    start = time.perf_counter()
    for edit in edits:
        with open(root / edit.path, "ab" if edit.offset is None else "r+b", buffering=0) as file:
            if edit.offset is not None:
                file.seek(edit.offset)
            file.write(edit.data)
    return time.perf_counter() - start
