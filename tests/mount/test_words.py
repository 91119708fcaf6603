"""Queries with known answers. They bind the reference matcher as well as the product."""

import subprocess

import pytest

import reference
from harness import ENGINES, EXTENT, changed_files, json_rows, pack_files, search

# topic: ({file: text}, {query: the files that match, one letter each})
EXAMPLES = {
    "case": (
        {"a": "the Mill pond", "b": "MILL RACE", "c": "sawmill mills mill2", "d": "mill"},
        {"mill": "abd", "Mill": "a", "MILL": "b", "mILL": "", "Mill pond": "a", "mill Pond": "",
         "MILL race": "b", "mil": "", "mill2": "c", "2": ""}),
    "underscores": (
        {"a": "read_lock", "b": "_lock_", "c": "__init__ a__b", "d": "read lock"},
        {"lock": "bd", "read_lock": "a", "read": "d", "_lock_": "b", "init": "c", "a__b": "c",
         "a_b": "", "__init": "c", "read lock": "d", "_": "bc"}),
    "phrases": (
        {"a": "to be, or\r\n\tnot to be", "b": "to to to be", "c": "or not", "d": "to go"},
        {"be or not": "a", "to to be": "b", "to to to to": "", "or   not": "ac", "not to": "a",
         "be to": "", "to be or not to be": "a", "to be or not to be or": ""}),
    "punctuation": (
        {"a": "it's g++, e-mail", "b": "it’s g+ e - mail", "c": "it 's #if x->y", "d": "# if g ++",
         "e": "e--mail; x - > y", "f": "=>"},
        {"it's": "ab", "it’s": "ab", "it s": "abc", "it 's": "abc", "g++": "a", "g+": "ab",
         "g ++": "ad", "e-mail": "a", "e - mail": "abe", "e- mail": "ae", "#if": "c", "# if": "cd",
         "->": "c", "- >": "ce", "x->y": "c", "=>": "f", "g++, e": "a", "g, e": "", "mail;": "e"}),
    "unspaced scripts": (
        {"a": "我们用linux写程序", "b": "程 序", "c": "コーヒーが好き", "d": "สวัสดีครับ", "e": "程\n序",
         "f": "ສະບາຍດີ ភាសាខ្មែរ မြန်မာ", "g": "한국어 사전"},
        {"程序": "ae", "程 序": "abe", "序": "abe", "linux": "a", "用linux写": "a", "ヒー": "c",
         "か": "", "か\u3099": "c", "ครับ": "d", "ด": "", "ບາຍ": "f", "ភា": "f", "မြ": "f",
         "한국": "", "한국어": "g"}),
    "folding": (
        {"a": "na\u00efve", "b": "nai\u0308ve", "c": "naive", "d": "NA\u00cfVE", "e": "Maße ΟΔΟΣ",
         "f": "ﬁn Київ", "g": "किताब x² Ⅻ ٤٢"},
        {"na\u00efve": "abd", "nai\u0308ve": "abd", "naive": "c", "NAI\u0308VE": "d", "nai": "",
         "masse": "e", "maße": "e", "Masse": "", "οδος": "e", "οδοσ": "e", "fin": "f", "київ": "f",
         "किताब": "g", "क": "", "x": "g", "ⅻ": "g", "٤٢": "g"}),
    "long words": (
        {"a": f"on {'k' * 255} off", "b": f"on {'k' * 256} off", "c": "k" * 255 + "tail",
         "d": "e\u0301" * 127, "e": "\u00e9" * 128, "f": "k" * 3 * EXTENT + " off"},
        {"k" * 255: "a", "k": "", "tail": "", "on off": "", "on": "ab", "off": "abf",
         "\u00e9" * 127: "d", "\u00e9": "", f"on {'k' * 255} off": "a"}),
    "long gaps": (
        {"a": "up" + " " * 3 * EXTENT + "down", "b": "up," + "\n" * 3 * EXTENT + "#down",
         "c": "up" + "-" * EXTENT + "=>" + "-" * EXTENT + "down", "d": "up" + "-" * 300 + "down"},
        {"up down": "abcd", "up, down": "b", "up #down": "b", "up => down": "c", "=>": "c",
         "up,#down": "", "up" + "-" * 300 + "down": "d", "up" + "-" * 299 + "down": "",
         "up, # #down": ""}),
    "stray NULs": (
        {"a": "one line\n" * 20 + "\0 after", "b": "before\0after and more words\n"},
        {"after": "ab", "line after": "a", "before after": "b"}),
}


