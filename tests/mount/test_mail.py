"""Mail: single messages and mboxes, as word search and `lexfs cat --text` see them."""

import base64
import binascii
import email.header
import email.message
import glob
import gzip
import io
import random
import subprocess
import zipfile

import pytest

from harness import KIB, as_bytes, json_rows, pack_files, printed, run, search, store_size

FROM_LINE = b"From ann@example.org Mon Jan  2 15:04:05 2006\n"
HEAD = b"From: ann@example.org\nTo: bob@example.org\nDate: Mon, 2 Jan 2006 15:04:05 +0000\n"


def part(body, kind="text/plain", coding=None, name=None):
    fields = [f"Content-Type: {kind}"]
    fields += [f"Content-Transfer-Encoding: {coding}"] if coding else []
    fields += [f'Content-Disposition: attachment; filename="{name}"'] if name else []
    return "\n".join([*fields, "", ""]).encode() + as_bytes(body)


def in_base64(body, kind="text/plain", name=None):
    return part(base64.encodebytes(as_bytes(body)), kind, "base64", name)


def multipart(*parts, boundary="cut", end="--\nthe epilogue\n"):
    line = f"\n--{boundary}".encode()
    body = b"the preamble" + b"".join(line + b"\n" + each for each in parts)
    return part(body + (line + end.encode() if end else b""),
                f'multipart/mixed; boundary="{boundary}"')


def message(content, subject="Hello"):
    return HEAD + b"Subject: " + as_bytes(subject) + b"\n" + content


def zipped(name, text):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        writer.writestr(name, text)
    return archive.getvalue()


def text_of(store, path):
    return run("cat", "--text", store, path).stdout


QUOTED = "quoted-printable"

CODED = message(in_base64("veiled orchid"))
PLIST = b'<?xml version="1.0"?>\n<plist><key>flags</key></plist>\n'

