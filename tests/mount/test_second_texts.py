"""The text inside a file is kept, searched and reported however the file gets in."""

import base64
import bisect
import gzip
import json
import lzma
import os
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from containers import tarred, zipped
from harness import (EXTENT, KINDS, MIB, NOBODY, changed_files, engines_for, json_rows, needs_root, pack_files,
                     printed, refused, run, said, search, store_size, write_tree)

NOTE = b"first line\nthe lilac invoice is late\n"
PAGE = '<!DOCTYPE html><html><body>\n<p class="lead">a <b>r</b>ed\n<i>rose</i>, a red rose caf&eacute;</p>\n</body></html>\n'


def message(body, number=0):
    return (f"From ann@example.org Mon Jan  2 15:04:05 2006\nFrom: ann@example.org\nTo: bob@example.org\n"
            f"Date: Mon, 2 Jan 2006 15:04:05 +0000\nSubject: note {number}\nMIME-Version: 1.0\n"
            "Content-Type: text/html; charset=utf-8\nContent-Transfer-Encoding: base64\n\n"
            f"{base64.encodebytes(body.encode()).decode()}\n").encode()


def words(seed, count):
    chance = random.Random(seed)
    return "".join(f"w{chance.randrange(3000)}" + chance.choice(" " * 9 + "\n") for _ in range(count))


def text_of(store, path):
    return run("cat", "--text", store, path).stdout


def skipped(store):
    return dict(row.split("\t") for row in run("stats", "--skipped", store).stdout.decode().splitlines())


def grep(*arguments, status=0):
    return run("grep", *arguments, status=status).stdout.decode()


FILES = {"a.gz": gzip.compress(NOTE), "b.zip": zipped({"one.txt": "no tulip", "in/two.txt.xz": lzma.compress(NOTE)}),
         "c.eml": message("<p>the <b>lilac</b> invoice</p>"), "page.html": PAGE, "noise": bytes(range(256)) * 9}
WITH_INVOICE = ["a.gz", "b.zip", "c.eml"]


@pytest.mark.parametrize("way", ["tree", "archive", "mount"])
def test_it_holds_however_a_file_gets_in(tmp_path, mount, way):
    store = tmp_path / "store"
    if way == "tree":
        pack_files(tmp_path, FILES)
    elif way == "archive":
        run("pack", "-q", "-", store, input=tarred({name: os.fsencode(data) for name, data in FILES.items()}))
    else:
        run("init", store)
    served = mount(store)
    if way == "mount":
        write_tree(served.root, FILES)
    for _ in "before", "after":
        assert served.search("lilac invoice") == WITH_INVOICE
        assert served.report("a red rose", ".count") == "2\n"
        assert served.search("(?E)^the lilac") == ["a.gz", "b.zip"]
        assert served.search("!tulip") == ["a.gz", "c.eml", "page.html"]
        assert (served / ".search/.skipped").read_text() == "noise\tbinary\n"
        assert not changed_files(served.root, FILES)
        run("compact", store)
    assert ".skipped" not in os.listdir(served / ".search")
    run("check", store)


def test_results_name_the_member_and_count_in_the_text_that_cat_prints(tmp_path):
    store = pack_files(tmp_path, FILES)
    assert printed(store, "invoice is") == ("a.gz:2:the lilac invoice is late\n"
                                            "b.zip:3:[in/two.txt.xz] the lilac invoice is late\n")
    rows = json_rows(store, "invoice")
    assert [row.get("member") for row in rows] == [None, "in/two.txt.xz", None]
    for row in rows:
        text = text_of(store, row["path"])
        assert text.decode().split("\n")[row["line"] - 1] == row["text"]
        assert text[row["matches"][0]["offset"]:].startswith(b"invoice")
    assert grep("-nh", "invoice", store) == "2:the lilac invoice is late\n3:[in/two.txt.xz] the lilac invoice is late\n"
    assert grep("-vch", "invoice", store / "b.zip") == "2\n"
    assert "binary" in refused("cat", "--text", store, "noise")


def test_no_phrase_runs_from_one_member_into_the_next(tmp_path):
    store = pack_files(tmp_path, {"b.zip": zipped({"one": "red", "two": "rose red"})}, "--phrases")
    for engine in "auto", "suffix", "shiftor":
        assert search(store, "red rose", flags=["--engine", engine]) == []
        assert printed(store, "red", "-c", "--engine", engine) == "2\n"


