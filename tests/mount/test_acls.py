"""POSIX ACLs behave as on the disk beneath, and survive whatever a store goes through."""

import contextlib
import ctypes
import errno
import os
import random
import shutil
import stat
import struct
import subprocess
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import trees
from harness import LEXFS, call_libc, errno_of, needs_root, run, said, write_tree
from journals import append_record, crash, record_types

pytestmark = needs_root

ACCESS, DEFAULT = "system.posix_acl_access", "system.posix_acl_default"
OWNER, USER, OWNING_GROUP, GROUP, MASK, OTHER = (1 << n for n in range(6))
NO_ID = 2**32 - 1
CREATE, SET_ACL, CREATE_HEIR = 0, 9, 10  # types of journal records

User = namedtuple("User", "uid gid groups")
ROOT = User(0, 0, [])
ANN, BOB, EVE = User(4001, 5001, [5002]), User(4002, 5002, []), User(4003, 5003, [5001, 5004])
USERS = [ANN, BOB, EVE]
UIDS, GIDS = [user.uid for user in USERS], [5001, 5002, 5003, 5004]


def encode(*entries, version=2):
    """The kernel's form of a list. An entry is a tag, rwx bits, and perhaps an id."""
    return struct.pack("<I", version) + b"".join(
        struct.pack("<HHI", *(*entry, NO_ID)[:3]) for entry in entries)


PLAIN = [(OWNER, 6), (OWNING_GROUP, 4), (OTHER, 0)]
FOR_ANN = [(OWNER, 6), (USER, 6, ANN.uid), (OWNING_GROUP, 0), (MASK, 6), (OTHER, 0)]


@pytest.fixture(autouse=True)
def disk_has_acls(tmp_path):
    (tmp_path / "probe").touch()
    try:
        os.setxattr(tmp_path / "probe", ACCESS, encode(*FOR_ANN))
    except OSError as error:
        pytest.skip(f"the temporary directory cannot hold ACLs: {error}")


@contextlib.contextmanager
def acting(user, root, umask=0o022):
    """Paths are relative to `root`, since the way there is closed to other users."""
    directory, groups, old_umask = os.getcwd(), os.getgroups(), os.umask(umask)
    try:
        os.chdir(root)
        os.setgroups(user.groups)
        os.setegid(user.gid)
        os.seteuid(user.uid)
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(groups)
        os.umask(old_umask)
        os.chdir(directory)


def shell(root, script, user=ROOT, check=True):
    return subprocess.run(script, shell=True, cwd=root, check=check, capture_output=True,
                          user=user.uid, group=user.gid, extra_groups=user.groups)


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except OSError as error:
        return errno.errorcode[error.errno]


def may_read(user, root, name):
    with acting(user, root):
        return outcome(Path(name).read_bytes) != "EACCES"


def describe(path):
    info = path.lstat()
    lists = {name: os.getxattr(path, name).hex()
             for name in os.listxattr(path, follow_symlinks=False) if name in (ACCESS, DEFAULT)}
    return stat.filemode(info.st_mode), info.st_uid, info.st_gid, lists


def permissions(root):
    return {name: describe(path) for name, path in trees.walk(root)}


def getfacl(root):
    names = sorted(name for name, path in trees.walk(root) if not path.is_symlink())
    return subprocess.check_output(["getfacl", "-n", *names], cwd=root, text=True)


