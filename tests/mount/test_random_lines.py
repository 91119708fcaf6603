"""Seeded properties: choosing lines, files and order agrees with the reference.

LEXFS_LINE_SEEDS sets how many trees of each sort are tried, from the seed LEXFS_LINE_FIRST_SEED."""

import collections
import os
import random

import pytest

pytest.register_assert_rewrite("reference_checks")

import generate_operators as generate
import generate_trees
from generate_operators import TZ, ZONE
from generate_stems import FAMILIES
from harness import EXTENT, KINDS, engines_for, run
from reference_answers import Answer
from reference_checks import Command, check_folder
from reference_documents import Document

FIRST_SEED = int(os.environ.get("LEXFS_LINE_FIRST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("LEXFS_LINE_SEEDS", 5)))
COMMAND_EVERY = 4


def kind_of(seed):
    return list(KINDS)[seed % len(KINDS)]


def pack(folder, tree, kind):
    run("pack", "-q", *KINDS[kind], tree.write(folder / "source"), folder / f"{kind}.lex")
    return folder / f"{kind}.lex"


def answered(tree, queries):
    answers = {str(query): Answer(tree.documents, str(query), ZONE) for query in queries}
    assert sum(bool(answer.files) for answer in answers.values()) > len(answers) / 8, "they prove little"
    return answers


def check_store(mount, store, kind, answers):
    """The engines of the store's kind share the queries out."""
    engines = engines_for(kind)
    for n, engine in enumerate(engines):
        served = mount(store, "ro", f"engine={engine}", env=TZ)
        for query, answer in list(answers.items())[n::len(engines)]:
            check_folder(served, query, answer)
    for n, (query, answer) in enumerate(list(answers.items())[::COMMAND_EVERY]):
        Command(store, query, answer).check(n)


@pytest.mark.parametrize("seed", SEEDS)
def test_small_files(tmp_path, mount, seed):
    rng = random.Random(seed)
    tree = generate_trees.small_tree(rng, ["en", "de", "en", "fr", "ru"][seed % 5])
    answers = answered(tree, [generate.query(rng, tree) for _ in range(44)])
    check_store(mount, pack(tmp_path, tree, kind_of(seed)), kind_of(seed), answers)


def test_each_option_often_changes_the_answer():
    rng = random.Random(0)
    tree = generate_trees.small_tree(rng, "en", most_words=40)
    tried, changed = collections.Counter(), collections.Counter()
    for query in (generate.query(rng, tree, patterns=False, exact=0) for _ in range(100)):
        whole = Answer(tree.documents, str(query), ZONE)
        for name in {"line", "near", "g", "stem", "name", "newer", "older"} & set(whole.query.options):
            other = Answer(tree.documents, str(query.without(name)), ZONE)
            tried[name] += 1
            changed[name] += (whole.lines(), whole.reports) != (other.lines(), other.reports)
    assert len(tried) == 7 and all(changed[name] > tried[name] / 5 for name in tried), (changed, tried)


@pytest.mark.parametrize("seed", SEEDS[::5])
@pytest.mark.parametrize("language", FAMILIES)
def test_stems(tmp_path, mount, language, seed):
    rng = random.Random(f"{language} {seed}")
    tree = generate_trees.small_tree(rng, language, count=3, most_words=40)
    family = FAMILIES[language].split()
    tree.add("\n".join(spell(word) for word in family for spell in (str, str.title, str.upper)))
    queries = [f"(?stem={language}{rng.choice(['', '', ',a', ',c', ',i'])}){rng.choice([str.lower, str.title])(word)}"
               for word in rng.sample(family, min(len(family), 10))]
    answers = answered(tree, queries + [generate.query(rng, tree, stemmed=1, exact=0) for _ in range(3)])
    served = mount(pack(tmp_path, tree, kind_of(seed + list(FAMILIES).index(language))), "ro", env=TZ)
    for query, answer in answers.items():
        check_folder(served, query, answer)


def below(documents, directory):
    return {os.path.relpath(path, directory): document for path, document in documents.items()
            if path.startswith(f"{directory}/")} if directory else documents


def matching_query(rng, tree, documents):
    """Its answer is not empty."""
    while True:
        query = str(generate.query(rng, tree, patterns=False, filtered=0.4, any_of=0.4))
        if (answer := Answer(documents, query, ZONE)).files:
            return query, answer


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_scopes_and_nested_searches(tmp_path, mount, seed):
    """Each narrows the files that filters see, and that scores are worked out from."""
    rng = random.Random(f"scopes {seed}")
    tree = generate_trees.small_tree(rng, "en", count=24, most_words=30)
    store = pack(tmp_path, tree, kind_of(seed // 5))
    served = mount(store, "ro", env=TZ)
    for n in range(18):
        under = rng.choice([directory for directory in ("", "d", "d/e") if below(tree.documents, directory)])
        documents, queries = below(tree.documents, under), []
        for _ in range(1 + n % 3):
            query, answer = matching_query(rng, tree, documents)
            documents, queries = {path: documents[path] for path in answer.files}, [*queries, query]
        check_folder(served, "/.search/".join(queries), answer, under)
        if len(queries) == 1:
            Command(".", query, answer, cwd=served / under).check(n)
    for n in range(6):
        paths = ["d", *rng.sample(sorted(tree.documents), 3)]
        query, answer = matching_query(rng, tree, {path: document for path, document in tree.documents.items()
                                                   if path in paths or path.startswith("d/")})
        # A glob with a slash starts at each PATH, and the reference has only paths from the root.
        if not any(r"\x2f" in value for _, value in answer.query.listed):
            Command(store, query, answer, *paths).check(n)


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_more_files_than_the_best_folder_holds(tmp_path, mount, seed):
    rng = random.Random(f"many {seed}")
    tree = generate_trees.small_tree(rng, "en", count=140, most_words=25)
    queries = [generate.query(rng, tree, patterns=False, any_of=1, exact=0) for _ in range(6)]
    answers = answered(tree, [*queries, f"(?any,stem){' '.join(FAMILIES['en'].split())}"])
    assert any(len(answer.files) > 100 for answer in answers.values())
    store = pack(tmp_path, tree, kind_of(seed // 5))
    served = mount(store, "ro", env=TZ)
    for query, answer in answers.items():
        check_folder(served, query, answer)
        for count in 1, 10, 1000:
            Command(store, query, answer).check_best(count)


def large_queries(rng, tree, count):
    return [generate.query(rng, tree, patterns=False, filtered=0, stemmed=0.1, any_of=0.05, exact=0.03)
            for _ in range(count)]


@pytest.mark.threads
@pytest.mark.parametrize("seed", SEEDS[::5])
def test_lines_and_stretches_cross_extents(tmp_path, mount, seed):
    rng = random.Random(f"large {seed}")
    tree = generate_trees.large_tree(rng)
    source = tree.write(tmp_path / "source")
    answers = list(answered(tree, large_queries(rng, tree, 40)).items())
    kinds = [kind_of(seed + n) for n in range(5)]
    for n, kind in enumerate(kinds):
        run("pack", "-q", *KINDS[kind], source, tmp_path / kind)
        check_store(mount, tmp_path / kind, kind, dict(answers[n::len(kinds)]))


def overwrite(served, tree, path, start, piece):
    """Writes `piece` at a character, and whatever of the old text must move along with it."""
    old = tree.documents[path]
    text = old.text[:start] + piece + old.text[start + len(piece):]
    data, offset = text.encode(old.encoding), old.size_of(text[:start])
    with open(served / path, "r+b") as file:
        file.seek(offset)
        file.write(data[offset:offset + old.size_of(piece) if len(data) == len(old.data) else None])
        file.truncate(len(data))
    new = Document(data, old.encoding, old.is_json, tree.moment())
    os.utime(served / path, (0, new.modified))
    tree.documents = {name: new if document is old else document for name, document in tree.documents.items()}
    return new


def edit(served, tree):
    rng, tree.places = tree.rng, []
    for path in "lines", "one-line":
        text = tree.documents[path].text
        blanks = [at for at in range(EXTENT - 400, EXTENT + 100) if text[at] in " \n"]
        for at in rng.sample(blanks, 2):
            edited = overwrite(served, tree, path, at, " " if text[at] == "\n" else "\n")
        generate_trees.note_passages(tree, edited, [EXTENT])
    for path in rng.sample([path for path, document in tree.documents.items() if len(document.data) < EXTENT], 6):
        old = tree.documents[path]
        if old.is_json:
            edited = overwrite(served, tree, path, len(old.text), tree.records(2))
        else:
            edited = overwrite(served, tree, path, rng.randint(old.start, len(old.text)), f" {tree.text(12)} ")
        tree.note(edited, 20)
    for change in os.link, os.rename:
        old, new = rng.choice(sorted(tree.documents.keys() - {"lines", "one-line"})), tree.new_path()
        (served / new).parent.mkdir(parents=True, exist_ok=True)
        change(served / old, served / new)
        tree.documents[new] = tree.documents[old] if change is os.link else tree.documents.pop(old)


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_files_that_are_edited_through_a_mount(tmp_path, mount, seed):
    rng = random.Random(f"edited {seed}")
    tree = generate_trees.small_tree(rng, "en", count=6)
    generate_trees.add_large(tree, "lines", 1, True)
    generate_trees.add_large(tree, "one-line", 2, False)
    store = pack(tmp_path, tree, kind_of(seed // 5))
    served = mount(store, env=TZ)
    answers = {}
    for _ in range(2):
        edit(served, tree)
        # Some queries are asked again, to find answers that have gone stale.
        answers = answered(tree, [*list(answers)[:4], *large_queries(rng, tree, 8),
                                  *(generate.query(rng, tree, patterns=False, filtered=1) for _ in range(4))])
        for query, answer in answers.items():
            check_folder(served, query, answer)
    served.unmount()
    for n, (query, answer) in enumerate(list(answers.items())[::COMMAND_EVERY]):
        Command(store, query, answer).check(n)
