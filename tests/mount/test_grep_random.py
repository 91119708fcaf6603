"""`lexfs grep` prints the bytes that ripgrep prints, for random trees, patterns and flags.

The cases keep clear of the differences that docs/grep.md lists."""

import os
import random
import re
import subprocess

import pytest

from harness import KINDS, PATIENCE, kind_flags, mounted, run, write_tree

SEEDS = range(int(os.environ.get("LEXFS_GREP_SEEDS", len(KINDS))))
FIRST_SEED = int(os.environ.get("LEXFS_GREP_FIRST_SEED", 0))
CASES = 30  # for each seed
RIPGREP = ["rg", "--no-config", "-uu", "-z", "--no-heading", "--sort", "path"]
RIPGREP_SPELLING = {"-h": "--no-filename", "-L": "--files-without-match", "-Z": "--null"}
SHOW_MATCHES = {"-o", "--json", "--vimgrep", "--column", "--color=always", "--count-matches"}

WORDS = ["rose", "Rose", "ROSE", "roses", "prose", "a", "I", "ab", "aab", "spin_lock", "__func__",
         "argv", "1", "10", "0x1f", "error", "Error", "res", "the", "x" * 300]
WIDE_WORDS = ["café", "CAFÉ", "naïve", "Straße", "ρόδο", "роза", "Роза", "東京", "𠮷", "e\u0301"]
GAPS = [" "] * 12 + ["\n"] * 7 + ["", "", "  ", "\t", "\n\n", ", ", ".", "[", "]", "(", ")", " = -",
                                  "\\", '"', "*", "/", "_", "$", "|", "\x1b", "\x7f", "\n  "]
WIDE_GAPS = ["—", "\u00a0", "“", "€", "\u2028"]
FOLDERS = ["", "", "src/", "src/lib/", "src.d/", "doc/", "doc/src/", ".hidden/", "a b/"]
NAMES = ["a.c", "b.c", "a.h", "A.C", "notes.txt", "src.txt", "Makefile", ".rc", "é.txt", "x:1",
         os.fsdecode(b"odd\xff.c")]
GLOBS = ["*.c", "*.{c,h}", "*.txt", "a.*", "?.c", "[ab].*", "[!a]*", "src", "src/", "src/*", "t/*",
         "src/**", "t/src/**", "**/src/**", "**/lib/*.c", "/a.c", "/t/a.c", "doc/**/*.c", "*", "**",
         "t/**/a.?", "{src,doc}", "*/*.c", ".*", "a b", "lib/", "M*e", "{a,b}.{c,h}", "s**"]


def random_text(rng, is_ascii):
    words = rng.sample(WORDS if is_ascii else WORDS + WIDE_WORDS, 8)
    gaps = GAPS if is_ascii else GAPS + WIDE_GAPS
    count = rng.choice([0, 1, 5, 30, 30, 100, 100, 400])
    text = "".join(rng.choice(words) + rng.choice(gaps) for _ in range(count))
    text += rng.choice(["", "\n", "\n"])
    return text.replace("\n", "\r\n") if rng.random() < 0.2 else text


def random_tree(rng, is_ascii):
    files = {rng.choice(FOLDERS) + rng.choice(NAMES): random_text(rng, is_ascii) for _ in range(14)}
    files["src/lib/z.c"] = "the rose\n" + random_text(rng, is_ascii)
    if rng.random() < 0.5:  # of more than one extent
        files["long.txt"] = "".join(random_text(rng, is_ascii) for _ in range(250))
    return files


def substring(rng, lines, longest=14):
    line = rng.choice(lines)
    start = rng.randrange(len(line))
    return line[start:start + rng.randint(1, longest)]


def quoted(text):
    return re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", text)


def solid_expression(rng, lines, depth=2):
    """It cannot match nothing."""
    kind = rng.randrange(8 if depth else 4)
    if kind < 3:
        return quoted(substring(rng, lines, 6))
    if kind == 3:
        return rng.choice([".", r"\w", r"\d", r"\s", r"\W", r"\S", "[a-f]", "[^a-z ]", r"\p{Lu}"])
    left, right = (solid_expression(rng, lines, depth - 1) for _ in range(2))
    if kind == 4:
        return f"(?:{left}|{right})"
    if kind == 5:
        # Repeats of repeats would run into the limit on backtracking.
        return f"({solid_expression(rng, lines, 0)}){rng.choice(['+', '+?', '{2}', '{1,3}'])}"
    return left + rng.choice(["", "", ".*", ".*?", ".?", r"\s*", r"\w*", r"\b"]) + right


def random_expression(rng, lines, may_be_empty):
    body = solid_expression(rng, lines)
    if may_be_empty and rng.random() < 0.7:
        body = rng.choice([f"(?:{solid_expression(rng, lines, 0)})*", f"(?:{body})?", ""])
    return rng.choice(["", "", "", "", "^", r"\b"]) + body + rng.choice(["", "", "", "", "$", r"\b"])


def random_patterns(rng, lines, may_be_empty):
    count = rng.choice([1, 1, 1, 2, 3])
    flags = rng.sample(["-i", "-S", "--case-sensitive", "-v"], rng.choice([0, 0, 1, 2]))
    kind = rng.randrange(10)
    if kind == 0:
        flags += ["-F", "-x"]
        patterns = [rng.choice(lines) for _ in range(count)]
    elif kind == 1:
        flags += ["-w"]
        patterns = [rng.choice(WORDS + WIDE_WORDS + [r"\w+", "ros.", r"\d+"]) for _ in range(count)]
    elif kind < 5:
        flags += ["-F"] + ["--crlf"] * (rng.random() < 0.2)
        patterns = [substring(rng, lines) for _ in range(count)]
    else:
        patterns = [random_expression(rng, lines, may_be_empty) for _ in range(count)]
    return flags + [word for pattern in patterns for word in ("-e", pattern)]


