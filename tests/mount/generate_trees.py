"""Random trees whose lines, names and times are worth choosing by. All comes from the caller's Random."""

import bisect
import json
import os

import generate
from generate_stems import FAMILIES
from harness import EXTENT, write_tree
from reference_documents import Document

COMMON = ["the", "of", "in", "a", "ab", "Ab", "ba", "7", "图", "书", "𐐨a", "z" * 300]
INLINE_GAPS = [" "] * 14 + [", ", ", ", "-", "--", ". ", "’", "\t", " (", ") ", " ( ", " ) ", " & ", "! ", "/",
                            '"', " € ", "\u00ad"]
LINE_GAPS = ["\n"] * 5 + ["\r\n", "\r\n", "\n\n", ",\n", ".\n- ", "-\n", "\n--\n\n, \r\n-", " (\n\n) ", "\n \n"]
GAPS = INLINE_GAPS + LINE_GAPS
BREAKS = ["-\n", "-\r\n  ", "\u00ad"]
ENCODINGS = ["utf-8"] * 4 + ["utf-16-le", "utf-16-be"]
DIRECTORIES = ["", "", "d", "d", "d/e", "d/e/d", "d.log", "d-e"]
NAMES = ["a", "ab", "B", "é", "a,b", "a(1)", "a)", "a b", "[a]", "log"]
ENDINGS = ["", ".log", ".log", ".txt", ".LOG", ".c"]
# Files were last modified near this time, which is 2020-01-31T00:00Z, by one of these steps.
EPOCH = 1_580_428_800
STEPS = [0, 1, 60, 3600, 86400]


class Tree:
    """Files by their paths, and the places in them that are worth asking about."""

    def __init__(self, rng, language="en"):
        self.rng, self.language = rng, language
        self.documents, self.binaries, self.places = {}, {}, []
        self.far = 20  # the most words that are worth allowing between near ones
        self.scatter = 0.1  # how often a phrase comes from another place than the rest of its query
        family = FAMILIES[language].split()
        start = rng.randint(0, max(0, len(family) - 20))
        words = family[start:start + 20]
        words += [generate.respell(rng, word) for word in rng.choices(words, k=12)] + COMMON
        self.words = rng.sample(words, len(words))

    def text(self, count, gaps=GAPS, words=None):
        """Each text favours other words, and some of them are broken."""
        rng = self.rng
        words = rng.sample(words or self.words, min(len(words or self.words), 25))
        for n, word in enumerate(words):
            if 3 < len(word) < 20 and word.isalpha() and rng.random() < 0.1:
                words[n] = word[:2] + rng.choice(BREAKS if "\n" in gaps else BREAKS[-1:]) + word[2:]
        return generate.text(rng, words, count, gaps)

    def records(self, count):
        return "".join(json.dumps({"t": self.text(self.rng.randint(0, 9)), "in": [self.text(2)]},
                                  ensure_ascii=self.rng.random() < 0.7) + "\n" for _ in range(count))

    def new_path(self):
        while True:
            directory, name, ending = map(self.rng.choice, (DIRECTORIES, NAMES, ENDINGS))
            path = os.path.join(directory, name + ending)
            if path not in self.documents and path not in self.binaries:
                return path

    def moment(self):
        return EPOCH + self.rng.randint(-3, 3) * self.rng.choice(STEPS)

    def add(self, text, encoding="utf-8", is_json=False, path=None):
        data = ("\ufeff" * ("16" in encoding) + text).encode(encoding)
        document = self.documents[path or self.new_path()] = Document(data, encoding, is_json, self.moment())
        return document

    def note(self, document, count):
        places = range(len(document.seen.words))
        self.places += [(document.seen, at) for at in self.rng.sample(places, min(count, len(places)))]

    def write(self, root):
        write_tree(root, self.binaries)
        first_names = {}
        for path, document in self.documents.items():
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            if first_names.setdefault(document, path) == path:
                (root / path).write_bytes(document.data)
                os.utime(root / path, (EPOCH, document.modified))
            else:
                os.link(root / first_names[document], root / path)
        return root


def small_tree(rng, language, count=14, most_words=120):
    tree = Tree(rng, language)
    for _ in range(count):
        tree.note(tree.add(tree.text(int(most_words ** rng.random()) + 1), rng.choice(ENCODINGS)), 40)
    for encoding in "utf-8", rng.choice(ENCODINGS):
        tree.note(tree.add(tree.records(rng.randint(1, 8)), encoding, is_json=True), 30)
    for text in "", "\n", "\n\r\n--\n, ":
        tree.add(text)
    for original in rng.sample(list(tree.documents.values()), 2):
        tree.documents[tree.new_path()] = Document(original.data, original.encoding, original.is_json, tree.moment())
    for original in rng.choices(list(tree.documents.values()), k=4):
        tree.documents[tree.new_path()] = original
    tree.binaries[tree.new_path()] = b"\0\1\2\0" + rng.randbytes(300) + tree.text(9).encode()
    return tree


def filler(rng, size, end, is_gap):
    """Few words, or none, so that the reference is quick. No query asks for it."""
    piece = ("=" if is_gap else "z") * 200 + "=" * rng.randint(600, 700) + end
    return piece * (size // len(piece)) + piece[len(piece) - size % len(piece):]


def add_large(tree, path, count, has_lines, encoding="utf-8", is_json=False):
    """A passage lies across each of `count` cuts between extents, and has some words of its own."""
    rng = tree.rng
    width, newline = len("a".encode(encoding)), "\n".encode(encoding)

    def passage(n):
        words = rng.sample(tree.words, 4) + [f"{path[0]}{n}{letter}" for letter in "pqrstu"]
        text = f" {tree.text(30, GAPS if has_lines or is_json else INLINE_GAPS, words)} "
        return json.dumps(text)[1:-1] if is_json else text

    text, cuts = '{"t": "' * is_json + passage(0), [0]
    for n in range(1, count + 1):
        cut, middle = cuts[-1], passage(n)
        room = cut + EXTENT - len(text.encode(encoding)) - int(len(middle.encode(encoding)) * rng.uniform(0.4, 0.8))
        # Where a whole extent is one gap, the words on each side of it are neighbours.
        text += filler(rng, room // width, "\n" if has_lines else " ", is_gap=n == 2 and rng.random() < 0.5)
        text += middle
        last_line = text.encode(encoding).rfind(newline, cut + EXTENT // 2, cut + EXTENT - 2)
        cuts.append(last_line + width if last_line >= 0 else cut + EXTENT)
    text += filler(rng, 9000, "\n" if has_lines else " ", is_gap=False) + passage(count + 1)
    text += '"}\n' + tree.records(3) if is_json else "\n" + tree.text(9)
    note_passages(tree, tree.add(text, encoding, is_json, path), cuts[1:])


def note_passages(tree, document, cuts):
    """Half of the places are at the cuts."""
    text = document.seen
    places = [at for at, word in enumerate(text.words) if not word.startswith("z")]
    at_cuts = [bisect.bisect_left(text.gap_starts, len(document.data[:cut].decode(document.encoding, "ignore")),
                                  key=document.origin) - 1 for cut in cuts]
    tree.places += [(text, at) for at in places + at_cuts * (len(places) // len(cuts))]


def large_tree(rng):
    tree = Tree(rng)
    tree.far, tree.scatter = 400, 0.25
    add_large(tree, "lines", 2, True)
    add_large(tree, "one-line", 3, False)
    add_large(tree, "wide", 2, rng.random() < 0.5, rng.choice(ENCODINGS[-2:]))
    add_large(tree, "records", 1, False, is_json=True)
    tree.add(tree.text(50), path="small")
    return tree