# name: the file, and phrases that it must be found by
FOUND = {
    "quoted": (message(part("the caf=E9 in=  \nvoice =3D late, a=b\n",
                            "text/plain; charset=iso-8859-1", QUOTED)),
               ["the café invoice = late", "a=b", "ann@example.org", "quoted-printable"]),
    "crlf": (message(part("hidden in=\nvoice\n", coding=QUOTED),
                     "=?utf-8?q?Gr=C3=BC?=\n =?utf-8?q?=C3=9Fe?=").replace(b"\n", b"\r\n"),
             ["hidden invoice", "Grüße"]),
    "koi8": (message(in_base64("счёт опоздал".encode("koi8-r"), "text/plain; charset=KOI8-R"),
                     "срочно".encode("koi8-r")), ["счёт опоздал", "срочно"]),
    "jis": (message(part("請求書です\n".encode("iso-2022-jp"), "text/plain; charset=ISO-2022-JP"),
                    "会議".encode("iso-2022-jp")), ["請求書", "会議"]),
    "utf7": (message(part("na+AO8-ve plan\n", "text/plain; charset=utf-7")), ["naïve plan"]),
    "html": (message(part("<p class=3Dlead>a <b>r</b>ed&nbsp;ro=\nse</p>\n", "text/html", QUOTED)),
             ["a red rose", "class lead"]),
    "flowed": (message(part("> a long inv \n> oice  \n> came\nfresh \n> start\n",
                            "text/plain; format=flowed; delsp=yes")),
               ["long invoice came", "fresh start"]),
    "from-quoted": (FROM_LINE + message(part("a letter\n>From home, =\n>From afar\n",
                                             coding=QUOTED)),
                    ["letter from home", "home,\\ From afar"]),
    "attachments": (message(multipart(
        in_base64(zipped("inner.txt", "zipped tulip"), "application/zip", "a.zip"),
        in_base64(gzip.compress(b"gzipped lily"), "application/octet-stream"),
        in_base64(bytes(range(256)) * 4, "image/png", "dot.png"),
        part(b"begin 644 u.txt\n" + binascii.b2a_uu(b"uuencoded iris") + b"`\nend\n",
             coding="x-uuencode"),
        part(message(multipart(in_base64("named aster"), boundary="cut2")), "message/rfc822",
             name="fwd.eml"),
        part(message(in_base64("inline poppy"), "=?utf-8?b?w5xiZXI=?="), "message/rfc822"))),
        ["zipped tulip", "gzipped lily", "uuencoded iris", "named aster", "inline poppy", "Über",
         "the preamble", "the epilogue", "dot.png"]),
    "file-name": (message(b"Content-Disposition: attachment;\n filename*0*=utf-8''%C3%9Cberwei;\n"
                          b" filename*1=sung.txt; size=4\n\nbody\n"),
                  ["Überweisung.txt", "size=4"]),
    "patch": (b"From " + b"0" * 40 + b" Mon Sep 17 00:00:00 2001\n"
              b"From: =?UTF-8?q?Zo=C3=AB?= <z@x>\nSubject: [PATCH] Mend\n\n---\n", ["Zoë"]),
    "mbox.gz": (gzip.compress(FROM_LINE + message(in_base64("first crocus")) + FROM_LINE
                              + message(in_base64("second crocus"))),
                ["first crocus", "second crocus"]),
    "no-last-boundary": (message(multipart(in_base64("one daisy"), in_base64("two daisy"), end="")),
                         ["one daisy", "two daisy"]),
    "wrong-boundary": (message(part("--other\n\nlost fern\n", "multipart/mixed; boundary=cut"),
                               "=?utf-8?q?f=C3=A9e?="), ["lost fern", "fée"]),
    "footer": (message(in_base64("coded moss") + b"-- \nList footer\nThanks\n"),
               ["coded moss List footer Thanks"]),
    "damaged": (message(part(base64.b64encode(b"a damaged line of code").replace(b"W", b"W!", 1),
                             coding="base64")), ["a damaged line of code"]),
    "zero": (message(part("a stray=00 ze=\nro\n", coding=QUOTED)), ["a stray zero"]),
    "unknown-charset": (message(part("cr=E8me fra=\niche\n", "text/plain; charset=nonesuch",
                                     QUOTED),
                                "=?nonesuch?q?odd_on?= =?nonesuch?q?e?="),
                        ["crème fraiche", "odd one"]),
    "short": (b"From: a@b\nSubject: on\n =?utf-8?q?Gr=C3=B6=C3=9Fe?=\n\nhi\n", ["Größe"]),
    "marked": (b"\xef\xbb\xbf" + CODED, ["veiled orchid"]),
    "blank-lines": (b"\r\n \n" + CODED, ["veiled orchid"]),
    "marked-box": (b"\xef\xbb\xbf" + FROM_LINE + CODED, ["veiled orchid"]),
    "blank-box": (b"\n" + FROM_LINE + CODED, ["veiled orchid"]),
    "emlx": (b"%-10d\n" % len(CODED) + CODED + PLIST, ["veiled orchid", "key flags"]),
    "emlx-wrong-length": (b"20\n" + CODED + PLIST, ["veiled orchid", "key flags"]),
}

HEADS = {
    "mail": HEAD,
    "http": b"HTTP/1.1 200 OK\nDate: today\nMIME-Version: 1.0\n",
    "control": b"Package: rose\nDate: today\nMaintainer: Ann <ann@example.org>\n",
    "yaml": b"from: ann@example.org\nto: bob@example.org\nsubject: hello\n",
    "pep": b"PEP: 8\nTitle: Style\nAuthor: Ann <ann@example.org>\nContent-Type: text/x-rst\n",
    "spaced-yaml": b"\n\nsubject: =?utf-8?q?hello?=\nfrom: ann@example.org\n",
    "counted": b"12 lines\n" + HEAD,
    "query": b"Date: today\nFrom: /find?a=?b?c\n",
    "prose": b"From the start at 10:30\nit rained.\n",
}

