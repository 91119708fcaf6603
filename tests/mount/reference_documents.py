"""A file as it is written, beside the text that a word search sees in it."""

import bisect
import collections
import functools
import itertools
import json

import regex

import reference
import reference_exact

ESCAPE = regex.compile(r"\\ud[89ab]..\\u....|\\u....|\\.")
NOT_ASCII = regex.compile(r"[^\n]?\p{M}+|[^\x00-\x7f]\p{M}*")
BLANKS = regex.compile(r"\s+")

# `start` and `end` count characters as they are written, and `lines` are those that it touches.
# `before` is how many words of the text come before it; `after` is the next word, if any.
Found = collections.namedtuple("Found", "start end lines text words before after")


class Rewriting:
    """A text with some pieces replaced, and the way back from it."""

    def __init__(self, text, pieces, replace):
        self.ends, rewritten, size, done = [(0, 0)], [], 0, 0
        for piece in pieces:
            rewritten.append(text[done:piece.start()] + replace(piece[0]))
            size, done = size + len(rewritten[-1]), piece.end()
            self.ends.append((size, done))
        self.text = "".join(rewritten) + text[done:]

    def origin(self, position):
        new, old = self.ends[bisect.bisect_left(self.ends, (position + 1,)) - 1]
        return old + position - new


class Document(reference_exact.File):
    """One inode. The caller knows its encoding, and whether it is JSON; the product must guess."""

    def __init__(self, data, encoding="utf-8", is_json=False, modified=0):
        super().__init__(data, encoding)
        self.is_json, self.modified = is_json, modified
        self.length = len(data) // (2 if "16" in encoding else 1)
        self.line_starts = list(itertools.accumulate((len(line) + 1 for line in self.lines), initial=self.start))
        written = self.text[self.start:]
        self.unescaped = Rewriting(written, ESCAPE.finditer(written) if is_json else (),
                                   lambda escape: json.loads(f'"{escape}"'))
        self.seen = reference.Text(self.unescaped.text)
        self.normalized = Rewriting(self.unescaped.text, NOT_ASCII.finditer(self.unescaped.text),
                                    reference.normalize)
        assert self.normalized.text == self.seen.normalized

    @functools.cached_property
    def offsets(self):
        """The byte at which each character starts."""
        return list(itertools.accumulate(map(functools.cache(self.size_of), self.text), initial=0))

    def origin(self, position):
        """Where a position in the seen text is written."""
        return self.start + self.unescaped.origin(self.normalized.origin(position))

    def lines_touched(self, start, end):
        return range(bisect.bisect_right(self.line_starts, start), bisect.bisect_left(self.line_starts, end) + 1)

    def find_words(self, operand, skipped):
        """Of the matches that start together, only the longest is kept."""
        counted = self.seen.without(skipped) if skipped else self.seen
        for match in {match.start: match for match in sorted(operand.matches(self.seen))}.values():
            start, end = self.origin(match.start), self.origin(match.end)
            text = BLANKS.sub(" ", self.seen.normalized[match.start:match.end])
            before = bisect.bisect_right(counted.gap_starts, match.start) - 1
            yield Found(start, end, self.lines_touched(start, end), text, match.words, before, match.after)

    def find_exactly(self, pattern):
        """The pattern must not match empty text."""
        for start, line in zip(self.line_starts, self.lines):
            for match in pattern.finditer(line):
                span = start + match.start(), start + match.end()
                yield Found(*span, self.lines_touched(*span), match[0], [], 0, None)
