"""Awkward text, and exact queries that are made from it. All comes from the caller's Random."""

import collections
import functools

import regex

ALPHABETS = [
    "abcdeABC", "ksKS\u212aſßẞ", "iIıİ", "abs019", "aeéÉüÅå\u212b", "абвгДЕЁё", "αιΙσςΣάᾳ\u0345",
    "ǆǅǄﬁfi", "한국어ㅋㅎ", "ㅋㅎㅠ", "𐐨𐐀𐐩", "图書のがカｶ", ["क", "कि", "न्"], ["\u1112", "\u1161", "\u11ab"],
    ["e\u0301", "e", "A\u030a", "q\u0323\u0307", "q\u0307\u0323"], ["か\u3099", "ภ", "ง่"],
]
GAPS = [" "] * 16 + [
    "", "", "_", "_", "__", " _", "_ ", "  ", "\t", ", ", ".", "-", "--", " = ", " == ", "[", "]",
    "(", ");", "\\", "/", "*", "'", "’", "’", " “", "…", "\u00a0", "。", " 🙂", "Ⓐ", "ⓐ", "≠",
    "=\u0338", " \u0301", "-\u0345", "_\u0301", "\u037e", ";", "\ufeff", "\r", "\u200d",
]
NEWLINES = ["\n", "\n", "\r\n", "\n\n", ";\n  ", " \n\t", "\n--\n"]
# Around the sizes at which a token is stored in parts, or underscores stop joining words.
LONG = [64, 85, 86, 127, 128, 254, 255, 256, 257, 511, 512, 513, 1024, 1025]
# Their meaning is the same to PCRE2 and to the regex module.
CLASSES = [r"\w", r"\W", r"\d", r"\s", r"\S", ".", "[a-z]", "[^a-zA-Z0-9]", r"[^\x00-\x7f]",
           r"\p{L}", r"\p{M}", r"\p{sc=Greek}", r"\p{sc=Hangul}", "[_ -]"]
NAME_MAX = 255

# `typed` goes to lexfs, and `pattern` to the reference.
Query = collections.namedtuple("Query", "typed pattern")


def word(rng):
    length = rng.randint(1, 7) if rng.random() < 0.97 else rng.choice(LONG)
    return "".join(rng.choices(rng.choice(ALPHABETS), k=length))


def gap(rng, newlines):
    roll = rng.random()
    if roll < 0.01:
        return rng.choice("_ -") * rng.choice(LONG)
    if roll < 0.02:
        return "".join(rng.choices(GAPS + newlines, k=rng.choice(LONG[:8])))
    return rng.choice(newlines if newlines and roll < 0.2 else GAPS)


def text(rng, count, newlines=NEWLINES):
    pieces = [piece for _ in range(count) for piece in (word(rng), gap(rng, newlines))]
    return "".join(pieces[:rng.choice([-1, None])])


def filler(size, end):
    """It shares no letter with the alphabets, so that what a query finds is rare."""
    line = "mop nop pom tux vox " * 40 + "zzz" + end
    return (line * (size // len(line) + 1))[:size]


# What large files are mostly made of. A query that finds much of it is slow, and proves little.
BULK = filler(400, " ") + "z " * 40 + "z" * 200 + "\0" * 200


def simple_fold(c):
    return next((folded for folded in (c.casefold(), c.lower()) if len(folded) == 1), c)


@functools.cache
def case_table():
    table = collections.defaultdict(list)
    for c in map(chr, range(0x10500)):
        table[simple_fold(c)].append(c)
    return table


def cases_of(c):
    """The regex module's own idea of case differs from Unicode's simple folding, for İ and ı."""
    return case_table()[simple_fold(c)] or [c]


def escaped(c):
    if c in "/\0\r":
        return f"\\x{ord(c):02x}"
    return "\\" + c if c.isascii() and not c.isalnum() else c


def character(rng, c, ignores_case):
    """Here and below, a pair of patterns: for lexfs, and for the regex module."""
    if not ignores_case:
        return escaped(c), escaped(c)
    return escaped(rng.choice(cases_of(c))), f"[{''.join(map(escaped, cases_of(c)))}]"


def item(rng, c, ignores_case):
    roll = rng.random()
    if roll < 0.15:
        chosen = rng.choice([each for each in CLASSES if regex.match(each, c)])
        return (f"(?-i:{chosen})" if ignores_case else chosen), chosen
    repeat = rng.choice(["+", "?", "{1,3}", "+?", "{0,2}"]) if roll < 0.25 and c != "\0" else ""
    return tuple(pattern + repeat for pattern in character(rng, c, ignores_case))


def joined(pairs, separator=""):
    return tuple(map(separator.join, zip(*pairs)))


def sequence(rng, passage, ignores_case):
    """One character stays plain, so that no match is empty."""
    items = [item(rng, c, ignores_case) for c in passage]
    plain = rng.randrange(len(items))
    items[plain] = character(rng, passage[plain], ignores_case)
    cut = rng.randint(plain + 1, len(items))
    form = rng.choice(["{}{}"] * 4 + ["({})({})", "{}(?={})", "{}(?:{})?", "{}(?:{}|zq)",
                                      "{}(?!zq){}", "{}.{{0,3}}{}", r"\b{}{}", r"{}{}\b",
                                      r"{}\B{}", "^{}{}", "{}{}$"])
    return tuple(form.format(*("".join(pair[side] for pair in part)
                               for part in (items[:cut], items[cut:]))) for side in (0, 1))


def fixed(rng, passage, ignores_case):
    typed, pattern = joined(character(rng, c, ignores_case) for c in passage)
    if "/" in passage or "\0" in passage:
        return "E", typed, pattern
    return "F", "".join(rng.choice(cases_of(c)) if ignores_case else c for c in passage), pattern


def passage_near(rng, source, place):
    length = rng.choice([1, 2, 2, 3, 3, 4, 6, 9, 14, 30])
    start = max(0, place - rng.randint(0, length))
    return max(source[start:start + length].split("\n"), key=len)


def query(rng, places):
    """`places` are pairs of a text and an index, near which the query matches or nearly does."""
    while True:
        passages = [passage_near(rng, *rng.choice(places)) for _ in range(rng.choice([1, 1, 1, 2, 4]))]
        if not all(passage.strip("\0") for passage in passages):
            continue
        ignores_case = rng.random() < 0.4
        if rng.random() < 0.5:
            option, typed, pattern = fixed(rng, passages[0], ignores_case)
        else:
            option = "E"
            typed, pattern = joined((sequence(rng, each, ignores_case) for each in passages), "|")
        typed = f"(?{'i,' * ignores_case}{option}){typed}"
        pattern = regex.compile(pattern)
        if len(typed.encode()) <= NAME_MAX and len(pattern.findall(BULK)) < 5:
            return Query(typed, pattern)
