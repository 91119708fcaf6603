"""Random queries with groups, filters and the options line, near, any and stem.

The phrases of a query mostly come from around one place in a tree, so that they share a line or
nearly do."""

import collections
import datetime
import types

import regex

import generate
import generate_patterns
import reference
from generate_stems import FAMILIES
from reference_operators import Query
from reference_stems import CODES, stem

GLOBS = ["*.log", "*.LOG", "*.{log,txt}", "a*", "?", "?.*", "[a-c]*", "[!a]*", "*[gt]", "{a,B,é}{,.log}", "log",
         r"a\,b*", "*(1)*", r"*\)*", r"\[*", "* *", "d", r"d\x2f*", r"d\x2f**", r"**\x2fd\x2f*", r"*\x2f*.log",
         r"**\x2f*.txt", r"d\x2f**\x2fa*", r"e\x2f*", r"{d,e}\x2f?*"]
EXPRESSIONS = ["{}[ ,-]+[a-h]+", "^[ ,-]*{}", "[a-h]*{}[a-h]*", "{}|--?", "[a-h]+ {}"]
# Local time is not UTC, so that the two cannot be mixed up.
ZONE, TZ = datetime.timezone(datetime.timedelta(hours=5, minutes=30)), {"TZ": "<+0530>-5:30"}


class Asked(collections.namedtuple("Asked", "options body")):
    def __str__(self):
        return f"(?{','.join(self.options)}){self.body}" if self.options else self.body

    def without(self, name):
        return Asked([option for option in self.options if option.partition("=")[0] != name], self.body)


def passage(rng, place, spread):
    """A few words near a place, and their gaps. Broken words are mostly mended, and filler is left out."""
    text, at = place
    at = max(0, min(at + rng.randint(-spread, spread), len(text.words) - 1))
    words, gaps = [], [text.gaps[at]]
    for _ in range(rng.choice([1] * 8 + [2, 2, 3])):
        if at < len(text.words) and not text.words[at].startswith("zz"):
            end, whole = text.chains.get(at, (None, None))
            at, word = (end, whole) if whole and rng.random() < 0.7 else (at + 1, text.words[at])
            words.append(word)
            gaps.append(text.gaps[at])
    return types.SimpleNamespace(words=words, gaps=[" " if "=" in gap else gap.replace("\u00ad", "") for gap in gaps])


def relative(rng, word, language):
    """Another word with the same stem, if there is one."""
    stems = {each: stem(CODES[language], reference.fold(each)) for each in [word, *FAMILIES[language].split()]}
    word = rng.choice([each for each in stems if stems[each] == stems[word] and each != word] or [word])
    return reference.compose(generate.respell(rng, word)) if rng.random() < 0.3 else word


def plain_phrase(rng, source):
    """Its parentheses are not quoted, and have no space inside them."""
    pieces = [source.gaps[0][-1:] if source.gaps[0][-1:] in ("(", "-") else ""]
    for word, gap in zip(source.words, source.gaps[1:]):
        pieces += word, rng.choice([" ", gap[:1] + " "]) if gap[:1] in (",", ")", "-", ".") else " "
    return "".join(pieces)


def phrase(rng, tree, place, options, patterns):
    while True:
        others = [each for each in tree.places if each[0] is place[0]] if rng.random() < 0.7 else tree.places
        source = passage(rng, rng.choice(others) if rng.random() < tree.scatter else place, 3)
        if "stem" in options:
            source.words = [relative(rng, word, tree.language) for word in source.words]
        if rng.random() < 0.06:
            typed = rng.choice([",", "-", "--", ", -", r"\("])
        elif patterns and source.words and rng.random() < 0.3:
            typed = generate_patterns.phrase(rng, source, options["k"])
        else:
            typed = plain_phrase(rng, source) if source.words else ""
        typed = regex.sub(r"^ +|(?<!\\) +$", "", typed)
        if source.words and typed == source.words[0] and not reference.is_glyph(typed) and rng.random() < 0.5:
            typed = r"\x0a" * source.gaps[0].endswith("\n") + typed + r"\x0a" * source.gaps[1].startswith("\n")
        parsed = reference.Operand(reference.resolve_quoting(typed), {"k": options["k"]},
                                   reference.STOP_WORDS if "s" in options else ())
        if typed and typed[0] not in "!." and all(each.terms or "s" not in options for each in parsed.phrases):
            return typed


