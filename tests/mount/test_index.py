"""Indexes and layouts change the cost of a search, and never its answer."""

import collections
import itertools
import json
import os
import random
import re
import shutil
import subprocess
import types

import pytest

from harness import (ENGINES, EXTENT, HOMES, KIB, KINDS, changed_files, engines_for, pack_every_kind,
                     pack_files, run, said, search)

CHUNK = 16 * KIB  # of codes; what postings point to
COMMON = [first + second for first in "bcdfghjklmnp" for second in ("a", "e", "i", "o", "u", "ay")]


def rare_text(rng, tag, count):
    """Every fourth word occurs nowhere else."""
    return " ".join(f"{tag}{n:05}x" if n % 4 == 0 else rng.choice(COMMON) for n in range(count))


def holders(files, pattern):
    return {name for name, text in files.items() if re.search(pattern + " ", f" {text} ")}


def answers_for(files, rng):
    """{query: files}, for texts in which single spaces part the words."""
    answers = {}
    for text in list(files.values())[::2]:
        words = text.split()
        at = rng.randrange(len(words) - 9) // 4 * 4
        rare, after = words[at], words[at + 1]
        other = rng.choice(list(files.values())).split(None, 1)[0]
        here, there = holders(files, f" {rare}"), holders(files, f" {other}")
        answers |= {query: holders(files, f" {pattern}") for query, pattern in {
            rare: rare, words[-1]: words[-1], f"{after} {rare}": f"{after} {rare}",
            f"{rare} * {words[at + 2]}": rf"{rare} \w+ {words[at + 2]}",
            f"{rare[:-3]}*": rf"{rare[:-3]}\w*", f"?{rare[1:]} {after}": rf"\w{rare[1:]} {after}",
            f"{rare[:-1]}y~1": rf"{rare[:-1]}\w?"}.items()}
        answers |= {f"{rare} | {other}": here | there, f"{rare} & {other}": here & there,
                    f"{rare} & !{other}": here - there}
    return answers


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    rng = random.Random(1)
    sizes = {"a": 90_000, "b": 9000, "c": 40, "d": 70_000, "e": 20_000, "f": 12_000}
    files = {f"d{n % 2}/{tag}": rare_text(rng, tag, count)
             for n, (tag, count) in enumerate(sizes.items())}
    assert len(files["d0/a"]) > EXTENT
    files["d1/twin"] = files["d0/e"]
    stores = pack_every_kind(tmp_path_factory.mktemp("kinds"), files)
    assert stats(stores["default"])["codes_bytes"] > 16 * CHUNK
    return types.SimpleNamespace(files=files, stores=stores, answers=answers_for(files, rng))


def stats(store):
    return json.loads(run("stats", "--json", store).stdout)


def copy_of(corpus, kind, folder):
    return shutil.copytree(corpus.stores[kind], folder / "store")


def assert_answers(served, answers):
    for query, names in answers.items():
        assert served.search(query) == sorted(names), query
        assert served.search(query, "d1") == sorted(n for n in names if n.startswith("d1/")), query


def assert_every_engine_answers(store, mount, answers, engines=ENGINES):
    for engine in engines:
        print(engine)
        served = mount(store, "ro", f"engine={engine}")
        assert_answers(served, answers)
        served.unmount()


@pytest.mark.parametrize("kind", KINDS)
def test_answers_follow_writes_and_compaction(corpus, tmp_path, mount, kind):
    store = copy_of(corpus, kind, tmp_path)
    assert_every_engine_answers(store, mount, corpus.answers, engines_for(kind))

    rng = random.Random(2)
    files, served = dict(corpus.files), mount(store)
    seams = []
    for n, name in enumerate(["d0/a", "d1/d"] * 3):
        text = files[name]
        at = re.compile(r" \w\d").search(text, rng.randrange(99, len(text) - 99)).start() + 1
        files[name] = f"{text[:at]}n{n:05}x{text[at + 7:]}"
        seams.append((name, " ".join(files[name][at - 40:at + 40].split()[1:-1])))
        with open(served / name, "r+b") as file:
            os.pwrite(file.fileno(), files[name][at:at + 7].encode(), at)
    files["d1/new"] = rare_text(rng, "g", 20_000)
    (served / "d1/new").write_text(files["d1/new"])
    del files["d1/b"]
    (served / "d1/b").unlink()
    answers = answers_for(files, rng) | {query: {name} for name, query in seams} | {"b00004x": set()}
    assert_answers(served, answers)
    served.unmount()
    assert_every_engine_answers(store, mount, answers, engines_for(kind))
    run("compact", store)
    assert_every_engine_answers(store, mount, answers, ["auto"])


