"""The reference matcher's stems. They come from Snowball's stemmers in Python, not from libstemmer."""

import functools

import snowballstemmer

from reference_patterns import drop_accents, fold, has_capital

# Enough of the ISO 639 codes for the queries in these tests.
CODES = {"": "english", "en": "english", "ar": "arabic", "de": "german", "el": "greek", "es": "spanish",
         "fi": "finnish", "fr": "french", "ga": "irish", "id": "indonesian", "nl": "dutch",
         "ru": "russian", "sr": "serbian", "ta": "tamil", "tr": "turkish", "yi": "yiddish"}


@functools.cache
def stem(language, folded):
    return snowballstemmer.stemmer(language).stemWord(folded)


def agree_in_case(a, b):
    """As far as the two words are alike, accents aside."""
    for x, y in zip(drop_accents(a), drop_accents(b)):
        if x != y:
            return fold(x) != fold(y)
    return True


class Stemmed:
    """A plain word matches the words with its stem, and all that `term` matches."""

    def __init__(self, typed, term, options):
        self.typed, self.term = typed, term
        self.language = CODES.get(options["stem"], options["stem"])
        self.spellings = [str, drop_accents] if "a" in options else [str]
        self.exact = "c" in options or "i" not in options and has_capital(typed)
        self.cost = functools.cache(self.cost)

    def is_related(self, word, spell):
        stems = {stem(self.language, spell(fold(each))) for each in (word, self.typed)}
        return len(stems) == 1 and (not self.exact or agree_in_case(word, self.typed))

    def cost(self, word):
        return 0 if any(self.is_related(word, spell) for spell in self.spellings) else self.term.cost(word)