def expression(rng, leaf, depth, is_near, only_or=False):
    """With `near`, a negated group holds neither & nor !."""
    pieces = []
    for n in range(rng.choice([1, 2, 2, 2, 2, 2, 2, 3, 3])):
        is_negated = not only_or and rng.random() < (0.1 if is_near else 0.2)
        if depth and rng.random() < 0.2 * depth:
            operand = f"( {expression(rng, leaf, depth - 1, is_near, only_or or is_near and is_negated)} )"
        else:
            operand = leaf()
        pieces += " | " if only_or or rng.random() < 0.2 else " & ", "!" * is_negated + operand
    return "".join(pieces[1:])


def any_words(rng, leaf):
    words = [word for _ in range(rng.randint(1, 3)) for word in reference.split(leaf())[0]]
    words += rng.choices(words or ["ab"], k=rng.choice([0, 0, 1]) if words else 1)
    return "".join(rng.choice([str, str, str.upper])(word)
                   + rng.choice([" ", " ", ", ", " & ", " !", "* ", "? ", ' "', " [", "-", r"\x2f", " ( "])
                   for word in words)


def moment(rng, tree):
    is_utc = rng.random() < 0.5
    time = datetime.datetime.fromtimestamp(tree.moment(), datetime.timezone.utc if is_utc else ZONE)
    return time.strftime(rng.choice(["%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S"])) + "Z" * is_utc


def filters(rng, tree, chance):
    names = [f"name={'!' * (rng.random() < 0.55)}{rng.choice(GLOBS)}"
             for _ in range(rng.choice([1, 1, 1, 2, 3]) * (rng.random() < chance))]
    return names + [f"{name}={moment(rng, tree)}" for name in ("newer", "older") if rng.random() < chance / 2]


def exact_query(rng, tree, chance):
    """Only ASCII is asked for in any case, since engines of expressions differ on the rest."""
    word = "".join(passage(rng, rng.choice(tree.places), 0).words[:1]) or "ab"
    word = word[rng.randrange(len(word)):]
    options = ["i"] * (word.isascii() and not regex.search("(?i)[iks]", word) and rng.random() < 0.5)
    options += ["line"] * (rng.random() < 0.3) + filters(rng, tree, chance)
    if rng.random() < 0.5:
        return Asked([*options, "F"], word)
    return Asked([*options, "E"], rng.choice(EXPRESSIONS).format(word))


def query(rng, tree, patterns=True, filtered=0.2, stemmed=0.3, any_of=0.15, exact=0.06):
    """The numbers are the chances of each."""
    if rng.random() < exact:
        return exact_query(rng, tree, filtered * 2)
    while True:
        budget = rng.choice([0] * 8 + [1, 2]) if patterns else 0
        language = rng.choice([tree.language, CODES[tree.language], "" if tree.language == "en" else tree.language])
        is_any = rng.random() < any_of
        chances = {"line": 0.4, "any": is_any, "g": 0 if is_any else 0.4, "a": 0.2, "s": 0.15,
                   f"near={rng.choice([0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 9, tree.far])}": 0 if is_any else 0.4,
                   f"stem={language}".rstrip("="): stemmed, rng.choice("ic"): 0.3, f"k={budget}": budget}
        options = [option for option, chance in chances.items() if rng.random() < chance]
        names = {option.partition("=")[0]: None for option in options}
        names["k"] = budget
        place = rng.choice(tree.places)

        def leaf():
            return phrase(rng, tree, place, names, patterns and not is_any)

        body = any_words(rng, leaf) if is_any else expression(rng, leaf, 2 * ("g" in names), "near" in names)
        options += filters(rng, tree, filtered)
        asked = Asked(rng.sample(options, len(options)), body)
        if len(str(asked).encode()) <= 1024 and 0 < len(Query(str(asked)).phrases) <= 8:
            return asked
