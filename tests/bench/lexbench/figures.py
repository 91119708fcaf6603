"""The figures that the README and docs/performance.md show, and the rows that they come from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from .options import CRANFIELD, REAL_CORPORA, REPETITIVE_CORPORA, SEARCHED_CORPORA

PROSE, LINUX, LOGS = ("prose",), ("linux",), ("logs",)
RECORDS, MAIL, DOCUMENTS = ("records",), ("mail",), ("documents",)


@dataclass(frozen=True)
class Figure:
    """One line of a table, with a cell for each corpus."""

    what: str
    layout: str
    against: str
    measure: str  # its name for --only
    row: str  # a glob that matches the label of just one of the measure's rows
    corpora: Sequence[str] = SEARCHED_CORPORA


DEFAULT, NO_INDEX, SMALL = "default", "`--no-index`", "`small`"
SMALLEST, WAVELET, PHRASES = "`small --level 9`", "`wavelet`", "`--phrases`"
NO_PEER = "–"

SIZE = Figure("Size with the index", DEFAULT, "the text",
              "size", "Size, default store", REAL_CORPORA)
SIZE_BESIDE_SQUASHFS = Figure("Size with the index", DEFAULT, "SquashFS",
                              "size", "Size, default store over SquashFS", REAL_CORPORA)
SMALL_SIZE = Figure("Size with the index", SMALL, "SquashFS",
                    "size", "Size, small store over SquashFS", REAL_CORPORA)
SMALLEST_SIZE = Figure("Size with the index", SMALLEST, "SquashFS",
                       "size", "Size, small-level-9 store over SquashFS", REAL_CORPORA)
PACK = Figure("Time to pack", DEFAULT, "`mksquashfs`", "pack", "Pack", REAL_CORPORA)
SMALL_PACK = Figure("Time to pack", SMALL, "`mksquashfs`", "small-pack", "Pack *")
SMALLEST_PACK = Figure("Time to pack", SMALLEST, "`mksquashfs`", "smallest-pack", "Pack *")
CAT = Figure("Fresh mount: `cat` of a 40 MB file", DEFAULT, "`squashfuse_ll`",
             "cat", "`cat` of a 40 MB file", PROSE)
WORD_ON_A_MOUNT = Figure("Mount: `ls` of an uncommon word", DEFAULT, "`rg`",
                         "engines", "An uncommon word, default store")
PROCESS_BESIDE_RG = Figure("Process: `lexfs search -l` of an uncommon word", DEFAULT, "`rg`",
                           "command", "* of an uncommon word")
PROCESS_BESIDE_FTS5 = Figure("Process: `lexfs search -l` of an uncommon word", DEFAULT,
                             "`sqlite3` with FTS5", "command", "* of an uncommon word, against *")

GREP = Figure("Process: `lexfs grep -n`, five patterns with a literal", DEFAULT, "`rg`",
              "grep", "* of the patterns with a literal", LINUX)

HEADLINES = (
    SIZE, SIZE_BESIDE_SQUASHFS, PACK, SMALL_SIZE, SMALL_PACK, SMALLEST_SIZE, SMALLEST_PACK, CAT,
    WORD_ON_A_MOUNT, PROCESS_BESIDE_RG, PROCESS_BESIDE_FTS5, GREP,
)

TABLES = {
    "Size": (
        SIZE,
        Figure("Size", NO_INDEX, "the text", "size", "Size, no-index store", REAL_CORPORA),
        Figure("Size with the index", WAVELET, "the text",
               "size", "Size, wavelet store", REAL_CORPORA),
        Figure("Size with both indexes", PHRASES, "the text",
               "size", "Size, phrases store", (*PROSE, "world")),
        SIZE_BESIDE_SQUASHFS,
        SMALL_SIZE,
        SMALLEST_SIZE,
        Figure("Size with the index", DEFAULT, "FTS5's index, without the text",
               "engines", "Default store, over FTS5's index *"),
    ),
    "Size of repetitive text": (
        replace(SIZE, corpora=REPETITIVE_CORPORA),
        Figure("Size with the index", DEFAULT, "`gzip`", "size", "* over gzip", LOGS),
        *(replace(figure, corpora=REPETITIVE_CORPORA)
          for figure in (SIZE_BESIDE_SQUASHFS, SMALL_SIZE, SMALLEST_SIZE)),
    ),
    "Packing": (
        PACK,
        SMALL_PACK,
        SMALLEST_PACK,
        Figure("Time to pack", PHRASES, "`mksquashfs`", "phrases-pack", "*", PROSE),
    ),
    "Reading": (
        CAT,
        Figure("Fresh mount: `cat` of a 40 MB file", WAVELET, "the default",
               "wavelet-cat", "`cat` of a 40 MB file, *", PROSE),
        Figure("Fresh mount: `cat` of a 180 kB file", DEFAULT, "`squashfuse_ll`",
               "short-cat", "`cat` of a 180 kB file", PROSE),
        Figure("Fresh mount: `tar` of everything", DEFAULT, "`squashfuse_ll`", "tar", "*", PROSE),
    ),
    "Search on a mount": (
        WORD_ON_A_MOUNT,
        Figure("Mount: `ls` of an uncommon word", SMALL, "`rg`",
               "engines", "An uncommon word, small store"),
        Figure("Mount: `ls` of an uncommon word", SMALLEST, "`rg`",
               "engines", "An uncommon word, small-level-9 store"),
        Figure("Mount: `ls` of an uncommon word", NO_INDEX, "`rg`",
               "engines", "An uncommon word, no-index store"),
        Figure("Mount: `ls` of a word in 15 to 150 files", DEFAULT, "`rg`",
               "familiar-word", "*, later"),
        Figure("Fresh mount: `ls` of a word in 15 to 150 files", DEFAULT, "`rg`",
               "familiar-word", "*, first *"),
        Figure("Mount: `ls` of a phrase of common words", DEFAULT, "`rg`", "phrase", "*"),
        Figure("Mount: `ls` of `word~1`", DEFAULT, "`ugrep -Z1`",
               "errors", "`word~1`, later", PROSE),
        Figure("Mount: `ls` of `*ization`", DEFAULT, "`rg`", "wildcards", "`[*]ization`, later"),
        Figure("Fresh mount: `ls` of `*ization`", DEFAULT, "`rg`",
               "wildcards", "`[*]ization`, first *"),
        Figure("Mount: `.lines` of a word on 1,000 lines", DEFAULT, "`rg`", "lines", "*, later"),
        Figure("Fresh mount: `.lines` of a word on 1,000 lines", DEFAULT, "`rg`",
               "lines", "*, first *"),
        Figure("Fresh mount: `ls -l` of a very common word", DEFAULT, "`rg`",
               "listing", "`ls -l` of * results", PROSE),
    ),
    "Search beside a writer": (
        Figure("Mount: `ls` of an uncommon word, while a log grows by 2 MB/s", DEFAULT,
               "the same when idle", "beside-log", "*", LINUX),
        Figure("Mount: the slowest such `ls`, while `cp -a` copies the corpus in", DEFAULT, NO_PEER,
               "beside-copy", "*", LINUX),
    ),
    "Search as a process": (
        PROCESS_BESIDE_RG,
        PROCESS_BESIDE_FTS5,
        Figure("Process: `lexfs search -l` of a word in no file", DEFAULT, "`sqlite3` with FTS5",
               "command", "* of a word in no file, *"),
    ),
    "Exact search": (
        GREP,
        Figure("Process: `lexfs grep -n`, three patterns with no long literal", DEFAULT, "`rg`",
               "grep", "* of the patterns with no long literal", LINUX),
        Figure("Process: `lexfs grep -n`, the one of those that decodes everything", DEFAULT,
               "`rg`", "grep", "* of `?w{5}*", LINUX),
        Figure("Process: `lexfs grep -nF` of a pasted fragment", DEFAULT, "`rg`",
               "grep-logs", "* against rg", LOGS),
        Figure("Process: `lexfs grep -nF` of a pasted fragment", DEFAULT, "`zgrep`",
               "grep-logs", "* against zgrep", LOGS),
    ),
    "Counting, without the cost of a process or a mount": (
        Figure("Count a word", WAVELET, "the default",
               "wavelet-count", "*", PROSE),
        Figure("Count a phrase of 3 to 6 common words", PHRASES, "the default",
               "phrases-count", "*", PROSE),
    ),
    "Writing": (
        Figure("Mount: `cp -a` into an empty store", DEFAULT, "`bindfs`",
               "copy", "`cp -a` *", PROSE),
        Figure("Mount: the store's growth from `cp` of a 40 MB file inside it", DEFAULT,
               "what the file took", "copy-within", "* of a 40 MB file *", PROSE),
        Figure("Mount: append a line to a 1 GB file, and find it", DEFAULT, NO_PEER,
               "edit", "Append a line to a 1,000 MB file, *", PROSE),
        Figure("Mount: change a byte in a 1 GB file, and find it", DEFAULT, NO_PEER,
               "edit", "Change a byte in a 1,000 MB file, *", PROSE),
    ),
    "Memory": (
        Figure("Packing: peak resident memory", DEFAULT, NO_PEER, "pack-memory", "*"),
        Figure("Mount: peak anonymous memory while `.lines` of `the` is read", DEFAULT, NO_PEER,
               "lines-memory", "*"),
        Figure("`lexfs grep`: peak resident memory, the worst of 12 patterns", DEFAULT, NO_PEER,
               "grep-memory", "*", LINUX),
    ),
}

FORMATS = (
    Figure("Phrases found in JSON Lines", DEFAULT, "Python's `json`", "found", "*", RECORDS),
    Figure("Phrases found in gzipped logs", DEFAULT, "Python's `gzip`", "found", "*", LOGS),
    Figure("Phrases found in mail", DEFAULT, "Python's `email` and `html`", "found", "*", MAIL),
    Figure("Phrases found in HTML", DEFAULT, "Python's `html`", "found", "* HTML", DOCUMENTS),
    Figure("Phrases found in PDF", DEFAULT, "`pdftotext`", "found", "* PDF", DOCUMENTS),
    Figure("Phrases found in EPUB", DEFAULT, "Python's `zipfile` and `html`",
           "found", "* EPUB", DOCUMENTS),
    Figure("Size with the index", DEFAULT, "the store of `prose`", "records-size", "*", RECORDS),
    Figure("Size with the index", DEFAULT, "`--raw`", "mail-size", "*", MAIL),
    Figure("Size with the index", DEFAULT, "`--raw`", "raw-pack", "Size, *"),
    Figure("Time to pack", DEFAULT, "`--raw`", "raw-pack", "Pack, *"),
    Figure("Process: `lexfs search -l` of an uncommon word", DEFAULT, "`rg -z`",
           "documents-word", "*", DOCUMENTS),
)

CHOOSING = (
    Figure("nDCG@10 of `(?any,stem)`", DEFAULT, "FTS5 with Porter's stems",
           "relevance", "* `(?any,stem)`", (CRANFIELD,)),
    Figure("nDCG@10 of `(?any)`", DEFAULT, "FTS5", "relevance", "* `(?any)`", (CRANFIELD,)),
    Figure("Process: `-l --best 10` of three ordinary words", DEFAULT, "`sqlite3` with FTS5",
           "best", "`lexfs search -l --best *"),
    Figure("Process: `--best 10` of the same, with the best lines", DEFAULT,
           "`sqlite3` with FTS5, paths only", "best", "`lexfs search --best *"),
    Figure("Process: `(?line)a & b`", DEFAULT, "`rg` piped to `rg`",
           "line-and", "*", (*LOGS, *RECORDS)),
    Figure("Process: `-l` of `(?stem)word`", DEFAULT, "the plain word", "stem", "*", LINUX),
)

# Tables that the option of the same name writes alone. Each has a line for each figure and corpus.
GROUPS: dict[str, Sequence[Figure]] = {"formats": FORMATS, "choosing": CHOOSING}
# The plot's steps are among those of the main tables.
MAIN_TABLES: Sequence[Sequence[Figure]] = (HEADLINES, *TABLES.values())
EVERY_TABLE = (*MAIN_TABLES, *GROUPS.values())


def steps(tables: Iterable[Sequence[Figure]]) -> set[tuple[str, str]]:
    """Each measure and corpus that the tables need."""
    return {(figure.measure, corpus)
            for table in tables for figure in table for corpus in figure.corpora}
