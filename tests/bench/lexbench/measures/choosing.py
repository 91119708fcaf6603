"""Whole `lexfs search` processes that rank files, choose lines, and match stems."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import agreement, bm25, peers, queries, stores
from ..context import Context
from ..corpus import Corpus, read_tree
from ..process import BenchError, Output, capture, capture_piped
from ..rows import Row, at_least, at_most
from ..timing import interleave

ROUNDS = 21
BEST, WORDS_RANKED = 10, 3
BEST_MULTIPLE, LINE_SPEED_UP, STEM_MULTIPLE = 3, 3, 2
QUERIES_SHOWN = 3


def best(context: Context, corpus: Corpus) -> Iterator[Row]:
    drawn = queries.ordinary_words(context, corpus, _rounds(context) * WORDS_RANKED)
    cases = [drawn[start:start + WORDS_RANKED] for start in range(0, len(drawn), WORDS_RANKED)]
    reference = bm25.Reference(corpus, drawn)
    store = _warm_store(context, corpus)
    index = peers.FTS5.index(context, corpus)
    read_tree(index)

    def query(words: Sequence[str]) -> str:
        return f"(?any){' '.join(words)}"

    def race(*flags: str) -> tuple[list[Output], list[Output]]:
        command: list[str | Path] = [context.lexfs, "search", *flags, "--best", str(BEST), store]
        return interleave(cases, lambda words: capture([*command, query(words)]),
                          lambda words: peers.best_in_fts5(index, words, BEST))

    def row(flags: str, ours: list[Output], theirs: list[Output], note: str) -> Row:
        return Row(f"`lexfs search {flags}--best {BEST}` of three ordinary words", corpus.name,
                   "seconds", _seconds(ours), at_most(BEST_MULTIPLE), "FTS5", _seconds(theirs),
                   "multiple", note=note)

    listings, selects = race("-l")
    answers, later_selects = race()
    differences = shared = 0
    for words, listing, answer, select in zip(cases, listings, answers, selects):
        ranked = [_scored_file(corpus, words, line) for line in answer.lines]
        differences += reference.check(words, ranked, BEST)
        if listing.lines != [path for path, _ in ranked]:
            raise BenchError(f"for '{query(words)}', lexfs ranks other files with -l than without")
        shared += len(_paths(corpus, select).intersection(listing.lines))
    listed = sum(len(listing.lines) for listing in listings)
    yield row("-l ", listings, selects, f"{_some_of([query(words) for words in cases])};"
              f" FTS5 also chose {shared} of the {listed} files")
    yield row("", answers, later_selects,
              f"{differences} files score otherwise than by rg's counts")


def lines_with_both(context: Context, corpus: Corpus) -> list[Row]:
    pairs = queries.words_that_share_lines(corpus, _rounds(context))
    store = _warm_store(context, corpus)

    def query(pair: tuple[str, str]) -> str:
        return f"(?line){' & '.join(pair)}"

    answers, greps = interleave(
        pairs,
        lambda pair: capture([context.lexfs, "search", store, query(pair)], ok=(0, 1)),
        lambda pair: capture_piped(["rg", "-uu", "-nwi", pair[0], "."], ["rg", "-wi", pair[1]],
                                   corpus.root))
    differences = sum(agreement.check_lines(corpus.root, pair, _places(answer), _places(grep))
                      for pair, answer, grep in zip(pairs, answers, greps))
    note = (f"{_some_of([query(pair) for pair in pairs])};"
            f" {_results(answers):,} lines, and {differences:,} differ")
    return [Row("`lexfs search` of `(?line)a & b`", corpus.name, "seconds", _seconds(answers),
                at_least(LINE_SPEED_UP), "rg piped to rg", _seconds(greps), note=note)]


def stem(context: Context, corpus: Corpus) -> list[Row]:
    words = queries.ordinary_words(context, corpus, _rounds(context))
    index = peers.FTS5.index(context, corpus)
    forms = _forms(context, words, peers.words_in_fts5(index))
    store = _warm_store(context, corpus)

    def lexfs(query: str) -> Output:
        return capture([context.lexfs, "search", "-l", store, query])

    answers, plain = interleave(words, lambda word: lexfs(f"(?stem){word}"), lexfs)
    differences = 0
    for word, answer, fewer in zip(words, answers, plain):
        if lost := set(fewer.lines).difference(answer.lines):
            raise BenchError(f"for '(?stem){word}', lexfs misses {min(lost)}")
        differences += agreement.check_pattern(
            corpus.root, f"(?stem){word}", forms[word].__contains__, set(answer.lines),
            _paths(corpus, peers.any_in_fts5(index, forms[word])))
    note = (f"{_some_of([f'(?stem){word}' for word in words])}; {_results(answers):,} files against"
            f" {_results(plain):,}; {differences:,} differ from FTS5's for the same forms")
    return [Row("`lexfs search -l` of `(?stem)word`", corpus.name, "seconds", _seconds(answers),
                at_most(STEM_MULTIPLE), "the plain word", _seconds(plain), "multiple", note=note)]


def _forms(context: Context, words: Sequence[str], known: set[str]) -> dict[str, set[str]]:
    """For each word, those with the same stem, by Snowball's own program."""
    vocabulary = sorted(known.union(words))
    listing = context.new_folder() / "words"
    listing.write_text("".join(f"{word}\n" for word in vocabulary), "ascii")
    stems = dict(zip(vocabulary, capture(["stemwords", "-l", "english", "-i", listing]).lines,
                     strict=True))
    families: defaultdict[str, set[str]] = defaultdict(set)
    for word, root in stems.items():
        families[root].add(word)
    return {word: families[stems[word]] for word in words}


def _scored_file(corpus: Corpus, words: Sequence[str], line: str) -> tuple[str, float]:
    """Reads a line of --best, and checks that the line which it names holds one of the words."""
    head = re.match(r"(\d+(?:\.\d+)?)\t(.*?):(\d+):", line)
    if not head or head[2] not in corpus.files:
        raise BenchError(f"for '{' '.join(words)}', lexfs prints {line!r}")
    if not agreement.line_holds_any(corpus.root / head[2], int(head[3]), words):
        raise BenchError(f"for '{' '.join(words)}', lexfs wrongly shows {head[2]}:{head[3]}")
    return head[2], float(head[1])


def _warm_store(context: Context, corpus: Corpus) -> Path:
    store = stores.packed(context, corpus, stores.DEFAULT).store
    corpus.warm()
    read_tree(store)
    return store


def _places(output: Output) -> set[tuple[str, int]]:
    heads = (re.match(r"(?:\./)?(.*?):(\d+):", row) for row in output.lines)
    return {(head[1], int(head[2])) for head in heads if head}


def _paths(corpus: Corpus, output: Output) -> set[str]:
    return {os.path.relpath(path, corpus.root) for path in output.lines}


def _some_of(asked: Sequence[str]) -> str:
    shown = ", ".join(f"`{query}`" for query in asked[:QUERIES_SHOWN])
    return f"{len(asked)} queries, such as {shown}"


def _rounds(context: Context) -> int:
    return context.options.rounds or ROUNDS


def _results(outputs: Sequence[Output]) -> int:
    return sum(len(output.lines) for output in outputs)


def _seconds(outputs: Sequence[Output]) -> list[float]:
    return [output.seconds for output in outputs]
