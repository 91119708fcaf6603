"""`lexfs grep` in the corners, beside ripgrep and GNU grep, and on bad input."""

import base64
import contextlib
import json
import os
import random
import re
import shlex
import signal
import subprocess

import pytest

import generate
from harness import (KIB, LEXFS, MIB, PATIENCE, on_terminal, pack_files, refused, run,
                     write_tree)
from test_grep_random import RIPGREP, comparable

ODD_NAME = os.fsdecode(b"odd\x1b[2J\xff")
FILES = {
    "a.txt": "foo bar foo\nxx\nyy\nbar\n\nzz\na+b (c) {2} a|b\naab\nabab\nlast foo",
    "dos.txt": "foo\r\nbar foo\r\n\r\nend\r\n", "empty": "", "run": "foo\nfoo\nfoo\nx\nfoo\n",
    "src/m.c": "int foo;\nFoo\n", "src/m.h": "foo\n", "src/deep/n.c": "foo é\n", "lib/o.c": "bar\n",
    "blob": b"foo\n\0\0\1\2\xff\0foo\xfe\n" + bytes(range(256)) * 4,
}
OTHER_FILES = {
    ODD_NAME: "alarm \x1b]0;title\x07 \x9b2J \x7f end\r\n", "many": "row after row\n" * 50_000,
    "legacy": "né\né tulip\n".encode("cp1252"), "wide": "first\n𠮷 tulip\n".encode("utf-16"),
    "as": "a" * 40 + "!\n" + "a" * 40 + "\n",
    "strings": "".join(f"key{n * 7}end\n" for n in range(3000)),
}


@pytest.fixture(scope="module")
def twins(tmp_path_factory):
    """Two folders, each with a `t`: a plain tree in the first, and its store in the second."""
    plain, packed = tmp_path_factory.mktemp("plain"), tmp_path_factory.mktemp("packed")
    run("pack", "-q", write_tree(plain / "t", FILES), packed / "t")
    return plain, packed


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return pack_files(tmp_path_factory.mktemp("other"), OTHER_FILES)


def both(twins, peer, line, **options):
    arguments = shlex.split(line)
    theirs = subprocess.run([*peer, *arguments], cwd=twins[0], capture_output=True,
                            env={**os.environ, "LC_ALL": "C.UTF-8"}, timeout=PATIENCE, **options)
    ours = run("grep", *arguments, cwd=twins[1], status=theirs.returncode, **options)
    return comparable(ours.stdout, arguments), comparable(theirs.stdout, arguments)


@pytest.mark.parametrize("line", [
    "'' t/a.txt t/empty t/dos.txt", "-on 'x*' t/a.txt", "--vimgrep '$' t/a.txt", "-cov foo t",
    "-ovn -C1 foo t/a.txt", "-n -m1 -A2 foo t/run", "-m0 foo t", "--json -m0 foo t",
    "-A1 foo t/run t/blob t/src//", "foo t/blob", "-c foo t/blob", "--binary -n foo t",
    "-a -b foo t/blob", "--json -a foo t/blob", "--json -q foo t", "--json absent t",
    "-n 'foo$' t/dos.txt", "--crlf -n 'foo$' t/dos.txt", "--crlf -c -x '' t/dos.txt",
    "-f /dev/null t", "-i -S Foo t/src", "-S -i Foo t/src", "--color always -H foo t/blob",
    "-l0 foo t", "foo t/missing t/run", "-q foo t/missing t/run", "-g '!run' foo t/run",
    "--no-context-separator -A1 foo t", "--vimgrep --no-column --hidden --smart-case foo t"])
def test_corners_are_as_in_ripgrep(twins, line):
    ours, theirs = both(twins, RIPGREP, line)
    assert ours == theirs


