"""Choosing lines, files and order: known answers, which bind the reference matcher too."""

import base64
import gzip
import os
import time

import pytest

from harness import json_rows, pack_files, printed, run, search
from reference_answers import Answer
from reference_documents import Document

# topic: ({file: text}, {query: (the files and lines that are shown, the count)})
EXAMPLES = {
    "lines": (
        {"a": "x y\nx\n\ny, z\r\nx", "b": "", "c": "\n", "d": "re-\nmark x\u00ady,\n\n-z\n"},
        {"(?line)x & y": ("a1 d2", 4), "(?line)x & !y": ("a2 a5", 2), "(?line)!x": ("a3 a4 c1 d1 d3 d4", 0),
         "(?line)y x": ("", 0), "y x": ("a1 a2", 1), "(?line)remark": ("", 0), "(?line)xy": ("d2", 1),
         "(?line), -": ("", 0), r"(?line)x\x0a": ("", 0), r"x\x0a": ("a2", 1),
         "(?line)x & z | y & !x": ("a4", 1), "(?line)z | !x & !re": ("a3 a4 c1 d3 d4", 2)}),
    "groups": (
        {"a": "x y", "b": "x z", "c": "(x) ( y )", "d": "z"},
        {"(?g)x & ( y | z )": ("a1 b1 c1", 6), "(?g)z & !( x & !( y ) )": ("d1", 1), "(?g)( (x) )": ("c1", 1),
         "(?g)!( !z | !x )": ("b1", 2), "(?g)( x & z | y ) & !( x )": ("", 0), "( y )": ("c1", 1),
         "(?g)( x & z ) | y": ("a1 b1 c1", 4)}),
    "near": (
        {"a": "x p y\nq q q x", "b": "y the\nof, x", "c": "x re-\nmark y", "d": "x p q r y z"},
        {"(?near=0)x & y": ("", 0), "(?near=1)x & y": ("a1", 2), "(?near=2)y & x": ("a1 b1 b2 c1 c2", 6),
         "(?near=0,s)x & y": ("b1 b2", 2), "(?near=2,line)x & y": ("a1", 2), "(?near=0)z & z": ("d1", 1),
         "(?near=0)x & remark & y": ("c1 c2", 3), "(?near=0), & x": ("b2", 2), "(?near=1)x & y & !q": ("", 0),
         "(?near=1)x p & r & y": ("d1", 3), "(?near=0,g)( p | z ) & y": ("a1 d1", 4),
         "(?near=1000)x & z": ("d1", 2)}),
    "any": (
        {"a": "Red wine", "b": "the red\nand/or", "c": "wines"},
        {"(?any)RED, !wine*": ("a1 b1", 3), "(?any,c)Red & wine": ("a1", 2), r"(?any)x\x2for": ("b2", 1),
         "(?any,s)the wine": ("a1", 1), "(?any,stem)wine red red": ("a1 b1 c1", 4)}),
    "stems": (
        {"a": "Roses\nroses\nROSES\nrosy", "b": "dying\ndied\ndye", "c": "Häuser\nmembaca", "d": "cafés\ncafe",
         "e": "étés\nÉtés\näpfel\nÄpfel"},
        {"(?stem)rose": ("a1 a2 a3", 3), "(?stem)Rose": ("a1", 1), "(?stem,c)rose": ("a2", 1),
         "(?stem)dies": ("b1 b2", 2), "(?stem)die~1": ("b1 b2 b3", 3), "(?stem)di?": ("", 0),
         "(?stem){die}": ("", 0), "(?stem=german)haus": ("c1", 1), "(?stem=id)dibaca": ("c2", 1),
         "(?stem)café": ("d1", 1), "(?stem,a)café": ("d1 d2", 2), "(?stem=fr,a)Ete": ("e2", 1),
         "(?stem=de)Apfel": ("e4", 1)}),
}


def places(lines):
    return " ".join("".join(row.split(":")[:2]) for row in lines.split("\n")[:-1])


@pytest.mark.parametrize("topic", EXAMPLES)
def test_known_answers(topic, serve):
    files, expected = EXAMPLES[topic]
    documents = {name: Document(text.encode()) for name, text in files.items()}
    answers = {query: Answer(documents, query) for query in expected}
    assert {query: (places(answer.lines()), int(answer.reports[".count"]))
            for query, answer in answers.items()} == expected
    served = serve(files)
    assert {query: (places(served.report(query)), int(served.report(query, ".count")))
            for query in expected} == expected


