"""The rules for languages: known answers, which bind the reference matcher too, and seeded properties."""

import random
import shutil
from pathlib import Path

import pytest

import generate
import generate_patterns
import reference
from harness import EXTENT, KINDS, engines_for, pack_every_kind, pack_files, printed, run, search
from test_random_patterns import assert_folders_agree, assert_offsets_agree, prepare

# topic: ({file: text}, {query: the files that match, one letter each})
EXAMPLES = {
    "forms": (
        {"a": "ＬＩＮＵＸ ２０２４ ｶﾞｲﾄﾞ", "b": "Deﬁnition", "c": "м\u02bcяч well\u2010known \u22125",
         "d": "كتـــاب ـــ", "e": "\ufedb\ufe98\ufe8e\ufe8f", "f": "（ｗｈｙ？） ａ＿ｂ", "g": "linux whys ガイド"},
        {"linux": "ag", "LINUX 2024": "a", "ｌｉｎ*": "ag", "ガイド": "ag", "ｶﾞｲﾄﾞ": "ag", "カ": "",
         "Definition": "b", "De?inition": "b", "м'яч": "c", "м\u02bcяч": "c", "яч": "c", "well-known": "c",
         "well\u2011known": "c", "-5": "c", "كتاب": "de", "كـتاب": "de", "ـــ": "d", "why？": "f",
         "why?": "g", "（why": "f", "why＊": "", "a_b": "f", "ａ＿ｂ": "f", "[ｋ-ｍ]inux": "ag", "[ı-ĳ]": ""}),
    "accents": (
        {"a": "Łódź đường Øl", "b": "علي كتاب مدرسة أحمد", "c": "lodz sık"},
        {"(?a)lodz": "ac", "(?a)Lodz duong Ol": "a", "(?a)łódź": "ac", "lodz": "c", "(?a)sik": "c",
         "(?a)علی کتاب مدرسه احمد": "b", "علی": ""}),
    "Turkish": (
        {"a": "Işık İzmir", "b": "sik", "c": "sık ışık", "d": "SIK IŞIK", "e": "izmir işık"},
        {"ışık": "acd", "izmir": "ae", "(?i)IŞIK": "acde", "(?i)İZMİR": "ae", "sık": "cd", "sik": "bd",
         "Işık": "a", "İzmir": "a", "(?c)ışık": "c", "ışı*": "acd", "izm*": "ae", "(?i)SI*": "bcd",
         "s[ı]k": "cd", "s[ı-ž]k": "c", "ışık izmir": "a"}),
    "Korean": (
        {"a": "Python으로 회의록을 사과", "b": "회의록 회의록에서는", "c": "회의록집 pythons", "d": "사와"},
        {"python": "a", "Python": "a", "PYTHON": "", "회의록": "ab", "python 회의록": "a", "회의록을": "a",
         "회의록 회의록": "b", "{회의록}": "b", "사": "d", "(?a)python": "a", "회의": ""}),
    "wrapped lines": (
        {"a": "well-\r\n  known 东\n  京", "b": "well\n-known 东 京", "c": "well-\n\nknown 东\n\n京",
         "d": "见面，\n然后\n「好", "e": "ภาษา\u200bไทย e-\u200bmail", "f": "well-\u2028known 东\u2028京 a,\nb"},
        {"well-known": "af", "东京": "af", "东 京": "abcf", "见面，然后「好": "d", "，然": "d", "后「": "d",
         "面然": "", "ภาษาไทย": "e", "e-mail": "e", "a,b": ""}),
    "broken words": (
        {"a": "a remark-\nable fact", "b": "das Wasser\u00adkraft\u00adwerk", "c": "remarkable wasserkraftwerk",
         "d": "क्\u200dषमा می\u200cروم", "e": "in the-\n ory Ma-\nße 12-\n34", "f": "remark able; Iş-\nık"},
        {"remarkable": "ac", "able": "af", "remark": "af", "a remarkable fact": "a", "a * fact": "a",
         "remark*le": "ac", "remarkible~1": "ac", "Remarkable": "", "Wasserkraftwerk": "b",
         "(?c)wasserkraftwerk": "c", "kraft": "b", "kraftwerk": "", "Wasser\u00adkraft": "b",
         "wasser\u00adkraft\u00adwerk": "bc", "!wasserkraft\u00adwerk": "adef", "क्षमा میروم": "d",
         "می\u200cروم": "d", "(?s)theory masse": "e", "Ma?e": "e", "[^m]aße & Maße": "", "1234": "",
         "ışık": "f", "işik": "", "(?k=1)a remarkible fict": "", "(?k=2)a remarkible fict": "a"}),
}


@pytest.mark.parametrize("topic", EXAMPLES)
def test_known_answers(topic, serve):
    files, answers = EXAMPLES[topic]
    texts = {name: reference.Text(text) for name, text in files.items()}
    assert {query: "".join(reference.matching_files(texts, query)) for query in answers} == answers
    served = serve(files)
    assert {query: "".join(served.search(query)) for query in answers} == answers


def test_a_broken_word_counts_once_and_shows_both_lines(tmp_path):
    store = pack_files(tmp_path, {"f": "a remark-\nable fact\nremarkable\n"}, "--phrases")
    assert printed(store, "a remarkable") == "f:1:a remark-\nf:2:able fact\n"
    counts = {"remarkable": 2, "*able": 2, "remark*": 2, "*": 5, "remarkable fact": 1, "a remarkable": 1}
    assert {query: int(printed(store, query, "-c")) for query in counts} == counts


