"""`lexfs repeats` against a brute-force reading of its definition."""

import bisect
import collections
import json
import os
import random
import re

import pytest

from harness import EXTENT, pack_files, refused, run

LAYOUTS = ["blocks", "small", "wavelet"]
EVERY = 1_000_000


def reference(files, fewest):
    """{words: places} of each passage that somewhere is no part of a longer repeated one."""
    tokens = {name: list(re.finditer(r"\w+", text)) for name, text in files.items()}
    words = {name: tuple(token[0].lower() for token in found) for name, found in tokens.items()}
    line_ends = {name: [found.start() for found in re.finditer("\n", text)] for name, text in files.items()}
    starts = collections.defaultdict(list)
    for name, own in words.items():
        for at in range(len(own) - fewest + 1):
            starts[own[at:at + fewest]].append((name, at))

    def places(passage):
        return [(name, at) for name, at in starts[passage[:fewest]]
                if words[name][at:at + len(passage)] == passage]

    def described(name, at, count):
        start, end = tokens[name][at].start(), tokens[name][at + count - 1].end()
        return {"path": name, "line": bisect.bisect_left(line_ends[name], start) + 1, "offset": start,
                "length": end - start}

    passages = {}
    for own in words.values():
        reached = 0
        for at in range(len(own)):
            end = max(reached + 1, at + fewest)
            while end <= len(own) and len(places(own[at:end])) > 1:
                reached, end = end, end + 1
            if reached == end - 1 and reached >= at + fewest and (at == 0 or reached > before):
                passage = own[at:reached]
                passages[passage] = [described(*p, len(passage)) for p in sorted(places(passage))]
            before = reached
    return passages


def repeats(store, fewest, limit=EVERY):
    done = run("repeats", "--json", "--min-words", str(fewest), "--limit", str(limit), store)
    return [json.loads(row) for row in done.stdout.splitlines()]


def assert_agrees(store, files, fewest):
    expected = reference(files, fewest)
    lengths = sorted(map(len, expected), reverse=True)
    assert lengths
    for limit in EVERY, 3:
        rows, found = repeats(store, fewest, limit), {}
        for row in rows:
            first = row["places"][0]
            text = files[first["path"]][first["offset"]:][:first["length"]]
            assert text.startswith(row["text"]) and (text != row["text"]) == row.get("cut", False)
            found[tuple(re.findall(r"\w+", text.lower()))] = row["places"]
        assert found == (expected if limit == EVERY else {key: expected.get(key) for key in found})
        assert [row["words"] for row in rows] == lengths[:limit]
        assert len(found) == len(rows)


def dressed(rng, words):
    return "".join(rng.choice([word] * 5 + [word.title()]) + rng.choice([" "] * 5 + [", ", ".\n"])
                   for word in words)


def quoting_files(rng, folder, source, vocabulary):
    """Files of random words and of overlapping quotations."""
    files = {}
    for n in range(8):
        words = []
        for _ in range(rng.randrange(1, 9)):
            at = rng.randrange(len(source))
            words += source[at:at + rng.randrange(40)] + rng.choices(vocabulary, k=rng.randrange(30))
        files[f"{folder}{n}"] = dressed(rng, words)
    return files


