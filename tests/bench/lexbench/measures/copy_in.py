"""Copying a corpus into an empty store: the time beside bindfs, and the size beside a pack."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from .. import mounts, stores
from ..context import Context
from ..corpus import Corpus, expect_same
from ..process import run
from ..rows import Row, at_most, quantity
from ..timing import interleave

ROUNDS = 5
TIME_MULTIPLE = 2
UNMOUNTED_MULTIPLE, COMPACTED_MULTIPLE = 1.25, 1.03


def into_empty_store(context: Context, corpus: Corpus) -> Iterator[Row]:
    corpus.warm()
    with context.temporary_folder() as folder:
        store = folder / "store.lex"
        yield _speed(context, corpus, store)
        yield _size(context, corpus, store, "`lexfs unmount`", UNMOUNTED_MULTIPLE)
        run([context.lexfs, "compact", "-q", store])
        yield _size(context, corpus, store, "`lexfs compact`", COMPACTED_MULTIPLE)


def _speed(context: Context, corpus: Corpus, store: Path) -> Row:
    """Leaves the last round's store behind."""
    unmounts: list[float] = []

    def copy(root: Path) -> float:
        return run(["cp", "-a", f"{corpus.root}/.", root])

    def ours(_: int) -> float:
        if store.exists():
            shutil.rmtree(store)
        with mounts.lexfs(context, stores.empty(context, store, stores.DEFAULT)) as mount:
            seconds = copy(mount.root)
            unmounts.append(run([context.lexfs, "unmount", mount.root]))
        return seconds

    def peer(_: int) -> float:
        with context.temporary_folder() as folder, mounts.bindfs(context, folder) as mount:
            return copy(mount.root)

    seconds, peer_seconds = interleave(range(context.options.rounds or ROUNDS), ours, peer)
    return Row("`cp -a` into an empty store", corpus.name, "seconds", seconds,
               at_most(TIME_MULTIPLE), "bindfs", peer_seconds, "multiple",
               note=f"`lexfs unmount` then took up to {quantity(max(unmounts), 'seconds')}")


def _size(context: Context, corpus: Corpus, store: Path, when: str, multiple: float) -> Row:
    with mounts.lexfs(context, store, "ro") as mount:
        expect_same(corpus.root, mount.root)
    packed = stores.packed(context, corpus, stores.DEFAULT).store
    return Row(f"That store after {when}", corpus.name, "bytes", [stores.size(store)],
               at_most(multiple), "packed", [stores.size(packed)], "multiple")
