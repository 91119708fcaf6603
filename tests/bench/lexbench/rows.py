"""One result, and the target it is held to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

Unit = Literal["seconds", "bytes", "times", "share", "number"]


@dataclass(frozen=True)
class Target:
    relation: Literal["≥", "≤"]
    bound: float
    room: float = 1  # the value is judged as if it were this many times as large


def at_least(bound: float | None) -> Target | None:
    return None if bound is None else Target("≥", bound)


def at_most(bound: float | None) -> Target | None:
    return None if bound is None else Target("≤", bound)


@dataclass(frozen=True)
class Point:
    """A mark on the plot of space against query time."""

    label: str
    share: float  # all that must be kept to read and search the text, over the text
    seconds: float
    is_lexfs: bool = False


@dataclass(frozen=True)
class Row:
    """The target applies to the ratio if there is a peer, and else to lexfs's own median."""

    measure: str
    corpus: str
    unit: Unit
    samples: Sequence[float]
    target: Target | None
    peer_name: str = ""
    peer_samples: Sequence[float] = ()
    # "speed-up" is peer / lexfs; the others are lexfs / peer.
    comparison: Literal["speed-up", "multiple", "share"] = "speed-up"
    reused: bool = False
    note: str = ""
    points: Sequence[Point] = ()

    @property
    def lexfs(self) -> float:
        return median(self.samples)

    @property
    def peer(self) -> float | None:
        return median(self.peer_samples) if self.peer_samples else None

    @property
    def ratio(self) -> float | None:
        if self.peer is None:
            return None
        return self.peer / self.lexfs if self.comparison == "speed-up" else self.lexfs / self.peer

    @property
    def judged_unit(self) -> Unit:
        """That of the value which the target applies to."""
        if self.peer is None:
            return self.unit
        return "share" if self.comparison == "share" else "times"

    @property
    def met(self) -> bool | None:
        if self.target is None:
            return None
        value = (self.lexfs if self.ratio is None else self.ratio) * self.target.room
        if self.target.relation == "≥":
            return value >= self.target.bound
        return value <= self.target.bound


def target_text(row: Row) -> str | None:
    if row.target is None:
        return None
    bound = re.sub(r"\.?0+(?=[^\d.,]+$)", "", quantity(row.target.bound, row.judged_unit))
    return f"{row.target.relation} {bound}"


def quantity(value: float, unit: Unit) -> str:
    match unit:
        case "seconds":
            if value < 0.001:
                return f"{value * 1e6:.1f} µs"
            return f"{value:.2f} s" if value >= 1 else f"{value * 1000:.1f} ms"
        case "bytes":
            return f"{value / 1e6:,.1f} MB"
        case "number":
            return f"{value:.4f}"
        case "times":
            return f"{value:.2f}×"
        case "share":
            return f"{value:.2%}"
