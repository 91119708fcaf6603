"""The flags and the output of `lexfs search`."""

import os
import re
import signal
import subprocess

import pytest

from harness import (ENGINES, LEXFS, PATIENCE, json_rows, on_terminal, pack_files, printed, refused,
                     run, search, write_tree)

ODD_NAME = os.fsdecode(b"odd\x1b[2J\n\xff")
FILES = {"a.txt": "one\nRose, red rose\nthree\nfour\nfive\nrose bed\n", "d/b.txt": "\ufeffcafé rose",
         "wide": "first\r\n𠮷 tulip\r\n".encode("utf-16"), "legacy": "né\né tulip".encode("cp1252"),
         ODD_NAME: 'alarm \x1b]0;title\x07 \x9b2J \r\x7f "\\ end\n', "long": "x " * 9000 + "needle",
         "many": "row after row\n" * 50_000}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("store"), FILES)


@pytest.mark.parametrize("flags, expected", [
    ("", "a.txt:2:Rose, red rose\na.txt:6:rose bed\nd/b.txt:1:café rose\n"),
    ("-l", "a.txt\nd/b.txt\n"), ("-l -0", "a.txt\0d/b.txt\0"), ("-c", "4\n"),
    ("--words", "3\trose\n1\tRose\n"), ("--next", "1\tbed\n1\tred\n1\tthree\n"),
    ("-C 1", "a.txt-1-one\na.txt:2:Rose, red rose\na.txt-3-three\n--\na.txt-5-five\n"
             "a.txt:6:rose bed\n--\nd/b.txt:1:café rose\n"),
    ("--json -c", '{"count":4}\n'), ("--json -l", '{"path":"a.txt"}\n{"path":"d/b.txt"}\n'),
    ("--json --words", '{"count":3,"word":"rose"}\n{"count":1,"word":"Rose"}\n')])
def test_output_and_exit_codes(store, flags, expected):
    done = run("search", *flags.split(), store, "rose")
    assert (done.stdout.decode(), done.stderr) == (expected, b"")
    nothing = run("search", *flags.split(), store, "rose tulip", status=1).stdout.decode()
    assert nothing == (expected.replace("4", "0") if "-c" in flags.split() else "")


def test_a_path_limits_the_search(store):
    for path in "d", "d/b.txt":
        assert run("search", store, "rose", path).stdout.decode() == "d/b.txt:1:café rose\n"


@pytest.mark.parametrize("flags, culprit", [
    ("-l -c", "-c"), ("-0", "-0"), ("-C x", "-C"), ("-C -1", "-C"), ("--color=pink", "pink"),
    ("--engine steam", "steam"), ("--wrong", "--wrong")])
def test_bad_flags(store, flags, culprit):
    assert culprit in refused("search", *flags.split(), store, "rose")


def test_json_offsets_are_in_the_original_bytes(store):
    assert json_rows(store, "tulip | café") == [
        {"path": path, "line": line, "offset": offset, "text": text,
         "matches": [{"offset": start, "length": length}]}
        for path, line, offset, text, start, length in [
            ("d/b.txt", 1, 3, "café rose", 3, 5), ("legacy", 2, 3, "é tulip", 5, 5),
            ("wide", 2, 16, "𠮷 tulip\r", 22, 10)]]


def test_json_marks_context_and_cut_lines(store):
    assert [(row["line"], row.get("context")) for row in json_rows(store, "bed", "-C", "1")] == [
        (5, True), (6, None)]
    [row] = json_rows(store, "needle")
    assert row["cut"] and row["offset"] == 0 and row["matches"] == [{"offset": 18000, "length": 6}]


def test_json_carries_any_name_and_text(store):
    [row] = json_rows(store, "alarm")
    assert bytes.fromhex(row["path_hex"]) == os.fsencode(ODD_NAME)
    assert row["text"] + "\n" == FILES[ODD_NAME]


def uncoloured(text):
    return re.sub("\x1b\\[[0-9;]*m", "", text)


