"""A slow, obvious matcher for the query language. It shares nothing with the product.

Text and phrase are split alike, into words and the gaps around them. A phrase matches where each of
its words matches a word of the text in turn, and each of its gaps matches the gap at that place.
A word of the phrase may also match a chain: the parts of a broken word, taken together.
"""

import bisect
import codecs
import collections
import functools
import itertools
import math

import regex

from reference_languages import (INVISIBLE, equal_in_any_case, joins, loosened, marks_in, normalize,
                                 stems, without_dots)
from reference_patterns import PLAIN, Pattern, compose, fold, has_capital, unquote
from reference_stems import Stemmed

WORD_MAX = 255
# Enough of the built-in list for the texts in these tests.
STOP_WORDS = frozenset("a an and as at be being he i if in is it its me of on or she the us".split())

LETTER = r"[\p{L}\p{Nd}\p{Nl}]"
SCRIPTS = "Han Hiragana Katakana Thai Lao Khmer Myanmar".split()
UNSPACED = "[" + "".join(rf"\p{{scx={script}}}" for script in SCRIPTS) + "]"
GLYPH = f"[{LETTER}&&{UNSPACED}]"
SPACED = f"[{LETTER}--{UNSPACED}]"
WORD = regex.compile(rf"({GLYPH}\p{{M}}*|{SPACED}(?:\p{{M}}|_*{SPACED})*)", regex.V1)

CLASS = r"\[[^\]]+\]"
ATOM = rf"(?:{SPACED}|[*?]|{CLASS})"
WILD = rf"{ATOM}(?:\p{{M}}|_*{ATOM})*"
PART = rf"(?:{ATOM}\p{{M}}*|<_*{WILD}_*>)"
BARE = rf"\{{(?:{CLASS}|\{{[\d,]+\}}|[^{{}}])+\}}|{GLYPH}\p{{M}}*"
GUARDED = rf"{BARE}|<{GLYPH}\p{{M}}*>|{PART}(?:_*{PART})*+"
TERM = regex.compile(rf"(?|({GUARDED})~([123])|({BARE}|{WILD})())", regex.V1)
TERM_WITH_ERRORS = regex.compile(rf"({GUARDED})(?:~([123]))?", regex.V1)
QUOTED_SPACE = "\t"

# `start` and `end` count composed characters; `after` is the next word, if any.
Match = collections.namedtuple("Match", "start end words after")


def as_windows_1252(error):
    stray = error.object[error.start:error.start + 1]
    return stray.decode("cp1252", "ignore") or stray.decode("latin-1"), error.start + 1


codecs.register_error("windows-1252", as_windows_1252)


def decode(data, encoding="utf-8"):
    """The characters that search sees. The caller knows the encoding; the product must guess."""
    return data.decode(encoding, "windows-1252").removeprefix("\ufeff")


def split(text):
    """Returns n words and n + 1 gaps, some of them empty: gap i comes before word i."""
    pieces = WORD.split(normalize(text))
    return pieces[1::2], pieces[0::2]


def is_searchable(word):
    return len(word.encode()) <= WORD_MAX


@functools.cache
def is_glyph(word):
    return bool(regex.match(GLYPH, word, regex.V1))


def chains_in(words, gaps):
    """For the place of each word that a gap joins to the next, the rest of the chain: the place after
    its end, and the whole word if that starts here."""
    chains = {}
    for place in reversed([n for n, gap in enumerate(gaps[1:-1]) if gap not in (" ", "")]):
        pair = words[place:place + 2]
        if joins(pair[0], gaps[place + 1], pair[1]) and all(
                is_searchable(word) and not is_glyph(word) for word in pair):
            end, rest = chains.get(place + 1, (place + 2, pair[1]))
            chains[place] = end, compose(pair[0] + marks_in(gaps[place + 1]) + rest)
    return {place: (end, word if place - 1 not in chains and is_searchable(word) else None)
            for place, (end, word) in chains.items()}