def test_known_scores(tmp_path):
    """The mean length is 6, so "a" gets ln(2) × 2 × 2.2 / 4.1 for x, and ln(10 / 3) × 2.2 / 3.1 for y."""
    files = {"a": "x x\nppp y p\n", "b": "p\nx p\n", "c": "p p p\n", "empty": ""}
    ranked = Answer({name: Document(text.encode()) for name, text in files.items()}, "x | y").ranked
    assert [(row.path, round(row.score, 3), row.line) for row in ranked] == [("a", 1.598, 2), ("b", 0.693, 2)]
    store = pack_files(tmp_path, {**files, "binary": bytes(range(32)) * 9})
    assert printed(store, "x | y", "--best", "9") == "1.598\ta:2:ppp y p\n0.693\tb:2:x p\n"
    assert printed(store, "!x", "--best", "9") == "0.000\tc\n0.000\tempty\n"
    assert printed(store, "(?line)!x", "--best", "2") == "0.000\ta:2:ppp y p\n0.000\tb:1:p\n"
    for option in "line", "near=0":
        assert printed(store, f"(?{option})x & y | ppp", "--best", "9") == "0.854\ta:2:ppp y p\n"


def test_ages(serve):
    """Each file's age is far from every limit, so the test may take its time."""
    hours = {"a": -5, "b": 3, "c": 36, "d": 10 * 24, "e": 30 * 24}
    served = serve(dict.fromkeys(hours, "x"))
    documents = {name: Document(b"x", modified=time.time() - age * 3600) for name, age in hours.items()}
    for name, document in documents.items():
        os.utime(served / name, (0, document.modified))
    for options, names in {"newer=3600s": "a", "newer=300m": "ab", "older=5h": "cde", "newer=2d": "abc",
                           "older=2w": "e", "older=1d,newer=3w": "cd", "newer=1d,older=1w": ""}.items():
        assert served.search(f"(?{options})x") == Answer(documents, f"(?{options})x").files == [*names], options


def test_a_glob_with_a_slash_starts_at_each_path(tmp_path):
    store = pack_files(tmp_path, dict.fromkeys(["e/a", "d/a", "d/e/a", "d/d/e/a", "f/e/a"], "x"))
    assert search(store, "(?name=e/*)x") == ["e/a"]
    assert search(store, "(?name=e/*)x", "d", "f") == ["d/e/a", "f/e/a"]
    assert search(store, "(?name=!**/e/*)x", "d") == ["d/a"]


def lines_of(store, query):
    return [row["line"] for row in json_rows(store, query)] if search(store, query) else []


def test_html_goes_by_the_lines_of_its_source(tmp_path):
    store = pack_files(tmp_path, {"page": "<html><body>\n"
                                          '<p class="note">An <b>in</b>voice, caf&eacute;</p><p>late</p>\n'
                                          "<p>An invoice is\n"
                                          "late <i>again</i> today</p>\n"
                                          "</body></html>\n"})
    expected = {"(?line)invoice & late": [2], "(?line)note & café": [2], "(?line)is late": [], "is late": [3, 4],
                "(?line)late again today": [4], "(?line)invoice & !note": [3], "(?line)note & !café": [],
                "(?line)!invoice": [1, 4, 5], "(?line)late & !invoice": [4], "(?near=1)today & late": [4],
                "(?line,stem)invoices & cafés": [2]}
    assert {query: lines_of(store, query) for query in expected} == expected
    assert printed(store, "(?line)invoice & an", "-c") == "4\n"
    assert printed(store, "invoice", "--files") == "2\tpage\n"


def test_gzip_goes_by_the_lines_and_the_length_of_its_text(tmp_path):
    text = "x y\n\nx\n" + "p q\n" * 99 + "y\nx z"
    store = pack_files(tmp_path, {"packed": gzip.compress(text.encode()), "plain": text, "other": "z"})
    documents = {"packed": Document(text.encode()), "plain": Document(text.encode()), "other": Document(b"z")}
    for query in "(?line)x & y", "(?line)!x & !p", "(?near=0)y & x", "(?any)z y":
        answer = Answer(documents, query)
        assert printed(store, query) == answer.lines(), query
        assert printed(store, query, "--matches") == answer.reports[".matches"], query
        assert [(row["path"], row["score"], row["line"]) for row in json_rows(store, query, "--best", "3")] == [
            (row.path, pytest.approx(row.score, abs=0.001), row.line) for row in answer.ranked], query


def test_mail_goes_by_the_lines_of_its_decoded_text(tmp_path):
    store = pack_files(tmp_path, {"mail": b"From: ann@example.org\nTo: bob@example.org\nSubject: orchid\n"
                                          b"Date: Mon, 2 Jan 2006 15:04:05 +0000\nContent-Type: text/plain\n"
                                          b"Content-Transfer-Encoding: base64\n\n"
                                          + base64.encodebytes(b"veiled orchid\nveiled\nlily and orchid\n")})
    lines = run("cat", "--text", store, "mail").stdout.decode().split("\n")
    subject, first = lines.index("Subject: orchid") + 1, lines.index("veiled orchid") + 1
    expected = {"(?line)orchid & veiled": [first], "(?line)orchid & !veiled": [subject, first + 2],
                "(?line)veiled lily": [], "(?near=0)lily & veiled": [first + 1, first + 2],
                "(?line)orchid & subject": [subject], "(?line)veiled & !orchid": [first + 1]}
    assert {query: lines_of(store, query) for query in expected} == expected
    assert [row["line"] for row in json_rows(store, "(?any)orchid lily", "--best", "1")] == [first + 2]
