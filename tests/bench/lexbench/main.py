"""Runs the chosen measures on the chosen corpora."""

import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from . import debian, figures, pages, peers, queries, stores
from .build import build_lexfs
from .context import Context
from .measures import MEASURES, Measure
from .options import (
    CRANFIELD, FORMAT_CORPORA, GIVEN_CORPUS, SEARCHED_CORPORA, SIZED_CORPORA, Options, parse,
)
from .process import BenchError, progress
from .report import Report
from .results import step_name

FAILURES = (BenchError, OSError, subprocess.CalledProcessError)


def main() -> int:
    options = parse([measure.name for measure in MEASURES], list(stores.KINDS))
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)  # unwind, so that mounts come down
    try:
        if options.fill_cache:
            _fill_cache(options)
            return 0
        report = Report(options)
        plan = [] if options.no_run else _plan(options)
        if options.update:  # fail before the long part
            planned = [step_name(measure.name, corpus) for measure, corpus in plan]
            pages.check(options.update, report.results, planned, options.group)
        try:
            if plan:
                _measure_all(options, plan, report)
        finally:
            report.finish()
    except FAILURES as error:
        progress(str(error))
        return 2
    except KeyboardInterrupt:
        progress("interrupted")
        return 2
    if report.results.failures:
        return 2
    return 1 if any(row.met is False for row in report.results.rows) else 0


@contextmanager
def _workspace(options: Options) -> Iterator[Context]:
    cache = options.work / "cache"
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="run.", dir=options.work) as folder:
        yield Context(options, Path(folder, "lexfs"), Path(folder), cache)


def _fill_cache(options: Options) -> None:
    debian.install(peers.PACKAGES)
    with _workspace(options) as context:
        for name in filter(options.corpus.__contains__, (*SIZED_CORPORA, *FORMAT_CORPORA)):
            context.corpus(name)
        for name in filter(options.corpus.__contains__, SEARCHED_CORPORA):
            corpus = context.corpus(name)
            queries.lines_per_word(context, corpus)
            for engine in peers.ENGINES:
                engine.index(context, corpus)
    progress("the cache is full")


def _measure_all(options: Options, plan: list[tuple[Measure, str]], report: Report) -> None:
    debian.install(["fuse3", "time", *(peer for measure, _ in plan for peer in measure.packages)])
    with _workspace(options) as context:
        # A copy, so that a rebuild during the run cannot change what is measured.
        shutil.copy(options.lexfs or build_lexfs(context.scratch / "build"), context.lexfs)
        for measure, corpus in plan:
            _measure(context, measure, corpus, report)


def _measure(context: Context, measure: Measure, corpus: str, report: Report) -> None:
    step, start = step_name(measure.name, corpus), time.monotonic()
    report.begin(step)
    try:
        for row in measure.run(context, context.corpus(corpus)):
            report.add(step, row)
    except FAILURES as error:
        report.end(step, time.monotonic() - start, str(error))
    else:
        report.end(step, time.monotonic() - start, None)


def _tables_to_write(options: Options) -> list[Sequence[figures.Figure]]:
    if options.group:
        return [figures.GROUPS[options.group]]
    return [table for table in figures.EVERY_TABLE
            if options.cranfield or all(CRANFIELD not in figure.corpora for figure in table)]


def _plan(options: Options) -> list[tuple[Measure, str]]:
    chosen = [*options.corpus, GIVEN_CORPUS] if options.codes else options.corpus
    documented = figures.steps(_tables_to_write(options))
    plan = [
        (measure, corpus)
        for measure in MEASURES
        for corpus in measure.corpora
        if measure.name in options.only and corpus in chosen
        if (measure.name, corpus) in documented or not (options.docs or options.group)
    ]
    if not options.cranfield:
        for measure, corpus in [step for step in plan if step[1] == CRANFIELD]:
            progress(f"skipping {step_name(measure.name, corpus)}, which needs --cranfield DIR")
            plan.remove((measure, corpus))
    if not plan:
        raise BenchError("none of those measures runs on those corpora")
    return plan