class Text:
    def __init__(self, characters, skipped=()):
        self.characters = characters
        self.normalized = normalize(characters)
        self.lines = characters.removesuffix("\n").split("\n")
        words, gaps = split(characters)
        self.words, self.gaps = [], gaps[:1]
        for word, gap in zip(words, gaps[1:]):
            if skipped and fold(word) in skipped:
                self.gaps[-1] += word + gap
            else:
                self.words.append(word)
                self.gaps.append(gap)
        self.gap_starts = [0, *itertools.accumulate(
            len(gap) + len(word) for gap, word in zip(self.gaps, self.words))]
        self.line_starts = [0, *(found.end() for found in regex.finditer("\n", self.normalized))]
        self.places = collections.defaultdict(list)
        self.spellings = collections.defaultdict(set)
        for place, word in enumerate(self.words):
            self.places[word].append(place)
        for word in self.places:
            for stem in stems(word):
                self.spellings[without_dots(stem)].add(word)
        self.chains = {} if skipped else chains_in(self.words, self.gaps)
        self.distinct_gaps = set(self.gaps)
        self.without = functools.cache(lambda words: Text(characters, words))

    def word_at(self, place):
        return next(filter(is_searchable, self.words[place:place + 1]), None)

    def line_of(self, position):
        return bisect.bisect_right(self.line_starts, position)


class Word:
    """A term with no wildcard and no error, which can be looked up."""

    def __init__(self, typed, options):
        self.typed = typed
        self.folded = without_dots(typed)
        self.exact = "c" in options or "i" not in options and has_capital(typed)
        self.cost = functools.cache(self.cost)

    def cost(self, word):
        is_equal = str.__eq__ if self.exact else equal_in_any_case
        return 0 if any(is_equal(stem, self.typed) for stem in stems(word)) else math.inf


class WordOrPattern:
    """A plain word with errors or without accents still matches all that it would by itself."""

    def __init__(self, word, pattern):
        self.cost = lambda other: min(word.cost(other), pattern.cost(other))


def term_for(form, errors, options):
    bare = regex.sub("[<>]", "", form)
    if not WORD.fullmatch(bare):
        return Pattern(form, errors, options)
    term = Word(bare, options)
    if errors or "a" in options:
        term = WordOrPattern(term, Pattern(form, errors, options))
    return Stemmed(bare, term, options) if "stem" in options else term


@functools.cache
def gap_pattern(typed):
    """Each run of spaces stands for anything, but as little as will do; the rest for itself."""
    pieces = regex.split(f"[ {QUOTED_SPACE}]+", typed)
    return regex.compile(".*?".join(regex.escape(unquote(piece)) for piece in pieces), regex.DOTALL)


class Gap:
    """Typed punctuation, and the forms of the terms on each side of it."""

    def __init__(self, typed, beside, is_backward=False):
        self.pattern = gap_pattern(typed[::-1] if is_backward else typed)
        self.is_backward = is_backward
        has_glyph = any(regex.fullmatch(rf"[{{(<]*{GLYPH}[\p{{M}}()<>]*}}?", form, regex.V1) for form in beside)
        is_hyphen = len(beside) == 2 and unquote(typed) == "-"
        self.wrapping = r"\s+" if has_glyph else r"\s+\Z" if is_hyphen else None
        self.fills, self.reach = functools.cache(self.fills), functools.cache(self.reach)

    def fills(self, gap):
        return self.pattern.fullmatch(gap) or self.pattern.fullmatch(loosened(gap, self.wrapping))

    def reach(self, gap):
        """How many characters it takes of a gap at an end of the phrase, or None."""
        gap = gap[::-1] if self.is_backward else gap
        if found := self.pattern.match(gap):
            return found.end()
        loose = loosened(gap, self.wrapping)
        if not (found := self.pattern.match(loose)):
            return None
        # Only blanks and invisible characters were dropped, so count the rest.
        last = found[0][-1]
        return [at.end() for at in regex.finditer(regex.escape(last), gap)][found[0].count(last) - 1]