def test_matches_are_coloured_on_a_terminal(store):
    shown, plain = on_terminal("search", store, "rose"), printed(store, "rose")
    assert re.findall("\x1b\\[1;31m(.*?)\x1b", shown) == ["Rose", "rose", "rose", "rose"]
    assert uncoloured(shown) == plain
    assert printed(store, "rose", "--color") == printed(store, "rose", "--color=always") == shown
    assert on_terminal("search", "--color=never", store, "rose") == plain
    assert on_terminal("search", store, "rose", NO_COLOR="1") == plain


@pytest.mark.parametrize("flags", ["", "--color=never", "-l", "-C 1", "--json", "--explain"])
def test_control_characters_never_reach_a_terminal(store, flags):
    shown = uncoloured(on_terminal("search", *flags.split(), store, "alarm | {[\x1b\x9b]}"))
    assert "odd" in shown and shown.replace("\n", "").isprintable()


def test_a_pipe_gets_names_and_text_as_they_are(store):
    assert run("search", store, "alarm").stdout == os.fsencode(f"{ODD_NAME}:1:{FILES[ODD_NAME]}")


@pytest.mark.parametrize("handling, status", [("--default-signal=PIPE", -signal.SIGPIPE),
                                              ("--ignore-signal=PIPE", 2)])
def test_a_closed_pipe_is_quiet(store, handling, status):
    with subprocess.Popen(["env", handling, LEXFS, "search", store, "row"], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"many:1:row after row\n"
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait(PATIENCE) == status


@pytest.mark.parametrize("query, near", [("tulpi", "tulip"), ("cafe", "café"), ("red Tulip", "tulip")])
def test_near_words_are_suggested(store, query, near):
    done = run("search", store, query, status=1)
    assert done.stdout == b"" and f"did you mean {near}?" in done.stderr.decode()


def test_nothing_is_suggested_when_nothing_is_near(store):
    assert b"did you mean" not in run("search", store, "zzzzzzzz", status=1).stderr


@pytest.mark.parametrize("engine", [name for name in ENGINES[1:] if name not in ("wavelet", "suffix")])
def test_explain(store, engine):
    done = run("search", "--explain", "--engine", engine, store, "?ed rose")
    assert done.stdout == b"a.txt:2:Rose, red rose\n"
    remarks = done.stderr.decode()
    assert set(re.search(r"term \?ed: .*: (.*)", remarks)[1].split(", ")) == {"bed", "red"}
    for pattern in f"engine: {engine}", r"scanned: [1-9]\d* bytes", r"time: [\d.]+ ms":
        assert re.search(pattern, remarks)


@pytest.fixture
def linked(tmp_path):
    source = write_tree(tmp_path / "source", {"d/f": "a rose\n", "dd/f": "no rose\n"})
    for name in "d/twin", "dd/twin", "twin":
        os.link(source / "d/f", source / name)
    for name, target in {"to-d": "d", "dd/to-f": "../to-d/f", "loop": "loop", "up": "d/../..",
                         "absolute": "/d"}.items():
        (source / name).symlink_to(target)
    run("pack", "-q", source, tmp_path / "linked")
    return tmp_path / "linked"


@pytest.mark.parametrize("path, names", [
    ("d", ["d/f", "d/twin"]), ("to-d/", ["d/f", "d/twin"]), ("d/f", ["d/f"]), ("dd/to-f", ["d/f"]),
    ("./to-d/../twin", ["twin"])])
def test_a_path_follows_links_and_covers_only_its_own_names(linked, path, names):
    assert search(linked, "rose", path) == names
    assert run("search", "-c", linked, "rose", path).stdout == b"%d\n" % len(names)


@pytest.mark.parametrize("path, cause", [("loop", "Too many levels"), ("up", "out of the store"),
                                         ("absolute", "out of the store"), ("dd/to-f/", "Not a directory")])
def test_a_link_that_leads_nowhere_in_the_store_is_an_error(linked, path, cause):
    assert cause in refused("search", linked, "rose", path)


def test_cat_follows_links_and_goes_on_after_a_failure(linked):
    done = run("cat", linked, "dd/to-f", "missing", "dd/f", status=2)
    assert done.stdout == b"a rose\nno rose\n" and b"missing" in done.stderr
