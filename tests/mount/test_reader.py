"""What the reader gives for compressed files, archives and PDFs, and how it is confined."""

import bz2
import ctypes
import gzip
import json
import lzma
import os
import random
import shutil
import signal
import socket
import struct
import subprocess
import zipfile
from pathlib import Path

import pytest

from containers import tarred, zipped
from harness import (LEXFS, MIB, PATIENCE, as_bytes, pack_files, printed, process_status, run, said,
                     search, wait_until)

READ_EVENTS = Path(LEXFS).parent / "tests/library/read_events"
pytestmark = pytest.mark.skipif(not READ_EVENTS.exists(), reason="needs read_events to be built")
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")


def through(*command):
    return lambda data: subprocess.run(command, input=data, capture_output=True, check=True).stdout


COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, 1),
    "zstd": through("zstd", "-1"),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bzip2": lambda data: bz2.compress(data, 1),
    "lz4": through("lz4", "-B4"),
}
each_compressor = pytest.mark.parametrize("name", COMPRESSORS)
RANDOM = random.Random(1)
LOG = "".join(f"line {n} café 東京 {RANDOM.getrandbits(64):x}\n" for n in range(16000))
BINARY = RANDOM.randbytes(2000)


def pdf(*pages, trailer=""):
    """Each page is a list of lines."""
    kids = " ".join(f"{4 + 2 * n} 0 R" for n in range(len(pages)))
    objects = ["<</Type/Catalog/Pages 2 0 R>>", f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}>>",
               "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>"]
    for lines in pages:
        drawing = "BT /F 12 Tf 14 TL 72 720 Td " + "".join(f"({line}) ' " for line in lines) + "ET"
        objects.append("<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]"
                       f"/Resources<</Font<</F 3 0 R>>>>/Contents {len(objects) + 2} 0 R>>")
        objects.append(f"<</Length {len(drawing)}>>\nstream\n{drawing}\nendstream")
    body, table = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    end = f"trailer\n<</Size {len(objects) + 1}/Root 1 0 R{trailer}>>\nstartxref\n{len(body)}\n%%EOF\n"
    return (body + table + end).encode("cp1252")


class Reading:
    """The events of one file."""

    def __init__(self, output):
        rows = (line.split(" ", 1) for line in output.split("\n") if line)
        self.events = [(name, json.loads(data)) for name, data in rows]
        self.notes, self.setbacks = self.all("note"), self.all("setback")
        self.text = "".join(self.all("text"))
        self.sections = {}
        for name, data in self.events:
            if name == "section":
                member = data
            elif name == "text":
                self.sections[member] = self.sections.get(member, "") + data

    def all(self, wanted):
        return [data for name, data in self.events if name == wanted]


@pytest.fixture
def read_all(tmp_path):
    """Reads several files with one reader."""

    def action(contents, *flags, env=None, wrapper=()):
        paths = [tmp_path / f"file{n}" for n in range(len(contents))]
        for path, content in zip(paths, contents):
            path.write_bytes(as_bytes(content))
        done = subprocess.run([*wrapper, READ_EVENTS, *flags, *paths], capture_output=True,
                              env={**os.environ, **(env or {})}, timeout=PATIENCE, check=True)
        return [Reading(part) for part in done.stdout.decode().split('end ""\n')[:-1]]

    return action


@pytest.fixture
def read(read_all):
    return lambda content, *flags, **options: read_all([content], *flags, **options)[0]


@pytest.fixture
def stand_in(tmp_path):
    """Gives an environment in which a script takes the place of pdftotext."""

    def make(script):
        program = tmp_path / "programs/bin/pdftotext"
        program.parent.mkdir(parents=True)
        program.write_text(f"#!/bin/bash\n{script}\n")
        program.chmod(0o755)
        return {"PATH": f"{program.parent}:/usr/bin:/bin"}

    return make


