"""What reading inside files costs in space and time, and what it gains over `rg -z`."""

import os
from collections.abc import Iterator

from .. import agreement, pack_times, passages, queries, stores
from ..context import Context
from ..corpus import Corpus, read_tree
from ..process import Output, capture
from ..rows import Row, at_least, at_most
from ..timing import Rationed, interleave

WORD_ROUNDS = 21
RECORDS_MULTIPLE, MAIL_MULTIPLE = 1.1, 1.3
PLAIN_TIME_MULTIPLE, PLAIN_SIZE_MULTIPLE = 1.1, 1.02
SPEED_UP = 50


def records_size(context: Context, corpus: Corpus) -> list[Row]:
    prose = _size(context, context.corpus("prose"), stores.DEFAULT)
    return [Row("Size, over the store of prose", corpus.name, "bytes",
                [_size(context, corpus, stores.DEFAULT)], at_most(RECORDS_MULTIPLE),
                "the store of prose", [prose], "multiple")]


def mail_size(context: Context, corpus: Corpus) -> list[Row]:
    return [_size_over_raw(context, corpus, MAIL_MULTIPLE)]


def plain_pack(context: Context, corpus: Corpus) -> Iterator[Row]:
    corpus.warm()
    seconds, raw_seconds = interleave(
        pack_times.rounds_left(context, corpus, stores.RAW),
        lambda _: pack_times.take(context, corpus, stores.DEFAULT),
        lambda _: pack_times.take(context, corpus, stores.RAW))
    yield Row("Pack, over `--raw`", corpus.name, "seconds", seconds, at_most(PLAIN_TIME_MULTIPLE),
              "`--raw`", raw_seconds, "multiple")
    yield _size_over_raw(context, corpus, PLAIN_SIZE_MULTIPLE)


def uncommon_word(context: Context, corpus: Corpus) -> list[Row]:
    plain = _gunzipped(context, corpus)
    words = queries.uncommon_words(context, plain, context.options.rounds or WORD_ROUNDS)
    store = stores.packed(context, corpus, stores.DEFAULT).store
    read_tree(store)
    corpus.warm()

    def lexfs(word: str) -> Output:
        return capture([context.lexfs, "search", "-l", store, word])

    rg = Rationed(lambda word: capture(["rg", "-uu", "-z", "-lwi", word, corpus.root]), len(words))
    answers, greps = interleave(words, lexfs, rg)
    differences = sum(
        agreement.check(plain.root, word, set(answer.lines),
                        {os.path.relpath(path, corpus.root) for path in grep.lines})
        for word, answer, grep in zip(words, answers, greps) if grep)
    note = (f"{len(words)} words, {sum(len(answer.lines) for answer in answers)} files listed;"
            f" in the {len(rg.seconds)} that rg ran too, {differences} differ")
    return [Row("`lexfs search -l` of an uncommon word", corpus.name, "seconds",
                [answer.seconds for answer in answers], at_least(SPEED_UP), "rg -z", rg.seconds,
                note=note)]


def _size(context: Context, corpus: Corpus, flags: stores.Flags) -> int:
    return stores.size(stores.packed(context, corpus, flags).store)


def _size_over_raw(context: Context, corpus: Corpus, bound: float) -> Row:
    return Row("Size, over `--raw`", corpus.name, "bytes", [_size(context, corpus, stores.DEFAULT)],
               at_most(bound), "`--raw`", [_size(context, corpus, stores.RAW)], "multiple")


def _gunzipped(context: Context, corpus: Corpus) -> Corpus:
    """The same names, with the bytes that `rg -z` sees."""
    root = context.new_folder()
    for path in corpus.files:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(passages.contents(corpus.root / path))
    return Corpus(f"gunzipped-{corpus.name}", root)
