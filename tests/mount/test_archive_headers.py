"""What an archive's headers say is kept, or else the pack stops."""

import gzip
import os
import struct
import subprocess
import tarfile
import zipfile

import pytest

import trees
from harness import KIB, MIB, refused, run, write_tree
from test_archives import files_in, member, tar_of, unpack, zip_of

ACCESS, DEFAULT = "system.posix_acl_access", "system.posix_acl_default"
OWNER, USER, OWN_GROUP, GROUP, MASK, OTHER = 1, 2, 4, 8, 16, 32
END = bytes(1024)


def block(name="victim", data=b"", kind=tarfile.REGTYPE, patch=None):
    """One header and its data. `patch` is {offset: bytes} for the header."""
    header = bytearray(member(name, data, type=kind)[0].tobuf(tarfile.GNU_FORMAT))
    for offset, value in {**(patch or {}), 148: b" " * 8}.items():
        header[offset:offset + len(value)] = value
    header[148:155] = b"%06o\0" % sum(header)
    return bytes(header) + data + bytes(-len(data) % 512)


def record(key, value):
    rest = b" %s=%s\n" % (key.encode(), value.encode() if isinstance(value, str) else value)
    return b"%d" % (len(rest) + len(str(len(rest) + len(str(len(rest)))))) + rest


def pax(*records, kind=tarfile.XHDTYPE):
    return block("pax", b"".join(r if isinstance(r, bytes) else record(*r) for r in records), kind)


def acl(*entries):
    """The kernel's form of (tag, permissions[, id])."""
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *(*e, 2**32 - 1)[:3]) for e in entries)


def assert_stops(folder, archive, *words):
    (folder / "archive").write_bytes(archive)
    for message in (refused("pack", folder / "archive", folder / "store"),
                    refused("pack", "-", folder / "store", input=gzip.compress(archive, 1))):
        assert all(word in message for word in words), message
    assert not (folder / "store").exists()


