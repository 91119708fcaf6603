"""Packing from archives, and --exclude."""

import gzip
import io
import os
import random
import stat
import subprocess
import tarfile
import zipfile

import pytest

import generate
import trees
from harness import (EXTENT, KIB, MIB, changed_files, pack_files, refused, run, search, store_size,
                     write_tree)

FILTERS = {"tar": ["cat"], "tar.gz": ["gzip", "-1"], "tar.bz2": ["bzip2", "-1"],
           "tar.xz": ["xz", "-0"], "tar.zst": ["zstd", "-1"]}
FORMATS = [*FILTERS, "zip"]
FILES = {"top": b"A rose is a rose.\n", "empty": b"", "d/e/long": generate.prose(random.Random(1), EXTENT + 9),
         "d/東京 é": b"tulip\n", "noise": random.Random(2).randbytes(300 * KIB)}


def member(name, data=b"", **fields):
    info = tarfile.TarInfo(name)
    info.size = len(data)
    for field, value in fields.items():
        setattr(info, field, value)
    return info, io.BytesIO(data)


def symlink(name, target):
    return member(name, type=tarfile.SYMTYPE, linkname=str(target))


def hard_link(name, target):
    return member(name, type=tarfile.LNKTYPE, linkname=str(target))


def tar_of(*members, dialect=tarfile.PAX_FORMAT):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=dialect) as archive:
        for info, data in members:
            archive.addfile(info, data)
    return out.getvalue()


