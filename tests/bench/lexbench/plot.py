"""Draws space against query time as a plain SVG, with one panel for each corpus."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from .process import BenchError
from .rows import Point, Row

PANEL_WIDTH, HEIGHT = 460, 420
LEFT, RIGHT, TOP, BOTTOM = 66, 440, 58, 346
LETTER_WIDTH, LINE_HEIGHT = 7, 14
OURS, THEIRS, INK, GRID = "#0b62b4", "#a8480b", "#222", "#e2e2e2"
SHARE_STEP = 0.25


@dataclass(frozen=True)
class _Axes:
    widest: float
    decades: range  # powers of ten, in seconds

    def x(self, share: float) -> float:
        return LEFT + (RIGHT - LEFT) * share / self.widest

    def y(self, seconds: float) -> float:
        height = (math.log10(seconds) - self.decades[0]) / (len(self.decades) - 1)
        return BOTTOM - (BOTTOM - TOP) * height


@dataclass(frozen=True)
class _Box:
    left: float
    middle: float
    width: float

    def overlaps(self, other: "_Box") -> bool:
        return (abs(self.middle - other.middle) < LINE_HEIGHT - 1
                and self.left < other.left + other.width and other.left < self.left + self.width)


def write(rows: Iterable[Row], path: Path) -> None:
    panels: dict[str, list[Point]] = {}
    for row in rows:
        for point in row.points:
            panels.setdefault(row.corpus, []).append(point)
    if not panels:
        raise BenchError("the plot needs the results of the engines measure")
    path.write_text(_draw(panels), encoding="utf-8")


def _draw(panels: Mapping[str, Sequence[Point]]) -> str:
    """The panels share their scales, so that they can be compared."""
    points = [point for panel in panels.values() for point in panel]
    powers = [math.log10(point.seconds) for point in points]
    axes = _Axes(SHARE_STEP * (max(point.share for point in points) // SHARE_STEP + 1),
                 range(math.floor(min(powers)), math.floor(max(powers)) + 2))
    width = PANEL_WIDTH * len(panels)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{HEIGHT}"'
        f' viewBox="0 0 {width} {HEIGHT}" font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{HEIGHT}" fill="#fff"/>',
        _text(width / 2, 20, "Listing the files that hold a word (lower left is better)", "middle"),
        _text(width / 2, HEIGHT - 14,
              "lexfs is ls on a running mount, unless marked; each peer is a process", "middle"),
    ]
    for number, (name, panel) in enumerate(panels.items()):
        parts += [f'<g transform="translate({number * PANEL_WIDTH})">',
                  *_frame(name, axes), *_marks(panel, axes), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _frame(name: str, axes: _Axes) -> Iterator[str]:
    centre = (LEFT + RIGHT) / 2
    yield f'<g font-weight="bold">{_text(centre, TOP - 14, name, "middle")}</g>'
    for power in axes.decades:
        y = axes.y(10.0**power)
        yield _line(LEFT, y, RIGHT, y, GRID)
        label = f"{10**power} s" if power >= 0 else f"{10.0 ** (power + 3):g} ms"
        yield _text(LEFT - 6, y, label, "end")
    for step in range(round(axes.widest / SHARE_STEP) + 1):
        x = axes.x(step * SHARE_STEP)
        yield _line(x, TOP, x, BOTTOM, GRID)
        yield _text(x, BOTTOM + 14, f"{step * SHARE_STEP:.0%}", "middle")
    yield _text(centre, BOTTOM + 36, "Space for text and index, over the plain text", "middle")


def _marks(points: Sequence[Point], axes: _Axes) -> Iterator[str]:
    places = [(axes.x(point.share), axes.y(point.seconds)) for point in points]
    taken = [_Box(x - 5, y, 10) for x, y in places]
    for point, (x, y) in zip(points, places):
        colour = OURS if point.is_lexfs else THEIRS
        label = _free_place(x, y, LETTER_WIDTH * len(point.label), taken)
        taken.append(label)
        is_right = label.left > x
        edge = label.left if is_right else label.left + label.width
        if label.middle != y:
            yield _line(x, y, edge, label.middle, colour)
        if point.is_lexfs:
            yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.5" fill="{colour}"/>'
        else:
            yield f'<rect x="{x - 4:.1f}" y="{y - 4:.1f}" width="8" height="8" fill="{colour}"/>'
        yield _text(edge, label.middle, point.label, "start" if is_right else "end", colour)


def _free_place(x: float, y: float, width: float, taken: Sequence[_Box]) -> _Box:
    """The nearest place beside a point where its label covers nothing."""
    choices = [
        _Box(left, y + lines * LINE_HEIGHT, width)
        for lines in (0, -1, 1, -2, 2, -3, 3)
        for left in (x + 9, x - 9 - width)
        if LEFT <= left and left + width <= PANEL_WIDTH
    ]
    return min(choices, key=lambda box: sum(map(box.overlaps, taken)))


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<path d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}" stroke="{colour}"/>'


def _text(x: float, middle: float, text: str, anchor: str, colour: str = INK) -> str:
    return (f'<text x="{x:.1f}" y="{middle + 4:.1f}" text-anchor="{anchor}" fill="{colour}">'
            f"{escape(text)}</text>")
