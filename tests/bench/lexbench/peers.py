"""Other search engines. Their indexes are slow to build, so they are kept between runs."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .context import Context
from .corpus import Corpus
from .process import Output, capture, progress, run

PACKAGES = ("sqlite3", "codesearch", "glimpse")


@dataclass(frozen=True)
class Engine:
    name: str
    build: Callable[[Corpus, Path], None]  # fills an empty folder
    find: Callable[[Path, str], Output]  # lists the files that hold a word

    def index(self, context: Context, corpus: Corpus) -> Path:
        # An index holds absolute paths, so a corpus that has moved needs another.
        place = hashlib.sha256(bytes(corpus.root)).hexdigest()[:6]
        cached = context.cache / f"{corpus.key}.{place}.{self.name.lower()}"
        if not cached.exists():
            progress(f"building the {self.name} index of {corpus.name}, once")
            unfinished = context.new_folder()
            self.build(corpus, unfinished)
            unfinished.replace(cached)
        return cached


def rg(corpus: Corpus, query: str) -> Output:
    return capture(["rg", "-uu", "-lwi", query, corpus.root])


def build_fts5(corpus: Corpus, folder: Path, tokenizer: str = "unicode61 tokenchars '_'") -> None:
    root = str(corpus.root).replace("'", "''")
    run(["sqlite3", "-bail", folder / "index", f"""
        PRAGMA journal_mode = OFF;
        CREATE TABLE files(id INTEGER PRIMARY KEY, path TEXT);
        CREATE VIRTUAL TABLE words USING fts5(body, content = '', tokenize = "{tokenizer}");
        INSERT INTO files(path) SELECT name FROM fsdir('{root}') WHERE mode & 0xF000 = 0x8000;
        INSERT INTO words(rowid, body) SELECT id, CAST(readfile(path) AS TEXT) FROM files;
        INSERT INTO words(words) VALUES ('optimize');
        VACUUM;"""])


def any_in_fts5(folder: Path, words: Iterable[str]) -> Output:
    return _ask_fts5(folder, f"""SELECT path FROM words JOIN files ON id = words.rowid
                                 WHERE words MATCH '{_any_of(words)}'""")


def best_in_fts5(folder: Path, words: Iterable[str], count: int) -> Output:
    """Looks up the paths of the best files alone."""
    return _ask_fts5(folder, f"""
        SELECT (SELECT path FROM files WHERE id = words.rowid) FROM words
        WHERE words MATCH '{_any_of(words)}' ORDER BY rank LIMIT {count}""")


def words_in_fts5(folder: Path) -> set[str]:
    """The words of ASCII letters, once outer underscores are taken off."""
    return set(_ask_fts5(folder, """
        CREATE VIRTUAL TABLE temp.terms USING fts5vocab(main, words, row);
        SELECT trim(term, '_') AS word FROM terms
        WHERE word != '' AND word NOT GLOB '*[^a-z]*'""").lines)


def _find_fts5(folder: Path, word: str) -> Output:
    return any_in_fts5(folder, [word])


def _ask_fts5(folder: Path, statements: str) -> Output:
    return capture(["sqlite3", "-readonly", folder / "index", statements])


def _any_of(words: Iterable[str]) -> str:
    return " OR ".join(f'"{word}"' for word in words)


def _build_csearch(corpus: Corpus, folder: Path) -> None:
    run(["env", f"CSEARCHINDEX={folder / 'index'}", "cindex", corpus.root])


def _find_csearch(folder: Path, word: str) -> Output:
    return capture(["csearch", "-l", "-i", rf"\b{word}\b"], ok=(0, 1),
                   settings={"CSEARCHINDEX": str(folder / "index")})


def _build_glimpse(corpus: Corpus, folder: Path) -> None:
    run(["glimpseindex", "-o", "-T", "-B", "-M", "256", "-H", folder, corpus.root])


def _find_glimpse(folder: Path, word: str) -> Output:
    return capture(["glimpse", "-H", folder, "-y", "-l", "-w", "-i", word], ok=(0, 1))


FTS5 = Engine("FTS5", build_fts5, _find_fts5)
ENGINES = (
    FTS5,
    Engine("csearch", _build_csearch, _find_csearch),
    Engine("glimpse", _build_glimpse, _find_glimpse),
)
