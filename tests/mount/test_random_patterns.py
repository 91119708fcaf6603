"""Seeded properties: the whole query language, and every report, agree with the reference."""

import itertools
import random
import subprocess
import types

import pytest

import generate
import generate_patterns
import reference
from harness import (ENGINES, EXTENT, PORTABLE, json_rows, kind_for, pack_every_kind, pack_files, printed,
                     run)

every_engine = pytest.mark.parametrize("engine", ENGINES)

ALPHABETS = ["abc", "abes", "aeséèüßẞ", "абеёий", "ασςάέ", "ab1_", ["क", "कि", "न्", "दी"], "𐐨𐐩a"]
GAPS = [" "] * 12 + ["\n"] * 4 + [
    "\r\n", "\n\n", ", ", ",\n", ".\n", "-", "--", "---", "’", "? ", "! ", " & ", " | ", " (", ") ",
    " <", "> ", "/", "\\", '"', "*", " [", "] ", "{", "}", "~", " != ", "…", "。", " € ", "\t", "_ "]
# The encodings of the files; the last is named to pack, since random words give no clue to it
CORPORA = [["utf-8"], ["utf-8", "utf-16-le", "utf-16-be", "cp1252"], ["utf-8", "koi8-r"]]
REPORTS = [".words", ".count", ".next", ".lines"]


def vocabulary(rng, size):
    words = ["the", "of", "In", "a", "图", "书", "の", "ง่"]
    while len(words) < size:
        word = "".join(rng.choices(rng.choice(ALPHABETS), k=rng.randint(1, 6))).strip("_") or "is"
        words += word, generate.respell(rng, word)
    words += ["".join(rng.choices("abc", k=length)) for length in (63, 64, 65, 120, 300)]
    return rng.sample(words, len(words))


def encode(text, encoding):
    return ("\ufeff" * encoding.startswith("utf-16") + text).encode(encoding)


def prepare(folder, files, queries, *flags, pack=pack_files):
    """Packs {name: (bytes, encoding)}, and answers queries(texts) from the reference."""
    texts = {name: reference.Text(reference.decode(*file)) for name, file in files.items()}
    store = pack(folder, {name: data for name, (data, _) in files.items()}, *flags)
    answers = {query: reference.Results(texts, query) for query in queries(list(texts.values()))}
    assert sum(bool(each.files) for each in answers.values()) > len(answers) / 2, "they prove little"
    return types.SimpleNamespace(files=files, texts=texts, store=store, answers=answers)


def prepare_every_kind(folder, seed, files, queries, *flags):
    prepared = prepare(folder, files, queries, *flags, pack=pack_every_kind)
    stores = prepared.store
    prepared.store_for = lambda engine: stores[kind_for(engine, seed)]
    prepared.store = prepared.store_for("auto")
    return prepared


def mixed_corpus(folder, seed, encodings, query_count):
    rng = random.Random(seed)
    words = vocabulary(rng, 90)
    files = {}
    for n, encoding in zip(range(16), itertools.cycle(encodings)):
        usable = [generate.encodable(pieces, encoding) for pieces in (words, GAPS)]
        data = encode(generate.text(rng, usable[0], int(200 ** rng.random()), usable[1]), encoding)
        # A few legacy letters can spell valid UTF-8, and then either reading is right.
        if encoding.startswith("utf") or data.decode("utf-8", "ignore").isascii():
            files[f"f{n:02}"] = data, encoding
    files["same"] = files[min(files)]
    flags = [] if encodings[-1] == "utf-8" else ["--encoding", encodings[-1]]
    return prepare_every_kind(folder, seed, files, lambda texts: [
        generate_patterns.query(rng, texts) for _ in range(query_count)], *flags)


@pytest.fixture(scope="module", params=range(1, 1 + len(CORPORA)))
def corpus(request, tmp_path_factory):
    encodings = CORPORA[(request.param - 1) % len(CORPORA)]
    return mixed_corpus(tmp_path_factory.mktemp("corpus"), request.param, encodings, 150)


def assert_same(found, expected, *what):
    """Shows only the first row that differs, since there may be thousands."""
    if found == expected:
        return
    for rows in itertools.zip_longest(found.split("\n"), expected.split("\n")):
        assert rows[0] == rows[1], what


def assert_folders_agree(served, answers, turn=None):
    """With a `turn`, each query gets one report, and four turns in a row cover them all."""
    for n, (query, expected) in enumerate(answers.items()):
        assert served.names(query) == expected.files, query
        for name in REPORTS if turn is None else [REPORTS[(n + turn) % len(REPORTS)]]:
            assert_same(served.report(query, name), expected.reports[name], query, name)


def assert_context_lines_agree(corpus, query, context):
    expected = corpus.answers[query]
    done = run("search", "-C", str(context), "--", corpus.store, query, status=int(not expected.files))
    assert_same(done.stdout.decode(), expected.lines(context), query, context)


def assert_offsets_agree(corpus, query):
    """JSON leads to the bytes of each line, and to just the characters that matched."""
    expected = corpus.answers[query]
    covered = {name: set() for name in expected.files}
    for row in json_rows(corpus.store, query):
        (data, encoding), text = corpus.files[row["path"]], corpus.texts[row["path"]]
        assert row["text"] == text.lines[row["line"] - 1]
        assert data.startswith(row["text"].encode(encoding), row["offset"])
        for span in row["matches"]:
            covered[row["path"]].update(range(*(
                text.line_starts[row["line"] - 1]
                + len(reference.normalize(data[row["offset"]:end].decode(encoding)))
                for end in (span["offset"], span["offset"] + span["length"]))))
    for name, matches in expected.matches.items():
        matched = {at for match in matches for at in range(match.start, match.end)}
        newlines = {start - 1 for start in corpus.texts[name].line_starts}
        assert covered[name] == matched - newlines, (query, name)