class Phrase:
    def __init__(self, typed, options, skipped):
        typed = typed.strip(" ")
        self.is_negated = bool(regex.match("![^=!]", typed))
        self.budget = int(options.get("k", 0))
        pieces = (TERM_WITH_ERRORS if self.budget else TERM).split(typed[self.is_negated:])
        self.skipped = skipped
        self.terms, forms, gaps = [], [], pieces[:1]
        for form, own, gap in zip(pieces[1::3], pieces[2::3], pieces[3::3]):
            errors = min(int(own or 3), self.budget) if self.budget else int(own or 0)
            if not own and fold(regex.sub("[<>{}]", "", form)) in skipped:
                gaps[-1] += " " + gap
                continue
            self.terms.append(term_for(form, errors, options))
            forms.append(form)
            gaps.append(gap)
        spaces = " " + QUOTED_SPACE
        # The outer gaps are open at their far ends. The first is read backwards from its word.
        self.before = Gap(gaps[0].lstrip(spaces), forms[:1], is_backward=True)
        self.gaps = [Gap(gap, forms[n:n + 2]) for n, gap in enumerate(gaps[1:-1])]
        self.after = Gap(gaps[-1].rstrip(spaces) if self.terms else gaps[0].strip(spaces), forms[-1:])

    def is_too_dear(self, total):
        return total == math.inf or 0 < self.budget < total

    def match_at(self, text, first):
        end = first + len(self.terms)
        if end > len(text.words):
            return None
        words, total = text.words[first:end], 0
        for term, word in zip(self.terms, words):
            total += term.cost(word) if is_searchable(word) else math.inf
            if self.is_too_dear(total):
                return None
        before, after = self.before.reach(text.gaps[first]), self.after.reach(text.gaps[end])
        if None in (before, after) or not all(
                gap.fills(found) for gap, found in zip(self.gaps, text.gaps[first + 1:end])):
            return None
        return Match(text.gap_starts[first] + len(text.gaps[first]) - before,
                     text.gap_starts[end] + after, words, text.word_at(end))

    def is_skipped(self, text, place):
        return bool(self.skipped) and 0 <= place < len(text.words) and fold(text.words[place]) in self.skipped

    def ends(self, text, place, number=0, total=0):
        """The places after each reading of the terms from `number` on, in a text with its stop words."""
        if place >= len(text.words):
            return
        choices = [] if self.is_skipped(text, place) else [(place + 1, text.words[place])]
        for end, word in filter(None, [*choices, text.chains.get(place)]):
            cost = total + self.terms[number].cost(word) if word and is_searchable(word) else math.inf
            if self.is_too_dear(cost):
                continue
            if number + 1 == len(self.terms):
                yield end
                continue
            gap = text.gaps[end]
            for start in itertools.count(end):
                if self.gaps[number].fills(gap):
                    yield from self.ends(text, start, number + 1, cost)
                if not self.is_skipped(text, start):
                    break
                gap += text.words[start] + text.gaps[start + 1]

    def shortest_from(self, text, first):
        for end in sorted(self.ends(text, first)):
            left, right = first, end
            while self.is_skipped(text, left - 1):
                left -= 1
            while self.is_skipped(text, right):
                right += 1
            start = text.gap_starts[first] + len(text.gaps[first])
            before = self.before.reach(text.normalized[text.gap_starts[left]:start])
            after = self.after.reach(
                text.normalized[text.gap_starts[end]:text.gap_starts[right] + len(text.gaps[right])])
            if None not in (before, after):
                words = [text.words[at] for at in range(first, end) if not self.is_skipped(text, at)]
                return Match(start - before, text.gap_starts[end] + after, words, text.word_at(right))
        return None

    def matches(self, text):
        yield from self.plain_matches(text.without(self.skipped) if self.skipped else text)
        for first in sorted({*self.first_places(text), *text.chains}) if text.chains and self.terms else ():
            later_parts = range(first + 1, text.chains.get(first, [0])[0])
            match = self.shortest_from(text, first)
            if match and not any(self.shortest_from(text, part) for part in later_parts):
                yield match

    def plain_matches(self, text):
        if not self.terms:
            found = {gap: list(self.after.pattern.finditer(gap, overlapped=True)) for gap in text.distinct_gaps}
            for place, (start, gap) in enumerate(zip(text.gap_starts, text.gaps)):
                for each in found[gap]:
                    yield Match(start + each.start(), start + each.end(), [], text.word_at(place))
            return
        yield from filter(None, (self.match_at(text, first) for first in self.first_places(text)))

    def first_places(self, text):
        """Where a single word matches the first term."""
        term = self.terms[0]
        for word in text.spellings.get(term.folded, ()) if isinstance(term, Word) else text.places:
            if is_searchable(word) and term.cost(word) < math.inf:
                yield from text.places[word]


