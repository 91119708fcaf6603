"""How .search behaves as part of the filesystem."""

import errno
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import NOBODY, errno_of, mounted, needs_root, pack_files, run, said, write_tree

FILES = {"top.txt": "fig plum", "a/one.txt": "fig", "a/b/two.txt": "a fig, a plum",
         "ab/three.txt": "fig", "a/none.txt": "pear", ".dot/.file": "fig"}
FIGS = sorted(set(FILES) - {"a/none.txt"})


@pytest.fixture(scope="module")
def orchard(tmp_path_factory):
    folder = tmp_path_factory.mktemp("orchard")
    with mounted(pack_files(folder, FILES), folder / "mnt") as mount:
        yield mount


def test_search_folder_is_reachable_but_not_listed(orchard):
    for directory in "", "a", "a/b":
        assert (orchard / directory / ".search").is_dir()
        assert ".search" not in os.listdir(orchard / directory)


def test_past_queries_are_not_listed(orchard):
    assert orchard.search("fig") == FIGS
    assert set(os.listdir(orchard / ".search")) <= {".help", ".errors"}


def test_links_are_named_for_their_paths_and_sorted(orchard):
    assert orchard.names("fig") == [
        "%.dot%.file", "a%b%two.txt", "a%one.txt", "ab%three.txt", "top.txt"]


def test_links_are_relative_and_lead_to_the_files(orchard):
    link = orchard / "a/.search/plum/b%two.txt"
    assert not os.readlink(link).startswith("/")
    assert link.lstat().st_size == len(os.readlink(link))
    assert link.samefile(orchard / "a/b/two.txt")


def test_a_link_can_be_opened_without_listing_first(serve):
    mount = serve(FILES)
    assert (mount / ".search/plum/a%b%two.txt").read_text() == FILES["a/b/two.txt"]
    assert errno_of(os.lstat, mount / ".search/plum/a%one.txt") == errno.ENOENT


def test_each_directory_searches_only_beneath_itself(orchard):
    assert orchard.names("fig", under="a") == ["b%two.txt", "one.txt"]
    assert orchard.search("fig", under="a/b") == ["a/b/two.txt"]
    assert orchard.names("fig", under=".dot") == ["%.file"]
    assert orchard.names("pear", under="ab") == []


def test_no_match_is_an_empty_folder(orchard):
    assert orchard.names("quince") == []


@pytest.mark.parametrize("name", [".git", ".Trash", ".hidden", ".fig"])
def test_dot_names_are_not_queries(orchard, name):
    assert errno_of(os.stat, orchard.folder(name)) == errno.ENOENT


def test_a_query_without_words_or_punctuation_is_malformed(orchard):
    assert errno_of(orchard.names, "  ") == errno.EINVAL


def test_a_query_may_be_1024_bytes_long(serve):
    query = "ab " * 340 + "last"
    mount = serve({"whole": query, "short": query[3:]})
    assert len(query) == 1024 and mount.search(query) == ["whole"]
    assert errno_of(mount.names, query + "x") in (errno.ENAMETOOLONG, errno.EINVAL)


def test_nothing_in_a_search_folder_can_change(orchard):
    folder = orchard / ".search/fig"
    for action, *arguments in [
            (os.unlink, folder / "top.txt"), (os.rename, folder / "top.txt", folder / "other"),
            (os.mkdir, folder / "new"), (os.symlink, "x", folder / "new"), (os.rmdir, folder),
            (open, folder / "new", "w"), (os.rename, orchard / "top.txt", folder / "new")]:
        assert errno_of(action, *arguments) in (errno.EROFS, errno.EPERM, errno.EACCES)
    subprocess.run(["rm", "-rf", folder], stderr=subprocess.DEVNULL)
    assert orchard.search("fig") == FIGS


