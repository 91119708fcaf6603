"""Exact searches of awkward trees, narrowed and not, against the reference.

LEXFS_EXACT_SEEDS sets how many trees are tried."""

import json
import os
import random
import shutil

import pytest

import generate_exact as generate
from harness import EXTENT, KIB, kind_flags, pack_files, run
from reference_exact import File, byte_spans, matching_lines
from sections import GRAMS, section, spoil_section

SEEDS = range(int(os.environ.get("LEXFS_EXACT_SEEDS", 4)))
SHOWN_MAX = 4 * KIB  # longer lines are cut in reports
COMMAND_EVERY = 12  # a process costs far more than a search folder does
UNICODE = ["utf-8", "utf-16-le", "utf-16-be"]
# Each has a line that no other encoding could be taken for.
LEGACY = {"koi8-r": "привет, как дела\n", "euc-jp": "図書館の本\n", "gb18030": "图书馆的书\n"}


class Tree:
    """Files, and the places in them that are worth asking about."""

    def __init__(self, rng):
        self.rng, self.files, self.places = rng, {}, []

    def add(self, name, text, encoding="utf-8"):
        mark = "\ufeff" if "16" in encoding else ""
        self.files[name] = File((mark + text).encode(encoding, "ignore"), encoding)

    def note(self, name, offsets):
        file = self.files[name]
        self.places += [(file.text, len(file.data[:offset].decode(file.encoding, "ignore")))
                        for offset in offsets]

    def add_small(self, name, text, encoding="utf-8"):
        self.add(name, text, encoding)
        size = len(self.files[name].data)
        self.note(name, [0, size, *self.rng.choices(range(size), k=12)])

    def add_large(self, name, newlines, encoding):
        """Its first extent ends in awkward text."""
        middle = generate.text(self.rng, 60, newlines)
        before = EXTENT - self.rng.randrange(len(middle.encode(encoding)))
        end = "\n" if newlines else " "
        head = generate.filler(before // len("a".encode(encoding)), end)
        self.add(name, head + middle + generate.filler(9 * KIB, end), encoding)
        self.note(name, self.near_edge(name, 12))

    def near_edge(self, name, count):
        file = self.files[name]
        newline = "\n".encode(file.encoding)
        found = file.data.rfind(newline, EXTENT // 2, EXTENT)
        edge = found + len(newline) if found >= 0 else EXTENT
        return [(edge + self.rng.randint(-8, 3)) // len(newline) * len(newline) for _ in range(count)]

    def add_sparse(self, name):
        head, tail = generate.text(self.rng, 150), generate.text(self.rng, 30)
        zeros = "\0" * self.rng.choice([1, 300, 140 * KIB])
        self.add(name, head + zeros + tail)
        self.note(name, [len(head.encode()), len((head + zeros).encode())] * 4)

    def add_overlong(self, name):
        """One word runs through the end of an extent."""
        middle = "".join(self.rng.choices(self.rng.choice(["abcde", "ab_", "aé", "ㅋㅎa"]), k=600))
        self.add(name, "z" * (EXTENT - 400) + middle + "z" * 9 * KIB + generate.text(self.rng, 9))
        self.note(name, self.rng.choices(range(EXTENT - 260, EXTENT), k=8))

    def contents(self):
        return {name: file.data for name, file in self.files.items()}

    def queries(self, count):
        return [generate.query(self.rng, self.places) for _ in range(count)]


def awkward_tree(rng, legacy=None):
    tree = Tree(rng)
    for encoding in UNICODE:
        tree.add_small(f"small/{encoding}", generate.text(rng, 200), encoding)
    tree.add_small("small/marked", "\ufeff" + generate.text(rng, 20))
    if legacy:
        tree.add_small("small/legacy", LEGACY[legacy] * 50 + generate.text(rng, 300), legacy)
    else:
        data = generate.text(rng, 300).encode("cp1252", "ignore")
        tree.files["small/windows"] = File(data)
        tree.note("small/windows", rng.choices(range(len(data)), k=12))
    tree.add_large("lines", generate.NEWLINES, rng.choice(UNICODE[:1] + UNICODE))
    tree.add_large("one-line", [], rng.choice(UNICODE[:1] + UNICODE))
    tree.add_sparse("sparse")
    tree.add_overlong("overlong")
    return tree


def check_folder(mount, query, lines):
    assert mount.search(query) == sorted({line.path for line in lines}), query
    assert int(mount.report(query, ".count")) == sum(len(line.spans) for line in lines), query
    rows = [row.split(":", 2) for row in mount.report(query).split("\n")[:-1]]
    assert [row[:2] for row in rows] == [[line.path, str(line.number)] for line in lines], query
    for row, line in zip(rows, lines):
        assert len(line.text) > SHOWN_MAX // 4 or row[2] == line.text, query


def check_command(root, query, files, lines):
    narrowed, decoded = (run("search", "--json", "--engine", engine, "--", ".", query, cwd=root,
                             status=0 if lines else 1).stdout for engine in ("auto", "decode"))
    assert narrowed == decoded, query
    rows = [json.loads(row) for row in narrowed.split(b"\n")[:-1]]
    assert [(row["path"], row["line"]) for row in rows] == [line[:2] for line in lines], query
    for row, line in list(zip(rows, lines))[:20]:
        if not row.get("cut") and files[line.path].round_trips():
            assert row["matches"] == byte_spans(files[line.path], line), query


def check(mount, tree, count):
    answered = 0
    for n, query in enumerate(tree.queries(count)):
        lines = matching_lines(tree.files, query.pattern)
        check_folder(mount, query.typed, lines)
        if n % COMMAND_EVERY == 0:
            check_command(mount.root, query.typed, tree.files, lines)
        answered += bool(lines)
    assert answered > count / 3


@pytest.mark.parametrize("seed", SEEDS)
def test_a_packed_tree(serve, seed):
    legacy = list(LEGACY)[seed // 3 % len(LEGACY)] if seed % 3 == 1 else None
    tree = awkward_tree(random.Random(seed), legacy)
    flags = kind_flags(seed) + (["--encoding", legacy] if legacy else [])
    check(serve(tree.contents(), "ro", flags=flags), tree, 36)


def edit(mount, tree, name, offset):
    rng, file = tree.rng, tree.files[name]
    piece = rng.choice([generate.word(rng)[:9], generate.text(rng, 2), "\n", "--", " ", "_", "a"])
    piece = piece.encode(file.encoding)
    with open(mount / name, "r+b", buffering=0) as target:
        target.seek(offset)
        target.write(piece)
    data = file.data[:offset].ljust(offset, b"\0") + piece + file.data[offset + len(piece):]
    tree.files[name] = File(data, file.encoding)


def edit_near_edges(mount, tree):
    tree.places = []
    for name in "lines", "one-line", "overlong":
        offsets = tree.near_edge(name, 6)
        for offset in offsets[:tree.rng.randint(1, 3)]:
            edit(mount, tree, name, offset)
        tree.note(name, offsets)
    end = len(tree.files["sparse"].data) + tree.rng.choice([0, 0, 1, 100 * KIB])
    edit(mount, tree, "sparse", end)
    tree.note("sparse", [end] * 3)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_tree_that_is_edited_near_the_edges_of_extents(tmp_path, serve, mount, seed):
    tree = awkward_tree(random.Random(f"edited {seed}"))
    served = serve(tree.contents(), flags=kind_flags(seed // 2))
    for _ in range(2):
        edit_near_edges(served, tree)
        check(served, tree, 12)
    served.unmount()
    check(mount(tmp_path / "store", "ro"), tree, 12)


def wordy_tree(rng):
    """A table of grams takes 32 pages of 1,024 words, and 8,192 tokens for each page."""
    tree = Tree(rng)
    words = ["".join(rng.choices("abcdefghiklsABKS019", k=rng.randint(4, 9))) for _ in range(32_000)]
    for n, encoding in enumerate(UNICODE):
        tree.add_small(f"awkward{n}", generate.text(rng, 800), encoding)
        tree.add_small(f"words{n}", "".join(word + rng.choice(" _ \n ") for word in words[n::3]))
    tree.add("more", " ".join(word + "0" for word in words[::2]))
    tree.add("rare", "zzmisnomer")
    tree.add("filler", "".join(f"{n} " + "z " * 2000 + "\n" for n in range(250)))
    return tree


def check_words_that_grams_find(store):
    assert run("search", "-l", store, "*misnomer").stdout == b"rare\n"
    for misspelt in "zymisnomer", "zymisnomar":
        assert b"did you mean zzmisnomer?" in run("search", store, misspelt, status=1).stderr


@pytest.mark.threads
@pytest.mark.parametrize("seed", SEEDS[::8])
def test_a_store_with_a_table_of_grams(tmp_path, mount, seed):
    tree = wordy_tree(random.Random(seed))
    store = pack_files(tmp_path, tree.contents())
    (words,) = store.glob("*.words")
    assert section(words, GRAMS).length
    check(mount(store, "ro"), tree, 48)
    check_words_that_grams_find(store)

    spoiled = shutil.copytree(store, tmp_path / "spoiled")
    spoil_section(spoiled / words.name, GRAMS)
    run("check", spoiled, status=1)
    check(mount(spoiled, "ro"), tree, 12)
    check_words_that_grams_find(spoiled)