class History:
    """Does the same at random on the disk and in a mount. Each file holds the word "rose"."""

    def __init__(self, seed, disk, live):
        self.rng = random.Random(seed)
        self.disk, self.live = disk, live
        self.serial = 0

    def names(self, test=lambda path: not path.is_symlink()):
        return sorted(name for name, path in trees.walk(self.disk) if test(path))

    def new_name(self):
        self.serial += 1
        return f"{self.rng.choice(self.names(Path.is_dir))}/n{self.serial}"

    def bits(self):
        return self.rng.choice([7, 7, 5, self.rng.randrange(8)])

    def mode(self):
        return self.bits() << 6 | self.bits() << 3 | self.bits()

    def acl(self):
        users, groups = (sorted(self.rng.sample(ids, self.rng.choice([0, 0, 1, 2])))
                         for ids in (UIDS, GIDS))
        has_mask = users or groups or self.rng.random() < 0.3
        entries = [(OWNER, self.bits()), *((USER, self.bits(), uid) for uid in users),
                   (OWNING_GROUP, self.bits()), *((GROUP, self.bits(), gid) for gid in groups),
                   *([(MASK, self.bits())] if has_mask else []), (OTHER, self.bits())]
        if self.rng.random() < 0.1:
            del entries[self.rng.randrange(len(entries))]
        return encode(*entries)

    def create(self, _name, _user):
        def make_file(name, mode):
            with open(os.open(name, os.O_WRONLY | os.O_CREAT, mode), "w") as file:
                file.write("rose\n")

        def make_link(name, _mode):
            os.symlink("nowhere", name)

        maker = self.rng.choice([make_file, make_file, os.mkdir, os.mkdir, os.mkfifo, make_link])
        return maker, self.new_name(), self.mode()

    def set_list(self, name, _user):
        return os.setxattr, name, self.rng.choice([ACCESS, DEFAULT]), self.acl()

    def remove_list(self, name, _user):
        return os.removexattr, name, self.rng.choice([ACCESS, DEFAULT])

    def chmod(self, name, _user):
        special = self.rng.choice([0, stat.S_ISGID, stat.S_ISGID, stat.S_ISUID | stat.S_ISVTX])
        return os.chmod, name, special | self.mode()

    def chown(self, name, user):
        # Only root's succeeds. For others, FUSE and ext4 differ on when set-group-ID goes.
        owners = (self.rng.choice(UIDS), self.rng.choice(GIDS)) if user == ROOT else (0, 0)
        return os.chown, name, *owners

    def rename(self, name, _user):
        return os.rename, name, self.new_name()

    def setfacl(self, name, user):
        def call(name, flags):
            os.seteuid(0)
            done = shell(".", f"setfacl {flags} {name}", user, check=False)
            return done.returncode, done.stderr

        entry = self.rng.choice([f"u:{self.rng.choice(UIDS)}", f"g:{self.rng.choice(GIDS)}"])
        return call, name, self.rng.choice(["-b", "-k", f"-x {entry}", f"-m {entry}:{self.bits()}",
                                            f"-dm {entry}:{self.bits()}", f"-m m::{self.bits()}"])

    def step(self):
        name = self.rng.choice(self.names())
        owner = [user for user in USERS if user.uid == (self.disk / name).stat().st_uid]
        user = self.rng.choice([ROOT, ROOT, *owner * 3, self.rng.choice(USERS)])
        choose = self.rng.choice([*[self.create, self.set_list] * 3, *[self.chmod, self.chown] * 2,
                                  self.remove_list, self.rename, self.setfacl])
        action, umask = choose(name, user), self.rng.choice([0, 0o022, 0o027, 0o077])
        results = []
        for root in self.disk, self.live.root:
            with acting(user, root, umask):
                results.append(outcome(*action))
        assert results[1] == results[0], (user, action)
        # A stat would refresh what the kernel has cached, so access is tried first.
        assert self.access(self.live.root, [name]) == self.access(self.disk, [name]), (user, action)
        for touched in name, action[1]:
            expected = outcome(describe, self.disk / touched)
            assert outcome(describe, self.live / touched) == expected, (user, action, umask)

    @staticmethod
    def access(root, names):
        allowed = []
        for user in USERS:
            with acting(user, root):
                allowed += [(user.uid, name, wanted) for name in names for wanted in range(1, 8)
                            if os.access(name, wanted, effective_ids=True)]
        return allowed

    def compare_reading(self, user):
        files = self.names(Path.is_file)
        readable = [name for name in files if may_read(user, self.disk, name)]
        assert [name for name in files if may_read(user, self.live.root, name)] == readable
        with acting(user, self.disk):
            findable = [name for name in readable
                        if all(os.access(parent, os.R_OK, effective_ids=True) for parent in Path(name).parents)]
        with acting(user, self.live.root):
            found = outcome(os.listdir, ".search/rose")
        assert sorted([] if found == "EACCES" else found) == sorted(name.replace("/", "%") for name in findable)

    def compare(self):
        assert self.access(self.live.root, self.names()) == self.access(self.disk, self.names())
        for user in USERS:
            self.compare_reading(user)
        assert permissions(self.live.root) == permissions(self.disk)
        assert getfacl(self.live.root) == getfacl(self.disk)


@pytest.mark.parametrize("seed", range(int(os.environ.get("LEXFS_ACL_SEEDS", 2))))
def test_random_histories_match_the_disk(tmp_path, mount, seed):
    disk, store = write_tree(tmp_path / "disk", {"a/file": "rose\n", "b/file": "rose\n"}), tmp_path / "store"
    shell(disk, "chmod 777 . a b")
    run("pack", "-q", disk, store)
    live = mount(store, "allow_other")
    history = History(seed, disk, live)

    def replay():
        crash(live)
        live.start(store, "allow_other")

    def remount():
        live.unmount()
        live.start(store, "allow_other")

    for upheaval in replay, lambda: run("compact", store), replay, remount:
        for _ in range(40):
            history.step()
        history.compare()
        upheaval()
        history.compare()
    run("pack", "-q", disk, tmp_path / "packed")
    for each in store, tmp_path / "packed":
        run("extract", each, each.with_suffix(".out"))
        assert permissions(each.with_suffix(".out")) == permissions(disk)


