"""Known answers for choosing lines, files and order, and the flags and saved queries that go with them."""

import json
import os
import random
import re
import time

import pytest

from harness import (EXTENT, json_rows, mounted, on_terminal, pack_files, printed, refused, run,
                     search, wait_until, write_tree)

FILES = {
    "auth.log": "Accepted for ann\nFailed from 10.0.0.7\nlast line\n",
    "web/auth.log": "one\ntwo\nAccepted from 10.0.0.7, from 10.0.0.7\nthree\nfour\n",
    "web/notes.txt": "Accepted ideas from 10.0.0.9\n",
    "docs/README": "accepted\n",
}


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A folder with the store, and its mount in mnt."""
    folder = tmp_path_factory.mktemp("library")
    source = write_tree(folder / "source", FILES)
    for name, target in {"addresses": ".search/0.0", "web/chain": "../addresses",
                         "report": ".search/failed/.lines", "top": ".search/from/.best",
                         "nested": "web/.search/accepted/.search/ideas", "bad": ".search/t[ax",
                         "loop": ".search/../loop"}.items():
        (source / name).symlink_to(target)
    run("pack", "-q", source, folder / "store")
    with mounted(folder / "store", folder / "mnt"):
        yield folder


@pytest.fixture(params=["store", "mount"])
def ask(request, library):
    """ask(flags, query, *paths) gives the lines of output, which are the same in both."""
    place, cwd = ("store", library) if request.param == "store" else (".", library / "mnt")
    return lambda flags, query, *paths: run(
        "search", *flags.split(), place, query, *paths, cwd=cwd).stdout.decode().splitlines()


def test_flags_stand_for_options(ask):
    assert ask("-l -i", "ACCEPTED ideas") == ask("-l -i", " (?a)ACCEPTED ideas") == ["web/notes.txt"]
    assert ask("-l -F", "d id") == ask("-l -iF", "D ID") == ask("-l -i", "(?F)D ID") == ["web/notes.txt"]
    assert ask("--file", "ideas") == ask("--files-w", "ideas") == ["web/notes.txt"]
    assert ask("-n", "ideas") == ask("", "ideas") == ["web/notes.txt:1:Accepted ideas from 10.0.0.9"]


def test_context_may_differ_on_each_side(ask):
    def numbers(flags):
        return [int(re.search(r"\d", row)[0]) for row in ask(flags, "accepted", "web/auth.log")]

    assert numbers("-A1") == [3, 4] and numbers("-B2") == [1, 2, 3]
    assert numbers("-A0 -C1") == [2, 3] and numbers("-C1 -A2") == [2, 3, 4, 5]
    assert ask("-B1", "one | two | four") == [
        "web/auth.log:1:one", "web/auth.log:2:two", "--", "web/auth.log-4-three", "web/auth.log:5:four"]


def test_vimgrep_gives_each_match(ask):
    line = "Accepted from 10.0.0.7, from 10.0.0.7"
    assert ask("--vimgrep", "from", "web/auth.log") == [
        f"web/auth.log:3:10:{line}", f"web/auth.log:3:25:{line}"]


def test_vimgrep_gives_each_match_of_a_long_line(tmp_path):
    line = "".join(f"fig {'é' * (n % 97)} " for n in range(4000))
    rows = printed(pack_files(tmp_path, {"a": line}), "fig", "--vimgrep").splitlines()
    assert [int(row.split(":")[2]) - 1 for row in rows] == [
        match.start() for match in re.finditer(b"fig", line.encode())]
    assert all("fig" in row and len(row) < 700 for row in rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("query", ["needle", "(?F)needle"])
def test_vimgrep_shows_a_match_and_its_column_wherever_it_lies(tmp_path, encoding, query):
    # Long lines are decoded 64 KiB at a time, which is 32 Ki characters of UTF-16.
    lines = ["café déjà été".ljust(start - 1, ".") + " needle rest" + " bar" * tail
             for start in (20, *range(32761, 32771), *range(65526, 65539)) for tail in (0, 2000)]
    store = pack_files(tmp_path, {"a": "\n".join(lines).encode(encoding)})
    rows = [row.split(":", 3) for row in printed(store, query, "--vimgrep").splitlines()]
    assert [(int(number), int(column)) for _, number, column, _ in rows] == [
        (number, line.encode().index(b"needle") + 1) for number, line in enumerate(lines, 1)]
    assert all(". needle rest" in text and len(text) < 500 for *_, text in rows)


def test_vimgrep_shows_the_start_of_a_long_line_of_context(tmp_path):
    store = pack_files(tmp_path, {"a": "first " + "ab " * 30000 + "\nfig fig\n"})
    context, *rows = printed(store, "fig", "--vimgrep", "-B1").splitlines()
    assert context.startswith("a-1-first ab ") and context.endswith("…")
    assert rows == ["a:2:1:fig fig", "a:2:5:fig fig"]


def test_globs_choose_as_in_grep(ask):
    assert ask("-l -g *.log", "accepted") == ["auth.log", "web/auth.log"]
    assert ask("-l -g !web", "accepted") == ["auth.log", "docs/README"]
    assert ask("-l -g web/*.txt", "accepted", "web", "docs") == ["web/notes.txt"]
    assert ask("-l -g *.log", "accepted", "docs/README") == ["docs/README"]
    assert ask("-c -g *.txt", "accepted") == ["1"]


def test_several_paths_make_one_search(ask):
    paths = "web/notes.txt", "docs", "web"
    assert ask("-l", "accepted", *paths) == ["docs/README", "web/auth.log", "web/notes.txt"]
    assert ask("-c", "accepted", *paths) == ["3"]
    assert ask("--files", "from", "auth.log", "web") == [
        "2\tweb/auth.log", "1\tauth.log", "1\tweb/notes.txt"]
    assert ask("--matches", r"(?E)\d+\.\d+\.\d+\.\d+", "auth.log", "web") == [
        "3\t10.0.0.7", "1\t10.0.0.9"]
    assert ask("-l --best 1", "accepted", "web", "docs") == ["docs/README"]


def test_a_name_is_that_of_a_file_that_was_given(ask):
    assert ask("-l", "(?name=*.log)accepted", "web/auth.log") == ["web/auth.log"]
    assert ask("-l", "(?name=*.log)accepted", "web/auth.log", "web/notes.txt") == ["web/auth.log"]


def test_a_glob_starts_at_each_path(ask):
    for paths in ["web"], ["web", "docs"]:
        assert ask("-l", "(?name=/notes.*)accepted", *paths) == ["web/notes.txt"]


def test_a_file_with_two_names_goes_by_the_one_that_was_given(serve):
    mount = serve({"a.txt": "fig"})
    os.link(mount / "a.txt", mount / "b.log")
    for name in "a.txt", "b.log":
        assert search(".", "(?name=*.log)fig", name, cwd=mount.root) == ["b.log"] * (name == "b.log")


def test_a_saved_query_is_a_path(ask):
    with_addresses = ["auth.log", "web/auth.log", "web/notes.txt"]
    for path in "addresses", "web/chain", "top", ".search/from/":
        assert ask("-l", "accepted", path) == with_addresses
    assert ask("-l", "accepted", "nested") == ["web/notes.txt"]
    assert ask("-l", "accepted", "nested", "docs") == ["docs/README", "web/notes.txt"]
    assert ask("-c", "accepted", "addresses/web%auth.log") == ["1"]


def test_a_saved_query_is_a_place(library):
    assert search("mnt/nested", "accepted", cwd=library) == ["mnt/web/notes.txt"]
    assert search("store/nested", "accepted", cwd=library) == ["store/web/notes.txt"]
    assert "search folder" in refused("grep", "x", library / "store/nested")


def test_cat_follows_a_saved_query(library):
    def cat(path):
        return run("cat", library / "store", path).stdout.decode()

    for path in "report", "addresses/.files", "addresses/web%notes.txt", "top/001 web%auth.log":
        assert cat(path) == (library / "mnt" / path).read_text() != ""
    assert cat("nested") == FILES["web/notes.txt"]
    assert cat("addresses/../../docs/README") == FILES["docs/README"]
    for path, cause in [("bad", "never closed"), ("addresses/absent", "No such file"),
                        (".search", "Is a directory"), ("report/x", "Not a directory"),
                        ("loop", "symbolic links")]:
        assert cause in refused("cat", library / "store", path)


@pytest.mark.parametrize("flags", [
    "--best 0", "--best x", "--best 3 -c", "--best 3 -C1", "--files --matches", "--vimgrep --json",
    "--vimgrep -l", "-A x", "-g [a"])
def test_flags_that_cannot_go_together(library, flags):
    assert flags.split()[0].strip("-") in refused("search", *flags.split(), library / "store", "one")


def test_the_best_files_come_with_scores_and_lines(ask, library):
    rows = [row.split("\t") for row in ask("--best 2", "(?any)Failed, from?")]
    assert [line for _, line in rows] == [
        "auth.log:2:Failed from 10.0.0.7", "web/auth.log:3:Accepted from 10.0.0.7, from 10.0.0.7"]
    assert float(rows[0][0]) > float(rows[1][0]) > 0
    assert ask("--best 1", "!from") == ["0.000\tdocs/README"]
    assert sorted(os.listdir(library / "mnt/.search/(?any)failed from/.best")) == [
        "001 auth.log", "002 web%auth.log", "003 web%notes.txt"]


def test_a_ranked_link_fits_in_a_name(serve):
    path = "é" * 120 + "/" + "ü" * 120
    best = serve({path: "fig"}) / ".search/fig/.best"
    (name,) = os.listdir(best)
    assert name.startswith("001 ") and (best / name).read_text() == "fig"


def test_filters_spare_the_scan(tmp_path):
    store = pack_files(tmp_path, {"big.txt": "plain words here\n" * 99999, "small.log": "fig\n"},
                       "--no-index")

    def scanned(query, *flags):
        remarks = run("search", "-l", "--explain", *flags, store, query).stderr
        return int(re.search(rb"scanned: (\d+)", remarks)[1])

    assert 100 * max(scanned("(?name=*.log)fig"), scanned("fig", "-g", "*.log")) < scanned("fig")


def test_names_are_matched_as_people_type_them(tmp_path):
    names = ["cafe\u0301.txt", "a,b (1).c", "#draft#", "it’s.h", "README", "日本.txt"]
    store = pack_files(tmp_path, dict.fromkeys(names, "fig"))
    for glob, found in {"café.*": [0], "caf?.txt": [0], "??.txt": [5], r"a\,b (1).c": [1],
                        '"a,b (1).c"': [1], "#*": [2], "it's.h": [3], "*.{c,h}": [1, 3],
                        "README": [4], "readme": []}.items():
        assert search(store, f"(?name={glob})fig") == sorted(names[i] for i in found), glob
    assert search(store, "(?name=README,F)ig") == ["README"]


def test_a_date_is_in_local_time_unless_it_says_otherwise(tmp_path):
    source = write_tree(tmp_path / "source", {"late": "fig"})
    os.utime(source / "late", (0, 1769900400))  # 2026-01-31 23:00 UTC
    run("pack", "-q", source, tmp_path / "store")
    for option, found in {"newer=2026-02-01": True, "newer=2026-02-01Z": False,
                          "newer=2026-02-01T08:00": True, "older=2026-02-01T08:00": False,
                          "older=2026-01-31 23:00:01Z": True}.items():
        assert bool(search(tmp_path / "store", f"(?{option})fig", env={"TZ": "JST-9"})) == found


def test_a_file_grows_older_while_nothing_changes(serve):
    mount = serve({"a": "fig"})
    os.utime(mount / "a", (0, 1))
    assert mount.names("(?newer=1s)fig") == []
    os.utime(mount / "a", (0, time.time() + 1))
    mount.names("(?older=0s)fig")
    wait_until(lambda: mount.names("(?older=0s)fig") == ["a"], "the listing to be made again")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_record_is_given_whole(tmp_path, encoding):
    record = json.dumps({"first": "fig", "text": 'é "naïve" 語\n' * (EXTENT // 8), "last": "fig plum"},
                        ensure_ascii=False)
    store = pack_files(tmp_path, {"r.jsonl": f'{{"a": "fig"}}\n{record}\n{{}}\n'.encode(encoding)})
    (row,) = json_rows(store, "(?line)fig & plum")
    assert row["text"] == record and "cut" not in row and len(row["matches"]) == 3
    assert json_rows(store, "plum")[0]["cut"]
    for query in "plum", "(?F)plum":
        assert printed(store, query, "--full-lines") == f"r.jsonl:2:{record}\n"
    assert printed(store, "a", "--full-lines", "-A1").endswith(f"r.jsonl-2-{record}\n")
    assert json_rows(store, "(?line)plum", "--best", "1")[0]["text"] == record
    coloured = printed(store, "naïve", "--full-lines", "--color")
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured) == f"r.jsonl:2:{record}\n"
    assert coloured.count("\x1b[1;31m") >= EXTENT // 8


def test_a_match_stays_text(tmp_path):
    store = pack_files(tmp_path, {"a": 'say "x\x1b]\ty"\n', "b.json": '["caf\\u00e9\\n au lait"]',
                                  "c": "café\n  au lait"})
    assert printed(store, "café au", "--matches") == "2\tcafé au\n"
    assert json_rows(store, '(?E)"x.*', "--matches") == [{"count": 1, "text": '"x\x1b]\ty"'}]
    assert "\x1b" not in on_terminal("search", "--matches", store, '(?E)"x.*')


def test_the_help_is_one_screen(library):
    lines = (library / "mnt/.search/.help").read_text().splitlines()
    assert len(lines) <= 23 and max(map(len, lines)) <= 80


@pytest.mark.parametrize("seed", range(2))
def test_lines_are_the_same_with_and_without_offsets(tmp_path, seed):
    """Text is spelled from tokens, and JSON from offsets. Rare words are the ones with long codes."""
    chance = random.Random(seed)
    common = [f"c{n}" for n in range(17000)]

    def token():
        if chance.random() < 0.004:
            return chance.choice(["fig", "fig fig", f"fig{chance.randrange(10**6)}é"])
        word = chance.choice(common) if chance.random() < 0.8 else f"räre{chance.randrange(10**9)}"
        return word + chance.choice(["", "", "", ",", " 語", " -\r"])

    lines = [" ".join(token() for _ in range(chance.choice([0, 3, 40, 400, 450, 600, 3000])))
             for _ in range(250)]
    store = pack_files(tmp_path, {"filler": " ".join(common * 3), "marked": "\ufefffig\n\ufeff fig",
                                  "old": "café fig\n".encode("cp1252"), "text": "\n".join(lines)})
    for query in "fig", "fig*", "fig* *", "(?line)fig & !c1":
        rows = json_rows(store, query)
        shown = printed(store, query).split("\n")[:-1]
        assert len(shown) == len(rows)
        if "line" not in query:
            assert any(row.get("cut") for row in rows)
            assert shown == [f"{row['path']}:{row['line']}:{row['text']}" for row in rows]
        # Context takes offsets too.
        with_context = printed(store, query, "--color", "-B1").split("\n")
        assert set(printed(store, query, "--color").split("\n")) <= set(with_context)