@pytest.mark.parametrize("kind", KINDS)
def test_phrases_cross_every_chunk_edge(corpus, mount, kind):
    """Thousands of rare words at a time, so that each edge lies in some counted phrase."""
    words = corpus.files["d0/a"].split()
    shapes = {"{} * * * a*": 0, "a* * * * {}": 1}
    for engine in [*engines_for(kind)[:-1], "shiftor"]:
        served = mount(corpus.stores[kind], "ro", f"engine={engine}")
        for start, (shape, is_last) in itertools.product(range(0, len(words), 10_000), shapes.items()):
            anchors = range(start, start + 10_000, 4)
            count = sum(at > 0 if is_last else at + 4 < len(words) for at in anchors)
            query = shape.format(f"a{start // 10_000}*")
            assert served.report(query, ".count") == f"{count}\n", (engine, query)


@pytest.mark.parametrize("kind", KINDS)
def test_a_phrase_joins_a_new_word_to_an_old_segment(tmp_path, mount, kind):
    gap = "=" * 3 * EXTENT
    store = pack_files(tmp_path, {"d1/f": f"first {gap} middle {gap} final"}, *KINDS[kind])
    served = mount(store)
    with open(served / "d1/f", "r+b") as file:
        file.write(b"fresh")
        file.seek(-5, os.SEEK_END)
        file.write(b"novel")
    answers = dict.fromkeys(["fresh middle", "middle novel", "fresh * novel", "fresh *"], ["d1/f"])
    assert_answers(served, answers)
    served.unmount()
    assert_every_engine_answers(store, mount, answers)


def explained(store, query, *flags):
    remarks = said(run("search", "-l", "--explain", *flags, store, query))
    return re.search(r"engine: (\w+)", remarks)[1], int(re.search(r"scanned: (\d+)", remarks)[1])


@pytest.mark.parametrize("kind, most", [("default", CHUNK), ("small", 4 * CHUNK)])
def test_a_rare_word_is_looked_up(corpus, kind, most):
    engine, scanned = explained(corpus.stores[kind], "d60000x")
    assert engine == "index" and 0 < scanned <= most
    engine, scanned = explained(corpus.stores["no-index"], "d60000x")
    assert engine != "index" and scanned > 8 * CHUNK


@pytest.mark.parametrize("engine, query", [("wavelet", "d60000x"), ("suffix", "ba be")])
def test_explain_names_the_engine(corpus, engine, query):
    for kind in HOMES[engine]:
        assert explained(corpus.stores[kind], query, "--engine", engine)[0] == engine, kind
    assert explained(corpus.stores["default"], query, "--engine", engine)[0] != engine


@pytest.mark.parametrize("kind", KINDS)
def test_counts_and_next_words_over_copies_and_links(tmp_path, mount, kind):
    rng = random.Random(4)
    words = [word.ljust(40, "x") for word in COMMON[:6]]
    files = {name: " ".join(rng.choices(words, k=count))
             for name, count in {"d0/a": 15_000, "d1/b": 900, "d1/c": 3, "d2/d": 500}.items()}
    files |= {"d1/twin": files["d0/a"], "d2/twin": files["d1/b"]}
    store = pack_files(tmp_path, files, *KINDS[kind])
    phrases = [rng.sample(words, count) for count in (1, 2, 3, 5)]

    def assert_counts(served):
        for phrase, under in itertools.product(phrases, ["", "d1", "d2"]):
            query = " ".join(phrase)
            after = [word for name, text in files.items() if name.startswith(under)
                     for word in re.findall(rf"{query}(?= ?(\w*))", text)]
            assert served.report(query, ".count", under) == f"{len(after)}\n", (query, under)
            rows = [row.split() for row in served.report(query, ".next", under).splitlines()]
            assert {word: int(count) for count, word in rows} == collections.Counter(filter(None, after))

    for engine in engines_for(kind)[:-1]:
        served = mount(store, "ro", f"engine={engine}")
        assert_counts(served)
        served.unmount()
    served = mount(store, f"engine={engine}")
    (served / "d2/new").write_text(files["d2/d"][41:])
    files["d2/new"] = files["d2/d"][41:]
    (served / "d0/a").unlink()
    del files["d0/a"]
    os.link(served / "d2/d", served / "d1/link")
    files["d1/link"] = files["d2/d"]
    assert_counts(served)
    served.unmount()
    assert_counts(mount(store, f"engine={engine}"))


def flip_every_page(file):
    data = bytearray(file.read_bytes())
    for at in range(KIB, len(data) - KIB, KIB):
        data[at] ^= 0x10
    file.write_bytes(data)


@pytest.mark.parametrize("kind", ["default", "small"])
@pytest.mark.parametrize("harm", [flip_every_page, lambda file: os.truncate(file, 5000), os.unlink],
                         ids=["flipped", "truncated", "deleted"])