@pytest.mark.parametrize("engine, env", [*itertools.product(ENGINES, [None]), ("vector", PORTABLE)])
def test_folders_agree_with_the_reference(corpus, mount, engine, env):
    served = mount(corpus.store_for(engine), "ro", f"engine={engine}", env=env)
    assert_folders_agree(served, corpus.answers, None if engine == "auto" else ENGINES.index(engine) + bool(env))


def test_command_agrees_with_the_reference(corpus):
    for n, query in enumerate(list(corpus.answers)[:40]):
        assert_context_lines_agree(corpus, query, 1 + n % 3)
        if corpus.answers[query].files:
            assert_offsets_agree(corpus, query)


def word_list(folder, seed, query_count):
    """Many words with shared beginnings, so that a pattern may skip parts of the vocabulary."""
    rng = random.Random(seed)
    text = "\n".join(vocabulary(rng, 3000))
    return prepare(folder, {"list": (text.encode(), "utf-8")}, lambda texts: [
        rng.choice(["", "(?i)", "(?c)", "(?a)", "(?cost=2:1:3)"]) + generate_patterns.term(rng, word, 0)
        for word in rng.sample([word for word in texts[0].words if len(word) < 9], query_count)])


def test_patterns_over_a_large_vocabulary(tmp_path, mount):
    listed = word_list(tmp_path, 4, 25)
    assert_folders_agree(mount(listed.store, "ro"), listed.answers)


@pytest.fixture(scope="module")
def long_files(tmp_path_factory):
    """So few different words that matches lie across every cut between extents."""
    rng = random.Random(5)
    words = [word.ljust(70, "x") for word in ("ré", "Ré", "sé", "t")] + ["the"]
    gaps = [" ", ", ", "\n", ",\r\n-", "\n" + "=" * 300 + "\n\n"]
    files = {}
    for encoding, width in ("utf-8", 1), ("utf-16-be", 2), ("cp1252", 1):
        count = 5 * EXTENT // 2 // (120 * width)
        text = "".join(rng.choice(words) + rng.choice(gaps) for _ in range(count))
        files[encoding] = encode(text, encoding), encoding
        assert len(files[encoding][0]) > 2 * EXTENT
    queries = ["* * *", "* * * t*", f"(?k=2){words[0]} {words[0]} {words[2]}", "(?s)*, *",
               "(?a)re* {[rs]ex+} | -* | t* the & !zzz", "= * =", ", -"]
    return prepare_every_kind(tmp_path_factory.mktemp("long"), 0, files, lambda _: queries)


@every_engine
def test_reports_cross_extents(long_files, mount, engine):
    served = mount(long_files.store_for(engine), "ro", f"engine={engine}")
    assert_folders_agree(served, long_files.answers)


def test_command_crosses_extents(long_files):
    assert_context_lines_agree(long_files, "* * * t*", 2)
    assert_context_lines_agree(long_files, ", -", 7)
    assert_offsets_agree(long_files, "(?s)*, *")


@pytest.fixture(scope="module")
def long_phrases(tmp_path_factory):
    words = [f"w{n}" for n in range(150)]
    files = {f"f{at:03}": (" ".join([*words[:at], "wxx", *words[at + 1:]]).encode(), "utf-8")
             for at in (0, 9, 63, 64, 65, 128, 149, 150)}
    return prepare_every_kind(tmp_path_factory.mktemp("phrases"), 0, files, lambda _: [
        " ".join(words[1:]), " ".join(words[:65]), "(?k=2)" + " ".join(words), "w? " * 9 + "w* " * 140,
        " ".join(word + "~2" for word in words[:130]), "* " * 149 + "w149"])


@every_engine
def test_phrases_longer_than_a_machine_word(long_phrases, mount, engine):
    assert_folders_agree(mount(long_phrases.store_for(engine), "ro", f"engine={engine}"), long_phrases.answers)


def test_lines_are_what_grep_prints(tmp_path):
    rng = random.Random(6)
    words = ["rose", "Rose", "roses", "prose", "rise", "spin_lock", *"abcdefghijklmnop"]
    files = {f"d{n % 2}/f{n}": "".join(rng.choice(words) + rng.choice([" ", ", ", "\n", "\r\n", "\n\n"])
                                       for _ in range(4 ** n))[:-1] for n in range(9)}
    store = pack_files(tmp_path, files)
    for query, flags, pattern in [
            ("rose", "-wi", "rose"), ("Rose", "-w", "Rose"), ("r?se*", "-wi", r"r\wse\w*"),
            ("{p?r(o|i)ses?}", "-wi", "p?r(o|i)ses?"), ("spin_lock | a", "-w", "spin_lock|a")]:
        for context in [], ["-C2"]:
            expected = subprocess.check_output(["grep", "-nE", flags, *context, pattern, *sorted(files)],
                                               cwd=tmp_path / "source")
            assert_same(printed(store, query, *context), expected.decode(), query, context)