def zip_of(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            info = zipfile.ZipInfo(name) if isinstance(name, str) else name
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def archive_of(files, ending):
    if ending == "zip":
        return zip_of(files)
    plain = tar_of(*(member(name, data) for name, data in files.items()))
    return subprocess.check_output(FILTERS[ending], input=plain)


def unpack(folder, archive, *flags, name="archive", **options):
    """Packs the bytes of an archive into folder/store, and extracts that into folder/out."""
    if name == "-":
        run("pack", *flags, "-", folder / "store", input=archive, **options)
    else:
        (folder / name).write_bytes(archive)
        run("pack", *flags, folder / name, folder / "store", **options)
    run("check", folder / "store")
    run("extract", folder / "store", folder / "out")
    return folder / "out"


def files_in(root):
    return {name: path.read_bytes() for name, path in trees.walk(root)
            if stat.S_ISREG(path.lstat().st_mode)}


def assert_refused(folder, archive, ending):
    path = folder / f"bad.{ending}"
    path.write_bytes(archive)
    assert path.name in refused("pack", path, folder / "store")
    assert "standard input" in refused("pack", "-", folder / "store", input=archive)
    assert os.listdir(folder) == [path.name]


@pytest.mark.parametrize("name", ["archive", "-"])
@pytest.mark.parametrize("ending", FORMATS)
def test_every_format_is_known_by_its_content(tmp_path, ending, name):
    assert files_in(unpack(tmp_path, archive_of(FILES, ending), name=name)) == FILES
    assert search(tmp_path / "store", "rose | tulip") == ["d/東京 é", "top"]


def test_a_tar_keeps_every_kind_of_entry(tmp_path):
    source = trees.build(tmp_path / "source")
    (source / "socket").unlink()  # tar has no type for it
    os.setxattr(source / "text", "user.note", b"\0\xff")
    os.setxattr(source / "hollow", "user.note", b"folder")
    os.utime(source / "empty", (-86400, -86400))
    archive = subprocess.check_output(["tar", "-c", "--format=pax", "--xattrs", "-C", source, "."])
    out = unpack(tmp_path, archive, name="-")
    assert trees.describe(out) == trees.describe(source)
    assert [trees.xattrs(out / name) for name in ("hard", "hollow")] == [
        {"user.note": b"\0\xff"}, {"user.note": b"folder"}]


@pytest.mark.parametrize("dialect", [tarfile.GNU_FORMAT, tarfile.PAX_FORMAT], ids=["gnu", "pax"])
def test_names_in_a_tar_keep_their_bytes(tmp_path, dialect):
    files = {name: os.fsencode(name) for name in [*trees.ODD_NAMES, "東京", "\u1112\u1161\u11ab"]}
    members = [member(name, data) for name, data in files.items()]
    links = {f"link{n}": name for n, name in enumerate(files)}
    members += [symlink(link, name) for link, name in links.items()]
    out = unpack(tmp_path, tar_of(*members, dialect=dialect), env={"LC_ALL": "C.UTF-8"})
    assert files_in(out) == files
    assert {link: os.readlink(out / link) for link in links} == links


@pytest.mark.parametrize("name", ["archive", "-"])
def test_names_in_a_zip_are_composed_and_none_is_lost(tmp_path, name):
    files = {"caf\u00e9": b"composed", "cafe\u0301": b"decomposed", "東京": b"han"}
    archive = zip_of({**files, "latin-X": b"old"}).replace(b"latin-X", b"latin-\xe9")
    out = unpack(tmp_path, archive, name=name, env={"LC_ALL": "C"})
    assert files_in(out) == {"caf\u00e9": b"composed", "caf\u00e9~": b"decomposed", "東京": b"han",
                             os.fsdecode(b"latin-\xe9"): b"old"}


def test_a_zip_keeps_modes_times_and_links(tmp_path):
    def entry(name, mode):
        info = zipfile.ZipInfo(name, (2001, 9, 9, 1, 46, 40))
        info.external_attr = mode << 16
        return info

    archive = zip_of({entry("d/", 0o40750): b"", entry("d/run", 0o100751): b"text",
                      entry("link", 0o120777): b"d/run"})
    out = unpack(tmp_path, archive, env={"TZ": "UTC"})
    assert [(out / name).stat().st_mode for name in ("d", "d/run")] == [0o40750, 0o100751]
    assert (out / "d/run").stat().st_mtime == 10**9
    assert os.readlink(out / "link") == "d/run"


@pytest.mark.parametrize("dialect", ["gnu", "pax"])
def test_sparse_members_keep_their_holes(tmp_path, dialect):
    source = write_tree(tmp_path / "source", {})
    for name, places in {"middle": [0, 2 * MIB - 6], "ends": [MIB], "all": []}.items():
        with open(source / name, "wb") as file:
            file.truncate(2 * MIB)
            for place in places:
                os.pwrite(file.fileno(), b" rose ", place)
    archive = subprocess.check_output(["tar", "-cS", f"--format={dialect}", "-C", source, "."])
    assert len(archive) < 100 * KIB
    out = unpack(tmp_path, archive, name="-")
    assert changed_files(out, files_in(source)) == []
    assert all(file.stat().st_blocks * 512 < 100 * KIB for file in out.iterdir())
    assert store_size(tmp_path / "store") < 20 * KIB


def test_the_later_of_two_members_wins(tmp_path):
    archive = tar_of(member("a", b"old"), hard_link("kept", "a"), member("a", b"new"),
                     member("b", b"gone"), member("./b", b"here"), hard_link("b", "b"))
    assert files_in(unpack(tmp_path, archive)) == {"a": b"new", "kept": b"old", "b": b"here"}
    assert search(tmp_path / "store", "gone") == []


@pytest.mark.parametrize("ending", ["tar", "zip"])
def test_an_empty_archive_gives_an_empty_store(tmp_path, ending):
    assert os.listdir(unpack(tmp_path, archive_of({}, ending), name=f"empty.{ending}")) == []


@pytest.mark.parametrize("data", [b"", bytes(2048), gzip.compress(b"rose", mtime=0), b"\x1f\x8b\x08 cut"],
                         ids=["empty", "zeros", "gzip", "bad-gzip"])
def test_a_file_that_is_no_archive_is_packed_as_it_is(tmp_path, data):
    assert files_in(unpack(tmp_path, data, name="plain")) == {"plain": data}


@pytest.mark.parametrize("ending", FORMATS)
def test_a_truncated_archive_leaves_no_store(tmp_path, ending):
    archive = archive_of(FILES, ending)
    for length in 0, 100, len(archive) // 2:
        assert_refused(tmp_path, archive[:length], ending)


def test_a_tar_cut_between_members_leaves_no_store(tmp_path):
    archive = tar_of(member("a", b"one"), member("b", b"two"))
    assert_refused(tmp_path, archive[:1024], "tar")


@pytest.mark.parametrize("ending", FORMATS[1:])
def test_a_flipped_bit_in_compressed_data_leaves_no_store(tmp_path, ending):
    """The bit is in the noise, which is stored as it is, so only a checksum can tell."""
    archive = bytearray(archive_of(FILES, ending))
    archive[-100 * KIB] ^= 1
    assert_refused(tmp_path, archive, ending)


@pytest.mark.parametrize("ending", ["tar.gz", "tar.xz", "tar.zst"])
def test_a_checksum_far_past_the_last_member_is_verified(tmp_path, ending):
    padded = tar_of(member("a", b"one")) + bytes(MIB)
    archive = bytearray(subprocess.check_output(FILTERS[ending], input=padded))
    archive[-1] ^= 1
    assert_refused(tmp_path, archive, ending)


def test_gzip_in_several_parts(tmp_path):
    plain = archive_of(FILES, "tar")
    archive = gzip.compress(plain[:5000], 1) + gzip.compress(plain[5000:], 1)
    assert files_in(unpack(tmp_path, archive, name="-")) == FILES


def test_a_damaged_tar_header_leaves_no_store(tmp_path):
    archive = bytearray(tar_of(member("a", b"one"), member("b", b"two"), member("c", b"three")))
    archive[1024] ^= 1
    assert_refused(tmp_path, archive, "tar")


@pytest.fixture
def outside(tmp_path):
    """A folder beside the target, where nothing may change."""
    folder = write_tree(tmp_path / "outside", {"victim": "untouched"})
    before = trees.describe(folder)
    yield folder
    assert trees.describe(folder) == before
    assert sorted(os.listdir(tmp_path)) == ["archive", "out", "outside", "store"]


@pytest.mark.parametrize("ending", ["tar", "zip"])
def test_climbing_and_absolute_paths_stay_inside(tmp_path, outside, ending):
    files = {"x": b"first", "../x": b"second", "../outside/victim": b"up", "a/../../outside/new": b"around",
             f"{outside}/victim": b"absolute"}
    assert files_in(unpack(tmp_path, archive_of(files, ending))) == {
        "x": b"first", "x~": b"second", "outside/victim": b"up", "a/outside/new": b"around",
        f"{outside}/victim".lstrip("/"): b"absolute"}


def test_nothing_is_written_through_a_symbolic_link(tmp_path, outside):
    out = unpack(tmp_path, tar_of(
        symlink("up", "../outside"), member("up/victim", b"one"),
        symlink("far", outside), member("far", type=tarfile.DIRTYPE, mode=0o777), member("far/new", b"two"),
        symlink("file", outside / "victim"), member("file", b"three"),
        symlink("alone", outside / "victim"), hard_link("twin", "alone")))
    assert files_in(out) == {"up~/victim": b"one", "far~/new": b"two", "file": b"three"}
    assert os.readlink(out / "up") == "../outside"
    assert os.readlink(out / "twin") == str(outside / "victim")


def test_nothing_is_written_through_a_link_in_a_zip(tmp_path, outside):
    link = zipfile.ZipInfo("door")
    link.external_attr = 0o120777 << 16
    out = unpack(tmp_path, zip_of({link: str(outside), "door/victim": b"one"}))
    assert files_in(out) == {"door~/victim": b"one"}


def test_hard_links_reach_only_members(tmp_path, outside):
    out = unpack(tmp_path, tar_of(
        hard_link("far", outside / "victim"), hard_link("up", "../outside/victim"),
        symlink("door", outside), hard_link("through", "door/victim"), hard_link("top", "."),
        member("own", b"mine"), hard_link("../outside/new", "own")))
    assert files_in(out) == {"own": b"mine", "outside/new": b"mine"}


@pytest.mark.parametrize("source", ["tree", "tar", "zip"])
def test_exclude(tmp_path, source):
    kept = ["a.c", "a.oo", "x.git/f", "src/build/f", "docs/keep"]
    left_out = ["a.o", "src/deep/b.o", ".git/config", "src/.git/d/f", "build/f", "src/docs/tmp1/f"]
    files = {name: b"text" for name in kept + left_out}
    flags = [f"--exclude={glob}" for glob in ("*.o", ".git", "/build/", "docs/tmp?")]
    if source == "tree":
        run("extract", pack_files(tmp_path, files, *flags), tmp_path / "out")
    else:
        unpack(tmp_path, archive_of(files, source), *flags)
    assert sorted(files_in(tmp_path / "out")) == sorted(kept)
    assert not (tmp_path / "out/.git").exists()


@pytest.mark.parametrize("source", ["tree", "tar"])
def test_compressed_files_are_counted_and_kept_as_they_are(tmp_path, source):
    files = {"a.gz": gzip.compress(b"rose " * 99), "d/b.tar.xz": archive_of({"f": b"rose"}, "tar.xz"),
             "text.gz": b"rose\n", "noise": FILES["noise"]}
    if source == "tree":
        done = run("pack", write_tree(tmp_path / "source", files), tmp_path / "store")
    else:
        done = run("pack", "-", tmp_path / "store", input=archive_of(files, source))
    assert b"1 binary file" in done.stdout and b"2 files searched by the text inside" in done.stdout
    assert search(tmp_path / "store", "rose") == ["a.gz", "d/b.tar.xz", "text.gz"]
    assert run("cat", tmp_path / "store", "a.gz").stdout == files["a.gz"]


def test_a_script_with_a_zip_at_its_end_is_one_file(tmp_path):
    script = b"#!/bin/sh\nexec unzip $0\n" + zip_of({"inside": b"tulip"})
    (tmp_path / "setup.sh").write_bytes(script)
    assert b"archive" not in run("pack", tmp_path / "setup.sh", tmp_path / "store").stdout.split(b",")[0]
    assert run("cat", tmp_path / "store", "setup.sh").stdout == script


@pytest.mark.parametrize("squeeze", [bytes, gzip.compress], ids=["plain", "gzip"])
@pytest.mark.parametrize("surplus", [b"", bytes(MIB), tar_of(member("second", b"tulip")), bytes(MIB) + b"x"],
                         ids=["nothing", "zeros", "tar", "far"])
def test_data_after_the_end_of_a_tar_gets_a_warning(tmp_path, squeeze, surplus):
    (tmp_path / "joined").write_bytes(squeeze(tar_of(member("first", b"rose")) + surplus))
    done = run("pack", tmp_path / "joined", tmp_path / "store")
    assert b"1 file from an archive" in done.stdout
    assert (b"follows the end of the tar" in done.stderr) == any(surplus)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_members_that_are_read_inside_keep_their_own_texts(tmp_path, jobs):
    """Several are read at once, and one may be replaced before its turn has come."""
    path = tmp_path / "pages.tar"
    with tarfile.open(path, "w") as archive:
        for n, name in enumerate("abcdefgag"):
            page = f"<html><body><p>page<b>{n}</b> of a book</p></body></html>".encode()
            member = tarfile.TarInfo(name)
            member.size = len(page)
            archive.addfile(member, io.BytesIO(page))
    run("pack", "-q", "-j", jobs, path, tmp_path / "store")
    assert ["".join(search(tmp_path / "store", f"page{n} of")) for n in range(9)] == \
        ["", "b", "c", "d", "e", "f", "", "a", "g"]
    run("check", tmp_path / "store")