def random_flags(rng):
    flags = rng.choice([[]] * 6 + [["--json"]] * 2 + [
        ["-l"], ["-L"], ["-c"], ["-c", "--include-zero"], ["--count-matches"], ["-q"],
        ["-l", "-c"], ["-L", "-l"], ["--vimgrep"], ["--vimgrep"]])
    flags = flags + rng.sample(["-o", "-o", "-n", "-n", "-N", "-b", "-H", "-h", "-Z", "--column",
                                "--color=always", "--color=always", "-a"], rng.randrange(5))
    if rng.random() < 0.2:
        flags += [f"-m{rng.choice([1, 1, 2, 5])}"]
    if rng.random() < 0.35:
        flags += [f"-{letter}{rng.randrange(4)}" for letter in rng.choice(["A", "B", "C", "AB"])]
    for _ in range(rng.choice([0, 0, 0, 1, 2, 3])):
        flags += [rng.choice(["-g", "-g", "--iglob"]), rng.choice(["", "!"]) + rng.choice(GLOBS)]
    return flags


def random_paths(rng, files, is_mount):
    """Gives a working directory, and the PATHs from there."""
    if rng.random() < 0.3:
        here = rng.choice(["t", "t/src"]) if is_mount else "t"
        return here, rng.choice([[], [], ["."], ["./"], ["./lib" if "src" in here else "./src"]])
    choices = ["t", "t", "t/", "./t", "t/src", "t/src/lib/", "t/src/../src",
               *(f"t/{name}" for name in rng.sample(sorted(files), 4))]
    return ".", rng.choices(choices, k=rng.choice([1, 1, 1, 2, 3]))


def comparable(output, flags):
    """Leaves out times, and how far a search that stopped early had read."""
    if "--json" not in flags:
        return output
    output = re.sub(rb'"(secs|nanos|human)":[^,}]*', rb"\1", output)
    stops_early = any(flag.startswith("-m") for flag in flags)
    return re.sub(rb'"bytes_searched":\d+', b"", output) if stops_early else output


def ripgrep(arguments, cwd):
    return subprocess.run([*RIPGREP, *arguments], cwd=cwd, stdin=subprocess.DEVNULL,
                          capture_output=True, timeout=PATIENCE)


def expected(flags, rest, cwd):
    flags = [RIPGREP_SPELLING.get(flag, flag) for flag in flags]
    done = ripgrep([*flags, *rest], cwd)
    if b"No files were searched" in done.stderr:
        return done.stdout, 1
    assert done.returncode < 2, done.stderr
    if "--files-without-match" in flags or "--include-zero" in flags:
        # The exit code is grep's, which tells only whether a line was selected.
        return done.stdout, ripgrep([*flags, "-l", "-c", "-q", *rest], cwd).returncode
    return done.stdout, done.returncode


def trips_ripgrep(flags, patterns):
    """Its own engine may misplace a match that depends on the character before it."""
    looks_back = any(word == "-w" or word.startswith("^") or r"\b" in word for word in patterns)
    return looks_back and "-F" not in patterns and not SHOW_MATCHES.isdisjoint(flags)


def random_case(rng, lines, is_ascii):
    """Gives flags, patterns, and what ripgrep needs besides to get them right."""
    while True:
        # ripgrep finds empty matches inside characters too.
        may_be_empty = is_ascii and rng.random() < 0.3
        flags, patterns = random_flags(rng), random_patterns(rng, lines, may_be_empty)
        if not trips_ripgrep(flags, patterns):
            return flags, patterns, []
        # With -P it has other ideas of words beyond ASCII, of capitals, and of ^ in an empty line.
        minds_case = "-S" in patterns or "-i" in patterns and "{Lu}" in "".join(patterns)
        if is_ascii and not minds_case and not may_be_empty:
            return flags, patterns, ["-P"]


def compare_cases(rng, files, is_ascii, plain, stored, is_mount):
    lines = [line for text in files.values() for line in re.split("\r?\n", text[:5000]) if line]
    lines = [line for line in lines if "\r" not in line]
    unfinished = 0
    for _ in range(CASES):
        flags, patterns, remedy = random_case(rng, lines, is_ascii)
        here, paths = random_paths(rng, files, is_mount)
        rest = [*patterns, *paths]
        output, status = expected(flags + remedy, rest, plain / here)
        done = run("grep", *flags, *rest, cwd=stored / here, status=None)
        case = f"in {stored / here}: lexfs grep {flags + rest}"
        if done.returncode == 2 and b"backtrack" in done.stderr and "-F" not in patterns:
            unfinished += 1
            continue
        assert (done.returncode, done.stderr) == (status, b""), case
        assert comparable(done.stdout, flags).split(b"\n") == \
            comparable(output, flags).split(b"\n"), case
    assert unfinished <= 1, "a random pattern should seldom meet the limit on backtracking"


@pytest.mark.parametrize("seed", [FIRST_SEED + seed for seed in SEEDS])
def test_the_output_is_ripgreps(tmp_path, seed):
    rng = random.Random(seed)
    is_ascii = rng.random() < 0.5
    files = random_tree(rng, is_ascii)
    plain, packed, served = (tmp_path / name for name in ("plain", "packed", "served"))
    for folder in plain, packed, served:
        folder.mkdir()
    run("pack", "-q", *kind_flags(seed), write_tree(plain / "t", files), packed / "t")
    if seed % 3:
        compare_cases(rng, files, is_ascii, plain, packed, is_mount=False)
    else:
        with mounted(packed / "t", served / "t", "ro"):
            compare_cases(rng, files, is_ascii, plain, served, is_mount=True)
