"""What a run found, step by step, and its form in JSON."""

import dataclasses
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .process import BenchError
from .rows import Point, Row, Target


@dataclass
class Step:
    """One measure on one corpus."""

    rows: list[Row] = field(default_factory=list)
    failure: str | None = None
    seconds: float = 0


@dataclass
class Results:
    machine: str
    pack_flags: Sequence[str] | None
    steps: dict[str, Step] = field(default_factory=dict)

    @property
    def rows(self) -> list[Row]:
        return [row for step in self.steps.values() for row in step.rows]

    @property
    def failures(self) -> list[str]:
        return [f"{name}: {step.failure}" for name, step in self.steps.items() if step.failure]

    def merge(self, later: "Results") -> None:
        """A later step replaces the whole of an earlier one, so no stale row outlives it."""
        if (later.machine, later.pack_flags) != (self.machine, self.pack_flags):
            raise BenchError("results from another machine or other --pack-flags cannot be merged")
        self.steps.update(later.steps)

    def save(self, path: Path) -> None:
        document = dataclasses.asdict(self)
        for name, step in self.steps.items():
            for record, row in zip(document["steps"][name]["rows"], step.rows):
                record.update(lexfs=row.lexfs, peer=row.peer, ratio=row.ratio, met=row.met)
        unfinished = path.with_name(f"{path.name}.part")
        unfinished.write_text(json.dumps(document, indent=2) + "\n")
        unfinished.replace(path)


def step_name(measure: str, corpus: str) -> str:
    return f"{measure} on {corpus}"


def load(path: Path) -> Results:
    try:
        document = json.loads(path.read_text())
        steps = {
            name: Step([_row(row) for row in step["rows"]], step["failure"], step["seconds"])
            for name, step in document["steps"].items()
        }
        return Results(document["machine"], document["pack_flags"], steps)
    except (ValueError, KeyError, TypeError) as error:
        raise BenchError(f"{path} was not written by this benchmark's --json") from error


def _row(record: dict[str, Any]) -> Row:
    values = {each.name: record[each.name] for each in dataclasses.fields(Row)}
    values["target"] = record["target"] and Target(**record["target"])
    values["points"] = [Point(**point) for point in record["points"]]
    return Row(**values)
