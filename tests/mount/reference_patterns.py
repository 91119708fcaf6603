"""The reference matcher's patterns for one word: wildcards, expressions, errors, case and accents.

A pattern is a tree of tuples. Matching carries {characters read: least cost} through the tree.
"""

import functools
import math
import unicodedata

import regex

ANY = ("class", True, ())
DIACRITIC = regex.compile("[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\u20d0-\u20ff\ufe20-\ufe2f\u064b-\u065f]")
# Enough of the letters with strokes, and of the Arabic variants, for the texts in these tests.
BASE_LETTERS = str.maketrans("łŁđĐøØħĦıیىکةٱ", "lLdDoOhHiييكها")
# Punctuation that was quoted or escaped moves up here, where nothing takes it for syntax.
PLAIN = 0xF0000
TOKEN = regex.compile(r"\[[^\]]+\]|\{[\d,]+\}|.", regex.DOTALL)


def unquote(typed):
    return "".join(chr(ord(c) - PLAIN) if ord(c) >= PLAIN else c for c in typed)


def compose(text):
    return unicodedata.normalize("NFC", text)


@functools.cache
def fold(word):
    return compose(unicodedata.normalize("NFD", word).casefold())


@functools.cache
def fold_character(c):
    """The folding that is still one character: ẞ becomes ß, not ss, and İ becomes i."""
    return fold(c) if len(fold(c)) == 1 else c.lower()[0]


@functools.cache
def drop_accents(word):
    return compose(DIACRITIC.sub("", unicodedata.normalize("NFD", word)).translate(BASE_LETTERS))


def has_capital(typed):
    return any(unicodedata.category(c) in ("Lu", "Lt") for c in typed)


def parse_class(token):
    members = regex.findall(r"(.)(?:-(.))?", token[1:-1].removeprefix("^"))
    return "class", token[1] == "^", tuple((unquote(a), unquote(b or a)) for a, b in members)


def parse_group(tokens, is_expression, guards):
    """Consumes tokens as far as the bracket that closes the group."""
    choices = [[]]
    for token in tokens:
        sequence = choices[-1]
        if token in ")}" or guards and token == ">":
            break
        if token == "|":
            choices.append([])
        elif token == "(":
            sequence.append(parse_group(tokens, is_expression, guards))
        elif guards and token == "<":
            sequence.append(("guard", parse_group(tokens, is_expression, guards)))
        elif token[0] == "[":
            sequence.append(parse_class(token))
        elif not is_expression and token in "*?":
            sequence.append(ANY if token == "?" else ("repeat", ANY, 0, math.inf))
        elif token[0] in "*+?{":
            counts = {"*": "0,", "+": "1,", "?": "0,1"}.get(token, token[1:-1]).split(",")
            sequence.append(("repeat", sequence.pop(), int(counts[0] or 0), float(counts[-1] or "inf")))
        else:
            sequence.append(ANY if token == "." else ("character", unquote(token)))
    return "choice", choices


def merge(costs, more):
    if not costs or not more:
        return costs or more
    return {**costs, **{at: cost for at, cost in more.items() if cost < costs.get(at, math.inf)}}


class Pattern:
    def __init__(self, typed, errors, options):
        is_expression = typed.startswith("{")
        tokens = iter(TOKEN.findall(typed[is_expression:]))
        self.tree = parse_group(tokens, is_expression, guards=errors > 0)
        self.errors = errors
        self.extra, self.missing, self.replaced = map(int, options.get("cost", "1:1:1").split(":"))
        self.plain = drop_accents if "a" in options else str
        self.exact = "c" in options or "i" not in options and has_capital(typed)
        self.cost = functools.cache(self.cost)
        self.forms = functools.cache(self.forms)
        self.in_class = functools.cache(self.in_class)

    def forms(self, text):
        if self.exact:
            return {self.plain(text)}
        return {self.plain(fold(text)), self.plain("".join(map(fold_character, text)))}

    def word_forms(self, word):
        """A capital I stays, since it goes with both i and ı."""
        if self.exact or self.plain is drop_accents:
            return self.forms(word)
        return self.forms(word) | {"".join(c if c == "I" else fold_character(c) for c in word)}

    def pairs_turkish(self, named, c):
        return not self.exact and {named, c} == {"I", "ı"}

    def is_letter(self, named, letter, c):
        return letter == (c if self.exact else c.replace("I", "i")) or self.pairs_turkish(named, c)

    def in_class(self, is_negated, ranges, c):
        if any(first == last and self.pairs_turkish(first, c) for first, last in ranges):
            if c == "ı" or not is_negated:
                return True
        c = c if self.exact else c.replace("I", "i")
        members = (chr(n) for first, last in ranges for n in range(ord(first), ord(last) + 1))
        return any(c in self.forms(member) for member in members)

    def cost(self, word):
        """The least that `word` differs by, or infinity if that is more than is allowed."""
        return min(self.skip(self.advance(self.tree, {0: 0}, form, self.errors), form, self.errors)
                   .get(len(form), math.inf) for form in self.word_forms(word))

    def skip(self, costs, word, limit):
        """Passes over extra characters."""
        for _ in range(limit):
            costs = merge(costs, {at + 1: cost + self.extra for at, cost in costs.items()
                                  if at < len(word) and cost + self.extra <= limit})
        return costs

    def step(self, accepts, costs, word, limit):
        """Matches one character of the pattern. No error may bring a cost above `limit`."""
        after = {}
        for at, cost in self.skip(costs, word, limit).items():
            moves = [(at, cost + self.missing)]
            if at < len(word):
                moves.append((at + 1, cost if accepts(word[at]) else cost + self.replaced))
            for to, total in moves:
                if total <= max(limit, cost) and total < after.get(to, math.inf):
                    after[to] = total
        return after

    def advance(self, node, costs, word, limit):
        if not costs:
            return costs
        after = {}
        match node:
            case "character", c:
                for form in self.forms(c):
                    reached = costs
                    for letter in form:
                        reached = self.step(functools.partial(self.is_letter, c, letter), reached, word, limit)
                    after = merge(after, reached)
            case "class", is_negated, ranges:
                after = self.step(lambda c: self.in_class(is_negated, ranges, c) != is_negated,
                                  costs, word, limit)
            case "guard", inner:
                after = self.advance(inner, self.skip(costs, word, limit), word, 0)
            case "choice", choices:
                for sequence in choices:
                    reached = costs
                    for item in sequence:
                        if not (reached := self.advance(item, reached, word, limit)):
                            break
                    after = merge(after, reached)
            case "repeat", inner, fewest, most:
                for _ in range(fewest):
                    costs = self.advance(inner, costs, word, limit)
                while costs and fewest <= most:
                    after = merge(after, costs)
                    costs = {at: cost for at, cost in self.advance(inner, costs, word, limit).items()
                             if cost < after.get(at, math.inf)}
                    fewest += 1
        return after