VICTIM = block(data=b"rose")
SPARSE = ("GNU.sparse.size", "100")
BAD = {
    "length": (pax(b"1x path=long\n") + VICTIM, "malformed"),
    "huge": (pax(("comment", "x" * 1_000_000), ("uid", "7")) + VICTIM, "1MB"),
    "behind-long-link": (block("l", b"to", b"K") + pax(b"1x uid=7\n") + VICTIM, "malformed"),
    "global": (pax(b"1x uid=7\n", kind=b"g") + VICTIM, "global"),
    "global-path": (pax(("path", "other"), kind=b"g") + VICTIM, "path"),
    "twice": (block("l", b"other", b"L") + block("l", b"victim", b"L") + VICTIM, "two headers"),
    "uid": (pax(("uid", "seven")) + VICTIM, "uid"),
    "wide-gid": (pax(("gid", str(2**32))) + VICTIM, "gid"),
    "uid-field": (block(patch={108: b"junk"}), "uid"),
    "mode-field": (block(patch={100: b"00006x4"}), "mode"),
    "mtime": (pax(("mtime", "noon")) + VICTIM, "mtime"),
    "size": (pax(("size", "all")) + block(), "size"),
    "nul": (pax(("path", "victim\0more")) + VICTIM, "NUL"),
    "long-nul": (block("l", b"victim\0more\0", b"L") + VICTIM, "NUL"),
    "map-too-long": (pax(SPARSE, ("GNU.sparse.map", "0,50")) + VICTIM, "holes"),
    "map-too-short": (pax(SPARSE, ("GNU.sparse.map", "0,2")) + VICTIM, "holes"),
    "map-outside": (pax(SPARSE, ("GNU.sparse.map", "0,2,99,2")) + VICTIM, "holes"),
    "map-behind-name": (pax(SPARSE, ("GNU.sparse.map", "x"), ("path", "victimé")) + VICTIM, "holes"),
    "map-version": (pax(("GNU.sparse.major", "2")) + VICTIM, "sparse"),
    "xattr-name": (pax(("SCHILY.xattr.user." + "n" * 300, "v")) + VICTIM, "too long"),
    "xattr-base64": (pax(("LIBARCHIVE.xattr.user.a", "!!")) + VICTIM, "base64"),
    "xattr-value": (pax(("SCHILY.xattr.user.a", "v" * 65 * KIB)) + block(kind=b"5"), "larger"),
    "acl-text": (pax(("SCHILY.acl.access", "user:7:no")) + VICTIM, "access control"),
    "acl-twice": (pax(("SCHILY.acl.access", "user:7:---,user:7:rwx")) + VICTIM, "access control"),
    "acl-xattr": (pax(("SCHILY.xattr." + ACCESS, "junk")) + VICTIM, "access control"),
    "acl-bars-user": (pax(("SCHILY.acl.access", "user:no-such:---,mask::r--")) + VICTIM, "no-such"),
    "acl-bars-group": (pax(("SCHILY.acl.default", "group:no-such:---")) + block(kind=b"5"), "no-such"),
    "acl-nfs4": (pax(("SCHILY.acl.ace", "user:x:r::deny:7")) + VICTIM, "NFSv4"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_header_stops_the_pack(tmp_path, fault):
    headers, cause = BAD[fault]
    assert_stops(tmp_path, block("first", b"one") + headers + END, "victim", cause)


def test_a_global_header_is_no_end_mark(tmp_path):
    assert_stops(tmp_path, VICTIM + pax(("comment", "x"), kind=b"g"), "cut off")


@pytest.mark.parametrize("dialect", ["gnu", "pax"])
def test_no_volume_passes_for_a_whole_tar(tmp_path, dialect):
    source = write_tree(tmp_path / "source", {"victim": "rose " * 10 * KIB})
    volumes = [tmp_path / f"volume{n}" for n in range(3)]
    subprocess.run(["tar", "-cM", "-L20", f"--format={dialect}", *(f"-f{v}" for v in volumes),
                    "-C", source, "victim"], check=True, stdin=subprocess.DEVNULL)
    assert_stops(tmp_path, volumes[0].read_bytes(), "victim", "Truncated")
    for volume in volumes[1:]:
        assert_stops(tmp_path, volume.read_bytes(), "victim", "earlier volume")


@pytest.mark.parametrize("flags", ["--format=gnu -Vlabel", "--format=pax -Vlabel", "--format=gnu -G",
                                   "--format=pax -G", "--format=oldgnu", "--format=ustar", "--format=v7",
                                   "--format=gnu -S", "--sparse-version=0.0 -Hpax",
                                   "--sparse-version=0.1 -Hpax", "--sparse-version=1.0 -Hpax"])
def test_sound_headers_of_every_kind_pass(tmp_path, flags):
    source = write_tree(tmp_path / "source", {"d/é": "rose", "empty": ""})
    for name, places in {"many": range(0, MIB, 16 * KIB), "none": []}.items():
        with open(source / name, "wb") as file:
            file.truncate(MIB)
            for place in places:
                os.pwrite(file.fileno(), b"rose", place)
    archive = subprocess.check_output(["tar", "-c", *flags.split(), "-C", source, "."])
    assert files_in(unpack(tmp_path, archive)) == files_in(source)


@pytest.mark.parametrize("name", ["archive", "-"])
def test_headers_may_span_blocks_of_input(tmp_path, name):
    files = {"é" * 99 + str(n): b"x" * 512 * n for n in range(60)}
    archive = tar_of(*(member(path, data, pax_headers={"comment": "c" * len(data) * 10})
                       for path, data in files.items()))
    assert files_in(unpack(tmp_path, archive, name=name)) == files


@pytest.mark.skipif(os.geteuid() != 0, reason="only root restores owners")
def test_global_headers_give_owners_and_times(tmp_path):
    out = unpack(tmp_path, pax(("uid", "7"), ("gid", "8"), ("mtime", "9.5"), kind=b"g") + block("a")
                 + pax(("uid", "4000000000")) + block("b") + END)
    assert [(s.st_uid, s.st_gid, s.st_mtime) for s in ((out / "a").stat(), (out / "b").stat())] == [
        (7, 8, 9.5), (4000000000, 8, 9.5)]


def test_a_hard_link_may_bring_the_data(tmp_path):
    link = member("b", b"rose", type=tarfile.LNKTYPE, linkname="a", pax_headers={"comment": "pax"})
    assert files_in(unpack(tmp_path, tar_of(member("a"), link))) == {"a": b"rose", "b": b"rose"}


def test_names_of_extended_attributes_are_unescaped(tmp_path):
    gnu = pax(("SCHILY.xattr.user.a%3Db%25%41", "one"))
    bsd = pax(("LIBARCHIVE.xattr.user.%C3%A9", "dHdvIQ"), ("SCHILY.xattr.user.%C3%A9", "two!"))
    out = unpack(tmp_path, gnu + block("gnu") + bsd + block("bsd") + END)
    assert [trees.xattrs(out / name) for name in ("gnu", "bsd")] == [
        {"user.a=b%%41": b"one"}, {"user.é": b"two!"}]


def permissions(path):
    return path.stat().st_mode, {name: os.getxattr(path, name) for name in os.listxattr(path)
                                 if name in (ACCESS, DEFAULT)}


@pytest.mark.parametrize("flags", ["--acls", "--xattrs", "--acls --xattrs"])
def test_lists_from_gnu_tar_are_kept(tmp_path, flags):
    source = write_tree(tmp_path / "source", {"d/before": "", "bare/f": "", "masked": ""})
    named = acl((OWNER, 7), (USER, 6, 0), (USER, 0, 4000000000), (OWN_GROUP, 7), (GROUP, 5, 0),
                (MASK, 5), (OTHER, 0))
    os.setxattr(source / "masked", ACCESS, named)
    os.setxattr(source / "d", DEFAULT, named)
    os.setxattr(source / "bare", DEFAULT, acl((OWNER, 7), (OWN_GROUP, 0), (OTHER, 0)))
    (source / "d/after").touch()
    out = unpack(tmp_path, subprocess.check_output(["tar", "-c", *flags.split(), "-C", source, "."]))
    for name, path in trees.walk(source):
        assert permissions(out / name) == permissions(path), name


@pytest.mark.parametrize("header", [
    pax(("SCHILY.acl.access", "user::rw-,group::r--,other::---,user:é:rw-:9,user:root:---:7,mask::rw-")),
    pax(("SCHILY.acl.access", "u::rw-\nu:9:rw-\t#effective:rw-\nu:7:---\ng::r--\nm::rw-\no::---\n")),
    pax(("SCHILY.xattr." + ACCESS,
         acl((OWNER, 6), (USER, 6, 9), (USER, 0, 7), (OWN_GROUP, 4), (MASK, 6), (OTHER, 0)))),
    block("acl", b"1000006\0user::rw-,user:x:rw-:9,user:y:---:7,group::r--,mask:rw-,other:---\0", b"A"),
], ids=["bsdtar", "comments", "xattr", "solaris"])
def test_a_list_is_sorted_and_sets_the_mode(tmp_path, mount, header):
    run("pack", "-", tmp_path / "store", input=header + VICTIM + END)
    assert permissions(mount(tmp_path / "store") / "victim") == (0o100660, {
        ACCESS: acl((OWNER, 6), (USER, 0, 7), (USER, 6, 9), (OWN_GROUP, 4), (MASK, 6), (OTHER, 0))})


def test_a_list_without_a_mask_grants_no_more_than_the_mode(tmp_path):
    out = unpack(tmp_path, pax(("SCHILY.acl.access", "user:7:rwx")) + VICTIM + END)
    assert permissions(out / "victim") == (0o100644, {
        ACCESS: acl((OWNER, 6), (USER, 7, 7), (OWN_GROUP, 4), (MASK, 4), (OTHER, 4))})


@pytest.mark.parametrize("key, text", [("access", "user:no-such:rw-,mask::rw-"), ("ace", "user:x:rw::allow:7")])
def test_a_grant_that_cannot_be_kept_gets_a_warning(tmp_path, key, text):
    done = run("pack", "-", tmp_path / "store", input=pax((f"SCHILY.acl.{key}", text)) + VICTIM + END)
    assert b"victim: leaving" in done.stderr


def test_a_zip_whose_two_headers_disagree_stops_the_pack(tmp_path):
    archive = bytearray(zip_of({"victim": b"rose"}))
    archive[archive.index(b"PK\1\2") + 16] ^= 1
    (tmp_path / "archive").write_bytes(archive)
    assert "victim: its header" in refused("pack", tmp_path / "archive", tmp_path / "store")


def test_a_member_of_a_zip_cannot_go_missing(tmp_path):
    archive = zip_of({"a": b"one", "b": b"two", "c": b"three"})
    second = archive.index(b"PK\3\4", 1)
    assert "lists 3" in refused("pack", "-", tmp_path / "store",
                                input=archive[:second] + b"XX" + archive[second + 2:])
    (tmp_path / "archive").write_bytes(archive.replace(struct.pack("<I", second) + b"b", bytes(4) + b"b"))
    assert "lists 3" in refused("pack", tmp_path / "archive", tmp_path / "store")


def test_a_folder_in_a_zip_cannot_hide_data(tmp_path):
    assert_stops(tmp_path, zip_of({zipfile.ZipInfo("victim/"): b"rose"}), "victim", "has data")


@pytest.mark.parametrize("text, nanoseconds", [("-1.25", -1_250_000_000), ("-0.5", -500_000_000),
                                               ("1e-07", 100), ("1.5e+9", 15 * 10**17)])
def test_times_with_a_sign_or_an_exponent(tmp_path, text, nanoseconds):
    out = unpack(tmp_path, pax(("mtime", text)) + block("a") + END)
    assert (out / "a").stat().st_mtime_ns == nanoseconds
