"""Listing the files that match a word with errors or wildcards, beside ugrep and ripgrep."""

import os
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from .. import agreement, contest, queries
from ..context import Context
from ..contest import Contest, Visit
from ..corpus import Corpus
from ..process import Output, capture
from ..rows import Row, at_least
from .search import linked_files, list_matches

ERRORS_SPEED_UP = {"prose": 8, "linux": 20}
WILDCARD_SPEED_UP = {"prose": 3, "linux": 5}
FIRST_SPEED_UP = {("*ization", "linux"): 8}
WILDCARDS = ("prob*atic", "*ization")
ERRORS = (1, 2)
# All that --docs needs.
DOCUMENTED_WILDCARDS, DOCUMENTED_ERRORS = ("*ization",), (1,)


def errors(context: Context, corpus: Corpus) -> Iterator[Row]:
    for count in DOCUMENTED_ERRORS if context.options.docs else ERRORS:
        yield from _with_errors(context, corpus, count)


def _with_errors(context: Context, corpus: Corpus, count: int) -> list[Row]:
    suffix = f"~{count}"
    visits = contest.share_out(
        context, lambda many: [word + suffix for word in queries.long_words(context, corpus, many)]
    )
    return contest.hold(context, corpus, Contest(
        f"`word{suffix}`", at_least(ERRORS_SPEED_UP.get(corpus.name)), "ugrep", list_matches,
        lambda query: capture(
            ["ugrep", "-rlwi", f"-Z{count}", query.removesuffix(suffix), corpus.root]),
        _judge(corpus,
               lambda word, query: agreement.within(count, word, query.removesuffix(suffix))),
    ), visits)


def wildcards(context: Context, corpus: Corpus) -> Iterator[Row]:
    for pattern in DOCUMENTED_WILDCARDS if context.options.docs else WILDCARDS:
        words = queries.long_words(context, corpus, contest.mount_count(context))
        visits = [Visit([pattern]) for _ in words]
        visits += [Visit([pattern], _shaped_like(pattern, word)) for word in words]
        yield from contest.hold(context, corpus, Contest(
            f"`{pattern}`", at_least(WILDCARD_SPEED_UP.get(corpus.name)), "rg", list_matches,
            lambda query: capture(["rg", "-uu", "-lwi", query.replace("*", r"\w*"), corpus.root]),
            _judge(corpus, fnmatchcase),
            first_target=at_least(FIRST_SPEED_UP.get((pattern, corpus.name))),
        ), visits)


def _shaped_like(pattern: str, word: str) -> str:
    """Three letters at each end that has any, so it is never the pattern itself."""
    return f"*{word[-3:]}" if pattern.startswith("*") else f"{word[:3]}*{word[-3:]}"


def _judge(
    corpus: Corpus, matches: Callable[[str, str], bool]
) -> Callable[[Path, str, Output, Output], int]:
    def judge(root: Path, query: str, listing: Output, grep: Output) -> int:
        return agreement.check_pattern(
            corpus.root, query, lambda word: matches(word, query),
            linked_files(root, query, listing.lines),
            {os.path.relpath(path, corpus.root) for path in grep.lines},
        )

    return judge