def test_a_broken_word_is_in_the_vocabulary(tmp_path):
    store = pack_files(tmp_path, {"f": "remark-\nable"})
    complaint = run("search", store, "remarkable zebra", status=1).stderr.decode()
    assert "zebra" in complaint and "remarkable" not in complaint


def test_exact_search_sees_forms_as_they_are_written(tmp_path):
    words = ["ＬＩＮＵＸ", "Deﬁnition", "м\u02bcяч", "ｶﾞｲﾄﾞ", "كتـــاب", "ａ＿ｂ", "x，\u3000y", "a\u2010b"]
    store = pack_files(tmp_path, {f"f{n}": f"<{word}>" for n, word in enumerate(words)} | {"plain": "LINUX"})
    for n, word in enumerate(words):
        for part in word, word[1:], word[:-1], f"<{word}>":
            assert search(store, "(?F)" + part) == [f"f{n}"], part


def test_a_store_of_format_1_keeps_its_word_rule(tmp_path, mount):
    store = shutil.copytree(Path(__file__).parents[1] / "stores/format-1/blocks", tmp_path / "store")
    served = mount(store)
    (served / "open/added").write_text("ＺＥＢＵ м\u02bcяч ｶﾞｲ quag\u2010ga Işıkq")
    found = ["ｚｅｂｕ", "м\u02bcяч", "ｶﾞｲ", "quag\u2010ga", "ışıkq", "(?F)м\u02bcя", "(?F)ＥＢ"]
    for query in found + ["zebu", "м'яч", "quag-ga"]:
        assert served.search(query) == (["open/added"] if query in found else []), query


def test_turkish_and_korean_words_on_other_pages(tmp_path):
    """Thousands of keys lie between a word and its other spellings."""
    filler = [f"{start}{n}" for start in ("i", "iz", "izmi", "izmir", "isik", "ı") for n in range(1500)]
    store = pack_files(tmp_path, {"filler": " ".join(filler), "a": "İzmİr", "b": "izmir에서", "c": "IsIk",
                                  "d": "ısık"})
    answers = {"izmir": ["a", "b"], "izmi[r]": ["a"], "ısık": ["c", "d"], "(?i)ISIK": ["c", "d"], "isik": ["c"]}
    assert {query: search(store, query) for query in answers} == answers


WORDS = ["a", "b", "ab", "Ab", "ba", "aba", "the", "in", "s", "ß", "é", "I", "ı", "i", "İ", "kı", "Kİ", "1",
         "ａｂ", "ﬁ", "fi", "ł", "책", "책을", "차", "차를", "차을", "ab에서", "东", "京", "ｶﾞ", "ガ"]
GAPS = [" "] * 8 + ["-\n", "-\n", "\u2010\r\n  ", "\u00ad", "\u00ad", "\u200c", "\u200b", "\n", "\n", " \n\t",
                    "-", "\n\n", "，", "，\n", "\n（", ", ", "-\u200b", "\u02bc", "\u2028"]


def reflowed(rng, text):
    """The text as a reader might type it, with many of its broken words and lines put together."""
    pieces = [text.gaps[0]]
    for word, gap in zip(text.words, text.gaps[1:]):
        mended = "" if reference.joins("a", gap, "a") else "".join(gap.split()) if gap != " " else gap
        pieces += word, mended if rng.random() < 0.8 else gap
    return reference.Text("".join(pieces))


def random_queries(rng, texts, count):
    sources = [reflowed(rng, text) for text in texts if text.words]
    queries = [generate.query(rng, rng.choice(sources)) for _ in range(count)]
    return [query for query in queries + [generate_patterns.query(rng, sources) for _ in range(count)]
            if "/" not in query and not query.startswith(".") and len(query.encode()) < 255]


def random_corpus(folder, seed, query_count):
    rng = random.Random(seed)
    files = {f"f{n}": (generate.text(rng, rng.sample(WORDS, 12), 40, GAPS).encode(), "utf-8") for n in range(8)}
    return prepare(folder, files, lambda texts: random_queries(rng, texts, query_count), pack=pack_every_kind)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    return random_corpus(tmp_path_factory.mktemp("corpus"), 1, 80)


@pytest.mark.parametrize("kind", KINDS)
def test_every_engine_agrees_with_the_reference(corpus, mount, kind):
    """The engines of one kind of store share the queries out."""
    engines = engines_for(kind)
    for n, engine in enumerate(engines):
        answers = dict(list(corpus.answers.items())[n::len(engines)])
        assert_folders_agree(mount(corpus.store[kind], "ro", f"engine={engine}"), answers)


def test_offsets_agree_with_the_reference(corpus):
    in_blocks = type(corpus)(**{**vars(corpus), "store": next(iter(corpus.store.values()))})
    for query in [query for query, answer in corpus.answers.items() if answer.files][::4]:
        assert_offsets_agree(in_blocks, query)


def test_phrases_with_broken_words_cross_extents(tmp_path):
    """Every third word is broken, so each cut falls inside a match, before or after its joint."""
    first, second, third = (letter * 60 for letter in "xyz")
    count = 3 * EXTENT // 180
    text = f"{first}\n{second}\n{third[:30]}\u00ad{third[30:]}\n" * count
    for store in pack_every_kind(tmp_path, {"f": text}).values():
        assert int(printed(store, f"{first} {second} {third}", "-c")) == count
        assert int(printed(store, f"{second} z*z {first} * {third}", "-c")) == count - 1