class Operand:
    """A phrase as it was typed, and without the invisible characters in its words."""

    def __init__(self, typed, options, skipped):
        visible = regex.sub(rf"(?<=[\w*?\]]){INVISIBLE}+", "", typed)
        self.phrases = [Phrase(each, options, skipped) for each in {typed, visible}]
        self.is_negated = self.phrases[0].is_negated

    def matches(self, text):
        return (match for phrase in self.phrases for match in phrase.matches(text))

    def holds(self, text):
        return any(self.matches(text)) != self.is_negated


def resolve_quoting(typed):
    """Drops quotes and backslashes, and marks the punctuation that they made plain."""
    resolved, is_quoted = "", False
    typed = regex.sub(rf"({CLASS})|[\p{{L}}\p{{M}}]+", lambda run: run[1] or normalize(run[0]), compose(typed))
    for token in regex.findall(r"\\x..|\\.|.", typed, regex.DOTALL):
        c = chr(int(token[2:], 16)) if len(token) == 4 else token[-1]
        c = normalize(c) if len(normalize(c)) == 1 else c
        if token == '"':
            is_quoted = not is_quoted
        elif token.isspace():
            resolved += QUOTED_SPACE if is_quoted else " "
        elif (is_quoted or token != c) and c.isascii() and not c.isalnum() and c != "_":
            resolved += chr(PLAIN + ord(c))
        else:
            resolved += c
    return resolved


class Query:
    """A well-formed query."""

    def __init__(self, typed, stop_words=STOP_WORDS):
        listed, rest = regex.fullmatch(r"(?:\(\?(.*?)\))?(.*)", resolve_quoting(typed)).groups("")
        options = dict(option.partition("=")[::2] for option in listed.split(","))
        self.skipped = stop_words if "s" in options else ()
        self.clauses = [[Operand(phrase, options, self.skipped) for phrase in clause.split(" & ")]
                        for clause in rest.split(" | ")]

    def satisfied(self, text):
        return [clause for clause in self.clauses
                if all(phrase.holds(text) for phrase in clause)]

    def matches(self, text):
        """In order. Of those that start together, only the longest counts."""
        found = sorted(match for clause in self.satisfied(text) for phrase in clause
                       if not phrase.is_negated for match in phrase.matches(text))
        return list({match.start: match for match in found}.values())


def matching_files(texts, typed):
    query = Query(typed)
    return sorted(name for name, text in texts.items() if query.satisfied(text))


def tally(words):
    counts = sorted(collections.Counter(words).items(), key=lambda row: (-row[1], row[0]))
    return "".join(f"{count}\t{word}\n" for word, count in counts)


class Results:
    """What a results folder should hold."""

    def __init__(self, texts, typed):
        query = Query(typed)
        self.texts = texts
        self.files = sorted(name for name, text in texts.items() if query.satisfied(text))
        self.matches = {name: query.matches(texts[name]) for name in self.files}

    @functools.cached_property
    def reports(self):
        everything = [match for matches in self.matches.values() for match in matches]
        return {
            ".lines": self.lines(), ".count": f"{len(everything)}\n",
            ".words": tally(word for match in everything for word in match.words),
            ".next": tally(match.after for match in everything if match.after)}

    def touched(self, name):
        line_of = self.texts[name].line_of
        return {number for match in self.matches[name]
                for number in range(line_of(match.start), line_of(match.end - 1) + 1)}

    def lines(self, context=0):
        rows, last = [], None
        for name in self.files:
            lines, touched = self.texts[name].lines, self.touched(name)
            near = {number + step for number in touched for step in range(-context, context + 1)}
            for number in sorted(n for n in near if 1 <= n <= len(lines)):
                if context and last not in (None, (name, number - 1)):
                    rows.append("--\n")
                sign = ":" if number in touched else "-"
                rows.append(f"{name}{sign}{number}{sign}{lines[number - 1]}\n")
                last = name, number
        return "".join(rows)