@pytest.fixture
def store(tmp_path):
    """Ann may use `file` and whatever is made in `folder`. Bob is in the owning group, and may not."""
    source = write_tree(tmp_path / "source", {"file": "rose\n", "folder/old": "rose\n"})
    os.chown(source / "file", 0, BOB.gid)
    os.setxattr(source / "file", ACCESS, encode(*FOR_ANN))
    os.setxattr(source / "folder", DEFAULT, encode(*FOR_ANN))
    run("pack", "-q", source, tmp_path / "store")
    return tmp_path / "store"


@pytest.mark.parametrize("command", ["setfacl -b", "setfacl -x u:4001", "setfattr -x " + ACCESS, "chmod g="])
def test_access_can_be_revoked(tmp_path, mount, command):
    shell(write_tree(tmp_path / "source", {"file": "rose"}), "chmod 640 file && setfacl -m u:4001:r file")
    run("pack", "-q", tmp_path / "source", tmp_path / "store")
    live = mount(tmp_path / "store", "allow_other")
    assert may_read(ANN, live.root, "file")
    shell(live.root, f"{command} file")
    assert not may_read(ANN, live.root, "file")


@pytest.mark.parametrize("script", ["sed -i s/rose/lily/ file", "cp -a file new && mv new file"])
@pytest.mark.parametrize("options", [[], ["allow_other"]])
def test_replacing_a_file_keeps_its_list(store, tmp_path, mount, script, options):
    live = mount(store, *options)
    shell(live.root, script)
    assert permissions(live.root) == permissions(tmp_path / "source")


@pytest.mark.threads
def test_a_racing_stat_leaves_no_old_mode_cached(store, mount):
    file = mount(store) / "file"

    def ask_the_daemon():
        at_fdcwd, force_sync, basic_stats = -100, 0x2000, 0x7FF
        call_libc("statx", at_fdcwd, bytes(file), force_sync, basic_stats, ctypes.create_string_buffer(256))

    with ThreadPoolExecutor(3) as pool:
        for turn in range(1000):
            racers = [pool.submit(ask_the_daemon) for _ in range(3)]
            os.setxattr(file, ACCESS, encode(*FOR_ANN[:4], (OTHER, turn % 8)))
            # The kernel marks attributes as fresh just before it stores them, so no racer may be left.
            for racer in racers:
                racer.result()
            assert file.stat().st_mode & 7 == turn % 8


def test_lists_bind_a_mount_without_allow_other(store, mount):
    live = mount(store)
    os.chown(live / "file", ANN.uid, 0)
    # The mode would let root's group in, and the list does not.
    done = shell(live.root, "setpriv --bounding-set -dac_override,-dac_read_search cat file", check=False)
    assert b"Permission denied" in done.stderr


@pytest.mark.parametrize("user, wrapper, is_kept", [
    (ANN, "", True), (BOB, "", True), (EVE, "", False), (ROOT, "", True),
    (ROOT, "setpriv --bounding-set -fsetid", False)])
@pytest.mark.parametrize("entry", ["u:4001:r", "g::rx"])
def test_only_a_member_keeps_set_group_id(serve, tmp_path, user, wrapper, is_kept, entry):
    live = serve({"file": ""}, "allow_other")
    for root in tmp_path / "source", live.root:
        shell(root, f"chown {user.uid}:{BOB.gid} file && chmod 2700 file")
        shell(root, f"{wrapper} setfacl -m {entry} file", user)
        assert bool((root / "file").stat().st_mode & stat.S_ISGID) == is_kept


MALFORMED = {
    "cut": encode(*PLAIN)[:-1], "version": encode(*PLAIN, version=1), "order": encode(*PLAIN[::-1]),
    "no other": encode(*PLAIN[:2]), "two owners": encode(PLAIN[0], *PLAIN),
    "no mask": encode(*FOR_ANN[:3], FOR_ANN[4]), "bits": encode((OWNER, 8), *PLAIN[1:]),
    "tag": encode(*PLAIN, (64, 0)), "no id": encode(FOR_ANN[0], (USER, 4), *FOR_ANN[2:])}


def test_refusals_match_the_disk(store, tmp_path, mount):
    def refusals(root):
        os.symlink("file", root / "link")
        return [errno_of(os.setxattr, root / "file", DEFAULT, encode(*PLAIN)),
                errno_of(lambda: os.setxattr(root / "link", ACCESS, encode(*PLAIN), follow_symlinks=False)),
                errno_of(os.setxattr, root / "file", "system.other", b""),
                *(errno_of(os.setxattr, root / "folder", name, value)
                  for name in (ACCESS, DEFAULT) for value in MALFORMED.values())]

    live = mount(store)
    assert refusals(live.root) == refusals(tmp_path / "source")
    assert permissions(live.root) == permissions(tmp_path / "source")
    assert errno_of(os.setxattr, live / ".search", ACCESS, encode(*PLAIN)) == errno.EROFS


