"""What a second copy of a large file costs, when it is made inside a mount."""

from pathlib import Path

from .. import mounts, stores
from ..context import Context
from ..corpus import Corpus, expect_same
from ..process import run
from ..rows import Row, at_most, quantity

SHARE = 0.02


def growth(context: Context, corpus: Corpus) -> list[Row]:
    original = corpus.root / corpus.largest
    with context.temporary_folder() as folder:
        empty_size = stores.size(stores.empty(context, folder / "empty.lex", stores.DEFAULT))
        store = stores.private(context, original, folder / "store.lex", stores.DEFAULT)
        before = stores.size(store)
        seconds = _copy(context, store, original)
        grown = stores.size(store) - before
    label = f"Growth from `cp` of a {original.stat().st_size / 1e6:.0f} MB file inside a mount"
    return [Row(label, corpus.name, "bytes", [grown], at_most(SHARE),
                "what the file took", [before - empty_size], "share",
                note=f"{grown:,} bytes; `cp` took {quantity(seconds, 'seconds')}")]


def _copy(context: Context, store: Path, original: Path) -> float:
    """Returns the time of cp, once a later mount has shown both files to be whole."""
    copy = f"{original.name}.copy"
    with mounts.lexfs(context, store) as mount:
        seconds = run(["cp", mount.root / original.name, mount.root / copy])
        run([context.lexfs, "unmount", mount.root])
    with mounts.lexfs(context, store, "ro") as mount:
        for name in original.name, copy:
            expect_same(original, mount.root / name)
    return seconds
