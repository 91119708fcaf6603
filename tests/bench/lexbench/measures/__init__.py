"""The measures, in the order they run. To add one, write a module and list it here."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from .. import peers, queries
from ..context import Context
from ..corpus import Corpus
from ..options import (
    CRANFIELD, GIVEN_CORPUS, PLAIN_CORPORA, REAL_CORPORA, SEARCHED_CORPORA, SIZED_CORPORA,
)
from ..rows import Row
from . import (
    beside_writer, choosing, codes, command, copy_in, copy_within, daemon_memory, edit, engines,
    formats, found, grep, indexed, lines, listings, many_edits, mount, pack, patterns, phrase_index,
    read, relevance, search, size, tenfold, wavelet, writable,
)


@dataclass(frozen=True)
class Measure:
    name: str
    run: Callable[[Context, Corpus], Iterable[Row]]
    corpora: Sequence[str]
    packages: Sequence[str] = ()


# What lexfs needs in order to read inside the corpora's files.
READERS = ("libgmime-3.0-0", "libuchardet0", "poppler-utils")

# The timed packs are first, because the others share the times, stores and images that they leave.
MEASURES = (
    Measure("raw-pack", formats.plain_pack, SEARCHED_CORPORA),
    Measure("pack", pack.speed, REAL_CORPORA, ["squashfs-tools"]),
    Measure("small-pack", pack.small_speed, SEARCHED_CORPORA, ["squashfs-tools"]),
    Measure("smallest-pack", pack.smallest_speed, SEARCHED_CORPORA, ["squashfs-tools"]),
    Measure("phrases-pack", phrase_index.pack, ["prose"], ["squashfs-tools"]),
    Measure("size", size.of_each_kind, SIZED_CORPORA, ["squashfs-tools"]),
    Measure("pack-memory", pack.memory, PLAIN_CORPORA),
    Measure("cat", read.cat, ["prose"], ["squashfs-tools", "squashfuse"]),
    Measure("short-cat", read.short_cat, ["prose"], ["squashfs-tools", "squashfuse"]),
    Measure("tar", read.tar, ["prose"], ["squashfs-tools", "squashfuse"]),
    Measure("word", search.uncommon_word, REAL_CORPORA, ["ripgrep"]),
    Measure("engines", engines.uncommon_word, SEARCHED_CORPORA, ["ripgrep", *peers.PACKAGES]),
    Measure("familiar-word", search.familiar_word, SEARCHED_CORPORA, ["ripgrep"]),
    Measure("phrase", indexed.common_phrase, SEARCHED_CORPORA, ["ripgrep"]),
    Measure("wavelet-words", wavelet.words, ["prose"]),
    Measure("wavelet-count", wavelet.count, ["prose"]),
    Measure("wavelet-cat", wavelet.read, ["prose"]),
    Measure("phrases-count", phrase_index.count, ["prose"]),
    Measure("re-pair", phrase_index.re_pair, REAL_CORPORA),
    Measure("codes", codes.per_word, [GIVEN_CORPUS]),
    Measure("command", command.search, SEARCHED_CORPORA, ["ripgrep", "sqlite3"]),
    Measure("grep", grep.patterns, ["linux"], ["ripgrep"]),
    Measure("grep-memory", grep.memory, ["linux"]),
    Measure("grep-logs", grep.fragments, ["logs"], ["ripgrep"]),
    Measure("found", found.phrases, list(found.KINDS), READERS),
    Measure("records-size", formats.records_size, ["records"]),
    Measure("mail-size", formats.mail_size, ["mail"], READERS),
    Measure("documents-word", formats.uncommon_word, ["documents"], ["ripgrep", *READERS]),
    Measure("relevance", relevance.ndcg, [CRANFIELD], ["sqlite3"]),
    Measure("best", choosing.best, SEARCHED_CORPORA, ["ripgrep", "sqlite3", queries.ENGLISH]),
    Measure("line-and", choosing.lines_with_both, ["logs", "records"],
            ["ripgrep", queries.ENGLISH]),
    Measure("stem", choosing.stem, ["linux"], ["sqlite3", "libstemmer-tools", queries.ENGLISH]),
    Measure("listing", listings.listing, SEARCHED_CORPORA, ["ripgrep"]),
    Measure("clients", listings.clients, SEARCHED_CORPORA),
    Measure("errors", patterns.errors, SEARCHED_CORPORA, ["ugrep"]),
    Measure("wildcards", patterns.wildcards, SEARCHED_CORPORA, ["ripgrep"]),
    Measure("lines", lines.speed, SEARCHED_CORPORA, ["ripgrep"]),
    Measure("lines-memory", lines.memory, SEARCHED_CORPORA),
    Measure("mount", mount.start_up, REAL_CORPORA),
    Measure("copy", copy_in.into_empty_store, ["prose"], ["bindfs"]),
    Measure("copy-within", copy_within.growth, ["prose"]),
    Measure("edit", edit.then_find, ["prose"]),
    Measure("many-edits", many_edits.search_after, ["prose"]),
    Measure("beside-log", beside_writer.growing_log, SEARCHED_CORPORA),
    Measure("beside-copy", beside_writer.copy_in, ["linux"]),
    Measure("writable", writable.beside_read_only, ["prose"]),
    Measure("daemon-memory", daemon_memory.under_load, ["linux"]),
    Measure("tenfold", tenfold.growth, ["prose"]),
    Measure("cold", indexed.cold, SEARCHED_CORPORA, ["ripgrep"]),
)
