"""Reading through a fresh mount, beside squashfuse."""

from collections.abc import Callable
from pathlib import Path

from .. import mounts, squashfs, stores
from ..context import Context
from ..corpus import Corpus, expect_same, read_tree
from ..process import run
from ..rows import Row, at_least
from ..timing import interleave

CAT_ROUNDS, CAT_SPEED_UP = 11, 1.5
SHORT_BYTES, SHORT_ROUNDS, SHORT_SPEED_UP = 180_000, 21, 0.8
TAR_ROUNDS, TAR_SPEED_UP = 5, 2


def cat(context: Context, corpus: Corpus) -> list[Row]:
    largest = corpus.largest
    label = f"`cat` of a {corpus.files[largest] / 1e6:.0f} MB file"
    return _compare(context, corpus, label, CAT_ROUNDS, CAT_SPEED_UP, largest, _cat)


def short_cat(context: Context, corpus: Corpus) -> list[Row]:
    nearest = min(corpus.files, key=lambda path: abs(corpus.files[path] - SHORT_BYTES))
    label = f"`cat` of a {round(corpus.files[nearest] / 1e3, -1):.0f} kB file"
    return _compare(context, corpus, label, SHORT_ROUNDS, SHORT_SPEED_UP, nearest, _cat)


def tar(context: Context, corpus: Corpus) -> list[Row]:
    return _compare(context, corpus, "`tar` of everything", TAR_ROUNDS, TAR_SPEED_UP, ".",
                    read_tree)


def _cat(path: Path) -> float:
    return run(["cat", path])


def _compare(context: Context, corpus: Corpus, label: str, rounds: int, speed_up: float,
             path: str, read: Callable[[Path], float]) -> list[Row]:
    store = stores.packed(context, corpus, stores.DEFAULT).store
    image = squashfs.image(context, corpus).path

    def ours(_: int) -> float:
        with mounts.lexfs(context, store) as mount:
            return read(mount.root / path)

    def peer(_: int) -> float:
        with mounts.squashfuse(context, image) as mount:
            return read(mount.root / path)

    # Untimed: the bytes must be right, and both sides start with their store in the page cache.
    with mounts.lexfs(context, store) as mount:
        expect_same(corpus.root / path, mount.root / path)
    run(["cat", image])
    seconds, peer_seconds = interleave(range(context.options.rounds or rounds), ours, peer)
    return [Row(label, corpus.name, "seconds", seconds, at_least(speed_up),
                "squashfuse_ll", peer_seconds)]
