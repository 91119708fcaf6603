"""Runs the program in ../probes, which measures inside one process."""

from pathlib import Path

from . import build
from .context import Context
from .process import Command, capture


def ask(context: Context, arguments: Command) -> list[list[float]]:
    """Returns the numbers on each line that it prints."""
    program = build.build_probe(_build_folder(context))
    lines = capture([program, *arguments]).lines
    return [[float(number) for number in line.split()] for line in lines]


def _build_folder(context: Context) -> Path:
    """That of the measured binary, if it has one: the library is already compiled there."""
    given = context.options.lexfs
    if given and (given.parent / "build.ninja").exists():
        return given.parent
    return context.scratch / "build"
