"""More searches of a default store, beside rg: phrases, and a cold page cache."""

import os
import re
from functools import partial
from pathlib import Path

from .. import agreement, mounts, peers, queries, stores
from ..context import Context
from ..corpus import Corpus, evict
from ..process import BenchError, Output, capture, run
from ..rows import Row, at_least
from ..timing import Rationed, interleave
from .search import linked_files, list_matches

ROUNDS, COLD_ROUNDS = 21, 3
PHRASE_SPEED_UP = {"linux": 10}


def common_phrase(context: Context, corpus: Corpus) -> list[Row]:
    phrases = queries.common_phrases(context, corpus, context.options.rounds or ROUNDS)
    store = stores.packed(context, corpus, stores.DEFAULT).store
    corpus.warm()
    peer = Rationed(partial(peers.rg, corpus), len(phrases))
    with mounts.lexfs(context, store) as mount:
        listings, greps = interleave(phrases, partial(list_matches, mount.root), peer)
        for phrase, listing, grep in zip(phrases, listings, greps):
            if grep:
                ours = linked_files(mount.root, phrase, listing.lines)
                _check_phrase(corpus, phrase, ours, _paths(corpus, grep))
    note = (f"{len(phrases)} phrases such as '{phrases[0]}';"
            f" {sum(len(listing.lines) for listing in listings):,} files listed")
    return [Row("A phrase of common words", corpus.name, "seconds",
                [listing.seconds for listing in listings],
                at_least(PHRASE_SPEED_UP.get(corpus.name)), "rg", peer.seconds, note=note)]


def cold(context: Context, corpus: Corpus) -> list[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or COLD_ROUNDS)
    store = stores.packed(context, corpus, stores.DEFAULT).store

    def ours(word: str) -> tuple[float, set[str]]:
        run(["sync", *store.iterdir()])  # a dirty page cannot be evicted
        evict(store)
        with mounts.mount_point(context) as root:
            mounting = run([context.lexfs, "mount", store, root])
            listing = list_matches(root, word)
            files = linked_files(root, word, listing.lines)
            run([context.lexfs, "unmount", root])
        return mounting + listing.seconds, files

    def peer(word: str) -> Output:
        evict(corpus.root)
        return peers.rg(corpus, word)

    answers, greps = interleave(words, ours, peer)
    for word, (_, files), grep in zip(words, answers, greps):
        agreement.check(corpus.root, word, files, _paths(corpus, grep))
    return [Row("Mount and an uncommon word, cold page cache", corpus.name, "seconds",
                [seconds for seconds, _ in answers], None, "rg", [grep.seconds for grep in greps])]


def _paths(corpus: Corpus, grep: Output) -> set[str]:
    return {os.path.relpath(path, corpus.root) for path in grep.lines}


def _check_phrase(corpus: Corpus, phrase: str, ours: set[str], theirs: set[str]) -> None:
    """rg takes a space literally, and lexfs takes it for any gap, so it may only list more."""
    with_any_gaps = re.compile("[^a-z0-9]+".join(phrase.split()).encode(), re.IGNORECASE)
    for path in sorted(ours ^ theirs):
        data = Path(corpus.root, path).read_bytes()
        if b"\0" in data:
            continue
        if path in theirs:
            raise BenchError(f"for '{phrase}', lexfs misses {path}")
        if not with_any_gaps.search(data):
            raise BenchError(f"for '{phrase}', lexfs wrongly lists {path}")
