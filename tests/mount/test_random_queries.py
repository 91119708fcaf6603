"""Seeded properties: every engine agrees with the reference matcher."""

import random
import types

import pytest

import generate
import reference
from harness import (ENGINES, EXTENT, KIB, KINDS, PORTABLE, engines_for, kind_for, pack_every_kind,
                     search)

every_engine = pytest.mark.parametrize("engine", ENGINES)
every_cpu = pytest.mark.parametrize("env", [None, PORTABLE], ids=["native", "portable"])

# The encodings of the files; the last is named to pack, since random words give no clue to it
CORPORA = [
    ["utf-8"],
    ["utf-8", "utf-16-le", "utf-16-be", "cp1252"],
    ["utf-8", "utf-16-le", "koi8-r"],
]


def random_file(rng, words, count, encoding):
    if encoding.startswith("utf"):
        mark = "\ufeff" if encoding != "utf-8" or rng.random() < 0.1 else ""
        return (mark + generate.text(rng, words, count)).encode(encoding)
    words, gaps = (generate.encodable(pieces, encoding) for pieces in (words, generate.GAPS))
    return generate.text(rng, words, count, gaps).encode(encoding)


def random_corpus(rng, encodings):
    """Returns {name: (bytes, encoding)}."""
    words = generate.vocabulary(rng, 1200)
    files = {}
    for n, count in enumerate([70_000] + [int(600 ** rng.random()) for _ in range(80)]):
        encoding = encodings[(n + 1) % len(encodings)]
        data = random_file(rng, words, count, encoding)
        # A few legacy letters can spell valid UTF-8, and then either reading is right.
        if encoding.startswith("utf") or data.decode("utf-8", "ignore").isascii():
            files[f"d{n % 3}/f{n}"] = data, encoding
    # Enough distinct words for codes of three bytes.
    files["ids"] = " ".join(f"i{n}" for n in rng.sample(range(99_999), 20_000)).encode(), "utf-8"
    files["copy"] = files[rng.choice(sorted(files))]
    return files


@pytest.fixture(scope="module", params=range(1, 1 + len(CORPORA)))
def corpus(request, tmp_path_factory):
    rng = random.Random(request.param)
    encodings = CORPORA[(request.param - 1) % len(CORPORA)]
    files = random_corpus(rng, encodings)
    texts = {name: reference.Text(reference.decode(*file)) for name, file in files.items()}
    sources = [*texts.values()] + [texts["ids"], texts["d0/f0"]] * 10
    queries = [generate.query(rng, rng.choice(sources)) for _ in range(400)]
    answers = {query: reference.matching_files(texts, query) for query in queries}
    assert 0.5 < sum(map(bool, answers.values())) / len(answers) < 0.9, "the queries prove little"
    flags = [] if encodings[-1] == "utf-8" else ["--encoding", encodings[-1]]
    contents = {name: data for name, (data, _) in files.items()}
    return types.SimpleNamespace(
        answers=answers, seed=request.param,
        stores=pack_every_kind(tmp_path_factory.mktemp("corpus"), contents, *flags))


def disagreements(answers, ask):
    found = {query: set(ask(query)) for query in answers}
    return {query: {"missed": set(expected) - found[query], "extra": found[query] - set(expected)}
            for query, expected in answers.items() if found[query] != set(expected)}


def can_name_a_folder(query):
    return "/" not in query and not query.startswith(".")


@every_engine
@every_cpu
def test_folders_agree_with_the_reference(corpus, mount, engine, env):
    kind = kind_for(engine, corpus.seed + (3 if env else 0))
    served = mount(corpus.stores[kind], "ro", f"engine={engine}", env=env)
    answers = {query: paths for query, paths in corpus.answers.items() if can_name_a_folder(query)}
    if env and engine != "vector":  # the others have the same portable routines, so they share the queries out
        answers = dict(list(answers.items())[ENGINES.index(engine) % 3::3])
    assert disagreements(
        answers, lambda query: (name.replace("%", "/") for name in served.names(query))) == {}


def test_command_agrees_with_the_reference(corpus):
    answers = {query: paths for query, paths in corpus.answers.items()
               if not can_name_a_folder(query)}
    assert answers
    store = corpus.stores[kind_for("auto", corpus.seed - 1)]
    assert disagreements(answers, lambda query: search(store, query)) == {}


# name: (the gaps in the file, how to type each, encoding)
CHAINS = {
    "spaces": ([" "], [" "], "utf-8"),
    "lines": ([" ", ",\n#", "\n"], [" ", ", #", " "], "utf-8"),
    "punctuation": (["->", "’", "::"], ["->", "'", "::"], "utf-8"),
    "unspaced": (["书馆", "ง่"], ["书馆", "ง่"], "utf-8"),
    "wide": ([" ", ";\r\n", "𠮷"], [" ", "; ", "𠮷"], "utf-16"),
}


@pytest.fixture(scope="module")
def chains(tmp_path_factory):
    """Files of unique words, with overlapping phrases that span every place a cut could fall."""
    files, answers = {}, {}
    for name, (gaps, typed, encoding) in CHAINS.items():
        width = 2 if encoding == "utf-16" else 1
        words = [f"{name}{n}".ljust(60, "x") for n in range((EXTENT + 16 * KIB) // (60 * width))]
        files[name] = "".join(w + gaps[n % len(gaps)] for n, w in enumerate(words)).encode(encoding)
        pieces = [w + typed[n % len(gaps)] for n, w in enumerate(words)]
        # A cut falls in the second half of an extent.
        answers[name] = {"".join(pieces[start:start + 14]): [name]
                         for start in range(len(words) * 2 // 5, len(words) - 1, 13)}
    return pack_every_kind(tmp_path_factory.mktemp("chains"), files), answers


def chains_by_engine(kind):
    """An engine's kinds share the chains out. The planner takes those that are left for this kind."""
    shares = {}
    for engine in engines_for(kind)[1:]:
        kinds = [each for each in KINDS if engine in engines_for(each)]
        shares[engine] = list(CHAINS)[kinds.index(kind)::len(kinds)]
    left = [name for name in CHAINS if not any(name in share for share in shares.values())]
    return shares | {"auto": left or ["lines"]}


@pytest.mark.parametrize("kind", KINDS)
def test_phrases_cross_extents(chains, mount, kind):
    stores, answers = chains
    for engine, names in chains_by_engine(kind).items():
        served = mount(stores[kind], "ro", f"engine={engine}")
        for name in names:
            assert disagreements(answers[name], served.names) == {}, (engine, name)


@pytest.fixture(scope="module")
def shifted(tmp_path_factory):
    """One passage at every offset in a block of codes, and one arrow at every offset in a gap."""
    files = {f"p{n:03}": "x " * n + f"alpha beta, gamma n{n}" for n in range(300)}
    files.update({f"g{n:03}": "left" + "=" * n + "→>" + "=" * 9 + "right" for n in range(240, 270)})
    return pack_every_kind(tmp_path_factory.mktemp("shifted"), files), sorted(files)


@every_engine
@every_cpu
def test_matches_at_every_alignment(shifted, mount, engine, env):
    stores, names = shifted
    store = stores[kind_for(engine, bool(env))]
    gaps, passages = names[:30], names[30:]
    answers = {"alpha beta, gamma": passages, "gamma": passages, "x alpha": passages[1:],
               "x " * 200 + "alpha": passages[200:], "=→>=": gaps, "left →> right": gaps,
               "n7 x": [], "right left": []}
    assert disagreements(answers, mount(store, "ro", f"engine={engine}", env=env).names) == {}
