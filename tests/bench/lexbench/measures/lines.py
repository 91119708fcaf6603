"""Reading .lines: its speed beside ripgrep, and the daemon's memory when there is much of it."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .. import agreement, contest, mounts, queries, stores
from ..context import Context
from ..contest import Contest
from ..corpus import Corpus
from ..process import BenchError, Output, capture, run
from ..rows import Row, at_least, at_most, quantity
from .daemon_memory import BYTES

SPEED_UP = {"prose": 3, "linux": 10}
FIRST_SPEED_UP = {"linux": 15}
SAMPLE_SECONDS = 0.001


def speed(context: Context, corpus: Corpus) -> list[Row]:
    def judge(_: Path, word: str, ours: Output, grep: Output) -> int:
        return agreement.check_lines(
            corpus.root, [word], _places(corpus, ours), _places(corpus, grep))

    visits = contest.share_out(
        context, lambda many: queries.words_on_a_thousand_lines(context, corpus, many))
    return contest.hold(context, corpus, Contest(
        "`.lines` of a word on 1,000 lines", at_least(SPEED_UP.get(corpus.name)), "rg",
        lambda root, word: capture(["cat", root / ".search" / word / ".lines"]),
        lambda word: capture(["rg", "-uu", "-nwi", word, corpus.root]),
        judge, first_target=at_least(FIRST_SPEED_UP.get(corpus.name)),
    ), visits)


def _places(corpus: Corpus, output: Output) -> set[tuple[str, int]]:
    heads = (re.match(r"(.*?):(\d+):", row.removeprefix(f"{corpus.root}/")) for row in output.lines)
    return {(head[1], int(head[2])) for head in heads if head and head[1] in corpus.files}


def memory(context: Context, corpus: Corpus) -> list[Row]:
    store = stores.packed(context, corpus, stores.DEFAULT).store
    lengths: list[int] = []
    with ThreadPoolExecutor(1) as pool, mounts.lexfs(context, store) as mount:
        readings = [mount.anonymous_bytes()]
        reading = pool.submit(run, ["cat", mount.root / ".search/the/.lines"],
                              lambda piece: lengths.append(len(piece)))
        while not reading.done():
            time.sleep(SAMPLE_SECONDS)
            readings.append(mount.anonymous_bytes())
        seconds = reading.result()
    if not sum(lengths):
        raise BenchError(".lines of 'the' is empty")
    note = (
        f"{quantity(sum(lengths), 'bytes')} read in {quantity(seconds, 'seconds')};"
        f" {quantity(readings[0], 'bytes')} before; {len(readings):,} readings"
    )
    return [Row("Daemon RssAnon, highest while `.lines` of `the` is read", corpus.name, "bytes",
                [max(readings)], at_most(BYTES.get(corpus.name)), note=note)]
