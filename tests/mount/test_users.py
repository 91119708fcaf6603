"""With allow_other, each user sees only what they could read for themselves."""

import json
import os
import struct
import subprocess
import traceback
from collections import namedtuple
from pathlib import Path

import pytest

from harness import LEXFS, NOBODY, needs_root, run, write_tree

pytestmark = needs_root

User = namedtuple("User", "uid gid groups")
STAFF, GUESTS = 5001, 5002
ROOT = User(0, 0, [])
FIRST = User(4001, 4001, [*range(3000, 3040), STAFF])
SECOND = User(4002, 4002, [GUESTS])
SECOND_IN_STAFF = User(4002, STAFF, [])
# Everyone asks both before and after each of the others.
TURNS = [ROOT, FIRST, SECOND, SECOND_IN_STAFF, SECOND, FIRST, ROOT]

# path: mode, owner, group
MODES = {
    "open": (0o644, 0, 0), "secret": (0o600, 0, 0), "first": (0o600, 4001, 0), "second": (0o400, 4002, 0),
    "staff": (0o640, 0, STAFF), "guests": (0o040, 0, GUESTS), "notstaff": (0o604, 0, STAFF),
    "notowner": (0o044, 4001, 0), "home/inner/note": (0o644, 0, 0), "home": (0o700, 4001, 0),
    "office/plan": (0o644, 0, 0), "office": (0o750, 0, STAFF), "blind/hidden": (0o644, 0, 0),
    "blind": (0o711, 0, 0), "shut/seen": (0o644, 0, 0), "shut": (0o744, 0, 0)}
PATHS = [path for path in MODES if not any(other.startswith(f"{path}/") for other in MODES)]
VISIBLE = [
    (ROOT, PATHS), (FIRST, ["open", "first", "staff", "home/inner/note", "office/plan"]),
    (SECOND, ["open", "second", "guests", "notstaff", "notowner"]),
    (SECOND_IN_STAFF, ["open", "second", "staff", "notowner", "office/plan"])]


def visible_to(user):
    return sorted(next(paths for who, paths in VISIBLE if who == user))


