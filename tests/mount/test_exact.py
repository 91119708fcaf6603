"""The options (?F) and (?E), in search folders and in `lexfs search`."""

import errno
import os
import re
import shutil
from pathlib import Path

import pytest

from harness import (EXTENT, KINDS, engines_for, errno_of, json_rows, mounted, pack_files, printed,
                     refused, run, search)

FROZEN = Path(__file__).parents[1] / "stores/format-1"
FILES = {
    "src/main.c": 'int main(int argc, char **argv) {\n    puts(argv[1]);\n    res = -1;\n'
                  '    if (res == -1) warn(__func__);\n}\n',
    "src/paths.txt": "C:\\Windows and /usr/bin\nargv 1\n",
    "log": "Dec 10 [error] ERROR on ssh2\r\nDec 10 FATAL on ssh2\n\nnot Dec 10 on ssh2",
    "words": "banana bandana aaaaa\ncafé Straße it’s\ncafe\u0301 STRASSE it's\n",
    "binary": b"\0\1\2\3" * 100 + b"argv[1]",
}
# query: the lines that it finds, and the number of matches
ANSWERS = {
    "(?F)argv[1]": (["src/main.c:2"], 1),
    "(?F)res = -1": (["src/main.c:3"], 1),
    "(?F)__func__": (["src/main.c:4"], 1),
    "(?F)C:\\Win": (["src/paths.txt:1"], 1),
    "(?F)[error]": (["log:1"], 1),
    "(?F)**": (["src/main.c:1"], 1),
    "(?F) on ": (["log:1", "log:2", "log:4"], 3),
    "(?F)(?i)dec": ([], 0),
    "(?F)dec": ([], 0),
    "(?i,F)dec": (["log:1", "log:2", "log:4"], 3),
    "(?i)(?F)error": (["log:1"], 2),
    "(?c,F)error": (["log:1"], 1),
    "(?F)aa": (["words:1"], 2),
    "(?F)ana": (["words:1"], 2),
    "(?F)café": (["words:2"], 1),
    "(?F)cafe": (["words:3"], 1),
    "(?F)it's": (["words:3"], 1),
    "(?i,F)STRAẞE": (["words:2"], 1),
    "(?E)ERROR|FATAL": (["log:1", "log:2"], 2),
    "(?E)^Dec 10.*ssh2$": (["log:2"], 1),
    "(?E)ssh2\\r$": (["log:1"], 1),
    "(?E)\\x2fusr\\x2f": (["src/paths.txt:1"], 1),
    "(?E)(?i)fatal": (["log:2"], 1),
    "(?i,E)f[a]tal": (["log:2"], 1),
    "(?E)^$": (["log:3"], 1),
    "(?E)ssh2\\s+Dec": ([], 0),
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("exact"), FILES)


@pytest.fixture(scope="module")
def served(store):
    with mounted(store, store.parent / "mnt", "ro") as mount:
        yield mount


def places_in(report):
    return re.findall(r"(?m)^([^:\n]+:\d+):", report)


def check_answers(mount):
    for query, (places, count) in ANSWERS.items():
        assert mount.search(query) == sorted({place.split(":")[0] for place in places}), query
        assert places_in(mount.report(query)) == places, query
        assert mount.report(query, ".count") == f"{count}\n", query


@pytest.mark.parametrize("kind", KINDS)
def test_every_layout_gives_the_answers(serve, kind):
    check_answers(serve(FILES, f"engine={engines_for(kind)[1]}", flags=KINDS[kind]))


def test_staged_writes_give_the_answers(serve):
    mount = serve({"src/main.c": "argv[1] " * 50, "log": FILES["log"][:12], "gone": "dec FATAL"})
    assert mount.search("(?F)FATAL") == ["gone"]
    (mount / "gone").unlink()
    with open(mount / "log", "a", newline="") as log:
        log.write(FILES["log"][12:])
    for name in "src/main.c", "src/paths.txt", "words":
        (mount / name).write_text(FILES[name])
    check_answers(mount)


