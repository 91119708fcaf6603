"""A search that probably did not do what was meant says so, with a query that does."""

import os
import shlex

import pytest

from harness import mounted, on_terminal, pack_files, run, search

FILES = {"main.c": "__mutex_lock_slowpath(argv[1]);\nint argv1, x = a/b;\n",
         "run.log": "ERROR disk full\nAccepted for ann\nFailed from 10.0.0.7\nsalt and pepper\n"}
# The query, and the one to try.
MISSES = {"mutex_lock": "(?F)mutex_lock", "slowpath(argv[1])": "(?F)slowpath(argv[1])",
          '"mutex_lock"': "(?F)mutex_lock", "MUTEX_LOCK": "(?i,F)MUTEX_LOCK",
          "(?name=*.c)mutex_lock": "(?name=*.c,F)mutex_lock", "ERROR|FATAL": "(?E)ERROR|FATAL",
          r"^Failed.*\d$": r"(?E)^Failed.*\d$", r"(?E)path(argv[1])": "(?F)path(argv[1])",
          "PEPPER": "(?i)PEPPER", "(?F)PEPP": "(?i)(?F)PEPP", "disk fuul": "disk full", "(?near=2)pepper salt": "(?near=2)pepper & salt"}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("store"), FILES)


@pytest.fixture
def served(store, mount):
    return mount(store, "ro")


def remarks(store, query, status=1):
    done = run("search", store, query, status=status)
    assert bool(done.stdout) == (status == 0)
    return done.stderr.decode().splitlines()


def errors(mount):
    return (mount / ".search/.errors").read_text().splitlines()


@pytest.mark.parametrize("query", MISSES)
def test_a_miss_gets_one_line_with_a_query_that_works(store, query):
    (hint,) = remarks(store, query)
    assert hint.endswith(f"ry '{MISSES[query]}'") and search(store, MISSES[query])


def test_a_mount_gives_the_same_hints(store, served):
    expected = []
    for query in MISSES:
        assert served.names(query) == served.names(query) == []
        expected.append(remarks(store, query)[0].replace("lexfs", query, 1))
        assert errors(served) == expected[-10:]


def test_a_report_gets_hints_too(served):
    assert served.report("peper", ".count") == "0\n" and served.report("sallt") == ""
    assert [line.split("; ")[1] for line in errors(served)] == [
        "did you mean pepper?", "did you mean salt?"]


def test_hints_do_not_push_failures_out(served):
    assert not os.path.exists(served.folder("t[ax"))
    for number in range(30):
        served.names(f"absent{number}")
    for number in range(30):
        assert not os.path.exists(served.folder(f"salt/{number}"))
    assert "never closed" in errors(served)[0] and len(errors(served)) == 3 + 10 + 10


def test_a_true_answer_gets_no_hint(store, served):
    for query in "salt & argv1", "(?F)nowhere", "pepper and salt", "(?name=*.h)salt":
        assert remarks(store, query) == [] and served.names(query) == []
    assert remarks(store, "(?any)salt unheardof", status=0) == []
    assert served.names("salt") and errors(served) == []


def test_a_hint_can_be_pasted_into_a_shell(tmp_path):
    store = pack_files(tmp_path, {"a": "xit's $HOME"})
    assert shlex.split(remarks(store, "it's $HO")[0].partition("try ")[2]) == ["(?F)it's $HO"]


def test_files_that_were_not_searched_are_counted_in_scope(tmp_path):
    binary = bytes(range(256)) * 9
    store = pack_files(tmp_path, {"a/text": "fig plum", "b/one.bin": binary, "b/two.bin": binary})
    (hint,) = remarks(store, "plum fig")
    assert "2 files here are not searched" in hint and "--skipped" in hint
    assert "1 file here is" in remarks(store, "(?name=one*)plum fig")[0]
    assert remarks(store / "a", "plum fig") == remarks(store, "fig", status=0) == []
    with mounted(store, tmp_path / "mnt") as mount:
        (mount / "b/two.bin").write_text("text now")
        assert mount.names("plum fig") == [] and "1 file here is" in errors(mount)[0]


@pytest.mark.parametrize("query, hint", [
    ("argv[1]", "'(?F)argv[1]'"), ("Accepted & 10.0.0.7", "'(?line)Accepted & 10.0.0.7'"),
    ("argv[12]", None), ("Failed & 10.0.0.7", None), ("Accepted & !argv1", None)])
def test_a_terminal_gets_a_second_look(store, query, hint):
    shown = on_terminal("search", store, query)
    assert f"try {hint}" in shown if hint else "lexfs:" not in shown
    assert remarks(store, query, status=0) == []


@pytest.mark.parametrize("typed, hint", [("a/b", r"a\x2fb"), ("(?F)= a/b;", r"(?E)= a\x2fb;")])
def test_a_slash_in_a_mount(served, typed, hint):
    assert not os.path.exists(served.folder(typed))
    assert errors(served)[-1].endswith(f"try '{hint}'") and served.names(hint) == ["main.c"]


@pytest.mark.parametrize("typed", ["(?name=src/*.c)x", "(?F)/usr/bin", '"a/b"', "{a/b}"])
def test_a_slash_that_leaves_a_malformed_query(served, typed):
    assert not os.path.exists(served.folder(typed))
    assert r"\x2f" in errors(served)[0]


def test_a_results_folder_as_a_place_leaves_no_hint(served):
    assert search(served.folder("salt"), "pepper") and errors(served) == []