UNTOUCHED = {
    "plain": message(b"\nnothing to decode, 1 =3D 2\n"),
    "parts": message(multipart(part("café\n", "text/plain; charset=utf-8", "8bit"),
                               part("+ a line\n", "text/x-diff", name="a.diff"),
                               part(message(b"\ninner\n"), "message/rfc822", name="b.eml"))),
    "box": (FROM_LINE + message(b"\n>From here\nFrom there\n\n")) * 3,
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    files = {name: content for name, (content, _) in FOUND.items()}
    others = {name: head + b"Note: =?utf-8?q?sealed_w=6Frd?=\n" for name, head in HEADS.items()}
    return pack_files(tmp_path_factory.mktemp("mail"), files | others | UNTOUCHED)


@pytest.mark.parametrize("name", FOUND)
def test_finds_what_a_person_reads(store, name):
    assert [phrase for phrase in FOUND[name][1] if name not in search(store, phrase)] == []


def test_other_files_with_fields_are_not_mail(store):
    assert search(store, "sealed word") == ["mail"]
    assert search(store, "6Frd") == sorted(HEADS)


@pytest.mark.parametrize("name", UNTOUCHED)
def test_a_message_with_nothing_to_decode_is_its_own_text(store, name):
    assert text_of(store, name) == UNTOUCHED[name]


def test_only_what_is_coded_changes(tmp_path):
    def letter(subject, body):
        parts = multipart(part(body, coding="base64"), part("as  is \n"))
        return FROM_LINE + message(parts, subject)

    coded = letter("=?utf-8?q?caf?=\n =?utf-8?q?=C3=A9?= now", base64.b64encode(b"two\nlines"))
    assert text_of(pack_files(tmp_path, {"a": coded}), "a") == letter("café now\n ", "two\nlines")


WORDS = {
    "=?UTF-8?B?Y2Fmw6k=?= =?UTF-8?B?IG5vaXI=?=": "café noir",
    "=?UTF-8?B?Y2Fmw6k?= =?UTF-8?B?IG5vaXI?=": "café noir",
    "=?utf-8?b?Y2Fmw?= =?utf-8?b?6kgbm9pcg==?=": "café noir",
    "=?utf-8?b?5p2x5A==?=\t=?UTF-8?b?uqzpg70=?=": "東京都",
    "=?utf-8?q?caf=C3?==?utf-8?b?qQ==?=": "café",
    "=?latin1?q?=E9t=E9_?= =?koi8-r*ru?b?xME=?= or =?utf-8?q?no??=": "été да or no?",
    "=?gb2312?q?=D2=BB?= =?ks_c_5601-1987?q?=C7=D1?= =?cp737?q?=98?=": "一한α",
    "=?utf-16?b?//5hAA==?= =?utf-16?b?//5iAA==?=": "ab",
    "=?utf-8?q?cr=E8me=0Aa=00b?=": "crème a b",
    "a=?b =?utf-8?x?c?= =?utf-8?q??=d =?utf-8?q?open": "a=?b =?utf-8?x?c?= d =?utf-8?q?open",
}


def test_encoded_words(tmp_path):
    def box(subjects):
        return b"".join(FROM_LINE + message(b"\nbody\n", subject) for subject in subjects)

    text = text_of(pack_files(tmp_path, {"box": box(WORDS)}), "box")
    assert text.decode() == box(WORDS.values()).decode()


@pytest.mark.parametrize("charset, letters", [
    ("utf-8", "aéжщ東京😀"), ("koi8-r", "абвгдеёж"), ("iso-2022-jp", "会議のお知らせ"),
    ("gb2312", "会议通知一"), ("euc-kr", "회의안내"), ("iso-8859-7", "αβγδεζ")])
def test_long_subjects_are_whole(tmp_path, charset, letters):
    generator = random.Random(charset)
    subjects = [" ".join("".join(generator.choices(letters, k=generator.randint(2, 9)))
                         for _ in range(count)) for count in range(1, 30)]
    box = b""
    for subject in subjects:
        box += FROM_LINE + message(b"\n", email.header.Header(subject, charset).encode())
        letter = email.message.EmailMessage()
        letter["Subject"] = subject.replace(" ", "-")
        box += FROM_LINE + bytes(letter)
    lines = text_of(pack_files(tmp_path, {"box": box}), "box").decode().replace(":\n ", ": ")
    assert [line for line in lines.splitlines() if line.startswith("Subject:")] == [
        f"Subject: {subject.replace(' ', gap)}" for subject in subjects for gap in " -"]


@pytest.mark.parametrize("field", [
    'Disposition: attachment; filename="=?UTF-8?B?Y2Fmw6k=?=\n =?UTF-8?B?IG5vaXI=?="',
    'Type: text/plain; name="=?UTF-8?B?Y2Fmw6k=?= =?UTF-8?B?IG5vaXI=?="; x=y',
    'Disposition: inline; filename*0="=?UTF-8?B?Y2Fmw6k=?= =?UT";\n filename*1="F-8?B?IG5vaXI=?="',
    "Disposition: inline; filename*0*=utf-8''caf%C3; filename*1*=%A9%20noir"])
def test_the_name_of_an_attachment_is_whole(tmp_path, field):
    fields = f"Content-{field}\nContent-Transfer-Encoding: base64\n\n".encode()
    store = pack_files(tmp_path, {"a": message(fields + base64.b64encode(b"tulip"))})
    assert "café noir" in printed(store, "tulip")
    assert search(store, "café noir") == ["a"]


def test_a_named_encoding_reads_raw_fields(tmp_path):
    attached = in_base64("tulip", "text/plain; charset=us-ascii", "NAME")
    files = {"bare": message(b"\nbody\n", "да".encode("cp1251")),
             "coded": message(attached.replace(b"NAME", "ёж".encode("cp1251")),
                              "да =?utf-8?q?x?=".encode("cp1251"))}
    store = pack_files(tmp_path, files, "--encoding", "cp1251")
    assert search(store, "да") == ["bare", "coded"]
    assert "ёж" in printed(store, "tulip")


def without_the_detector():
    """The reader ignores LD_LIBRARY_PATH, so the library is covered in a private namespace."""
    paths = glob.glob("/usr/lib*/libuchardet.so.0") + glob.glob("/usr/lib/*/libuchardet.so.0")
    script = "".join(f"mount --bind /dev/null {path} && " for path in paths) + 'exec "$@"'
    wrapper = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, "sh"]
    if not paths or subprocess.run([*wrapper, "true"], check=False).returncode:
        pytest.skip("needs uchardet, and a mount namespace to hide it in")
    return wrapper