def test_colliding_and_overlong_names_are_made_unique(serve):
    long, wide = "d" * 200, "é" * 100
    files = ["x/y.txt", "x%y.txt", "p/q%r.txt", "p%q/r.txt", "p/q/r.txt", ".z.txt", "%.z.txt",
             f"{long}/1/{long}.txt", f"{long}/2/{long}.txt", f"{wide}/{wide}.txt",
             f"x{wide}/{wide}.txt", "." + "n" * 250 + ".txt"]
    mount = serve(dict.fromkeys(files, "fig"))
    names = mount.names("fig")
    assert mount.search("fig") == sorted(files)
    assert names == sorted(set(names), key=os.fsencode)
    for name in names:
        assert len(name.encode()) <= 255 and name.endswith(".txt") and not name.startswith(".")


def test_every_name_of_a_file_is_a_result_but_no_symlink(tmp_path, serve):
    odd = os.fsdecode(b"caf\xe9\n")
    source = write_tree(tmp_path / "source", {"file": "fig", "copy": "fig", odd: "fig"})
    os.link(source / "file", source / "hard")
    os.symlink("file", source / "soft")
    os.symlink("fig", source / "fig")
    assert serve({}).search("fig") == [odd, "copy", "file", "hard"]


def test_many_results(serve):
    files = {f"d{n % 7}/{'n' * (n % 60)}{n}": f"fig {n}" for n in range(1500)}
    assert serve(files).search("fig") == sorted(files)


def test_a_real_entry_named_search_wins_and_pack_warns(tmp_path, mount):
    source = write_tree(tmp_path / "source", {"a/.search/real": "fig", "b/.search": "plain"})
    assert "a/.search" in said(run("pack", source, tmp_path / "store"))
    served = mount(tmp_path / "store")
    assert os.listdir(served / "a") == [".search"]
    assert os.listdir(served / "a/.search") == ["real"]
    assert (served / "b/.search").read_text() == "plain"
    assert served.search("fig") == ["a/.search/real"]


def test_show_search_lists_the_folder_at_the_root_only(serve):
    mount = serve(FILES, "show_search")
    assert os.listdir(mount.root).count(".search") == 1
    assert ".search" not in os.listdir(mount / "a")


def test_search_dir_renames_the_folder(serve):
    mount = serve(FILES, "search_dir=@find")
    assert os.listdir(mount / "a/@find/pear") == ["none.txt"]
    assert not (mount / ".search").exists()
    assert "@find" in mount.output


@needs_root
def test_callers_see_only_what_they_may_read(tmp_path, serve):
    names = ["open", "secret", "own", "group", "shut/inside", "denied"]
    source = write_tree(tmp_path / "source", dict.fromkeys(names, "fig"))
    for name, mode, user, group in [("secret", 0o600, 0, 0), ("own", 0o400, NOBODY, 0),
                                    ("group", 0o040, 0, 4242), ("shut", 0o744, 0, 0),
                                    ("denied", 0o044, NOBODY, 0)]:
        os.chown(source / name, user, group)
        os.chmod(source / name, mode)
    mount = serve({}, "allow_other")

    def as_nobody(*command, groups=()):
        return subprocess.run(command, cwd=mount.root, user=NOBODY, group=NOBODY, text=True,
                              extra_groups=groups, capture_output=True).stdout.split()

    # Root asks first, so that a cached answer would leak.
    assert mount.search("fig") == sorted(names)
    assert as_nobody("ls", ".search/fig") == ["open", "own"]
    assert as_nobody("ls", ".search/fig", groups=[4242]) == ["group", "open", "own"]
    assert as_nobody("readlink", ".search/fig/secret", ".search/fig/shut%inside") == []
    assert mount.search("fig") == sorted(names)


def test_concurrent_queries(serve):
    mount = serve({f"f{n:02}": f"all w{n} m{n % 4}" for n in range(40)})
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(mount.search, [f"all w{n % 40} m{n % 4}" for n in range(240)]))
    assert found == [[f"f{n % 40:02}"] for n in range(240)]
