"""Checks a ranking against the formula of docs/search.md, applied to ripgrep's counts.

FTS5's own order cannot serve, since it measures a file in words and weighs rarity in another way.
"""

import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from . import agreement
from .corpus import Corpus
from .process import BenchError, capture

K1, B = 1.2, 0.75
# lexfs also finds broken and escaped words, which makes each word a little less rare.
TOLERANCE = 0.02


class Reference:
    def __init__(self, corpus: Corpus, words: Iterable[str]) -> None:
        self._corpus = corpus
        self._mean_length = corpus.size / len(corpus.files)
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by word, then path
        pattern = f"_*(?:{'|'.join(words)})_*"  # outer underscores are no part of a word to lexfs
        for row in capture(["rg", "-uu", "-Howi", pattern, corpus.root]).lines:
            path, _, word = row.removeprefix(f"{corpus.root}{os.sep}").rpartition(":")
            if path in corpus.files:
                self._counts[word.strip("_").casefold()][path] += 1

    def check(self, words: Sequence[str], ranked: Sequence[tuple[str, float]], wanted: int) -> int:
        """Returns how many scores differ for a known reason, and raises if one has none."""
        about = f"for '{' '.join(words)}', lexfs"
        expected, scores = self._scores(words), dict(ranked)
        if not min(wanted, len(expected)) <= len(scores) == len(ranked) <= wanted:
            raise BenchError(f"{about} does not list {wanted} distinct files")
        if list(scores.values()) != sorted(scores.values(), reverse=True):
            raise BenchError(f"{about} does not list the best file first")
        lowest = min(scores.values())
        odd = [path for path, score in ranked
               if not math.isclose(score, expected[path], rel_tol=TOLERANCE)]
        odd += [path for path, score in expected.items()
                if path not in scores and score > lowest * (1 + TOLERANCE)]
        for path in odd:
            counts = {word: self._counts[word][path] for word in words}
            if not agreement.may_count_otherwise(self._corpus.root / path, counts):
                fault = f"gives {scores[path]} to" if path in scores else "leaves out"
                raise BenchError(f"{about} {fault} {path}, which should score {expected[path]:.3f}")
        return len(odd)

    def _scores(self, words: Sequence[str]) -> defaultdict[str, float]:
        files = self._corpus.files
        scores: defaultdict[str, float] = defaultdict(float)
        for word in words:
            counts = self._counts[word]
            rarity = math.log(1 + (len(files) - len(counts) + 0.5) / (len(counts) + 0.5))
            for path, count in counts.items():
                damping = K1 * (1 - B + B * files[path] / self._mean_length)
                scores[path] += rarity * count * (K1 + 1) / (count + damping)
        return scores