def test_the_command_prints_what_the_folder_holds(store, served):
    query = "(?E)arg[cv]"
    assert search(store, query) == served.search(query) == ["src/main.c", "src/paths.txt"]
    for flags, name in ([], ".lines"), (["-c"], ".count"), (["--words"], ".words"), (["--next"], ".next"):
        assert printed(store, query, *flags) == served.report(query, name) != ""
    assert search(store, "(?F)/usr/") == ["src/paths.txt"]
    assert search(store, "(?F)absent") == []


def test_an_empty_match_never_follows_straight_on_another(served):
    """The two lines have 23 and 6 characters."""
    assert served.report("(?F)Win/.search/(?E)x*", ".count") == f"{24 + 7}\n"
    assert served.report("(?F)Win/.search/(?E).*", ".count") == "2\n"


def test_words_are_the_whole_ones_that_a_match_touches(served):
    assert served.report("(?F)ana", ".words") == "1\tbanana\n1\tbandana\n"
    assert served.report("(?F)ts(arg", ".words") == "1\targv\n1\tputs\n"
    assert served.report("(?F) == ", ".words") == ""


def test_next_words_follow_the_last_that_a_match_touches(served):
    assert served.report("(?F)ec 1", ".next") == "1\tFATAL\n1\terror\n1\ton\n"
    assert served.report("(?F)==", ".next") == "1\t1\n"


def test_context_aligns_the_matches(served):
    rows = served.report("(?F)ec 10", ".context").splitlines()
    assert places_in("\n".join(rows)) == ["log:1", "log:2", "log:4"]
    followers = ["Dec 10 [error]", "Dec 10 FATAL", "Dec 10 on"]
    assert len({row.index(text) for row, text in zip(rows, followers)}) == 1


def test_lines_around_a_match(store):
    assert printed(store, "(?E)FATAL|__f", "-C", "1") == (
        "log-1-Dec 10 [error] ERROR on ssh2\r\nlog:2:Dec 10 FATAL on ssh2\nlog-3-\n--\n"
        "src/main.c-3-    res = -1;\nsrc/main.c:4:    if (res == -1) warn(__func__);\nsrc/main.c-5-}\n")


def test_narrowing_mixes_exact_and_word_searches(served):
    assert served.search("(?F)argv/.search/(?F)[1]") == ["src/main.c"]
    assert served.search("(?F)argv/.search/!puts") == ["src/paths.txt"]
    assert served.report("windows/.search/(?E)^arg") == "src/paths.txt:2:argv 1\n"
    assert served.search("(?F)FATAL/.search/(?E)\\w{4}") == ["log"]
    assert served.report("(?E)\\d$", under="src") == "paths.txt:2:argv 1\n"


@pytest.mark.parametrize("encoding, mark, word", [
    ("utf-8", "\ufeff", "𐐨é"), ("utf-16-le", "\ufeff", "𐐨é"), ("utf-16-be", "\ufeff", "𐐨é"),
    ("cp1252", "", "€é"), ("koi8-r", "", "ночь"), ("shift_jis", "", "表ソ")])
def test_offsets_count_the_bytes_of_the_file(tmp_path, encoding, mark, word):
    def size(text):
        return len(text.encode(encoding))

    lines = [f"{word} first", f"{word} then <{word}> <{word}>"]
    flags = ["--encoding", encoding] if encoding in ("koi8-r", "shift_jis") else []
    store = pack_files(tmp_path, {"file": (mark + "\n".join(lines)).encode(encoding)}, *flags)
    start = size(f"{mark}{lines[0]}\n")
    spans = [(size(mark), size(word)), (start, size(word)),
             (start + size(f"{word} then "), size(f"<{word}")),
             (start + size(f"{word} then <{word}> "), size(f"<{word}"))]
    spans = [{"offset": offset, "length": length} for offset, length in spans]
    assert json_rows(store, f"(?E)(^|<){word}") == [
        {"path": "file", "line": 1, "offset": size(mark), "text": lines[0], "matches": spans[:1]},
        {"path": "file", "line": 2, "offset": start, "text": lines[1], "matches": spans[1:]}]


