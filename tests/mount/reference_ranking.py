"""The reference matcher's ranking: BM25, and each file's best line."""

import collections
import math

K1, B = 1.2, 0.75
DIGITS = 9  # sums that agree so far are equal, in whatever order they were added up

# `line` is None if the file has no line to show.
Ranked = collections.namedtuple("Ranked", "path score line")


def best_line(verdict, rarities):
    """A match belongs to the line that it starts on."""
    phrases = collections.defaultdict(list)
    for n, match in verdict.counted:
        phrases[match.lines[0]].append(n)
    return max(verdict.lines, default=None, key=lambda number: (
        round(sum(rarities[n] for n in set(phrases[number])), DIGITS), len(phrases[number]), -number))


def rank(documents, verdicts):
    """`documents` are all that the search covers, by path, and `verdicts` has each of them once."""
    total = len(verdicts)
    having = [sum(map(bool, found)) for found in zip(*(verdict.found for verdict in verdicts.values()))]
    rarities = [math.log(1 + (total - n + 0.5) / (n + 0.5)) for n in having]
    all_lengths = sum(document.length for document in verdicts)
    rows = []
    for path, document in documents.items():
        verdict, score = verdicts[document], 0
        for n, f in collections.Counter(n for n, _ in verdict.counted).items():
            score += rarities[n] * f * (K1 + 1) / (f + K1 * (1 - B + B * document.length / (all_lengths / total)))
        if verdict.is_true:
            rows.append(Ranked(path, score, best_line(verdict, rarities)))
    return sorted(rows, key=lambda row: (-round(row.score, DIGITS), row.path))
