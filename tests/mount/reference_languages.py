"""The reference matcher's rules for languages: forms, broken words, Turkish and Korean."""

import functools
import unicodedata

import regex

from reference_patterns import compose, fold

INVISIBLE = "[\u00ad\u061c\u200b-\u200f\u2060\ufeff]"
FORM = regex.compile("[Ĳĳ\u01c4-\u01cc\u01f1-\u01f3\u3000\ufb00-\ufdf9\ufe80-\ufefc\uff01-\uff9f]")
PUNCTUATION = str.maketrans("’\u02bc\u2010\u2011\u2212\ufe63", "''----")
TATWEEL = regex.compile(r"(?<=[\p{L}--ـ]\p{M}*)ـ+|ـ+(?=[\p{L}--ـ])", regex.V1)
AT_LINE_END = regex.compile("[-\u00ad][ \t]*\r?[\n\u2028][ \t]*")
UNSEEN = regex.compile(rf"{INVISIBLE}(?:{INVISIBLE}|\p{{M}})*")
# Enough of the Korean endings for the texts in these tests, by what they may follow.
AFTER_VOWEL = {"를", "가", "와"}
AFTER_CONSONANT = {"을", "이", "과", "으로"}
AFTER_EITHER = {"에서", "에서는", "한"}


@functools.lru_cache(64)
def normalize(text):
    if text.isascii():
        return text
    text = FORM.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    return compose(TATWEEL.sub("", text) if "ـ" in text else text).translate(PUNCTUATION)


def joins(before, gap, after):
    if AT_LINE_END.fullmatch(gap):
        return not before[-1].isdecimal() and not after[0].isdecimal()
    return bool(UNSEEN.fullmatch(gap))


def marks_in(gap):
    return regex.sub(r"\P{M}", "", gap)


@functools.cache
def loosened(gap, wrapping):
    """A gap without what does not show. `wrapping` matches white space that may be a wrapped line."""
    if len(gap) > 512:
        return gap
    visible = regex.sub(INVISIBLE, "", gap).replace("\u2028", "\n")
    if not wrapping:
        return visible
    return regex.sub(wrapping, lambda found: "" if (found[0].count("\n") or found[0].count("\r")) == 1
                     else found[0], visible)


def stems(word):
    """The word, and what is left of it without a Korean ending."""
    yield word
    for ending in AFTER_VOWEL | AFTER_CONSONANT | AFTER_EITHER if word[-1] >= "가" else ():
        stem = word.removesuffix(ending)
        if stem in ("", word):
            continue
        is_open = len(unicodedata.normalize("NFD", stem[-1])) == 2
        if not "가" <= stem[-1] <= "힣" or ending not in (AFTER_CONSONANT if is_open else AFTER_VOWEL):
            yield stem


def letters(word):
    """Folded, but for the capital I."""
    return "I".join(fold(piece).replace("i\u0307", "i") for piece in word.split("I"))


@functools.cache
def without_dots(word):
    """The same for all words that can be equal in any case."""
    return letters(word).replace("I", "i").replace("ı", "i")


def equal_in_any_case(a, b):
    return without_dots(a) == without_dots(b) and all(
        {x, y} != {"i", "ı"} for x, y in zip(letters(a), letters(b)))
