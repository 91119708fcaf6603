"""A whole `lexfs grep -n` process, beside whole processes of ripgrep and zgrep."""

import random
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean, median

from .. import stores
from ..context import Context
from ..corpus import Corpus, read_tree
from ..process import BenchError, Output, capture, run
from ..rows import Row, at_least, at_most
from ..timing import interleave

Arguments = tuple[str, ...]

# The patterns of ripgrep's own benchmark on Linux, by Andrew Gallant.
WITH_LITERAL: Sequence[Arguments] = (
    ("PM_RESUME",),
    ("-i", "PM_RESUME"),
    ("-w", "PM_RESUME"),
    ("[A-Z]+_RESUME",),
    ("ERR_SYS|PME_TURN_OFF|LINK_REQ_RST|CFG_BME_EVT",),
)
WITHOUT: Sequence[Arguments] = (
    (r"\wAh",),
    (r"\p{Greek}",),
    (r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}",),
)
# These print the most, and decode the most.
GREEDY: Sequence[Arguments] = (("",), ("-v", "qj"), ("-o", r"\w{12}"), ("-C3", "-b", "return"))

ROUNDS = 3
FRAGMENTS = 41
FRAGMENT_LENGTHS = (20, 60)
SEED = 1
LABEL = "`lexfs grep -n`"


def patterns(context: Context, corpus: Corpus) -> Iterator[Row]:
    store = _warm_store(context, corpus)
    groups = ("with a literal", WITH_LITERAL, 20), ("with no long literal", WITHOUT, 1)
    for name, group, speed_up in groups:
        rows = [_one_pattern(context, corpus, store, arguments) for arguments in group]
        yield from rows
        yield Row(f"{LABEL}, geometric mean of the patterns {name}", corpus.name, "seconds",
                  [geometric_mean(row.lexfs for row in rows)], at_least(speed_up), "rg",
                  [geometric_mean(median(row.peer_samples) for row in rows)])


def memory(context: Context, corpus: Corpus) -> list[Row]:
    store = _warm_store(context, corpus)
    report = context.new_folder() / "peak-kib"
    peaks = {}
    for arguments in (*WITH_LITERAL, *WITHOUT, *GREEDY):
        run(["/usr/bin/time", "-f", "%M", "-o", report,
             context.lexfs, "grep", "-n", *arguments, store])
        peaks[arguments] = int(report.read_text()) * 1024
    highest = max(peaks, key=peaks.__getitem__)
    return [Row(f"{LABEL}, highest peak RSS of {len(peaks)} patterns", corpus.name, "bytes",
                [peaks[highest]], at_most(400e6), note=f"with {_shown(highest)}")]


def fragments(context: Context, corpus: Corpus) -> Iterator[Row]:
    store = _warm_store(context, corpus)
    pasted = _draw_fragments(corpus, context.options.rounds or FRAGMENTS)
    zipped = context.new_folder() / "zipped"
    shutil.copytree(corpus.root, zipped)
    run(["gzip", "-r", zipped])

    def lexfs(text: str) -> Output:
        return capture([context.lexfs, "grep", "-nF", "-e", text, store])

    def rg(text: str) -> Output:
        return capture(["rg", "-uu", "-nF", "-e", text, corpus.root])

    def zgrep(text: str) -> Output:
        return capture(["zgrep", "-nF", "-e", text, *sorted(zipped.iterdir())])

    for name, peer, root, speed_up in ("rg", rg, corpus.root, 1), ("zgrep", zgrep, zipped, 10):
        ours, theirs = interleave(pasted, lexfs, peer)
        for text, one, other in zip(pasted, ours, theirs):
            if _places(one, store) != _places(other, root):
                raise BenchError(f"lexfs and {name} disagree on {text!r}")
        ratios = [other.seconds / one.seconds for one, other in zip(ours, theirs)]
        yield Row(f"{LABEL} of a pasted fragment, against {name}", corpus.name, "seconds",
                  _seconds(ours), at_least(speed_up), name, _seconds(theirs),
                  note=f"{len(pasted)} fragments, from {min(ratios):.2f}× to {max(ratios):.1f}×")


def _warm_store(context: Context, corpus: Corpus) -> Path:
    store = stores.packed(context, corpus, stores.DEFAULT).store
    read_tree(store)
    corpus.warm()
    return store


def _one_pattern(context: Context, corpus: Corpus, store: Path, arguments: Arguments) -> Row:
    ours, theirs = interleave(
        range(context.options.rounds or ROUNDS),
        lambda _: capture([context.lexfs, "grep", "-n", *arguments, store]),
        lambda _: capture(["rg", "-uu", "-n", *arguments, corpus.root]))
    if _places(ours[0], store) != _places(theirs[0], corpus.root):
        raise BenchError(f"lexfs and rg disagree on {_shown(arguments)}")
    return Row(f"{LABEL} of {_shown(arguments)}", corpus.name, "seconds", _seconds(ours),
               at_least(0.5), "rg", _seconds(theirs), note=f"{len(ours[0].lines):,} lines")


def _draw_fragments(corpus: Corpus, count: int) -> list[str]:
    """Parts of random lines, which start and end anywhere, as a careless mouse takes them."""
    generator = random.Random(SEED)
    lines = [line for path in corpus.files for line in (corpus.root / path).read_bytes().splitlines()
             if len(line) >= FRAGMENT_LENGTHS[1] and line.isascii()]
    drawn = []
    for line in generator.sample(lines, count):
        length = generator.randint(*FRAGMENT_LENGTHS)
        start = generator.randint(0, len(line) - length)
        drawn.append(line[start:start + length].decode())
    return drawn


def _places(output: Output, root: Path) -> list[tuple[str, str]]:
    """Each line's file and number. ripgrep's threads print the files in any order."""
    rows = (line.removeprefix(f"{root}/").split(":", 2) for line in output.lines)
    return sorted((row[0].removesuffix(".gz"), row[1]) for row in rows if len(row) == 3)


def _shown(arguments: Arguments) -> str:
    return "`" + " ".join(argument or "''" for argument in arguments).replace("|", r"\|") + "`"


def _seconds(outputs: Sequence[Output]) -> list[float]:
    return [output.seconds for output in outputs]
