"""Reads Cleverdon's Cranfield collection: abstracts, queries, and which answers which."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from .process import BenchError

DOCUMENTS, QUERIES, GRADES = "cran.all.1400", "cran.qry", "cranqrel"
FILES = (DOCUMENTS, QUERIES, GRADES)
SEARCHED_FIELDS = "TW"  # the title and the abstract, without the authors and the source


@dataclass(frozen=True)
class Question:
    text: str
    relevant: set[str]  # names of files


def write_documents(source: Path, folder: Path) -> Path:
    """Writes a file for each document."""
    folder.mkdir()
    for number, text in enumerate(_records(source / DOCUMENTS), 1):
        (folder / _name(number)).write_text(text, "utf-8")
    return folder


def questions(source: Path) -> list[Question]:
    """The grades number the queries by their order in the file, not by the numbers there."""
    relevant: defaultdict[int, set[str]] = defaultdict(set)
    for line in filter(str.strip, _read(source / GRADES).splitlines()):
        try:
            query, document, grade = map(int, line.split())
        except ValueError:
            raise BenchError(f"{source / GRADES} has a line {line!r}, not three numbers") from None
        if grade > 0:
            relevant[query].add(_name(document))
    texts = dict(enumerate(_records(source / QUERIES), 1))
    if texts.keys() != relevant.keys():
        raise BenchError(f"{source / GRADES} does not grade the {len(texts)} queries of {QUERIES}")
    return [Question(" ".join(text.split()), relevant[number]) for number, text in texts.items()]


def _records(path: Path) -> list[str]:
    """A line such as `.I 7` starts a record, and one such as `.T` starts a field."""
    texts = []
    for record in re.split(r"(?m)^\.I .*\n", _read(path))[1:]:
        _, *parts = re.split(r"(?m)^\.([A-Z])\n", record)
        fields = zip(parts[::2], parts[1::2])
        texts.append("".join(text for field, text in fields if field in SEARCHED_FIELDS))
    if not texts:
        raise BenchError(f"{path} has no records")
    return texts


def _read(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def _name(number: int) -> str:
    return f"{number:04}.txt"