def test_markup_gives_its_own_lines_and_counts_a_place_once(serve):
    served = serve({"page.html": PAGE, "page.html.gz": gzip.compress(PAGE.encode())})
    lines = PAGE.split("\n")
    assert served.report("a red rose") == "".join(
        f"{name}:{number}:{lines[number - 1]}\n" for name in ("page.html", "page.html.gz") for number in (2, 3))
    assert [served.report(query, ".count") for query in ("rose", "red", "lead", "café", "p")] == [
        "4\n", "4\n", "2\n", "2\n", "4\n"]
    assert served.report("rose", ".next") == "2\ta\n2\tcafé\n"
    assert served.search("(?F)caf&eacute;") == ["page.html", "page.html.gz"]
    assert served.search("(?F)café") == []


@pytest.mark.parametrize("kind", ["default", "wavelet", "small-phrases"])
def test_matches_in_long_markup_are_where_a_plain_reading_puts_them(tmp_path, kind):
    chance = random.Random(5)
    spellings = ["red", "rose", "r<b>e</b>d", "<i>rose</i>", "r&#111;se", "lily", "<br>\n", "<!-- red -->", "x" * 40]
    page = "<!DOCTYPE html><p>" + " ".join(chance.choices(spellings, [1] * 8 + [9], k=5 * EXTENT // 24))
    store = pack_files(tmp_path, {"page.html": page}, *KINDS[kind])
    unseen = r"(?:\s|<br>|</?i>|<!-- red -->)+"
    as_seen = rf"(?<!-- )(?=(?:red|r<b>e</b>d){unseen}(?:rose|r&#111;se))"
    starts = sorted({found.start() for pattern in (as_seen, r"red\W+rose") for found in re.finditer(pattern, page)})
    rows = json_rows(store, "red rose")
    given = {offset: row["line"] for row in rows for match in row["matches"]
             for offset in range(match["offset"], match["offset"] + match["length"])}
    assert len(starts) > 100
    line_ends = [found.start() for found in re.finditer("\n", page)]
    assert all(given.get(start) == bisect.bisect_left(line_ends, start) + 1 for start in starts)
    for engine in engines_for(kind):
        assert printed(store, "red rose", "-c", "--engine", engine) == f"{len(starts)}\n"


def test_what_decoding_drops_stays_findable_and_exact_search_sees_mail_as_written(tmp_path):
    mail = message("<p>zephyr</p>")
    scrap = mail.split(b"\n\n")[1].strip(b"=\n").decode()
    store = pack_files(tmp_path, {"m": mail, "m.gz": gzip.compress(mail)})
    assert search(store, "zephyr") == search(store, scrap) == search(store, f"(?F){scrap}") == ["m", "m.gz"]
    assert printed(store, "bob", "-c") == "2\n"
    assert grep("zephyr", store, status=1) == ""
    assert grep("-Fnh", scrap, store) == f"10:{scrap}==\n" * 2


def test_a_changed_file_is_read_again(serve):
    served = serve({"log": NOTE})
    for encode_first in False, True:
        (served / "log").write_bytes(gzip.compress(b"old tulip\n"))
        assert (served.search("tulip"), served.search("invoice")) == (["log"], [])
        if encode_first:
            run("compact", served.root.parent / "store")
        with open(served / "log", "ab") as log:
            log.write(gzip.compress(b"new lily\n"))
        assert served.report("tulip | lily") == "log:1:old tulip\nlog:2:new lily\n"
        (served / "log").write_bytes(NOTE)
        assert (served.search("tulip"), served.search("invoice")) == ([], ["log"])


def test_rotating_a_log_keeps_its_count(serve):
    served = serve({"app.log": "ERROR disk\nfine\n" * 867})
    subprocess.run(["gzip", served / "app.log"], check=True)
    assert served.report("error", ".count") == "867\n"


def test_a_large_file_that_was_being_written_is_read_by_the_unmount(tmp_path, mount):
    run("init", tmp_path / "store")
    served = mount(tmp_path / "store")
    text = (words(1, 2000) * (40 * MIB // 11000)).encode() + b" zephyr\n"
    (served / "big.gz").write_bytes(gzip.compress(text, 0))
    served.unmount()
    stats = json.loads(run("stats", "--json", tmp_path / "store").stdout)
    assert (stats["read_inside_bytes"], stats["staged_bytes"]) == (len(text), 0)


def test_appending_to_an_mbox_keeps_what_was_read(tmp_path, mount):
    bodies = [f"<p>start<b>{n}</b> {words(n, 2000)}</p>" for n in range(200)]
    mbox = b"".join(message(body, n) for n, body in enumerate(bodies))
    store = pack_files(tmp_path, {"inbox": mbox})
    for number in 200, 201:
        before = {file.name for file in store.iterdir()}
        served = mount(store)
        with open(served / "inbox", "ab") as inbox:
            inbox.write(added := message(f"<p>start<b>{number}</b></p>", number))
        mbox += added
        assert served.report("start*", ".count") == f"{number + 1}\n"
        served.unmount()
        written = sum(file.stat().st_size for file in store.glob("*.codes") if file.name not in before)
        assert 0 < written < sum(file.stat().st_size for file in store.glob("*.codes")) / 4
    (tmp_path / "fresh").mkdir()
    fresh = pack_files(tmp_path / "fresh", {"inbox": mbox})
    assert text_of(store, "inbox") == text_of(fresh, "inbox")
    assert printed(store, "start19? | start20?", "--json") == printed(fresh, "start19? | start20?", "--json")
    run("check", store)


def test_second_texts_survive_reclaiming(serve, tmp_path):
    served = serve({**FILES, "bulk": words(2, 200000), "blob": random.Random(1).randbytes(MIB)})
    before = store_size(tmp_path / "store")
    (served / "bulk").unlink()
    (served / "blob").unlink()
    served.unmount()
    assert store_size(tmp_path / "store") < before / 10
    run("check", tmp_path / "store")
    assert search(tmp_path / "store", "lilac invoice") == WITH_INVOICE
    assert printed(tmp_path / "store", "a red rose", "-c") == "2\n"


def test_a_damaged_text_is_an_error_until_compact_reads_it_again(tmp_path):
    data = gzip.compress(words(3, 20000).encode())
    store = pack_files(tmp_path, {"a.gz": data})
    [codes] = store.glob("*.codes")
    with open(codes, "r+b") as file:
        file.write(b"\xff" * 9)
    assert "a.gz" in said(run("check", store, status=1))
    assert "a.gz" in refused("search", "-c", store, "w1*")
    assert run("cat", store, "a.gz").stdout == data
    run("compact", store)
    run("check", store)
    assert search(store, "w1*") == ["a.gz"]


def test_a_raw_store_stays_raw(tmp_path, mount):
    store = pack_files(tmp_path, {**FILES, "j.json": json.dumps({"a": "x\nzephyr"})}, "--raw")
    served = mount(store)
    (served / "later.gz").write_bytes(FILES["a.gz"])
    run("compact", store)
    assert served.search("invoice | zephyr") == []
    assert served.search("nzephyr") == ["j.json"]
    assert "raw" in skipped(store)["later.gz"]


def test_compact_converts_a_store_of_format_1(tmp_path, mount):
    store = shutil.copytree(Path(__file__).parents[1] / "stores/format-1/blocks", tmp_path / "store")
    served = mount(store)
    write_tree(served / "open", {**FILES, "j.json": json.dumps({"a": "the\nlilac invoice"}), "k": "lilac in-\nvoice"})
    served.unmount()
    assert "lexfs compact" in said(run("search", store, "lilac invoice", status=1))
    run("compact", store)
    assert search(store, "lilac invoice") == [f"open/{name}" for name in [*WITH_INVOICE, "j.json", "k"]]
    assert "lexfs compact" not in said(run("search", store, "absentee", status=1))


def test_unpack_stores_what_is_inside_unless_that_would_lose_something(tmp_path):
    whole = gzip.compress(words(4, 5000).encode())
    files = {"x.log.gz": gzip.compress(NOTE), "y.xz": lzma.compress(b"\0\xff binary"), "cut.gz": whole[:-900],
             "twin": "plain", "twin.gz": whole, "false.gz": "plain", "trailed.gz": whole + b"more bytes"}
    store = pack_files(tmp_path, files, "--unpack")
    run("extract", store, tmp_path / "out")
    expected = {**files, "x.log": NOTE, "y": b"\0\xff binary"}
    del expected["x.log.gz"], expected["y.xz"]
    assert sorted(os.listdir(tmp_path / "out")) == sorted(expected)
    assert not changed_files(tmp_path / "out", expected)
    assert "cut.gz" in skipped(store)


def test_unpack_keeps_both_members_whose_names_meet(tmp_path):
    done = run("pack", "--unpack", "-", tmp_path / "store", input=tarred({"a.gz": gzip.compress(NOTE), "a": b"plain"}))
    assert "a~" in said(done)
    assert run("cat", tmp_path / "store", "a", "a~").stdout == b"plain" + NOTE


@pytest.mark.parametrize("data", [NOTE, words(5, 200000).encode(), gzip.compress(NOTE)], ids=["short", "long", "gzip"])
def test_one_file_is_packed_from_a_path_a_pipe_or_a_redirection(tmp_path, data):
    (tmp_path / "x.log.gz").write_bytes(data)
    run("pack", "-q", tmp_path / "x.log.gz", tmp_path / "path")
    run("pack", "-q", "-", tmp_path / "pipe", input=data)
    with open(tmp_path / "x.log.gz", "rb") as file:
        run("pack", "-q", "-", tmp_path / "redirection", stdin=file)
    for store, name in ("path", "x.log.gz"), ("pipe", "stdin"), ("redirection", "stdin"):
        assert run("cat", tmp_path / store, name).stdout == data
        assert search(tmp_path / store, "invoice | w7") == [name]


def test_a_name_inside_a_file_never_reaches_a_terminal_raw(tmp_path):
    store = pack_files(tmp_path, {"b\n.zip": zipped({"\x1b[2J\n.txt": "zephyr", "\x1b.bin": bytes(range(256))})})
    assert printed(store, "zephyr").endswith(":1:[\\x1b[2J\\x0a.txt] zephyr\n")
    assert json_rows(store, "zephyr")[0]["member"] == "\x1b[2J\n.txt"
    assert "\x1b" not in skipped(store)["b\\x0a.zip"]


@needs_root
def test_the_text_inside_is_as_private_as_its_file(serve):
    served = serve({"open.gz": FILES["a.gz"], "secret.gz": FILES["a.gz"], "secret.bin": FILES["noise"]}, "allow_other")
    for name in "secret.gz", "secret.bin":
        (served / name).chmod(0o600)
    seen = subprocess.run(["cat", ".search/invoice/.lines", ".search/.skipped"], cwd=served.root, user=NOBODY,
                          group=NOBODY, capture_output=True, check=True)
    assert seen.stdout == b"open.gz:2:the lilac invoice is late\n"


def test_stats_shows_the_encodings_that_were_chosen(tmp_path):
    russian = "Вчера вечером мы долго гуляли по старому городу и говорили о книгах.\n" * 5
    store = pack_files(tmp_path, {"a": russian, "b": "plain", "c": russian.encode("cp1251"), "d": "été".encode("cp1252"),
                                  "e": russian.encode("utf-16"), "noise": FILES["noise"]})
    chosen = {"UTF-8": 2, "UTF-16LE": 1, "Windows-1251": 1, "Windows-1252": 1}
    assert json.loads(run("stats", "--json", store).stdout)["encodings"] == chosen
    assert all(name in said(run("stats", store)) for name in chosen)


def test_grep_of_binary_files_finds_what_it_can_and_warns_of_the_rest(tmp_path):
    binary = bytes(range(256)) * 4 + b"\nneedle\n"
    store = pack_files(tmp_path, {"a.tar": tarred({"text": b"\nneedle\n", "binary": binary}), "b.gz": gzip.compress(binary),
                                  "c.zip": zipped({"text": "hay\n" * 99 + "needle\n"})})
    done = run("grep", "-ach", "needle", store)
    assert done.stdout == b"2\n1\n"
    assert grep("-an", "needle", store / "c.zip") == "100:[text] needle\n"
    assert b"b.gz" in done.stderr and b"binary" in done.stderr
    assert b"binary" in run("grep", "needle", store / "b.gz", status=1).stderr
    assert run("grep", "needle", store).stderr == b""


def test_an_empty_compressed_file_is_an_empty_text(tmp_path):
    store = pack_files(tmp_path, {"log.1.gz": gzip.compress(b"")})
    assert (skipped(store), text_of(store, "log.1.gz"), search(store, "!rose")) == ({}, b"", ["log.1.gz"])
    assert grep("-L", "rose", store, status=1) == f"{store}/log.1.gz\n"
    run("check", store)


def test_a_concordance_names_the_member(serve):
    assert serve(FILES).report("tulip", ".context").startswith("b.zip:1:[one.txt] ")


def test_appending_to_an_mbox_keeps_its_note(serve):
    attached = message("", 0).replace(b"text/html; charset=utf-8", b"image/png").rstrip() + b"\n\n"
    first = attached + base64.encodebytes(FILES["noise"]) + b"\n"
    served = serve({"inbox": first + b"".join(message(words(n, 2000), n) for n in range(40))})
    before = (served / ".search/.skipped").read_text()
    with open(served / "inbox", "ab") as inbox:
        inbox.write(message("<p>zephyr</p>"))
    assert served.search("zephyr") == ["inbox"]
    assert "binary" in before and (served / ".search/.skipped").read_text() == before


def test_unpack_makes_links_follow(tmp_path):
    source = write_tree(tmp_path / "source", {"man1/ls.1.gz": FILES["a.gz"], "man8/plain": "plain"})
    for link, target in ("man1/dir.1.gz", "ls.1.gz"), ("man8/far", "../man1/./ls.1.gz"), ("chain", "man8/far"):
        (source / link).symlink_to(target)
    (source / "other").symlink_to("man8/plain")
    run("pack", "--unpack", source, tmp_path / "store")
    assert run("cat", tmp_path / "store", "man1/dir.1.gz", "chain", "other").stdout == NOTE * 2 + b"plain"
    run("check", tmp_path / "store")