def test_damaged_postings_are_bypassed_and_rebuilt(corpus, tmp_path, mount, kind, harm):
    store = copy_of(corpus, kind, tmp_path)
    [postings] = store.glob("*.postings")
    harm(postings)
    done = run("search", "-l", store, "d60000x")
    assert done.stdout == b"d1/d\n"
    assert done.stderr.count(b"warning") == 1 and postings.name.encode() in done.stderr
    served = mount(store, "engine=index")
    assert_answers(served, corpus.answers)
    served.unmount()
    assert postings.name in said(run("check", store, status=1))

    run("compact", store)
    run("check", store)
    assert run("search", "-l", store, "d60000x").stderr == b""
    assert explained(store, "d60000x")[0] == "index"


@pytest.mark.parametrize("harm", [flip_every_page, lambda file: os.truncate(file, 5000), os.unlink],
                         ids=["flipped", "truncated", "deleted"])
def test_a_damaged_phrase_index_is_bypassed_and_rebuilt(corpus, tmp_path, harm):
    store = copy_of(corpus, "phrases", tmp_path)
    [phrases] = store.glob("*.phrases")
    harm(phrases)
    for command, query in (["search", "--engine", "suffix"], ["ba be"]), (["repeats", "--limit", "1"], []):
        done = run(*command, store, *query)
        assert done.stdout == run(*command, corpus.stores["phrases"], *query).stdout != b""
        assert done.stderr.count(b"warning") == 1 and phrases.name.encode() in done.stderr
    assert phrases.name in said(run("check", store, status=1))

    run("compact", store)
    run("check", store)
    assert explained(store, "ba be", "--engine", "suffix")[0] == "suffix"


def style_of(store):
    facts = stats(store)
    assert facts["index"] == any(store.glob("*.postings"))
    return facts["layout"], facts["index"]


@pytest.mark.parametrize("is_mounted", [False, True], ids=["unmounted", "mounted"])
def test_compact_converts_in_every_direction(tmp_path, mount, is_mounted):
    files = {"d1/a": rare_text(random.Random(3), "a", 12_000), "b": "a00004x alone"}
    store = pack_files(tmp_path, files)
    served = mount(store) if is_mounted else None
    styles = list(itertools.product(["blocks", "small"], [True, False]))
    now = style_of(store)
    for n, style in enumerate(itertools.chain(*itertools.permutations(styles, 2))):
        # Only what changes is named, so the rest must be kept.
        flags = ["--layout", style[0]] if style[0] != now[0] else []
        flags += ["--index" if style[1] else "--no-index"] if style[1] != now[1] else []
        run("compact", *flags, store)
        now = style_of(store)
        assert now == style, flags
        query = f"a{n * 400 + 8:05}x"
        assert (served.search(query) if served else search(store, query)) == ["d1/a"]
        run("check", store)
    run("compact", store)
    assert style_of(store) == now
    assert changed_files((served or mount(store)).root, files) == []


def test_compact_converts_codes_and_phrase_indexes(tmp_path):
    files = {"d1/a": rare_text(random.Random(3), "a", 3000), "b": "a00004x alone"}
    store = pack_files(tmp_path, files)
    phrase = " ".join(files["d1/a"].split()[1001:1007])
    forms = [("blocks", "etdc"), ("small", "etdc"),
             *itertools.product(["wavelet"], ["huffman", "etdc", "rpbc"])]
    now = "auto", "etdc", False
    for n, (layout, code) in enumerate(itertools.chain(*itertools.permutations(forms, 2))):
        phrases = n % 7 in (1, 2, 3, 5)
        flags = ["--layout", layout] if layout != now[0] else []
        flags += ["--code", code] if layout == "wavelet" and (layout, code) != now[:2] else []
        flags += ["--phrases" if phrases else "--no-phrases"] if phrases != now[2] else []
        run("compact", *flags, store)
        facts = stats(store)
        now = facts["layout"], facts["code"], facts["phrases"]
        assert now == (layout, code, phrases), flags
        assert any(store.glob("*.phrases")) == phrases
        assert any(store.glob("*.postings")) == (layout != "wavelet"), flags
        assert run("search", "--engine", "suffix", store, phrase).stdout.startswith(b"d1/a:1:")
        run("check", store)


def test_long_listing_of_thousands_of_results(serve):
    files = {f"d{n % 7}/f{n}": f"{'tulip' if n % 5 == 0 else 'rose'} n{n}" for n in range(4000)}
    served = serve(files)
    folder = served.folder("rose")
    listing = subprocess.check_output(["ls", "-l", folder], text=True, env={**os.environ, "LC_ALL": "C"})
    rows = [row.split() for row in listing.splitlines()[1:]]
    assert {row[-3]: os.path.relpath(f"{folder}/{row[-1]}", served.root) for row in rows} == {
        name.replace("/", "%"): name for name, text in files.items() if "rose" in text}
    assert len(rows) == 3200
    assert [row for row in rows if row[0][0] != "l" or int(row[4]) != len(row[-1])] == []
