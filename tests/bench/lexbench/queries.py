"""Draws queries from a corpus, by rule and with a fixed seed."""

import json
import random
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

from .context import SEED, Context
from .corpus import Corpus
from .process import BenchError, progress

FEWEST_FILES = 5
MOST_FILES_IF_UNCOMMON = 50
FILES_IF_FAMILIAR = range(15, 151)
LETTERS_IF_LONG = range(6, 13)
COMMON_WORDS = 200
PHRASES_SIFTED = 10_000
HEAD_BYTES = 1 << 20
ABOUT_A_THOUSAND = range(900, 1101)
LINES_IF_UNCOMMON = range(5, 51)
SHARE_OF_LINES_IF_COMMON = 0.05
ENGLISH, ENGLISH_WORDS = "wamerican", Path("/usr/share/dict/american-english")  # package and file

# Lowers ASCII letters, and blanks every byte that cannot be part of a word.
_FOLD = bytes(
    byte if byte >= 0x80 or chr(byte).isalnum() or chr(byte) == "_" else ord(" ")
    for byte in bytes(range(256)).lower()
)
_PHRASE = re.compile(rb"(?<= )[a-z]{1,40}(?: [a-z]{1,40}){1,2}(?= )")


def uncommon_words(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Words of ASCII letters that 5 to 50 files hold in any case, typed in lower case."""
    spread = files_per_word(context, corpus)
    words = [word for word, files in spread.items() if files <= MOST_FILES_IF_UNCOMMON]
    return _draw(words, count)


def familiar_words(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Words of ASCII letters that 15 to 150 files hold."""
    spread = files_per_word(context, corpus)
    return _draw([word for word, files in spread.items() if files in FILES_IF_FAMILIAR], count)


def long_words(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Uncommon words of 6 to 12 letters."""
    spread = files_per_word(context, corpus)
    words = [word for word, files in spread.items() if files <= MOST_FILES_IF_UNCOMMON]
    return _draw([word for word in words if len(word) in LETTERS_IF_LONG], count)


def ordinary_words(context: Context, corpus: Corpus, count: int) -> list[str]:
    """English words that over 50 files hold, but for the 200 words that most files hold."""
    spread = files_per_word(context, corpus)
    english = _english_words() - _common_words(context, corpus)
    return _draw([word for word in english if spread.get(word, 0) > MOST_FILES_IF_UNCOMMON], count)


def words_that_share_lines(corpus: Corpus, count: int) -> list[tuple[str, str]]:
    """Pairs of English words, of which the second is on some of the first's lines, but not all.

    The first is on 5 to 50 lines. The second is on a twentieth of all lines or more, and in no
    file's name, which a grep would print and the next one match.
    """
    places, lines = _lines_with(corpus, _english_words())
    in_names = " ".join(corpus.files).encode().translate(_FOLD).decode().split()
    common = {word: set(numbers) for word, numbers in sorted(places.items())
              if len(numbers) >= lines * SHARE_OF_LINES_IF_COMMON and word not in in_names}
    uncommon = [word for word, numbers in places.items() if len(numbers) in LINES_IF_UNCOMMON]
    generator = random.Random(SEED)
    pairs: list[tuple[str, str]] = []
    for first in _draw(uncommon, len(uncommon)):
        seconds = [word for word, numbers in common.items()
                   if 0 < len(numbers.intersection(places[first])) < len(places[first])]
        if seconds:
            pairs.append((first, generator.choice(seconds)))
        if len(pairs) == count:
            return pairs
    raise BenchError(f"the corpus yields {len(pairs)} queries, not {count}")


def words_on_a_thousand_lines(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Words that 5 or more files hold, on 900 to 1,100 lines in all."""
    spread = lines_per_word(context, corpus)
    return _draw([word for word, lines in spread.items() if lines in ABOUT_A_THOUSAND], count)


def mixed(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Distinct queries: up to half are words that 5 or more files hold, the rest are phrases."""
    known = list(files_per_word(context, corpus))
    words = _draw(known, min(count // 2, len(known)))
    return _draw(words + phrases(corpus, count - len(words)), count)


def common_phrases(context: Context, corpus: Corpus, count: int) -> list[str]:
    """Runs of three words from the text, each among the 200 that most files hold."""
    common = _common_words(context, corpus)
    runs = [phrase.split() for phrase in phrases(corpus, PHRASES_SIFTED)]
    return _draw([" ".join(run) for run in runs if len(run) == 3 and common.issuperset(run)], count)


def common_runs(context: Context, corpus: Corpus, lengths: range, each: int) -> list[str]:
    """So many runs of each length from the text, of the 200 words that most files hold."""
    common = {word.encode() for word in _common_words(context, corpus)}
    found: dict[int, set[str]] = {length: set() for length in lengths}
    for path in corpus.files:
        with open(corpus.root / path, "rb") as file:
            head = file.read(HEAD_BYTES)
        run: list[bytes] = []
        for word in [] if b"\0" in head else head.split(b" "):
            if word in common:
                run.append(word)
            elif run:
                if len(run) in found:
                    found[len(run)].add(b" ".join(run).decode())
                run = []
    return [phrase for runs in found.values() for phrase in _draw(list(runs), each)]


def words_by_band(context: Context, corpus: Corpus, bands: Iterable[tuple[float, float]],
                  each: int) -> list[list[str]]:
    """For each band, words of ASCII letters that occur so often, in any case."""
    times = _cached(context, corpus, "occurrences", lambda: _count_occurrences(corpus))
    return [_draw([word for word in times if fewest <= times[word] <= most], each)
            for fewest, most in bands]


def phrases(corpus: Corpus, count: int) -> list[str]:
    """Distinct runs of two or three lower-case words, at most ten from each file drawn."""
    generator = random.Random(SEED)
    found: set[bytes] = set()
    for path in generator.sample(list(corpus.files), len(corpus.files)):
        if len(found) >= count:
            break
        runs = _PHRASE.findall((corpus.root / path).read_bytes())
        found.update(generator.sample(runs, min(10, len(runs))))
    return _draw([phrase.decode() for phrase in found], count)


def files_per_word(context: Context, corpus: Corpus) -> dict[str, int]:
    """How many files hold each word of ASCII letters, for the words in 5 or more."""
    return _cached(context, corpus, "words", lambda: _count_files_per_word(corpus))


def lines_per_word(context: Context, corpus: Corpus) -> dict[str, int]:
    known = files_per_word(context, corpus)
    return _cached(context, corpus, "lines", lambda: _count_lines_per_word(corpus, known))


def _common_words(context: Context, corpus: Corpus) -> set[str]:
    spread = Counter(dict(sorted(files_per_word(context, corpus).items())))
    return {word for word, _ in spread.most_common(COMMON_WORDS)}


def _english_words() -> set[str]:
    """Those of three letters or more that the word list spells in lower-case ASCII."""
    return set(re.findall(r"(?m)^[a-z]{3,}$", ENGLISH_WORDS.read_text("utf-8")))


def _lines_with(corpus: Corpus, words: Iterable[str]) -> tuple[dict[str, list[int]], int]:
    """The lines that hold each word, numbered through all files, and the number of lines."""
    wanted = {word.encode() for word in words}
    places: defaultdict[bytes, list[int]] = defaultdict(list)
    number = 0
    for path in corpus.files:
        with open(corpus.root / path, "rb") as file:
            for number, line in enumerate(file, number + 1):
                for word in wanted.intersection(line.translate(_FOLD).split()):
                    places[word].append(number)
    return {word.decode(): numbers for word, numbers in places.items()}, number


def _cached(
    context: Context, corpus: Corpus, what: str, count: Callable[[], dict[str, int]]
) -> dict[str, int]:
    cached = context.cache / f"{corpus.key}.{what}.json"
    if not cached.exists():
        progress(f"counting the {what} of {corpus.name}, once")
        unfinished = context.new_folder() / what
        unfinished.write_text(json.dumps(count()))
        unfinished.replace(cached)
    spread: dict[str, int] = json.loads(cached.read_text())
    return spread


def _count_files_per_word(corpus: Corpus) -> dict[str, int]:
    spread: Counter[bytes] = Counter()
    for path in corpus.files:
        text = (corpus.root / path).read_bytes()
        if b"\0" not in text:
            spread.update(filter(bytes.isalpha, set(text.translate(_FOLD).split())))
    return {
        word.decode(): files
        for word, files in spread.items()
        if files >= FEWEST_FILES and len(word) <= 255
    }


def _count_occurrences(corpus: Corpus) -> dict[str, int]:
    times: Counter[bytes] = Counter()
    for path in corpus.files:
        text = (corpus.root / path).read_bytes()
        if b"\0" not in text:
            times.update(text.translate(_FOLD).split())
    return {word.decode(): times[word] for word in times if word.isalpha() and len(word) <= 255}


def _count_lines_per_word(corpus: Corpus, words: Iterable[str]) -> dict[str, int]:
    wanted = {word.encode() for word in words}
    spread: Counter[bytes] = Counter()
    for path in corpus.files:
        text = (corpus.root / path).read_bytes()
        if b"\0" not in text:
            lines = (line.translate(_FOLD).split() for line in text.split(b"\n"))
            spread.update(chain.from_iterable(map(wanted.intersection, lines)))
    return {word.decode(): lines for word, lines in spread.items()}


def _draw(candidates: list[str], count: int) -> list[str]:
    if len(candidates) < count:
        raise BenchError(f"the corpus yields {len(candidates)} queries, not {count}")
    # A prefix of one shuffle, so that fewer rounds ask a subset of the same queries.
    shuffled = sorted(candidates)
    random.Random(SEED).shuffle(shuffled)
    return shuffled[:count]