def test_an_overlong_word_in_utf16_whose_bytes_look_like_ascii(serve):
    mount = serve({"chat": ("so funny " + "ㅋ" * 100 + " yes\n").encode("utf-16")})
    assert mount.report("(?F)ㅋㅋ", ".count") == mount.report("(?E)[^ -~]{2}", ".count") == "50\n"


def test_a_rare_match_in_each_of_several_extents(serve):
    lines = [f"{n} {'needle' if n % 1000 == 0 else 'hay'} " + "straw " * 20 for n in range(1, 7001)]
    assert len("".join(lines)) > 3 * EXTENT
    report = serve({"stack": "\n".join(lines)}).report("(?F)eedl")
    assert report == "".join(f"stack:{n}:{lines[n - 1]}\n" for n in range(1000, 7001, 1000))


@pytest.mark.parametrize("name", sorted(path.name for path in FROZEN.iterdir() if path.is_dir()))
def test_a_frozen_store(tmp_path, mount, name):
    frozen = mount(shutil.copytree(FROZEN / name, tmp_path / "store"), "ro")
    if name == "phrases":
        assert frozen.search("(?F)y the qua") == frozen.search("(?E)utb \\w+ lae") == ["once.txt"]
        return
    assert frozen.search("(?F)he qua") == ["old/little.txt", "old/windows.txt"]
    assert frozen.search("(?i,F)ОЧЬ") == ["forms.txt", "old/hard.txt"]
    assert frozen.search("(?E)l[ao]st lant") == ["long/two-extents.txt"]
    assert frozen.search("(?F)ond the ho") == ["sparse.txt"]


@pytest.mark.parametrize("query, reason, column", [
    ("(?E)a(b", "missing closing parenthesis", 7),
    ("(?E)é[z-a]", "range out of order in character class", 8),
    ("(?E)*a", "quantifier does not follow a repeatable item", 4),
    ("(?E)a\\nb", "a pattern sees one line at a time, so it cannot match a newline", 5),
    ("(?F)", "something to search for is missing", 4),
    ("(?F,E)x", "options F and E contradict each other", 4),
    ("(?i,c,F)x", "options i and c contradict each other", 4),
    ("(?a,F)x", "F and E go with no option but i, c, line, name, newer or older", 2),
    ("(?E,s)x", "F and E go with no option but i, c, line, name, newer or older", 4),
    ("(?k=1)(?E)x", "F and E go with no option but i, c, line, name, newer or older", 2),
    ("(?cost=1:1:1,F)x", "F and E go with no option but i, c, line, name, newer or older", 2)])
def test_a_malformed_query_is_pointed_at(store, served, query, reason, column):
    message = f"{reason} (at character {column + 1})\n  {query}\n  {' ' * column}^\n"
    assert refused("search", store, query) == f"lexfs: malformed query: {message}"
    assert errno_of(served.names, query) == errno.EINVAL
    assert message in (served / ".search/.errors").read_text()


def test_a_fixed_string_cannot_hold_a_newline(store):
    assert "cannot match a newline (at character 6)" in refused("search", store, "(?F)a\nb")


def explanation(store, query, *flags):
    return os.fsdecode(run("search", "--explain", *flags, store, query, status=None).stderr)


def decoded_bytes(remarks):
    return int(re.search(r"decoded: (\d+) bytes", remarks)[1])


def test_explain_shows_the_literals_and_the_bytes_decoded(store):
    narrowed = explanation(store, "(?F)uts(argv[")
    assert "literal 'argv': 1 vocabulary entry" in narrowed and "literal 'uts'" in narrowed
    decoded = explanation(store, "(?F)uts(argv[", "--engine", "decode")
    assert "engine: decode" in decoded and "literal" not in decoded
    assert 0 < decoded_bytes(narrowed) < len(FILES["src/main.c"]) < decoded_bytes(decoded)
    assert "literal 'ERROR' or 'FATAL': 2 vocabulary entries" in explanation(store, "(?E)ERROR|FATAL")
    assert "engine: decode" in explanation(store, "(?E)\\w{5}")
    absent = explanation(store, "(?F)zzz")
    assert "a literal is not in the vocabulary" in absent and decoded_bytes(absent) == 0