@pytest.mark.parametrize("seed", range(6))
def test_random_text_before_and_after_writes(tmp_path, mount, seed):
    rng = random.Random(seed)
    vocabulary = [f"w{n}" for n in range([3, 12, 400][seed // 2])]
    source = rng.choices(vocabulary, k=200)
    fewest = [6, 3, 1][seed // 2] + seed % 2
    files = quoting_files(rng, "d/old", source, vocabulary) | {"empty": "", "gap": "...\n"}
    files |= {"twin": files["d/old0"], "doomed twin": files["d/old1"]}
    store = pack_files(tmp_path, files, "--phrases", "--layout", LAYOUTS[seed % 3])
    assert_agrees(store, files, fewest)

    served = mount(store)
    written = quoting_files(rng, "new", source, vocabulary + ["novel"])
    for name, text in written.items():
        (served / name).write_text(text)
    files |= written
    for name in "doomed twin", "d/old2":
        (served / name).unlink()
        del files[name]
    files["d/old3"] = files["d/old3"][:len(files["d/old3"]) // 2]
    os.truncate(served / "d/old3", len(files["d/old3"]))
    assert_agrees(store, files, fewest)
    served.unmount()
    assert_agrees(store, files, fewest)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_passages_cross_extents(tmp_path, layout):
    """Quotations tile the long files, so each cut lies in some, and near the start or end of some."""
    rng = random.Random(layout)
    words = [f"w{n}".ljust(200, "x") for n in range(5 * EXTENT // 4 // 200)]
    files = {"whole": dressed(rng, words)}
    for name in "a", "b":
        quoted, at = [], 0
        while at < len(words):
            count = rng.randrange(4, 12)
            quoted += words[at:at + count] + [f"{name}{at}"]
            at += rng.randrange(2, count)
        files[name] = dressed(rng, quoted)
    assert_agrees(pack_files(tmp_path, files, "--phrases", "--layout", layout), files, 4)


@pytest.mark.parametrize("before_cut", [1, 2, 3])
def test_a_twin_starts_just_before_a_cut(tmp_path, before_cut):
    """Its suffix ends early, and the decoys sort between that and the other place."""
    words = [f"w{n}" for n in range(9)]
    cut = " ".join(words[:before_cut]) + "=" * 2 * EXTENT + " ".join(words[before_cut:])
    files = {"cut": cut, "whole": " ".join([*words, "z"]), "decoys": "w0 a w0 w1 b"}
    files |= dict.fromkeys(["lesser", "lesser twin"], "q w0 w1 w2 w3 c")
    assert_agrees(pack_files(tmp_path, files, "--phrases"), files, 3)


def spans(rows):
    return [(row["words"], [(place["path"], place["offset"]) for place in row["places"]])
            for row in rows]


def test_a_passage_longer_than_an_extent(tmp_path):
    text = " ".join(f"w{n}" for n in range(90_000))
    assert len(text) > 2 * EXTENT
    store = pack_files(tmp_path, {"a": text, "twin": text, "shifted": f"one {text} two"}, "--phrases")
    assert spans(repeats(store, 8)) == [(90_000, [("a", 0), ("shifted", 4), ("twin", 0)])]


@pytest.mark.parametrize("period", ["la ", "tick tock, tack\n"], ids=["one word", "three words"])
def test_periodic_text_overlaps_itself(tmp_path, period):
    """Quadratic work would outlast the harness's patience."""
    count = 5 * EXTENT // 2 // len(period)
    store = pack_files(tmp_path, {"f": period * count}, "--phrases")
    assert spans(repeats(store, 8)) == [
        ((count - 1) * len(period.split()), [("f", 0), ("f", len(period))])]


def test_hard_links_are_one_place(tmp_path, mount):
    store = pack_files(tmp_path, {"a": "one two three four"}, "--phrases")
    served = mount(store)
    os.link(served / "a", served / "b")
    served.unmount()
    assert repeats(store, 1) == []


def test_plain_output_and_defaults(tmp_path):
    eight, seven = "a b c d\ne f g h", "i j k l m n o"
    files = {"x": f"{eight} one {seven}", "y": f"{seven}\ntwo\n{eight.upper()}!"}
    store = pack_files(tmp_path, files, "--phrases")
    longest = "8 words, 2 places: a b c d e f g h\n  x:1\n  y:3\n"
    assert run("repeats", store).stdout.decode() == longest
    assert run("repeats", "--min-words", "7", store).stdout.decode() == (
        f"{longest}7 words, 2 places: {seven}\n  x:2\n  y:1\n")
    for option in "--min-words", "--limit":
        assert option in refused("repeats", option, "0", store)


def test_the_phrase_index_is_required(tmp_path):
    assert "compact --phrases" in refused("repeats", pack_files(tmp_path, {"a": "la la la"}))
