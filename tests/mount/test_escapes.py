"""Escapes that are read in place: JSON's, a terminal's, and those of URLs."""

import json
import random
import re
import shutil
import subprocess

import pytest

from harness import changed_files, json_rows, pack_files, printed, run, search

SYLLABLES = ["ba", "ne", "tu", "ro", "fi", "u00", "é", "ñ", "жи", "ο", "𐐨"]
GAPS = [" "] * 6 + ["\n", "\n\n", "\t", "\r\n", ", ", ' "', '" ', "\\", "/", " — ", "\x1b[31m ", " 🌹 "]


def make_record(rng, words):
    """The pieces of a text: words at the even places, and gaps at the odd ones."""
    pieces = []
    for _ in range(words):
        pieces += ["".join(rng.choices(SYLLABLES, k=rng.randint(1, 4))), rng.choice(GAPS)]
    return pieces


def as_line(pieces, prefix=""):
    return prefix + json.dumps({"text": "".join(pieces)}) + "\n"


def escaped(pieces):
    return json.dumps("".join(pieces))[1:-1]


def check_phrases(rng, store, name, records, count, prefix="", encoding="ascii"):
    """Each sampled phrase is found on its own line, at the bytes that json.dumps made of it."""
    lines = [as_line(record, prefix) for record in records]
    for _ in range(count):
        number = rng.randrange(len(records))
        record = records[number]
        first = 2 * rng.randrange(len(record) // 2 - 3)
        before = "".join(lines[:number]) + prefix + '{"text": "' + escaped(record[:first])
        place = {"offset": len(before.encode(encoding)),
                 "length": len(escaped(record[first:first + 5]).encode(encoding))}
        phrase = " ".join(record[first:first + 5:2])
        rows = [row for row in json_rows(store, phrase) if row["path"] == name]
        assert any(row["line"] == number + 1 and place in row["matches"] for row in rows), phrase


@pytest.mark.parametrize("prefix, encoding, lengths", [
    ("", "ascii", [50] * 600),
    ("12:00:01 C:\\new INFO ", "ascii", [50] * 100),
    ("", "utf-16-le", [50] * 100),
])
def test_phrases_of_records_are_found_where_they_are(tmp_path, prefix, encoding, lengths):
    rng = random.Random(1)
    records = [make_record(rng, length) for length in lengths]
    data = "".join(as_line(record, prefix) for record in records).encode(encoding)
    store = pack_files(tmp_path, {"records": data})
    check_phrases(rng, store, "records", records, 25, prefix, encoding)
    assert run("cat", store, "records").stdout == data


def test_phrases_are_found_all_along_a_line_of_several_extents(tmp_path):
    rng = random.Random(2)
    records = [make_record(rng, 40_000)]
    store = pack_files(tmp_path, {"long": as_line(records[0])})
    check_phrases(rng, store, "long", records, 8)


def test_records_written_through_a_mount(serve):
    rng = random.Random(3)
    records = [make_record(rng, 40) for _ in range(700)]
    data = "".join(map(as_line, records)).encode()
    mount = serve({"log": data[:300_001]})
    for start in range(300_001, len(data), 9973):
        with open(mount / "log", "ab") as log:
            log.write(data[start:start + 9973])
    for record in rng.sample(records, 15):
        assert mount.search(" ".join(record[:12:2])) == ["log"]

    def append(text):
        with open(mount / "log", "ab") as log:
            log.write(text)

    append(b'{"text": "quiet\\ncaf\\u00')
    assert mount.search("quiet caf") == ["log"]
    append(b'e9 terrace"}\n')
    assert mount.search("quiet café terrace") == ["log"]
    with open(mount / "log", "r+b") as log:
        log.seek(-len(b'9 terrace"}\n'), 2)
        log.write(b"8")
    assert mount.search("quiet café") == []
    assert mount.report("quiet cafè").startswith("log:701:")
    assert not changed_files(mount.root, {"log": data + b'{"text": "quiet\\ncaf\\u00e8 terrace"}\n'})


FILES = {
    "pretty.json": "\ufeff" + json.dumps({"path": "C:\\new\\table", "t": "Title\nBudget 東京"}, indent=2),
    "paper.tex": "{\\newcommand \\table}\n",
    "code.c": 'printf("%20s %02d\\nThe /dev/%3d", x);\n',
    "colour": "\x1b[1;31mERROR\x1b[0mdisk \x1b[32mfull\x1b[0m: un\x1b[01m\x1b[Kmount\x1b[m\x1b[Ked\n\x1b[0m",
    "access": '"GET /find?q=red%20rose%20caf%C3%A9 HTTP/1.1" 200\n',
}


def test_each_kind_is_read_only_where_it_belongs(tmp_path):
    store = pack_files(tmp_path, FILES)
    for query, names in {
        "title budget 東京": "pretty.json", "new table": "pretty.json", "able": "", "nBudget": "",
        "newcommand table": "paper.tex", "20s 02d nThe dev 3d": "code.c",
        "error disk full:": "colour", "mount": "colour", "31mERROR": "",
        "red rose café": "access", "20rose": "",
    }.items():
        assert search(store, query) == names.split(), query


def test_stray_text_does_not_hide_json(tmp_path):
    text = json.dumps("Title\nThe café is open")
    files = {
        "arrays": f'["a"]\nWARNING oops\n[{text}]\n',
        "strings": f'"a"\nWARNING oops\n{text}\n',
        "followed": f'{{\n "t": {text}\n}}\nDone in C:\\temp\n',
        "apostrophe": f'{{\n"a": "it\\\'s",\n"t": {text}\n}}\n',
        "comments": f'// settings\n{{\n/* first */ "t": {text} // last\n}}\n',
        "inside": f'INFO {{"t": {text}}} took 3ms in C:\\temp\n',
        "long": 'WARNING oops\n["\\x41", ' + '"some filler", ' * 40_000 + f"{text}]\n",
    }
    store = pack_files(tmp_path, files)
    assert sorted(search(store, "title the café")) == sorted(files)
    assert sorted(search(store, "temp")) == ["followed", "inside"]


@pytest.mark.parametrize("end", ["\n", " "])
def test_every_object_after_a_plain_head_is_read(tmp_path, end):
    record = json.dumps({"t": "Title\nThe café"}) + end
    store = pack_files(tmp_path, {"log": "a plain line\n" * 9000 + record * 20_000})
    assert search(store, "title the café") == ["log"]
    assert search(store, "nThe") == search(store, "u00e9") == []


def test_words_that_only_look_escaped_are_kept(tmp_path):
    store = pack_files(tmp_path, {
        "paths": '"C:\\temp\\report.txt"\n"C:\\tools\\node"\n',
        "title": "\x1b]0;nightly build\asee \x1b]8;;http://a.b/\x1b\\this\x1b]8;;\x1b\\ page\n",
        "prose": "http://x.org/を参照。50%25人\n" + json.dumps({"t": "http://x.org/。50%26"}),
        "sql": "WHERE u LIKE 'http://%2014%'\n",
    })
    for query, name in {"temp report": "paths", "tools node": "paths", "nightly build": "title",
                        "see this page": "title", "50 25": "prose", "50 26": "prose", "2014": "sql"}.items():
        assert search(store, query) == [name], query


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be"])
def test_a_match_may_start_and_end_inside_a_gap(tmp_path, encoding):
    line = json.dumps(["one，\n\t\x1b[1m«#tag»\x1b[0m\n two"]) + "\n"
    store = pack_files(tmp_path, {"f": ("\ufeff[]\n" + line).encode(encoding)})
    [row] = json_rows(store, "#tag»")
    before = "\ufeff[]\n" + line[:line.index("#")]
    assert row["line"] == 2
    assert row["matches"] == [{"offset": len(before.encode(encoding)),
                               "length": len("#tag\\u00bb".encode(encoding))}]


@pytest.mark.skipif(not shutil.which("rg"), reason="needs ripgrep")
def test_exact_search_sees_escapes_as_written(tmp_path):
    rng = random.Random(4)
    records = [make_record(rng, 6) for _ in range(300)]
    coloured = "".join(
        re.sub("ro|é", "\x1b[01;31m\x1b[K\\g<0>\x1b[m", " ".join(record[::2])) + "\n" for record in records)
    files = {**FILES, "ascii.jsonl": "".join(map(as_line, records)), "coloured": coloured,
             "utf8.jsonl": "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)}
    del files["pretty.json"]
    store = pack_files(tmp_path, files)
    literals = ["u00e9", "\\n", "[31m", "%20", "20rose", "A9 H", "mERROR", "Kmount"]
    for name in ["ascii.jsonl", "coloured", "utf8.jsonl"] * 15:
        line = rng.choice(files[name].split("\n")[:-1])
        start = rng.randrange(len(line))
        literals.append(line[start:start + rng.randint(2, 9)])
    for literal in literals:
        flags = ["-nbF", *["-i"] * rng.randint(0, 1), "-e", literal, "."]
        expected = subprocess.run(["rg", "--no-config", "-uu", "--no-heading", "--sort", "path", *flags],
                                  cwd=tmp_path / "source", stdout=subprocess.PIPE, check=True).stdout
        found = run("grep", *flags[:-1], store).stdout
        assert found.replace(bytes(store), b".") == expected, flags


def test_a_typed_line_break_finds_an_escaped_one_anywhere(tmp_path):
    text = "foo\n-bar" + " ." * 600 + "\nfar\n图"
    store = pack_files(tmp_path, {"a.json": json.dumps({"t": text})})
    for query, count in {r"\x0a": 3, r"\x0a-": 1, r"\x0afar": 1, r"\x0a图": 1, r"(?line)\x0a-": 1}.items():
        assert printed(store, query, "-c") == f"{count}\n", query
