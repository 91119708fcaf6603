"""Encodings that are declared or detected, and files that mix UTF-16 with narrow text."""

import gzip
import json
import random
import zipfile

import pytest

from harness import EXTENT, changed_files, json_rows, pack_files, run, search

RUSSIAN = "Вчера вечером мы долго гуляли по старому городу и говорили о книгах.\n"
JAPANESE = "昨日の夕方、私たちは古い町を歩きながら本について話しました。\n"
CHINESE = "昨天晚上我们在老城里走了很久，谈论了许多关于图书馆的事情。\n"
POLISH = "Wczoraj długo chodziliśmy po mieście, rozmawiając o książkach, które już przeczytała.\n"
FILLER = "nothing but plain words on this line\n"
# name: the text, its encoding, and a word that only it has
TEXTS = {
    "cp1251": (RUSSIAN * 5 + "яблоко\n", "cp1251", "яблоко"),
    "koi8": (RUSSIAN * 5 + "груша\n", "koi8-r", "груша"),
    "sjis": (JAPANESE * 5 + "表示\n", "shift_jis", "表示"),
    "gbk": (CHINESE * 5, "gbk", "图书馆"),
    "polish": (POLISH * 5, "cp1250", "książkach"),
    "french": ("Un été à la plage.\n", "cp1252", "été"),
    "late": (FILLER * 9000 + RUSSIAN * 5 + "слива\n", "cp1251", "слива"),
    "early": (RUSSIAN * 5 + FILLER * 9000 + "дуб\n", "koi8-r", "дуб"),
    "html": ('<html><head><meta charset="iso-8859-2"></head>\nżółć\n', "iso-8859-2", "żółć"),
    "python": ("# coding: cp866\nname = 'ёж'\n", "cp866", "ёж"),
    "untrue": ("# coding: koi8-r\nname = 'вишня'\n", "utf-8", "вишня"),
}
FILES = {name: text.encode(encoding) for name, (text, encoding, _) in TEXTS.items()}


def grepped(place, pattern, *flags):
    """(line number, text) of each line that grep gives."""
    rows = map(json.loads, run("grep", "--json", *flags, pattern, place).stdout.splitlines())
    return [(row["data"]["line_number"], row["data"]["lines"]["text"].rstrip("\r\n"))
            for row in rows if row["type"] in ("match", "context")]


def searched(store, query, *flags):
    return [(row["line"], row["text"].rstrip("\r")) for row in json_rows(store, query, *flags)]


def check_texts(store):
    for name, (text, _, word) in TEXTS.items():
        lines = [(n + 1, line) for n, line in enumerate(text.split("\n")) if word in line]
        assert search(store, word) == [name]
        assert searched(store, word) == lines
        assert grepped(store, word) == lines


def test_one_tree_mixes_encodings(tmp_path):
    check_texts(pack_files(tmp_path, FILES))


def test_written_files_are_read_as_packed_ones_are(tmp_path, mount):
    store = pack_files(tmp_path, {})
    served = mount(store)
    for name, data in FILES.items():
        (served / name).write_bytes(data[:-9])
        served.search("anything")
        with open(served / name, "ab") as file:
            file.write(data[-9:])
        assert served.search(TEXTS[name][2]) == [name]
    served.unmount()
    run("compact", store)
    check_texts(store)


def test_a_named_encoding_beats_a_guess_but_not_a_declaration(tmp_path):
    store = pack_files(tmp_path, {name: FILES[name] for name in ("koi8", "python")},
                       "--encoding", "CP1251")
    assert search(store, "груша") == []
    assert search(store, "груша".encode("koi8-r").decode("cp1251")) == ["koi8"]
    assert search(store, "ёж") == ["python"]


def test_equal_bytes_keep_their_own_encodings(tmp_path):
    word = "мир".encode("cp1251")
    store = pack_files(tmp_path, {name: b"# coding: %s\n%s\n" % (name.encode(), word)
                                  for name in ("cp1251", "koi8-r", "latin-1")})
    for name in "cp1251", "koi8-r", "latin-1":
        assert search(store, word.decode(name)) == [name]


def test_a_line_of_utf8_is_not_lost_to_a_guess(tmp_path):
    store = pack_files(tmp_path, {"log": FILES["cp1251"] * 9 + "настоящее время\n".encode()})
    assert search(store, "настоящее") == ["log"]


def test_without_the_detector_text_is_windows_1252(tmp_path):
    (tmp_path / "libuchardet.so.0").write_bytes(b"")
    store = pack_files(tmp_path, FILES, env={"LD_LIBRARY_PATH": str(tmp_path)})
    assert search(store, "яблоко") == []
    assert search(store, "яблоко".encode("cp1251").decode("cp1252")) == ["cp1251"]
    assert search(store, "żółć") == ["html"]