@pytest.mark.parametrize("line", [
    "-G 'a+b (c) {2} a|b' t/a.txt", r"-G '\(ab\)\1' t/a.txt", r"-Go 'a\{2\}b\|z\+' t/a.txt",
    r"-Gn '\<bar\>' t/a.txt", "-E '(ab){2}|^x+$' t/a.txt", r"-Po '(?<=last )\w+' t/a.txt",
    "-rIL foo t/src t/lib t/empty", "-L absent t/run", "-L -m0 foo t/run", "-RIh foo t",
    "-I foo t/blob", "-v -f /dev/null t/run", "-n 'xx\nzz' t/a.txt", "-c 'xx\n' t/a.txt",
    "-n -A0 -C2 '^bar' t/a.txt", "-rIlZ Foo t", "-s foo t/missing", "--color foo t/run",
    "-rl --include '*.c' foo t", "-rIl --exclude '*.c' --include 'm.*' foo t",
    "-rl --include '*.[ch]' --exclude 'm.*' foo t", "-rIl --exclude-dir deep/ foo t",
    "-rl --exclude-dir src foo t/src t/run", "-l --exclude 'src/*.c' foo t/src/m.c t/src/m.h",
    "-rl --include 'src/*.c' foo t", "-rl --binary-files=text foo t"])
def test_letters_are_as_in_gnu_grep(twins, line):
    ours, theirs = both(twins, ["grep"], line)
    # GNU grep takes a directory's files in no order.
    assert sorted(ours.split(b"\n")) == sorted(theirs.split(b"\n"))


def test_patterns_come_from_standard_input(twins):
    ours, theirs = both(twins, RIPGREP, "-n -f - -e zz t", input=b"xx\r\n^ba")
    assert ours == theirs and b"t/a.txt:2:xx\n" in ours


@pytest.fixture(params=["store", "mount"])
def place(request, store, mount):
    return mount(store, "ro").root if request.param == "mount" else store


def test_ten_thousand_strings(place):
    strings = "".join(f"key{n}end\n" for n in range(10_000)).encode()
    found = run("grep", "-F", "-h", "-f", "-", place, input=strings).stdout
    assert found.decode().split() == [f"key{n}end" for n in range(0, 10_000, 7)]


def test_other_encodings_are_printed_as_utf8_with_their_own_offsets(store):
    found = run("grep", "-b", "-o", ". tulip", cwd=store).stdout
    assert found.decode() == "legacy:3:é tulip\nwide:14:𠮷 tulip\n"


@pytest.mark.parametrize("pattern, line, matches", [
    ("(?:.|bcd)x*d", "abcd", ["cd"]),
    (r"(?:.|rror)\s*r the", "Error the", ["or the"]),
    ("(?i)(?>bc|[^a]+?)a", "bccc1Aa", ["1A"]),
    (r"(?:(?>\p{L}{1,3}É*)b)", "aab a béa", []),
    (r"b{1,3}(?:a\d)?+.", "bb", ["bb"]),
    (r"(?i)\p{lu}\p{Uppercase}", "1ab", ["ab"]),
    (r"(?i)\p{Lu}[[:lower:]]", "1aB", ["aB"]),
])
def test_patterns_that_pcre2_alone_gets_wrong(tmp_path, pattern, line, matches):
    packed = pack_files(tmp_path, {"a": line})
    found = run("grep", "-o", pattern, packed / "a", status=0 if matches else 1)
    assert found.stdout.decode().splitlines() == matches


def test_long_lines_are_encoded_whole(tmp_path):
    text, blob = 'é"𠮷\x1b ' * 30_000 + "end\n", b"\0\xff\1\0" * 40_000 + b"end\n"
    packed = pack_files(tmp_path, {"blob": blob, "text": text})
    rows = map(json.loads, run("grep", "-a", "--json", "end", packed).stdout.splitlines())
    assert [row["data"]["lines"] for row in rows if row["type"] == "match"] == [
        {"bytes": base64.b64encode(blob).decode()}, {"text": text}]
    shown = on_terminal("grep", "-N", "end", packed / "text", NO_COLOR="1")
    assert shown == text.replace("\x1b", r"\x1b")


