"""How many of the phrases that a person reads in a file are found in it."""

import random
import re
import shutil
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from .. import passages, stores
from ..context import SEED, Context
from ..corpus import Corpus
from ..process import BenchError, capture, run
from ..rows import Row, at_least

PHRASES = 1000
WORDS = 6
LONGEST_WORD_BYTES = 255  # a longer one matches nothing, in any file
WINDOW = 1000  # characters in which a phrase must lie
MISSES_SHOWN = 5

_WORD = re.compile(r"[^\W_]+(?:_+[^\W_]+)*")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200c\u200d\u2060\ufeff"))


@dataclass(frozen=True)
class Kind:
    name: str
    endings: tuple[str, ...]
    read: Callable[[Path], Iterable[str]]
    share: float


KINDS = {
    "records": [Kind("JSON Lines", (".jsonl",), passages.of_records, 1)],
    "logs": [Kind("gzipped logs", (".gz",), passages.of_log, 1)],
    "mail": [Kind("mail", ("",), passages.of_mail, 0.99)],
    "documents": [
        Kind("HTML", (".html",), passages.of_html, 0.99),
        Kind("PDF", (".pdf", ".pdf.gz"), passages.of_pdf, 0.97),
        Kind("EPUB", (".epub",), passages.of_epub, 0.97),
    ],
}


def phrases(context: Context, corpus: Corpus) -> Iterator[Row]:
    packed = _gzipped(context, corpus) if corpus.name == "logs" else corpus
    store = stores.packed(context, packed, stores.DEFAULT).store
    for kind in KINDS[corpus.name]:
        drawn = _draw(packed, kind, context.options.rounds or PHRASES)
        missed = [f"'{phrase}' in {path}" for path, phrase in drawn
                  if not _finds(context, store, path, phrase)]
        note = "; ".join([f"{len(missed)} of {len(drawn):,} missed", *missed[:MISSES_SHOWN]])
        yield Row(f"Phrases found in {kind.name}", corpus.name, "share",
                  [1 - len(missed) / len(drawn)], at_least(kind.share), note=note)


def _finds(context: Context, store: Path, path: str, phrase: str) -> bool:
    return bool(capture([context.lexfs, "search", "-l", store, phrase, path], ok=(0, 1)).lines)


def _gzipped(context: Context, corpus: Corpus) -> Corpus:
    root = context.new_folder() / "gzipped"
    shutil.copytree(corpus.root, root)
    run(["gzip", "-r", root])
    return Corpus(f"gzipped {corpus.name}", root)


def _draw(corpus: Corpus, kind: Kind, count: int) -> list[tuple[str, str]]:
    """Paths with phrases. Every place in the text is as likely as any other."""
    texts = [(path, text) for path in corpus.files if path.endswith(kind.endings)
             for text in kind.read(corpus.root / path) if text]
    ends = list(accumulate(len(text) for _, text in texts))
    generator = random.Random(SEED)
    drawn = []
    for _ in range(100 * count if texts else 0):
        path, text = generator.choices(texts, cum_weights=ends)[0]
        if phrase := _phrase_after(text, generator.randrange(len(text))):
            drawn.append((path, phrase))
        if len(drawn) == count:
            return drawn
    raise BenchError(f"the corpus yields {len(drawn)} phrases of {kind.name}, not {count}")


def _phrase_after(text: str, start: int) -> str | None:
    """The next whole words, with a space for whatever parts them."""
    window = unicodedata.normalize("NFC", text[start:start + WINDOW].translate(_INVISIBLE))
    window = window.partition("\ufffd")[0]
    words = _WORD.findall(window)[1:-1][:WORDS]  # the window may cut its first and last
    if len(words) < WORDS or any(len(word.encode()) > LONGEST_WORD_BYTES for word in words):
        return None
    return " ".join(words)