@each_compressor
def test_compressed_text_whole_cut_off_and_damaged(read_all, name):
    compress = COMPRESSORS[name]
    packed = compress(LOG.encode())
    wrong_end = packed[:-3] + bytes([packed[-3] ^ 0xFF]) + packed[-2:]
    whole, several, trailed, cut, damaged, binary, empty = read_all([
        packed, compress(b"one\n") + compress(b"") + compress(b"two\n") + bytes(512),
        compress(b"one\n") + b"rubbish", packed[:len(packed) * 3 // 4], wrong_end,
        compress(BINARY), compress(b"")])
    assert (whole.sections, whole.notes) == ({"": LOG}, [])
    assert (several.text, several.notes) == ("one\ntwo\n", [])
    assert (trailed.text, trailed.notes) == ("one\n", [f"other bytes follow its {name} data"])
    assert len(cut.text) > len(LOG) // 2 and LOG.startswith(cut.text[:-3])
    assert cut.notes == [f"its {name} data is cut off"]
    assert damaged.text == LOG and f"its {name} data is damaged" in damaged.notes[0]
    assert binary.events == [("note", "it holds binary data")]
    assert empty.events == []


def test_zstd_with_skippable_frames_and_a_long_window(read):
    skippable = struct.pack("<II", 0x184D2A53, 3) + b"abc"
    reading = read(skippable + through("zstd", "--long=28")(b"far apart\n") + skippable)
    assert (reading.text, reading.notes) == ("far apart\n", [])


def test_text_inside_becomes_utf8(read_all, read):
    long_line = "é東😀" * 100_000
    cases = [(long_line, "utf-8"), (long_line, "utf-16"), ("\ufeffmarked\r\n", "utf-8"),
             ("the café is “open”\n", "cp1252"), ("\0" * 70_001 + "a truncated log\n", "utf-8")]
    readings = read_all([gzip.compress(text.encode(encoding)) for text, encoding in cases])
    assert [reading.text for reading in readings] == [text for text, _ in cases]
    assert read(gzip.compress("привет\n".encode("koi8-r")), "--encoding=KOI8-R").text == "привет\n"


def test_unpacking_takes_off_one_layer_only(tmp_path):
    inner = gzip.compress(BINARY)
    (tmp_path / "file").write_bytes(bz2.compress(inner))
    assert subprocess.check_output([READ_EVENTS, "--unpack", "--text", tmp_path / "file"]) == inner


def test_kinds_nest(read):
    inner = zipped({"a.txt": "in the zip", "b.xz": lzma.compress(b"in xz"), "a.png": BINARY})
    reading = read(gzip.compress(tarred({"./d/é.zip": inner, "empty": "", "b.png": BINARY, "z": "last"})))
    assert reading.sections == {"d/é.zip/a.txt": "in the zip", "d/é.zip/b.xz": "in xz", "z": "last"}
    assert reading.notes == ["2 binary members, such as d/é.zip/a.png"]


def test_nesting_has_a_limit(read):
    deep = b"the core"
    for _ in range(15):
        deep = gzip.compress(deep)
    reading = read(zipped({"fits": deep, "deeper": gzip.compress(deep), "after": "more"}))
    assert reading.sections == {"fits": "the core", "after": "more"}
    assert reading.notes == ["deeper: it is nested deeper than the limit of 16 levels"]


@pytest.mark.parametrize("archive", [zipped, tarred])
def test_an_archive_is_read_as_far_as_it_goes(read, archive):
    whole = archive({"first": "safe", "log": LOG, "last": "lost"})
    reading = read(whole[:len(whole) * 3 // 4])
    assert list(reading.sections) == ["first", "log"]
    assert len(reading.sections["log"]) > len(LOG) // 2
    assert "cut off or damaged" in reading.notes[0]


def test_cuts_that_look_like_ends_are_noted(read_all):
    tar = tarred({"a": "one", "b": "two"})
    nest = zipped({"a": "one", "in.zip": zipped({"b": "two"}), "c": "lost"}, zipfile.ZIP_STORED)
    between, after_zip = read_all([tar[:1024], nest[:nest.index(b"PK\5\6") + 22]])
    assert between.sections == {"a": "one"} and "cut off" in between.notes[0]
    assert after_zip.sections == {"a": "one", "in.zip/b": "two"} and "cut off" in after_zip.notes[0]


def test_a_tar_is_read_past_a_bad_header_and_an_end_mark(read):
    tar = tarred({"a": "one", "bad": "two", "c": "three"}).replace(b"bad", b"BAD")
    reading = read(tar + tarred({"d": "four"}))
    assert reading.sections == {"a": "one", "c": "three", "d": "four"}
    assert reading.notes == ["the tar has a damaged header"]


def test_a_bad_member_of_a_zip_costs_only_itself(read_all):
    whole = zipped({"a": "first text", "b": "second text"}, zipfile.ZIP_STORED)
    locked = bytearray(whole)
    locked[6] |= 1
    locked[whole.index(b"PK\1\2") + 8] |= 1
    changed, encrypted, unlisted = read_all(
        [whole.replace(b"first", b"worst"), bytes(locked), whole[:whole.index(b"PK\1\2") + 10]])
    assert changed.sections == {"a": "worst text", "b": "second text"}
    assert changed.notes[0].startswith("a: the zip is cut off or damaged")
    assert (encrypted.sections, encrypted.notes) == ({"b": "second text"}, ["a: it is encrypted"])
    assert unlisted.sections == {"a": "first text", "b": "second text"}


def test_names_in_a_zip_take_the_named_encoding(read):
    archive = zipped({"XXXX": "old", "новое": "new"}).replace(b"XXXX", "файл".encode("cp866"))
    assert list(read(archive, "--encoding=CP866").sections) == ["файл", "новое"]
    assert list(read(zipped({"cafX": "old"}).replace(b"cafX", b"caf\x82")).sections) == ["café"]


def test_many_notes_are_counted(read):
    reading = read(zipped({f"{n}.gz": gzip.compress(b"text")[:-4] for n in range(20)}))
    assert len(reading.sections) == 20 and reading.notes[8:] == ["and 12 more"]


def test_lines_that_end_with_cr(read_all):
    bar = "progress\r" * 10_000
    own, nested, later, plain = read_all(
        ["one\rtwo\r", gzip.compress(f"{bar}\ndone\n".encode()), bar + "\n", "one\r\ntwo\r\n"])
    assert own.sections == {"": "one\ntwo\n"}
    assert nested.text == "progress\n" * 10_000 + "done\n"
    assert later.events == plain.events == []


def memory_cap():
    """A sanitizer cannot start under one."""
    cap = ["prlimit", f"--as={200 * MIB}"]
    if b"__asan_init" in READ_EVENTS.read_bytes() or b"__tsan_init" in READ_EVENTS.read_bytes():
        return []
    return cap


def test_a_bomb_stops_at_the_limit_and_keeps_its_text(tmp_path):
    frame = COMPRESSORS["zstd"](b"again and again\n" * MIB)
    (tmp_path / "bomb").write_bytes(gzip.compress(frame * 4096))
    limit = 256 * MIB + 2000 * (tmp_path / "bomb").stat().st_size
    with subprocess.Popen([*memory_cap(), READ_EVENTS, "--text", tmp_path / "bomb"],
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        size = int(subprocess.check_output(["wc", "-c"], stdin=process.stdout))
        assert b"expands beyond the limit" in process.stderr.read()
    assert limit - MIB < size <= limit


def test_a_window_beyond_a_memory_cap_is_a_setback(read):
    if not memory_cap():
        pytest.skip("needs a build without sanitizers")
    frame = b"\x28\xb5\x2f\xfd\x00\xa0" + b"\x21\x00\x00text"  # with a window of 1 GiB
    assert read(frame).text == "text"
    reading = read(zipped({"a": frame, "b": "after"}), wrapper=memory_cap())
    assert reading.text == "after" and "more memory" in reading.setbacks[0]


@needs_poppler
def test_a_pdf_has_pages_and_keeps_its_hyphens(read):
    first = ["A remarkable café is a well-", "known place with a remark-", "able view of the sea."]
    reading = read(gzip.compress(pdf(first, [], ["The end."])))
    assert reading.text.split("\n")[:3] == first and "\f" not in reading.text
    assert [name for name, _ in reading.events] == ["section", "place", "text", "place", "text"]
    assert reading.all("place") == ["page 1", "page 3"]


@needs_poppler
def test_pdfs_that_cannot_be_read_say_why(read_all):
    key = "<" + "ab" * 32 + ">"
    lock = f"/Encrypt<</Filter/Standard/V 1/R 2/P -4/O{key}/U{key}>>/ID[<01><01>]"
    whole = pdf(["some text"])
    readings = read_all([pdf([]), pdf(["secret"], trailer=lock), whole[:90], whole[:whole.index(b"xref")],
                         b"%PDF-1.4\nnonsense\n%%EOF\n"])
    causes = ["may be a scan", "is encrypted", "is cut off", "is cut off", "is malformed"]
    assert all(cause in reading.notes[0] for cause, reading in zip(causes, readings, strict=True))
    assert readings[3].text.strip() == "some text"


def test_a_missing_pdftotext_names_its_package(read, tmp_path):
    reading = read(zipped({"a": pdf(["x"]), "b": pdf(["y"]), "c": "text"}), env={"PATH": str(tmp_path)})
    assert reading.setbacks == ["pdftotext is missing; install poppler-utils"]
    assert reading.sections == {"c": "text"}


def test_a_crash_costs_only_the_rest_of_that_pdf(read, stand_in):
    env = stand_in(r"""printf 'so far\f'; ulimit -c; exec perl -e 'unpack "p", pack "L!", 8'""")
    reading = read(zipped({"a": pdf(["x"]), "b": "text"}), env=env)
    assert reading.sections == {"a": "so far\n0\n", "b": "text"}
    assert reading.notes == [f"a: pdftotext crashed on it with signal {signal.SIGSEGV:d}"]


def test_a_hang_ends_at_the_time_limit(read_all, stand_in):
    env = {**stand_in(r"printf 'so far\f'; sleep 1000"), "LEXFS_READER_SECONDS": "1"}
    hung, after = read_all([pdf(["x"]), gzip.compress(b"next")], env=env)
    assert hung.setbacks == ["reading it took longer than the limit of 1 s"]
    assert (hung.text, after.text) == ("so far\n", "next")


def has_landlock():
    create_ruleset, ask_version = 444, 1
    return ctypes.CDLL(None).syscall(create_ruleset, None, 0, ask_version) > 0


def test_a_parser_reaches_no_network_no_file_and_no_process(read, stand_in, tmp_path):
    (tmp_path / "private").write_text("private\n")
    with (socket.create_server(("127.0.0.1", 0)) as listener,
          subprocess.Popen(["cat"], stdin=subprocess.PIPE) as bystander):
        env = stand_in(f"""
            (: <>/dev/tcp/127.0.0.1/{listener.getsockname()[1]}) || echo no network
            (: >{tmp_path}/made) || echo no writing
            rm {tmp_path}/private || echo no removing
            kill -0 {bystander.pid} || echo no signals
            echo "${{SECRET-no environment}}"
            cat {tmp_path}/private || echo no reading""")
        lines = read(pdf(["x"]), env={**env, "SECRET": "secret"}).text.splitlines()
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
    assert lines == ["no network", "no writing", "no removing", "no signals", "no environment",
                     "no reading" if has_landlock() else "private"]


def descendants(pid):
    parents = {}
    for name in filter(str.isdigit, os.listdir("/proc")):
        try:
            parents[int(name)] = int(process_status(name)[1])
        except OSError:
            continue
    found = [pid]
    for known in found:
        found += [child for child, parent in parents.items() if parent == known]
    return found[1:]


@pytest.fixture
def stuck(tmp_path, stand_in):
    """A parent that waits for a PDF, and will then read a gzip file, and all that it started."""
    (tmp_path / "a").write_bytes(pdf(["x"]))
    (tmp_path / "b").write_bytes(gzip.compress(b"next"))
    with subprocess.Popen([READ_EVENTS, tmp_path / "a", tmp_path / "b"], stdout=subprocess.PIPE,
                          env={**os.environ, **stand_in("exec sleep 1000")}, text=True) as parent:
        wait_until(lambda: len(descendants(parent.pid)) == 4, "the server, a worker and two runs")
        yield parent, descendants(parent.pid)
        parent.kill()


def test_all_ends_with_the_parent(stuck):
    parent, (server, *others) = stuck
    parent.kill()
    parent.wait()
    assert os.waitpid(server, 0)[1] == 0
    assert not any(Path(f"/proc/{pid}").exists() for pid in others)


@pytest.mark.parametrize("victim, how, event", [
    (1, signal.SIGILL, 'note "the reader crashed on it with signal 4"'),
    (0, signal.SIGKILL, 'setback "the reader was stopped, or could not start"')])
def test_the_next_file_is_read_after_a_death(stuck, victim, how, event):
    parent, processes = stuck
    os.kill(processes[victim], how)
    assert parent.stdout.read().splitlines() == [event, 'end ""', 'section ""', 'text "next"', 'end ""']


def test_a_parent_may_ignore_sigchld(read_all, stand_in):
    readings = read_all([pdf(["x"]), gzip.compress(b"next")], env=stand_in("echo page; exit 1"),
                        wrapper=["env", "--ignore-signal=CHLD"])
    assert [(reading.text, reading.notes) for reading in readings] == [
        ("page\n", ["the PDF is malformed"]), ("next", [])]


@needs_poppler
def test_a_store_searches_every_kind_and_names_what_it_skipped(tmp_path):
    note = "the café invoice\n".encode()
    files = {name: compress(note) for name, compress in COMPRESSORS.items()}
    files |= {"zip": zipped({"a": note}), "tar": tarred({"a": note}), "cr": note[:-1] + b"\rlate\r",
              "cut": gzip.compress(note)[:-6],
              "pdf": pdf(["cover"], ["the café invoice is well-", "known and remark-", "able indeed"])}
    store = pack_files(tmp_path, files)
    assert search(store, "café invoice") == sorted(files)
    assert "page 2" in printed(store, "well-known")
    assert search(store, "and remarkable indeed") == ["pdf"]
    assert run("cat", "--text", store, "xz").stdout == note
    assert run("cat", store, "cut").stdout == files["cut"]
    skipped = said(run("stats", "--skipped", store)).splitlines()
    assert len(skipped) == 1 and "its gzip data is cut off" in skipped[0]


@needs_poppler
def test_compact_reads_a_pdf_once_pdftotext_is_there(tmp_path):
    store = pack_files(tmp_path, {"a.pdf": gzip.compress(pdf(["tulip"]))}, env={"PATH": "/nowhere"})
    assert "install poppler-utils" in said(run("stats", "--skipped", store))
    assert search(store, "tulip") == []
    run("compact", store)
    assert search(store, "tulip") == ["a.pdf"]


def test_a_daemon_never_looks_for_programs_in_its_own_mount(tmp_path, point):
    store = pack_files(tmp_path, {"bin/pdftotext": "#!/bin/sh\necho planted\n"})
    point.start(store, env={"PATH": f"{point.root}/bin:/usr/bin:/bin"})
    (point.root / "bin/pdftotext").chmod(0o755)
    (point.root / "a.zip").write_bytes(zipped({"a": pdf(["x"]), "b": "tulip"}))
    assert point.search("tulip") == ["a.zip"]
    assert point.search("planted") == ["bin/pdftotext"]