@pytest.mark.parametrize("topic", EXAMPLES)
def test_reference_matcher(topic):
    files, answers = EXAMPLES[topic]
    texts = {name: reference.Text(text) for name, text in files.items()}
    assert {query: "".join(reference.matching_files(texts, query)) for query in answers} == answers


@pytest.mark.parametrize("topic", EXAMPLES)
def test_every_engine(topic, tmp_path, mount):
    files, answers = EXAMPLES[topic]
    store = pack_files(tmp_path, files)
    for engine in ENGINES:
        served = mount(store, "ro", f"engine={engine}")
        assert {query: "".join(served.search(query)) for query in answers} == answers, engine


def test_encodings_are_recognised(serve):
    text = "Zoë’s café is “open” today\r\n"
    files = {encoding + mark: (bom + text).encode(encoding)
             for encoding in ("utf-8", "utf-16-le", "utf-16-be")
             for mark, bom in (("", ""), ("-bom", "\ufeff"))}
    files["cp1252"] = text.encode("cp1252")
    files["mixed"] = text[:6].encode() + text[6:].encode("cp1252")
    mount = serve({**files, "plain": "Zoe's cafe is open today"})
    for query in "zoë's café", "Zoë", "“open”", "cafe\u0301 is open":
        assert mount.search(query) == sorted(files), query
    assert changed_files(mount.root, files) == []


@pytest.mark.parametrize("text, query", [
    ("Съешь ещё этих мягких булок\n", "этих мягких"),
    ("今天下午图书馆不开门。\n明天再来。\n", "图书馆"),
    ("the 𐐀𐐨 and 𠮷 are astral\n", "𐐨𐐨 and 𠮷"),
], ids=["cyrillic", "han", "astral"])
def test_utf_16_without_a_mark(serve, text, query):
    mount = serve({order: text.encode(f"utf-16-{order}") for order in ("be", "le")})
    assert mount.search(query) == ["be", "le"]


@pytest.mark.parametrize("encoding, text, query", [
    ("koi8-r", "Тихий Дон течёт", "дон течёт"),
    ("iso-8859-2", "Żółta łódź płynie", "łódź"),
    ("shift_jis", "ソフトの表示を直す", "表示"),
    ("gbk", "今天图书馆关门", "图书馆"),
    ("euc-kr", "한국어 사전 검색", "사전"),
])
def test_named_encoding_applies_to_files_that_are_not_unicode(serve, encoding, text, query):
    files = {"legacy": text.encode(encoding), "utf-16": text.encode("utf-16"), "utf-8": text}
    mount = serve(files, flags=["--encoding", encoding])
    assert mount.search(query) == sorted(files)
    assert changed_files(mount.root, files) == []


@pytest.mark.parametrize("encoding, text, found, absent", [
    ("BIG5-HKSCS", "中文 \u00ca\u0304ta", "\u00ca\u0304ta", "\u00cata"),
    ("SHIFT_JISX0213", "日本 か\u309aき", "か\u309aき", "かき"),
    ("EUC-JISX0213", "日本 \u0254\u0301n", "\u0254\u0301n", "\u0254n"),
    ("TSCII", "ஸ்ரீ கொடு தமிழ்", "கொடு தமிழ்", "ஸ"),
    ("CP1255", "עולם \ufb2cלום", "\ufb2cלום", "שלום"),
    ("CP1258", "tiếng Việt Hà Nội ngã", "việt hà nội ngã", "nga"),
])
def test_characters_of_several_code_points_or_bytes(tmp_path, encoding, text, found, absent):
    raw = subprocess.check_output(["iconv", "-f", "UTF-8", "-t", encoding], input=text.encode())
    store = pack_files(tmp_path, {"f": raw}, "--encoding", encoding)
    assert [row["text"] for row in json_rows(store, found)] == [text]
    assert search(store, absent) == []


def test_binary_files_are_served_but_not_searched(serve):
    files = {"binary": bytes(range(256)) * 4 + b" needle " + bytes(range(256)), "text": "needle"}
    mount = serve(files)
    assert mount.search("needle") == ["text"]
    assert changed_files(mount.root, files) == []