def test_compact_mends_what_was_read_without_the_detector(tmp_path):
    text = "Вчера мы получили отчёт о продажах, и он оказался очень хорошим.".encode("cp1251")
    files = {"body": message(in_base64(text)), "gz": gzip.compress(text),
             "subject": message(in_base64("hi"), text), "zip": zipped("a.txt", text)}
    store = pack_files(tmp_path, files | {"western": gzip.compress(b"un caf\xe9 noir")},
                       wrapper=without_the_detector())
    notes = run("stats", "--skipped", store).stdout.decode().splitlines()
    assert sorted({note.split()[0] for note in notes if "libuchardet0" in note}) == sorted(files)
    run("compact", store)
    assert search(store, "продажах") == sorted(files)
    assert b"uchardet" not in run("stats", "--skipped", store).stdout


def test_a_result_names_the_attachment(store):
    assert "a.zip" in printed(store, "zipped tulip")
    assert "fwd.eml" in printed(store, "named aster")


def test_a_binary_attachment_is_named_as_skipped(store):
    assert b"dot.png" in run("stats", "--skipped", store).stdout


def test_exact_search_sees_mail_as_it_is_written(store):
    assert search(store, "(?F)caf=E9") == ["quoted"]
    assert search(store, "(?F)café invoice") == []


def long_mbox(count, code):
    generator = random.Random(1)
    return b"".join(
        FROM_LINE + message(code(f"letter{n} " + generator.randbytes(3 * KIB).hex(" ", 2) + "\n"))
        for n in range(count))


def test_every_message_of_a_long_mbox_is_decoded(tmp_path):
    text = text_of(pack_files(tmp_path, {"box": long_mbox(100, in_base64)}), "box")
    assert text == long_mbox(100, lambda body: part(body, coding="base64"))


def test_mail_with_nothing_to_decode_takes_no_more_space(tmp_path):
    files = {"box": long_mbox(20, part)}
    for name in "read", "raw":
        (tmp_path / name).mkdir()
    read, raw = pack_files(tmp_path / "read", files), pack_files(tmp_path / "raw", files, "--raw")
    assert store_size(read) < 1.05 * store_size(raw)


def test_a_legacy_charset_alone_needs_no_second_text(tmp_path):
    page = "<p>déjà vu</p>\n<p>a <b>crè</b>me brûlée</p>\n".encode("latin-1")
    letter = message(part(page, "text/html; charset=iso-8859-1", "8bit"))
    store = pack_files(tmp_path, {"a": letter})
    assert printed(store, "a crème brûlée") == "a:9:<p>a <b>crè</b>me brûlée</p>\n"
    (row,) = json_rows(store, "crème")
    assert row["matches"][0]["offset"] == letter.index(b"cr\xe8")


def test_a_message_that_is_appended_is_found_with_the_rest(serve):
    mount = serve({"box": long_mbox(100, in_base64)})
    with open(mount / "box", "ab") as box:
        box.write(FROM_LINE + message(in_base64("late arrival")))
    for query in "late arrival", "letter0", "letter50", "letter99":
        assert mount.report(query, ".count") == "1\n"
