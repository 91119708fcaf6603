"""Gives out the results: as Markdown, as JSON and as a plot."""

import os
import platform
import re
import shlex
from pathlib import Path

from . import pages, plot, results
from .options import Options
from .pages import table_line
from .process import progress
from .results import Results, Step
from .rows import Row, quantity, target_text

COLUMNS = ("Measure", "Corpus", "lexfs", "Peer", "Ratio", "Target", "Result")
BLANK = "–"


class Report:
    """Gives out each row as it comes, so that a run that is cut short keeps its results."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._has_printed = False
        earlier = [results.load(path) for path in options.merge]
        if not options.no_run:
            earlier.append(Results(_machine(), options.pack_flags))
        self.results = earlier[0]
        for later in earlier[1:]:
            self.results.merge(later)

    def begin(self, step: str) -> None:
        progress(step)
        self.results.steps[step] = Step(failure="interrupted")

    def add(self, step: str, row: Row) -> None:
        self.results.steps[step].rows.append(row)
        self._print(row)
        self._save()

    def end(self, step: str, seconds: float, failure: str | None) -> None:
        self.results.steps[step].seconds = seconds
        self.results.steps[step].failure = failure
        progress(f"{step}: {failure}" if failure else f"{step} took {seconds:.0f} s")
        self._save()

    def finish(self) -> None:
        """Prints what belongs below the table, and writes the files that were asked for."""
        if not self.results.steps:
            return
        if self._options.no_run:
            for row in self.results.rows:
                self._print(row)
        notes = _notes(self.results)
        print("", *notes, sep="\n")
        self._save()
        if self._options.plot:
            plot.write(self.results.rows, self._options.plot)
        if self._options.update:
            pages.update(self._options.update, self.results, self._options.group)

    def _print(self, row: Row) -> None:
        head = [] if self._has_printed else _head()
        print(*head, table_line(_cells(row)), sep="\n", flush=True)
        self._has_printed = True

    def _save(self) -> None:
        if self._options.json:
            self.results.save(self._options.json)


def _head() -> list[str]:
    return [table_line(COLUMNS), table_line(("---",) * len(COLUMNS))]


def _notes(found: Results) -> list[str]:
    minutes = sum(step.seconds for step in found.steps.values()) / 60
    notes = [f"Machine: {found.machine}. The measures took {minutes:.1f} minutes."]
    if found.pack_flags is not None:
        notes.append(f"Every store was made with: {shlex.join(found.pack_flags)}")
    notes += [f"{row.measure}, {row.corpus}: {row.note}." for row in found.rows if row.note]
    notes += [f"FAILED: {failure}" for failure in found.failures]
    return [f"- {note}" for note in notes]


def _cells(row: Row) -> tuple[str, ...]:
    peer = ratio = BLANK
    if row.peer is not None and row.ratio is not None:
        source = f"{row.peer_name}, reused" if row.reused else row.peer_name
        peer = f"{quantity(row.peer, row.unit)} ({source})"
        ratio = quantity(row.ratio, row.judged_unit)
    target = target_text(row) or BLANK
    result = {True: "met", False: "**missed**", None: BLANK}[row.met]
    return row.measure, row.corpus, quantity(row.lexfs, row.unit), peer, ratio, target, result


def _machine() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    processor = model[1] if model else platform.machine()
    return f"{len(os.sched_getaffinity(0))} cores of {processor}"
