"""Checks that lexfs and a grep found the same files or lines.

They may differ, because a word is not quite the same thing to both: lexfs ends one at an outer
underscore or at a script without spaces, and reads stray bytes as Windows-1252. It also joins a
word that a line end breaks, decodes escapes, and sees the visible text of markup. Each file they
disagree on is therefore judged here by lexfs's rules.
"""

import codecs
import functools
import random
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from . import readings
from .context import SEED
from .process import BenchError

FILES_JUDGED = 10

_UNSPACED = ("CJK", "IDEOGRAPHIC", "HIRAGANA", "KATAKANA", "HALFWIDTH KATAKANA",
             "THAI", "LAO", "KHMER", "MYANMAR")


def check(root: Path, word: str, ours: set[str], theirs: set[str]) -> int:
    """Returns how many files differ for a known reason, and raises if one has none."""
    for path in sorted(ours ^ theirs):
        data = (root / path).read_bytes()
        if b"\0" in data:  # each has its own idea of a binary file, and of UTF-16
            continue
        if not _is_right(path in ours, _decode(data), lambda text: _holds_word(text, word)):
            fault = "wrongly lists" if path in ours else "misses"
            raise BenchError(f"for '{word}', lexfs {fault} {path}")
    return len(ours ^ theirs)


def check_pattern(
    root: Path, query: str, matches: Callable[[str], bool], ours: set[str], theirs: set[str]
) -> int:
    """Like check(), for a test on case-folded words. Thousands may differ, so it takes a sample."""
    def holds(text: str) -> bool:
        return any(map(matches, _words(text)))

    # ugrep follows links to files, which lexfs lists under their own names only.
    theirs = {path for path in theirs if not (root / path).is_symlink()}
    for only in sorted(ours - theirs), sorted(theirs - ours):
        for path in random.Random(SEED).sample(only, min(FILES_JUDGED, len(only))):
            data = (root / path).read_bytes()
            if b"\0" not in data and not _is_right(path in ours, _decode(data), holds):
                fault = "wrongly lists" if path in ours else "misses"
                raise BenchError(f"for '{query}', lexfs {fault} {path}")
    return len(ours ^ theirs)


def check_lines(
    root: Path, words: Sequence[str], ours: set[tuple[str, int]], theirs: set[tuple[str, int]]
) -> int:
    """Like check(), for the lines that hold all of the words, as paths with line numbers."""
    def holds(text: str) -> bool:
        return all(_holds_word(text, word) for word in words)

    for path, number in sorted(ours ^ theirs):
        data = (root / path).read_bytes()
        if b"\0" in data:
            continue
        is_shown = (path, number) in ours
        line = _line(_decode(data), number, with_broken_words=is_shown)
        if not _is_right(is_shown, line, holds):
            fault = "wrongly shows" if is_shown else "misses"
            raise BenchError(f"for '{' & '.join(words)}', lexfs {fault} {path}:{number}")
    return len(ours ^ theirs)


def line_holds_any(file: Path, number: int, words: Sequence[str]) -> bool:
    line = _line(_decode(file.read_bytes()), number, with_broken_words=True)
    return any(_holds_word(text, word) for text in readings.each(line) for word in words)


def may_count_otherwise(file: Path, counts: Mapping[str, int]) -> bool:
    """Whether some reading of a file holds one of the words more or less often than a grep says."""
    data = file.read_bytes()
    if b"\0" in data:
        return True
    text = _decode(data)
    return any(
        _count_word(readings.unescaped(text), word) < count  # only the scrap of an escape may go
        or any(_count_word(reading, word) > count for reading in readings.each(text))
        for word, count in counts.items()
    )


def within(errors: int, a: str, b: str) -> bool:
    """Whether so many inserted, deleted or replaced characters turn a into b."""
    if abs(len(a) - len(b)) > errors:
        return False
    if not errors or not a or not b:
        return errors > 0 or a == b
    if a[0] == b[0]:
        return within(errors, a[1:], b[1:])
    return any(within(errors - 1, a[i:], b[j:]) for i, j in ((1, 1), (1, 0), (0, 1)))


def _is_right(is_listed: bool, text: str, holds: Callable[[str], bool]) -> bool:
    """A match needs some reading that holds it. Only the scrap of an escape may be left out."""
    if is_listed:
        return any(map(holds, readings.each(text)))
    return not (holds(text) and holds(readings.unescaped(text)))


def _line(text: str, number: int, with_broken_words: bool) -> str:
    """Takes in the other half of a word that a hyphen breaks at either end, if asked to."""
    before, line, after = ["", *text.split("\n"), "", ""][number - 1:number + 2]
    if not with_broken_words:
        return line
    head = re.search(r"\w+[-\u00ad\u2010\u2011]\s*$", before)
    tail = re.match(r"\s*\w+", after) if re.search(r"[-\u00ad\u2010\u2011]\s*$", line) else None
    return "\n".join([head[0] if head else "", line, tail[0] if tail else ""])


def _words(text: str) -> set[str]:
    words: set[str] = set()
    for piece in set(unicodedata.normalize("NFC", text).split()):
        spaced = "".join(c if c == "_" or _is_letter(c) else " " for c in piece)
        words.update(word.strip("_").casefold() for word in spaced.split())
    return words


def _decode(data: bytes) -> str:
    return re.sub(
        "[\udc80-\udcff]",
        lambda stray: codecs.decode(bytes([ord(stray[0]) - 0xDC00]), "cp1252", "replace"),
        data.decode(errors="surrogateescape"),
    )


def _holds_word(text: str, word: str) -> bool:
    return any(_are_whole(text, word))


def _count_word(text: str, word: str) -> int:
    return sum(_are_whole(text, word))


def _are_whole(text: str, word: str) -> Iterator[bool]:
    """For each place where the text has those letters, whether they are a word there."""
    return (
        not _word_goes_on(text, match.start() - 1, -1) and not _word_goes_on(text, match.end(), 1)
        for match in re.finditer(re.escape(word), text, re.IGNORECASE)
    )


def _word_goes_on(text: str, position: int, step: int) -> bool:
    while 0 <= position < len(text) and text[position] == "_":
        position += step
    return 0 <= position < len(text) and _is_letter(text[position])


@functools.cache
def _is_letter(character: str) -> bool:
    category = unicodedata.category(character)
    if category[0] not in "LM" and category not in ("Nd", "Nl"):
        return False
    return not unicodedata.name(character, "").startswith(_UNSPACED)
