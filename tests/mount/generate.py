"""Random text and queries. Everything comes from the random.Random that the caller seeds."""

import string
import unicodedata

import reference

ALPHABETS = [
    "abcde", string.ascii_lowercase, "abs019", "aeséèüñçßœ", "абвгдеёжий", "αβγσςάέΐ", "aıİſǆǅﬁ",
    "אבגד", "ابتث", "한국어글", "𐐨𐐩𐐪", "ⅰⅱ٣", ["क", "कि", "न्", "दी", "भा"], ["q\u0323\u0307", "a", "ệ"],
]
GLYPHS = [*"图书馆今天東京𠮷のにがタワー", "ภ", "า", "ง่", "ไ", "ກ", "ខ្", "မြ"]
GAPS = [" "] * 24 + [
    "\n", "\n", "\r\n", "\n\n", "\t", "  ", ", ", ", ", ". ", ".\n", ".", ",", "-", "--", " - ", "'",
    "’", "_", "__", " _", "_ ", "->", "++ ", " #", "; ", ": ", "::", "/", " = ", " <", "> ", "@", "%",
    " “", "” ", "…", "—", "\u00a0", "。", "、", " € ", " 🙂 ", "²", " (", ") ", "? ", "! ", ",\n    ",
]
# These have, or will have, a meaning of their own in a query.
SYNTAX = set('*?[]{}~\\"&|!()')


def encodable(pieces, encoding):
    return [p for p in pieces if p.encode(encoding, "ignore").decode(encoding) == p]


def respell(rng, word):
    spell = rng.choice([str.upper, str.lower, str.title, lambda w: unicodedata.normalize("NFD", w)])
    return spell(word)


def vocabulary(rng, size):
    words = []
    while len(words) < size:
        if rng.random() < 0.1:
            words.append(rng.choice(GLYPHS))
            continue
        length = rng.randint(1, 7) if rng.random() < 0.99 else rng.choice([85, 127, 128, 255, 256])
        word = "".join(rng.choices(rng.choice(ALPHABETS), k=length))
        # The limit on a word's length counts a ligature as it is written, which the reference cannot.
        words.append(word if length < 80 else reference.normalize(word))
        if rng.random() < 0.3:
            words.append(respell(rng, words[-1]))
    return words


def text(rng, words, count, gaps=GAPS):
    """`count` words, the early ones of `words` far more often than the late."""
    pieces = [rng.choice(["", *gaps[-4:]])]
    for _ in range(count):
        word = words[int(len(words) ** rng.random()) - 1]
        roll = rng.random()
        if roll < (0.7 if word in GLYPHS else 0.02):
            gap = ""
        elif roll > 0.998:
            gap = "".join(rng.choices(gaps, k=rng.randint(100, 400)))
        else:
            gap = rng.choice(gaps)
        pieces += word, gap
    return "".join(pieces[:rng.choice([-1, None])])


def prose(rng, size):
    """Exactly `size` bytes of ASCII lines, quickly. They repeat too seldom for `auto` to
    choose frames."""
    words = ["".join(rng.choices(string.ascii_lowercase, k=rng.randint(2, 9))) for _ in range(500)]
    lines = [" ".join(rng.choices(words, k=10)).encode() + b".\n" for _ in range(3000)]
    return b"".join(rng.choices(lines, k=size // min(map(len, lines)) + 1))[:size]


def typed_gap(rng, gap):
    """Some way to ask for `gap`; now and then, for another."""
    if rng.random() < 0.1:
        gap = rng.choice(["", *GAPS])
    cut = rng.randint(0, len(gap))
    head, tail = gap[:cut][:5], gap[cut:][-5:]
    typed = rng.choice([" ", " ", gap[:12], gap[:12], head + " ", " " + tail, f" {tail[:2]} ",
                        f"{head} {tail}"])
    return "".join(" " if c in SYNTAX or c.isspace() else c for c in typed)


def typed_word(rng, word, source):
    roll = rng.random()
    if roll < 0.3:
        return respell(rng, word)
    if roll < 0.36:
        return rng.choice(source.words)
    return word[:-1] or word if roll < 0.4 else word


def query(rng, source):
    """A query made from a passage of a reference.Text, so that it matches or nearly does."""
    while True:
        count = min(rng.choice([0, 1, 1, 1, 2, 2, 2, 3, 3, 5, 12]), len(source.words))
        start = rng.randint(0, len(source.words) - count)
        pieces = [typed_gap(rng, source.gaps[start]) if not count or rng.random() < 0.3 else ""]
        for at in range(start, start + count):
            pieces += typed_word(rng, source.words[at], source), typed_gap(rng, source.gaps[at + 1])
        if count and rng.random() < 0.7:
            pieces.pop()
        typed = "".join(pieces).strip(" ")
        fits = all(len(word.encode()) <= reference.WORD_MAX for word in reference.split(typed)[0])
        if fits and 0 < len(typed.encode()) <= 1024:
            return typed
