"""Listing a search folder, beside ripgrep on the plain files."""

import os
from functools import partial
from pathlib import Path

from .. import agreement, contest, mounts, peers, queries, stores
from ..context import Context
from ..contest import Contest
from ..corpus import Corpus
from ..process import BenchError, Output, capture
from ..rows import Row, at_least, quantity
from ..timing import Rationed, interleave

ROUNDS = 41
SPEED_UP = {"prose": 5, "linux": 15}
FAMILIAR_SPEED_UP = {"linux": 100}


def uncommon_word(context: Context, corpus: Corpus) -> list[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or ROUNDS)
    store = stores.packed(context, corpus, stores.NO_INDEX).store
    corpus.warm()
    peer = Rationed(lambda word: capture(["rg", "-uu", "-lwi", word, corpus.root]), len(words))
    with mounts.lexfs(context, store) as mount:
        listings, greps = interleave(words, lambda word: list_matches(mount.root, word), peer)
        differences = 0
        for word, listing, grep in zip(words, listings, greps):
            if grep:
                ours = linked_files(mount.root, word, listing.lines)
                theirs = {os.path.relpath(path, corpus.root) for path in grep.lines}
                differences += agreement.check(corpus.root, word, ours, theirs)
    seconds = [listing.seconds for listing in listings]
    note = (
        f"{len(words)} words, the first in {quantity(seconds[0], 'seconds')};"
        f" {sum(len(listing.lines) for listing in listings)} files listed;"
        f" in the {len(peer.seconds)} that rg ran too, {differences} differ by the rules for words"
    )
    return [Row("An uncommon word, by a scan", corpus.name, "seconds", seconds,
                at_least(SPEED_UP.get(corpus.name)), "rg", peer.seconds, note=note)]


def familiar_word(context: Context, corpus: Corpus) -> list[Row]:
    def judge(root: Path, word: str, listing: Output, grep: Output) -> int:
        return agreement.check(corpus.root, word, linked_files(root, word, listing.lines),
                               {os.path.relpath(path, corpus.root) for path in grep.lines})

    visits = contest.share_out(context, partial(queries.familiar_words, context, corpus))
    return contest.hold(context, corpus, Contest(
        "A word in 15 to 150 files", at_least(FAMILIAR_SPEED_UP.get(corpus.name)), "rg",
        list_matches, partial(peers.rg, corpus), judge,
    ), visits)


def list_matches(root: Path, query: str) -> Output:
    return capture(["ls", root / ".search" / query])


def race(words: list[str], root: Path, other: Path) -> tuple[list[float], list[float]]:
    """Times each word on two mounts of the same files, which must give the same answers."""
    ours, theirs = interleave(
        words, lambda word: list_matches(root, word), lambda word: list_matches(other, word))
    for word, one, another in zip(words, ours, theirs):
        if one.lines != another.lines:
            raise BenchError(f"two mounts of the same files disagree on '{word}'")
    if not any(listing.lines for listing in ours):
        raise BenchError("no word of the corpus was found")
    return [listing.seconds for listing in ours], [listing.seconds for listing in theirs]


def linked_files(root: Path, query: str, names: list[str]) -> set[str]:
    """The paths below root that these links in a results folder point to."""
    folder = root / ".search" / query
    return {os.path.relpath(folder / os.readlink(folder / name), root) for name in names}
