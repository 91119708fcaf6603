"""Holds search folders and `lexfs search` against a reference_answers.Answer."""

import json
import os

import pytest

from generate_operators import TZ
from harness import KIB, run

SHOWN_MAX = KIB  # a line of more characters may be cut
ROUNDING = 0.00051  # scores have three decimals


def rows_of(output):
    return output.split("\n")[:-1]


def assert_rows(found, expected, *what):
    """Shows only the first row that differs, since there may be thousands."""
    for n in range(max(len(found), len(expected))):
        assert found[n:n + 1] == expected[n:n + 1], what


def assert_lines(found, expected, *what):
    """Of a line that may be cut, only the path and the number are compared."""
    found = [row if len(whole) <= SHOWN_MAX else row.split(":")[:2]
             for row, whole in zip(found, expected)] + found[len(expected):]
    assert_rows(found, [row if len(row) <= SHOWN_MAX else row.split(":")[:2] for row in expected], *what)


def best_line(answer, row):
    return f"{row.path}:{row.line}:{answer.texts[row.path].lines[row.line - 1]}" if row.line else row.path


def check_folder(served, query, answer, under=""):
    """`query` may be several, joined by /.search/."""
    assert served.search(query, under) == [os.path.join(under, path) for path in answer.files], (query, under)
    assert_lines(rows_of(served.report(query, ".lines", under)), rows_of(answer.lines()), query, under)
    for name, expected in answer.reports.items():
        assert_rows(rows_of(served.report(query, name, under)), rows_of(expected), query, under, name)
    best = served.folder(f"{query}/.best", under)
    names = sorted(os.listdir(best))
    assert names == [f"{n:03} {row.path.replace('/', '%')}"
                     for n, row in enumerate(answer.ranked[:100], 1)], (query, under)
    for name, row in zip(names[:3], answer.ranked):
        assert os.path.realpath(f"{best}/{name}") == str(served / under / row.path), (query, under)


class Command:
    """Runs one query, and checks its exit status."""

    def __init__(self, store, query, answer, *paths, cwd=None):
        self.store, self.query, self.answer, self.paths, self.cwd = store, query, answer, paths, cwd

    def rows(self, *flags):
        return rows_of(run("search", *flags, "--", self.store, self.query, *self.paths, cwd=self.cwd,
                           env=TZ, status=int(not self.answer.files)).stdout.decode())

    def json(self, *flags):
        return [json.loads(row) for row in self.rows("--json", *flags)]

    def check_spans(self):
        """JSON gives each whole line, and leads to just the bytes that matched."""
        answer = self.answer
        rows = self.json(*["--full-lines"] * ("line" not in answer.query.options))
        assert_rows([f"{row['path']}:{row['line']}:{row['text']}" for row in rows], rows_of(answer.lines()),
                    self.query)
        covered = {path: set() for path in answer.files}
        for row in rows:
            document = answer.texts[row["path"]]
            assert row["offset"] == document.offsets[document.line_starts[row["line"] - 1]], self.query
            for span in row["matches"]:
                covered[row["path"]].update(range(span["offset"], span["offset"] + span["length"]))
        for path, matches in answer.matches.items():
            document = answer.texts[path]
            characters = {at for match in matches for at in range(match.start, match.end) if document.text[at] != "\n"}
            assert covered[path] == {offset for at in characters
                                     for offset in range(*document.offsets[at:at + 2])}, (self.query, path)

    def check_context(self, context):
        assert_rows(self.rows("--full-lines", "-C", str(context)), rows_of(self.answer.lines(context)), self.query)

    def check_best(self, count):
        expected = self.answer.ranked[:count]
        rows = [row.split("\t", 1) for row in self.rows("--best", str(count))]
        assert_lines([line for _, line in rows], [best_line(self.answer, row) for row in expected], self.query)
        assert [float(score) for score, _ in rows] == pytest.approx(
            [row.score for row in expected], abs=ROUNDING), self.query

    def check_best_as_json(self, count):
        assert [(row["path"], row["score"], row.get("line")) for row in self.json("--best", str(count))] == [
            (row.path, pytest.approx(row.score, abs=ROUNDING), row.line)
            for row in self.answer.ranked[:count]], self.query

    def check_best_paths(self, count):
        assert self.rows("-l", "--best", str(count)) == [row.path for row in self.answer.ranked[:count]], self.query

    def check_report(self, name):
        flag = "-c" if name == ".count" else f"--{name[1:]}"
        assert_rows(self.rows(flag), rows_of(self.answer.reports[name]), self.query, flag)

    def check_counts_as_json(self, name, key):
        assert_rows(self.json(f"--{name[1:]}"),
                    [{"count": count, key: text} for text, count in self.answer.counts[name]], self.query, name)

    def check(self, n):
        """A process costs far more than a search folder does, so `n` picks one of the lesser outputs."""
        self.check_spans()
        self.check_best([1000, 1, 3][n % 3])
        reports = list(self.answer.reports)
        others = [lambda: self.check_context(1 + n % 2), lambda: self.check_best_as_json(5),
                  lambda: self.check_counts_as_json(".files", "path"), lambda: self.check_best_paths(4),
                  lambda: self.check_counts_as_json(".matches", "text"),
                  lambda: self.check_report(reports[n // 7 % len(reports)]),
                  lambda: assert_rows(self.rows("-l"), self.answer.files, self.query)]
        others[n % len(others)]()