def test_a_named_encoding_names_the_members_of_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "old.zip", "w") as archive:
        archive.writestr("XXXXX.txt", "unmarked")
        archive.writestr("новый.txt", "marked")
    data = (tmp_path / "old.zip").read_bytes().replace(b"XXXXX", "отчёт".encode("cp866"))
    (tmp_path / "old.zip").write_bytes(data)
    run("pack", "-q", "--encoding", "CP866", tmp_path / "old.zip", tmp_path / "store")
    assert search(tmp_path / "store", "unmarked") == ["отчёт.txt"]
    assert search(tmp_path / "store", "marked") == ["новый.txt"]


def narrow(text):
    return text, text.encode()


def wide(text, mark="", encoding="utf-16-le"):
    return text, (mark + text).encode(encoding)


TULIP, LILY = "plain tulip line\n", "one more lily\r\n"
LONG = EXTENT // len(FILLER) + 500
MIXTURES = {
    "even": [narrow(TULIP * 20), wide(LILY)],
    "odd": [narrow(TULIP), wide(LILY * 9)],
    "marked": [narrow(TULIP * 3), wide(LILY, "\ufeff"), narrow(FILLER)],
    "big-endian": [narrow(TULIP * 3), wide(LILY, encoding="utf-16-be"), narrow(TULIP)],
    "unended": [narrow(TULIP + "a tulip, "), wide("and a lily")],
    "wide first": [wide(LILY * 3, "\ufeff"), narrow("\n" + TULIP), wide(LILY), narrow("a tulip")],
    "beyond ASCII": [narrow("тюльпан tulip\n"), wide("上海的百合 lily\r\n"), narrow("é tulip\n")],
    "alternating": [narrow(TULIP), wide(LILY)] * 40,
    "long narrow": [narrow(TULIP + FILLER * LONG), wide(LILY), narrow(TULIP)],
    "long wide": [wide(LILY + FILLER * LONG, "\ufeff"), narrow(TULIP), wide(FILLER * LONG + LILY)],
}


def check_mixture(store, parts):
    lines = list(enumerate("".join(text for text, _ in parts).splitlines(), 1))
    for word in "tulip", "lily":
        found = [(number, line) for number, line in lines if word in line]
        numbers = {number + step for number, _ in found for step in (-1, 0, 1)}
        around = [(number, line) for number, line in lines if number in numbers]
        assert grepped(store, word) == found
        assert grepped(store, word, "-C1") == around
        assert searched(store, word, "-C1") == around
        assert searched(store, "(?F)" + word[1:]) == found


@pytest.mark.parametrize("name", MIXTURES)
def test_utf16_and_narrow_text_hide_neither(tmp_path, name):
    data = b"".join(raw for _, raw in MIXTURES[name])
    store = pack_files(tmp_path, {"log": data})
    assert run("cat", store, "log").stdout == data
    check_mixture(store, MIXTURES[name])


def test_a_rotated_log_is_read_as_before(tmp_path):
    for name in "even", "marked", "wide first", "long wide":
        (tmp_path / name).mkdir()
        data = gzip.compress(b"".join(raw for _, raw in MIXTURES[name]), 1)
        check_mixture(pack_files(tmp_path / name, {"log.gz": data}), MIXTURES[name])
    check_texts(pack_files(tmp_path, {name: gzip.compress(data, 1) for name, data in FILES.items()}))


@pytest.mark.parametrize("name", ["marked", "wide first", "long narrow", "long wide"])
def test_either_may_be_appended_in_a_mount(tmp_path, mount, name):
    first, *others = MIXTURES[name]
    store = pack_files(tmp_path, {"log": first[1]})
    served = mount(store)
    for _, raw in others:
        with open(served / "log", "ab") as log:
            log.write(raw)
        assert served.search("tulip & lily") == ["log"]
    served.unmount()
    check_mixture(store, MIXTURES[name])
    run("compact", store)
    run("check", store)
    check_mixture(store, MIXTURES[name])


def test_any_mixture_reads_back(tmp_path):
    chance = random.Random(1)
    parts = [raw for mixture in MIXTURES.values() for _, raw in mixture if len(raw) < 999]
    parts += [b"\0", b"\n", b"\xff\xfe", bytes(70000), FILES["sjis"]]
    files = {str(n): b"".join(chance.choice(parts)[:chance.choice([None, None, 7, -1])]
                              for _ in range(chance.randrange(2, 12))) for n in range(100)}
    store = pack_files(tmp_path, files)
    run("check", store)
    run("extract", store, tmp_path / "out")
    assert changed_files(tmp_path / "out", files) == []
    assert (run("grep", "-anb", "-C1", "lily", store).stdout ==
            run("grep", "-anb", "-C1", "--engine", "decode", "lily", store).stdout)
    run("search", "-C1", store, "lily")