@pytest.mark.large
@pytest.mark.parametrize("flags", ["-o", "--json", "--color=always"])
def test_the_matches_of_a_huge_line_do_not_pile_up(tmp_path, flags):
    packed = pack_files(tmp_path, {"line": b"rose is " * (100 * MIB // 8)})
    with subprocess.Popen([LEXFS, "grep", "-b", flags, "rose", packed],
                          stdout=subprocess.PIPE) as process:
        # A child's getrusage would count the memory of the tests too.
        size = peak = 0
        while chunk := process.stdout.read(MIB):
            size += len(chunk)
            with open(f"/proc/{process.pid}/status") as status:
                peak = max([peak, *map(int, re.findall(r"VmHWM:\s*(\d+)", status.read()))])
    assert process.returncode == 0 and size > 300 * MIB and 0 < peak * KIB < 300 * MIB


def test_a_terminal_gets_numbers_and_colours(store):
    file = store / "legacy"
    assert on_terminal("grep", "tulip", file) == run("grep", "-n", "--color=always", "tulip",
                                                     file).stdout.decode()
    assert on_terminal("grep", "tulip", file, NO_COLOR="1") == "2:é tulip\n"
    assert on_terminal("grep", "-N", "--color", "never", "tulip", file) == "é tulip\n"


@pytest.mark.parametrize("flags", ["", "-o", "-l", "-c", "--vimgrep", "--json", "--explain"])
def test_control_characters_never_reach_a_terminal(store, flags):
    shown = re.sub("\x1b\\[[0-9]*m", "", on_terminal("grep", *flags.split(), "alarm \x1b.*", store))
    assert shown.replace("\n", "").isprintable() and r"\x0d" not in shown
    assert "alarm" in shown or r"odd\x1b[2J\xff" in shown


def test_an_explanation_goes_to_standard_error(store):
    done = run("grep", "--explain", "--engine", "bmh", "-c", "after", store / "many")
    assert done.stdout == b"50000\n"
    assert all(word in done.stderr for word in (b"after", b"decoded", b"time: "))


def test_help_has_no_letter():
    shown = run("grep", "--help").stdout.decode()
    assert "  -h, --no-filename" in shown and "      --help" in shown


@pytest.mark.parametrize("pattern", ["ab(c", "ab[c", "a{2,1}", "*a", "ab\\"])
def test_a_malformed_pattern_is_pointed_at_once(store, pattern):
    message, picture, mark = refused("grep", "-e", "fine", "-e", pattern, store, store).splitlines()
    assert message.startswith("lexfs: ") and picture.strip() == pattern and "^" in mark


@pytest.mark.parametrize("line, cause", [
    ("", "no pattern"), ("-A x a", "-A takes a number"), ("-m -1 a", "-m takes a number"),
    ("--color=red a", "--color takes"), ("--json -l a", "--json"), ("-g '[' a", "malformed glob"),
    ("-g '{a,{b}}' a", "nest"), ("-g '{a' a", "not closed"), (f"-g {'{a,b}' * 30} a", "choices"),
    ("-f missing", "cannot open missing"), ("-f .", "cannot read ."), ("--engine x a", "engine"),
    ("a -", "standard input"), ("a ''", "empty PATH"), ("-z a", "unknown option -z"),
    ("--sort modified a", "--sort"), ("--binary-files=x a", "--binary-files"), ("a ..", "..")])
def test_bad_arguments_are_named(store, line, cause):
    assert cause in refused("grep", *shlex.split(line), cwd=store)


def test_a_missing_path_can_be_passed_over_in_silence(store):
    done = run("grep", "-sc", "tulip", store / "missing", store / "wide", status=2)
    assert (done.stdout, done.stderr) == (os.fsencode(f"{store}/wide:1\n"), b"")


def test_runaway_backtracking_gives_the_answer_or_names_the_limit(place):
    done = run("grep", "-n", "(a+)+$", place / "as", status=None)
    if done.returncode == 2:
        assert b"limit" in done.stderr and done.stdout == b""
    else:
        assert (done.returncode, done.stdout) == (0, b"2:" + b"a" * 40 + b"\n")


def test_damage_is_named_and_the_search_goes_on(tmp_path):
    rng = random.Random(1)
    files = {f"text{n}": generate.prose(rng, 60 * KIB) for n in range(8)}
    packed = pack_files(tmp_path, files)
    (codes,) = packed.glob("*.codes")
    data = bytearray(codes.read_bytes())
    data[len(data) * 45 // 100] ^= 0x10
    codes.write_bytes(data)
    done = run("grep", "-c", r"\w", cwd=packed, status=2)
    named = set(re.findall(r"(text\d): it is damaged", done.stderr.decode()))
    counted = set(re.findall(r"(text\d):\d+", done.stdout.decode()))
    assert 1 <= len(named) <= 2 and counted == set(files) - named and "text7" in counted


@contextlib.contextmanager
def printing(handling, place):
    """A search that has begun, and that cannot end before its output is read."""
    with subprocess.Popen(["env", handling, LEXFS, "grep", "-h", "row", place],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"row after row\n"
        yield process


@pytest.mark.parametrize("handling, status", [("--default-signal=PIPE", -signal.SIGPIPE),
                                              ("--ignore-signal=PIPE", 2)])
def test_a_closed_pipe_is_quiet(place, handling, status):
    with printing(handling, place) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait(PATIENCE) == status


def test_a_full_disk_is_an_error(store):
    with open("/dev/full", "wb") as full:
        assert refused("grep", "row", store, store, stdout=full).count("cannot write") == 1


def test_an_interrupt_ends_the_search(place):
    with printing("--default-signal=INT", place) as process:
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == -signal.SIGINT
    assert run("grep", "-c", "row", place / "many").stdout == b"50000\n"


def test_binary_files_are_searched_as_soon_as_they_are_written(tmp_path, serve):
    mount = serve({"turned": "rose is a rose\n" * 30_000})
    (mount / "zeros").write_bytes(bytes(3))
    (mount / "blob").write_bytes(b"\0\1\2\xff" * 100 + b"\nrose\n")
    with open(mount / "turned", "r+b") as file:
        file.write(b"\0\1\2\xff" * 15_000)
    assert run("grep", "-ac", r"\x00", cwd=mount.root).stdout == b"blob:1\nturned:1\nzeros:1\n"
    assert run("grep", "-ac", "rose$", cwd=mount.root).stdout == b"blob:1\nturned:26000\n"
    assert mount.search("rose") == mount.search("(?F)rose") == []


def test_a_line_over_the_limit_costs_only_itself(tmp_path):
    source = tmp_path / "source"
    source.mkdir()
    with open(source / "sparse", "wb") as file:
        file.write(b"some text\n" * 8000)
        file.seek(300 * MIB)
        file.write(b"\nneedle\n")
    (source / "text").write_text("needle")
    run("pack", "-q", source, tmp_path / "store")
    found = run("grep", "-n", "needle", cwd=tmp_path / "store", status=2)
    assert found.stdout == b"sparse:8002:needle\ntext:1:needle\n"
    assert b"sparse: a line is longer than the limit of 256 MiB" in found.stderr
    found = run("search", tmp_path / "store", "(?F)needle", status=2)
    assert found.stdout == b"sparse:8002:needle\ntext:1:needle\n"
    assert b"limit of 256 MiB, or damage, in: sparse" in found.stderr


def test_a_huge_pattern_that_backtracks_is_stopped(tmp_path):
    packed = pack_files(tmp_path, {"a": ("a" * 22 + "b ") * 160})
    pattern = "(a+)+$|" + "|".join(f"w{n:06}" for n in range(1500))
    assert b"limit on size" in run("grep", pattern, packed, status=2).stderr


def test_a_byte_order_mark_alone_is_no_line(tmp_path):
    packed = pack_files(tmp_path, {"a": b"\xef\xbb\xbf", "b": b"\xef\xbb\xbf\n"})
    assert run("grep", "-c", "", cwd=packed).stdout == b"b:1\n"


@pytest.mark.parametrize("pattern", [r"a\{\}", r"a\{1,2,3\}", r"a\{1"])
def test_a_malformed_interval_is_refused(store, pattern):
    assert b"an interval is written as" in run("grep", "-G", pattern, store, status=2).stderr