def test_a_journal_with_a_malformed_list_is_damaged(store, tmp_path, mount):
    live = mount(store)
    (live / "new").touch()
    crash(live)
    for fault, value in {None: encode(*FOR_ANN), **MALFORMED}.items():
        copy = shutil.copytree(store, tmp_path / f"copy of {fault}")
        append_record(copy, SET_ACL, ACCESS.encode(), value)
        assert ("does not apply" in said(run("check", copy, status=1 if fault else 0))) == bool(fault)


def test_lists_have_records_of_their_own(store, mount):
    shell(mount(store).root, "mkdir plain && setfacl -m u:4001:r plain && mkdir folder/heir")
    assert record_types(store) == [CREATE, SET_ACL, CREATE_HEIR]


def test_a_creation_in_format_1_inherits_nothing(store, mount):
    live = mount(store)
    folder = (live / "folder").stat().st_ino
    (live / "new").touch()
    crash(live)
    attributes = struct.pack("<60xI16x", stat.S_IFIFO | 0o644)
    append_record(store, CREATE, b"then", attributes, inode=folder)
    append_record(store, CREATE_HEIR, b"now", attributes, inode=folder)
    found = permissions(live.start(store) / "folder")
    assert found["then"] == ("prw-r--r--", 0, 0, {})
    assert found["now"] == ("prw-r-----", 0, 0, {ACCESS: encode(*FOR_ANN[:3], (MASK, 4), (OTHER, 0)).hex()})


@pytest.mark.parametrize("target", ["out", "out/new"])
def test_extract_takes_no_list_from_its_target(store, tmp_path, target):
    shell(tmp_path, "mkdir out && setfacl -m u:4003:rwx,d:u:4003:rwx out")
    run("extract", store, tmp_path / target)
    assert permissions(tmp_path / target) == permissions(tmp_path / "source")


def test_an_ordinary_user_extracts_read_only_files(tmp_path):
    source = write_tree(tmp_path / "source", {"folder/file": ""})
    shell(source, "setfacl -Rm u:4002:r,d:u:4002:r folder && setfattr -n user.a -v b folder folder/file"
                  " && chmod -R a-w folder && chown -R 4001:5001 .")
    run("pack", "-q", source, tmp_path / "store")
    shutil.copy(LEXFS, tmp_path / "lexfs")
    shell(tmp_path, "chmod 755 . && mkdir out && chown -R 4001 out store && setfacl -dm u::r out")
    assert shell(tmp_path, "./lexfs extract store out", ANN).stderr == b""
    assert permissions(tmp_path / "out") == permissions(source)
    assert trees.xattrs(tmp_path / "out/folder/file") == {"user.a": b"b"}


def test_extract_widens_nothing_where_lists_cannot_be_kept(tmp_path):
    source = write_tree(tmp_path / "source", dict.fromkeys(["grants", "bars-user", "bars-group"], ""))
    shell(source, "setfacl -m u:4001:rw,g::-,o::- grants; setfacl -m u:4001:- bars-user;"
                  "setfacl -m g:5001:- bars-group; mkdir ../out")
    run("pack", "-q", source, tmp_path / "store")
    if shell(tmp_path, "mount -t ramfs ramfs out", check=False).returncode:
        pytest.skip("cannot mount a ramfs")
    try:
        assert "3 extended attributes" in said(run("extract", tmp_path / "store", tmp_path / "out"))
        assert {path.name: stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "out").iterdir()} == {
            "grants": 0o600, "bars-user": 0o600, "bars-group": 0o640}
    finally:
        shell(tmp_path, "umount out")


def test_pack_keeps_the_list_of_a_fifo_at_any_depth(tmp_path, mount, monkeypatch):
    def descend(root, step):
        monkeypatch.chdir(root)
        for _ in range(20):
            step("d" * 250)
            os.chdir("d" * 250)

    descend(write_tree(tmp_path / "source", {}), os.mkdir)
    os.mkfifo("fifo")
    os.setxattr("fifo", ACCESS, encode(*FOR_ANN))
    run("pack", "-q", tmp_path / "source", tmp_path / "store")
    descend(mount(tmp_path / "store").root, os.stat)
    found = outcome(os.getxattr, "fifo", ACCESS)
    os.chdir(tmp_path)
    assert found == encode(*FOR_ANN)
