"""The reference matcher's operators: groups, and the options line, near and any.

A query is a tree of ("or", nodes), ("and", nodes), ("not", node) and ("phrase", number). It is
judged in a unit, which is a file or a line, and is given as a list of matches for each phrase.
"""

import bisect
import collections
import itertools

import regex

import reference
from reference_patterns import fold

OPTION = r"(?:\\.|\{[^{}]*\}|\([^()]*\)|[^,()])+"
OPTIONS = regex.compile(rf"(?:\(\?(?:({OPTION}),?)+\))?(.*)", regex.DOTALL)
GROUPED = regex.compile(r"(?:(!?\() +)*(.*?)(?: +(\)))*", regex.DOTALL)


def tokens_of(typed, has_groups):
    """Operators and parentheses, with each phrase in a list so that it cannot be taken for one."""
    for n, piece in enumerate(regex.split(" ([&|]) ", reference.resolve_quoting(typed))):
        if n % 2:
            yield piece
        elif has_groups:
            parts = GROUPED.fullmatch(piece.strip(" "))
            yield from [*parts.captures(1), [parts[2]], *parts.captures(3)]
        else:
            yield [piece]


def ways(node, unit, wanted=True):
    """Each way to make the node true, or false, as the phrases that it takes a match of."""
    kind, inner = node
    if kind == "phrase":
        return [[inner] * wanted] if bool(unit[inner]) == wanted else []
    if kind == "not":
        return ways(inner, unit, not wanted)
    of_each = [ways(each, unit, wanted) for each in inner]
    if (kind == "or") == wanted:
        return sum(of_each, [])
    return [sum(parts, []) for parts in itertools.product(*of_each)]


def other_words(choice):
    stretch = max(each.before + len(each.words) for each in choice) - min(each.before for each in choice)
    return stretch - sum(len(each.words) for each in choice)


def near_ones(lists, limit):
    """Yields (n, match) for each match of lists[n] that is near one match of each other list."""
    reach = limit + sum(max(len(each.words) for each in matches) for matches in lists)
    places = [[each.before for each in matches] for matches in lists]
    for n, matches in enumerate(lists):
        for match in matches:
            around = [others[bisect.bisect_left(at, match.before - reach):bisect.bisect_right(at, match.before + reach)]
                      for others, at in zip(lists, places)]
            around[n] = [match]
            if any(other_words(choice) <= limit for choice in itertools.product(*around)):
                yield n, match


class Query:
    """A well-formed query, with any of the options."""

    def __init__(self, typed):
        parts = OPTIONS.fullmatch(typed)
        self.listed = [option.partition("=")[::2] for option in parts.captures(1)]
        self.options, rest = dict(self.listed), parts[2]
        self.skipped = reference.STOP_WORDS if "s" in self.options else ()
        self.is_exact = "F" in self.options or "E" in self.options
        self.phrases = []
        if self.is_exact:
            self.phrases = [regex.compile(regex.escape(rest) if "F" in self.options else rest,
                                          regex.IGNORECASE if "i" in self.options else 0)]
            self.tree = "phrase", 0
        elif "any" in self.options:
            self.options.setdefault("c" if "c" in self.options else "i", "")
            words, _ = reference.split(regex.sub(r"\\x([0-9a-f]{2})", lambda code: chr(int(code[1], 16)), rest))
            self.tree = "or", [self.phrase(word) for word in words if fold(word) not in self.skipped]
        else:
            self.tree = self.group(tokens_of(rest, "g" in self.options))

    def phrase(self, typed):
        self.phrases.append(reference.Operand(typed, self.options, self.skipped))
        node = "phrase", len(self.phrases) - 1
        return ("not", node) if self.phrases[-1].is_negated else node

    def group(self, tokens):
        """Consumes tokens as far as the parenthesis that closes the group."""
        clauses = [[]]
        for token in tokens:
            match token:
                case ")":
                    break
                case "|":
                    clauses.append([])
                case "(":
                    clauses[-1].append(self.group(tokens))
                case "!(":
                    clauses[-1].append(("not", self.group(tokens)))
                case [typed]:
                    clauses[-1].append(self.phrase(typed))
        return "or", [("and", clause) for clause in clauses]

    def find(self, document):
        """The matches of each phrase, whether they count or not."""
        if self.is_exact:
            return [list(document.find_exactly(self.phrases[0]))]
        return [list(document.find_words(phrase, self.skipped)) for phrase in self.phrases]

    def judge(self, unit):
        """Whether the query is true, and the pairs of a phrase and a match that count."""
        is_true, counted = False, {}
        for way in ways(self.tree, unit):
            if "near" in self.options:
                kept = [(way[n], match) for n, match in near_ones([unit[n] for n in way], int(self.options["near"]))]
            else:
                kept = [(n, match) for n in way for match in unit[n]]
            is_true |= bool(kept) or not way
            counted |= {(n, match.start): (n, match) for n, match in kept}
        return is_true, list(counted.values())


class Verdict:
    """What a query makes of one document."""

    def __init__(self, query, document):
        self.found = query.find(document)
        if "line" in query.options:
            units = collections.defaultdict(lambda: [[] for _ in self.found])
            for n, matches in enumerate(self.found):
                for match in matches:
                    if "\n" not in document.text[match.start:match.end]:
                        units[match.lines[0]][n].append(match)
            bare = query.judge(units.default_factory())
            judged = {number: query.judge(units[number]) if number in units else bare
                      for number in range(1, len(document.lines) + 1)}
            self.lines = [number for number, (is_true, _) in judged.items() if is_true]
            self.is_true = bool(self.lines)
            self.counted = [pair for _, counted in judged.values() for pair in counted]
        else:
            self.is_true, self.counted = query.judge(self.found)
            self.lines = None
        # Of those that start together, only the longest is shown.
        ordered = sorted((match for _, match in self.counted), key=lambda match: match[:2])
        self.matches = list({match.start: match for match in ordered}.values())
        if self.lines is None:
            self.lines = sorted({number for match in self.matches for number in match.lines})
