"""One small change and a search for it, in a large file beside a small one."""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .. import mounts, stores
from ..context import Context
from ..corpus import Corpus
from ..options import FULL_LARGE_MB
from ..process import BenchError
from ..rows import Row, at_most, quantity
from ..timing import interleave
from .search import list_matches

ROUNDS = 21
SMALL_MB = 10
MULTIPLE = 3
NAME = "text"

_LONG_WORD = re.compile(rb"(?<= )[a-z]{8,20}(?= )")


@dataclass(frozen=True)
class _Edit:
    offset: int
    data: bytes
    word: str  # which the file holds only afterwards


def then_find(context: Context, corpus: Corpus) -> Iterator[Row]:
    contents = ((corpus.root / path).read_bytes() for path in corpus.files)
    text = b"".join(content for content in contents if b"\0" not in content)
    rounds, large_mb = context.options.rounds or ROUNDS, context.options.large_mb
    kinds: dict[str, Callable[[Path, int], _Edit]] = {
        "Append a line to": _new_line,
        "Change a byte in": lambda file, number: _new_byte(file, text, number, rounds),
    }
    with _file(context, text, large_mb) as large, _file(context, text, SMALL_MB) as small:
        for title, plan in kinds.items():
            seconds, small_seconds = interleave(
                range(rounds),
                lambda number: _apply_and_find(large, plan(large, number)),
                lambda number: _apply_and_find(small, plan(small, number)),
            )
            yield Row(f"{title} a {large_mb:,} MB file, and find it", corpus.name, "seconds",
                      seconds, at_most(MULTIPLE if large_mb >= FULL_LARGE_MB else None),
                      f"{SMALL_MB} MB file", small_seconds, "multiple",
                      note=f"the slowest of {rounds} took {quantity(max(seconds), 'seconds')}")


@contextmanager
def _file(context: Context, text: bytes, megabytes: int) -> Iterator[Path]:
    """The text, repeated or cut to size, as the only file in a mount."""
    size = megabytes * 10**6
    with context.temporary_folder() as folder:
        with open(folder / NAME, "wb") as plain:
            for done in range(0, size, len(text)):
                plain.write(text[:size - done])
        store = stores.private(context, folder / NAME, folder / "store.lex", stores.DEFAULT)
        (folder / NAME).unlink()
        with mounts.lexfs(context, store) as mount:
            yield mount.root / NAME


def _new_line(file: Path, number: int) -> _Edit:
    word = f"appended{number}word"
    return _Edit(file.stat().st_size, f"\nThis line holds the {word} and no more.\n".encode(), word)


def _new_byte(file: Path, text: bytes, number: int, rounds: int) -> _Edit:
    """Puts a digit inside a word, further into the file each round. Reads nothing of the mount."""
    start = file.stat().st_size * number // rounds
    copy_start = start - start % len(text)
    digit = b"%d" % (number % 10)
    for match in _LONG_WORD.finditer(text, start - copy_start):
        word = match[0][:4] + digit + match[0][5:]
        if word not in text:
            return _Edit(copy_start + match.start() + 4, digit, word.decode())
    raise BenchError("the corpus has too few long words")


def _apply_and_find(file: Path, edit: _Edit) -> float:
    start = time.perf_counter()
    with open(file, "r+b", buffering=0) as opened:
        os.pwrite(opened.fileno(), edit.data, edit.offset)
    seconds = time.perf_counter() - start
    listing = list_matches(file.parent, edit.word)
    if listing.lines != [NAME]:
        raise BenchError(f"lexfs misses '{edit.word}', just written at byte {edit.offset}")
    return seconds + listing.seconds