def as_user(user, mount, action):
    """The result of `action` in a child that has become the user, at the root of the mount."""
    reading, writing = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            os.chdir(mount.root)
            os.setgroups(user.groups)
            os.setgid(user.gid)
            os.setuid(user.uid)
            os.write(writing, json.dumps(action()).encode())
        except BaseException:
            os.write(writing, json.dumps(traceback.format_exc()).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as answer:
        result = json.load(answer)
    os.waitpid(child, 0)
    return result


def own_word(path):
    return "x" + path.replace("/", "")


def link_name(path):
    return path.replace("/", "%")


def plant(root, paths):
    return write_tree(root, {path: f"fig {own_word(path)}\n" for path in paths})


@pytest.fixture
def shared(tmp_path, mount):
    source = plant(tmp_path / "source", PATHS)
    for path, (mode, owner, group) in MODES.items():
        os.chown(source / path, owner, group)
        os.chmod(source / path, mode)
    run("pack", "-q", source, tmp_path / "store")
    return mount(tmp_path / "store", "allow_other")


def listed(user, mount, folder="fig"):
    return as_user(user, mount, lambda: sorted(os.listdir(f".search/{folder}")))


@pytest.mark.parametrize("folder", ["fig", "!plum", "fig/.search/x*"])
def test_listings_and_links(shared, folder):
    def found_by_name():
        return sorted(path for path in PATHS if os.path.lexists(f".search/{folder}/{link_name(path)}"))

    for user in TURNS:
        assert as_user(user, shared, found_by_name) == visible_to(user)
        assert listed(user, shared, folder) == list(map(link_name, visible_to(user)))
        assert as_user(user, shared, found_by_name) == visible_to(user)


@pytest.mark.parametrize("prefix", ["", "fig/.search/"])
def test_reports(shared, prefix):
    def read(name):
        return Path(f".search/{prefix}{name}").read_text().splitlines()

    for user in TURNS:
        paths = visible_to(user)
        words = sorted(f"1\t{own_word(path)}" for path in paths)
        assert as_user(user, shared, lambda: {
            "lines": read("fig/.lines"), "count": read("fig/.count"), "words": read("x*/.words"),
            "next": read("fig/.next"), "context": [row.split() for row in read("fig/.context")],
        }) == {
            "lines": [f"{path}:1:fig {own_word(path)}" for path in paths], "count": [str(len(paths))],
            "words": words, "next": words, "context": [[f"{path}:1:", "fig", own_word(path)] for path in paths]}


def test_a_hidden_word_looks_like_an_absent_one(shared):
    def observe(word):
        folder = Path(".search", word)
        reports = [(folder / name).read_text() for name in (".lines", ".count", ".words", ".next", ".context")]
        return [os.listdir(folder), folder.stat().st_size, folder.stat().st_nlink, reports,
                sorted(os.listdir(f".search/!{word}")), Path(".search/.errors").read_text()]

    assert listed(ROOT, shared, "xsecret") == ["secret"]
    absent = as_user(FIRST, shared, lambda: observe("absent"))
    assert absent[0] == []
    for word in "xsecret", "xsecrat", "xsecrat~1", "xsecr*":
        assert as_user(FIRST, shared, lambda: observe(word)) == absent


def test_sizes_tell_nothing_of_another_users_report(shared):
    def sizes():
        before = os.stat(".search/xsecret/.lines").st_size
        with open(".search/xsecret/.lines", "rb") as file:
            return [before, os.fstat(file.fileno()).st_size, file.seek(0, os.SEEK_END)]

    with open(shared / ".search/xsecret/.lines", "rb") as held:
        assert held.seek(0, os.SEEK_END) > 0
        assert as_user(FIRST, shared, sizes) == [0, 0, 0]


def test_errors_are_each_users_own(shared):
    def err(query):
        return [os.path.exists(f".search/{query}"), Path(".search/.errors").read_text()]

    queries = {"[zero": ROOT, "[one": FIRST, "[two": SECOND}
    for query, user in [*queries.items()] * 2:
        exists, errors = as_user(user, shared, lambda: err(query))
        assert not exists and [other for other in queries if other in errors] == [query]


def test_search_folders_of_closed_directories(shared):
    def lines(directory):
        try:
            return Path(directory, ".search/fig/.lines").read_text()
        except PermissionError:
            return ""

    for directory in "home", "home/inner", "office", "blind", "shut":
        assert "fig" in as_user(ROOT, shared, lambda: lines(directory))
        assert as_user(SECOND, shared, lambda: lines(directory)) == ""


def test_a_hard_link_is_shown_only_by_its_reachable_name(shared):
    os.link(shared / "home/inner/note", shared / "copy")
    assert listed(FIRST, shared, "xhomeinnernote") == ["copy", "home%inner%note"]
    assert listed(SECOND, shared, "xhomeinnernote") == ["copy"]


def test_changes_take_effect_at_once(shared):
    def observe():
        return [os.path.lexists(".search/xofficeplan/office%plan"), os.listdir(".search/xofficeplan"),
                Path(".search/xofficeplan/.count").read_text()]

    plan, office = shared / "office/plan", shared / "office"
    for change, arguments, is_visible in [
            (os.chmod, (plan, 0o644), True), (os.chmod, (plan, 0o600), False),
            (os.chown, (plan, FIRST.uid, 0), True), (os.chown, (office, 0, GUESTS), False),
            (os.chmod, (office, 0o755), True), (os.rename, (plan, shared / "shut/plan"), False)]:
        change(*arguments)
        expected = [True, ["office%plan"], "1\n"] if is_visible else [False, [], "0\n"]
        assert as_user(FIRST, shared, observe) == expected, (change, arguments)


def set_acl(path, users=(), group=0, groups=(), mask=7, other=0):
    """Writes the kernel's form of a list: a version, then tags, permissions and ids."""
    no_id = 2**32 - 1
    entries = [(0x01, 7, no_id), *((0x02, may, uid) for uid, may in users), (0x04, group, no_id),
               *((0x08, may, gid) for gid, may in groups), (0x10, mask, no_id), (0x20, other, no_id)]
    os.setxattr(path, "system.posix_acl_access",
                struct.pack("<I", 2) + b"".join(struct.pack("<HHI", *entry) for entry in entries))


@pytest.mark.parametrize("through", ["tree", "tar --acls", "tar --acls --xattrs"])
def test_packed_access_control_lists(tmp_path, mount, through):
    paths = ["barred", "door/in", "granted", "guests", "masked", "notguests"]
    source = plant(tmp_path / "source", paths)
    os.chown(source / "granted", 0, GUESTS)  # whom the mode alone would let in
    set_acl(source / "granted", users=[(FIRST.uid, 4)])
    set_acl(source / "barred", users=[(FIRST.uid, 0), (NOBODY, 0)], other=4)
    set_acl(source / "guests", groups=[(GUESTS, 4)])
    set_acl(source / "notguests", groups=[(GUESTS, 0)], other=4)
    set_acl(source / "masked", users=[(FIRST.uid, 6), (SECOND.uid, 6)], mask=2, other=4)
    set_acl(source / "door", users=[(FIRST.uid, 4), (SECOND.uid, 5)])
    if through == "tree":
        run("pack", "-q", source, tmp_path / "store")
    else:
        archive = subprocess.check_output([*through.split(), "-c", "-C", source, "."])
        run("pack", "-q", "-", tmp_path / "store", input=archive)
    served = mount(tmp_path / "store", "allow_other")

    def assert_sees(user, expected):
        assert as_user(user, served, lambda: [path for path in paths if os.access(path, os.R_OK)]) == expected
        assert listed(user, served) == list(map(link_name, expected))

    assert_sees(FIRST, ["granted", "notguests"])
    assert_sees(SECOND, ["barred", "door/in", "guests"])
    assert_sees(User(NOBODY, NOBODY, []), ["masked", "notguests"])  # whom tar knows by name
    os.chmod(served / "granted", 0o610)
    os.chmod(served / "masked", 0o640)
    assert_sees(FIRST, ["masked", "notguests"])
    assert_sees(SECOND, ["barred", "door/in", "guests", "masked"])


def test_scores_and_hints_come_only_from_readable_files(tmp_path, mount):
    """They are the same as if the other files were not there."""
    shared = {"a": "fig plum plum tulip", "b": "fig fig plum and more", "c": "other"}
    secrets = {**{f"closed/{n}": "plum tulpa mutex_lock " * 9 for n in range(20)},
               "closed/binary": bytes(range(256)) * 9}

    def look():
        for query in "tulpi", "tulpa", "utex", "plum fig fig":
            os.listdir(f".search/{query}")
        # The user may not be able to reach the program by its path.
        found = subprocess.run([f"/proc/self/fd/{program.fileno()}", "search", "--best", "9", ".",
                                "(?any)fig plum tulpa"], capture_output=True, text=True,
                               pass_fds=[program.fileno()])
        return [found.stdout, found.stderr, sorted(os.listdir(".search/(?any)fig plum/.best")),
                Path(".search/.errors").read_text()]

    seen = []
    with open(LEXFS, "rb") as program:
        for name, files in ("alone", shared), ("among", {**shared, **secrets}):
            source = write_tree(tmp_path / name, files)
            if name == "among":
                (source / "closed").chmod(0o700)
            run("pack", "-q", source, tmp_path / f"{name}.lex")
            served = mount(tmp_path / f"{name}.lex", "allow_other")
            seen.append(as_user(SECOND, served, look))
        assert seen[0] == seen[1] != as_user(ROOT, served, look)
    assert seen[0][0].count("\t") == 2 and seen[0][3].count("did you mean tulip?") == 2


def test_a_path_behind_a_directory_that_cannot_be_listed_is_not_passed_over(tmp_path, mount):
    source = write_tree(tmp_path / "source", {"home/own/a": "fig", "open/b": "fig"})
    (source / "home").chmod(0o711)
    run("pack", "-q", source, tmp_path / "store")

    def look(*paths):
        done = subprocess.run([f"/proc/self/fd/{program.fileno()}", "search", "-l", ".", "fig", *paths],
                              capture_output=True, text=True, pass_fds=[program.fileno()])
        return done.returncode, done.stdout + done.stderr

    with open(LEXFS, "rb") as program:
        alone, together = as_user(SECOND, mount(tmp_path / "store", "allow_other"),
                                  lambda: [look("home/own"), look("home/own", "open")])
    assert alone == [0, "home/own/a\n"] and together[0] == 2
