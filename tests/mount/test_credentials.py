"""Search shows what cat reads, whatever capabilities and namespaces the caller or the daemon has."""

import os
import subprocess

import pytest

from harness import LEXFS, PATIENCE, is_mounted, needs_root, run, wait_until, write_tree

pytestmark = needs_root

USER, GROUP = 4001, 5001
# path: mode, owner, group
MODES = {"public/open": (0o644, 0, 0), "roots": (0o600, 0, 0), "private": (0o600, USER, USER),
         "sealed": (0o000, USER, USER), "foreign": (0o600, 4002, 4002), "home/note": (0o644, 0, 0),
         "home": (0o700, 4002, 4002), "team/for": (0o640, 0, GROUP), "team/against": (0o604, 0, GROUP),
         "mixed/open": (0o644, 0, 0), "mixed/roots": (0o600, 0, 0), "mixed/shut/for": (0o640, 0, GROUP),
         "mixed/shut": (0o700, 0, 0)}
PATHS = sorted(set(MODES) - {"home", "mixed/shut"})
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}"]
CALLERS = {
    "root without capabilities": ["setpriv", "--bounding-set=-all", "--inh-caps=-all"],
    "user who may back up": [*AS_USER, "--clear-groups", "--inh-caps=+dac_read_search",
                             "--ambient-caps=+dac_read_search"],
    "root of a user namespace": [*AS_USER, f"--groups={GROUP}", "unshare", "--map-root-user"],
}


@pytest.fixture
def store(tmp_path):
    source = write_tree(tmp_path / "source", dict.fromkeys(PATHS, "fig\n"))
    for path, (mode, owner, group) in MODES.items():
        os.chown(source / path, owner, group)
        os.chmod(source / path, mode)
    run("pack", "-q", source, tmp_path / "store")
    return tmp_path / "store"


def as_caller(caller, root, *command):
    return subprocess.run([*caller, *command], cwd=root, text=True, capture_output=True, timeout=PATIENCE)


def require(*command):
    if subprocess.run([*command, "true"], capture_output=True).returncode:
        pytest.skip(f"cannot run {' '.join(command)}")


@pytest.mark.parametrize("name", CALLERS)
def test_search_agrees_with_cat(store, mount, name):
    caller = CALLERS[name]
    require(*caller)
    served = mount(store, "allow_other")
    readable = as_caller(caller, served.root, "grep", "-l", "fig", *PATHS).stdout.split()
    assert ("private" in readable) == (name != "root without capabilities")
    assert ("foreign" in readable) == (name == "user who may back up")
    assert served.search("fig") == PATHS
    assert as_caller(caller, served.root, "cat", ".search/fig/.lines").stdout == "".join(
        f"{path}:1:fig\n" for path in readable)
    assert as_caller(caller, served.root, "cat", ".search/fig/.count").stdout == f"{len(readable)}\n"
    assert sorted(as_caller(caller, served.root, "ls", ".search/fig").stdout.split()) == sorted(
        path.replace("/", "%") for path in readable)


@pytest.fixture
def blind(store, point):
    """The root of a mount whose daemon cannot see its callers in /proc."""
    require("unshare", "--pid", "--fork")
    command = ["unshare", "--pid", "--fork", LEXFS, "mount", "-fq", "-o", "allow_other", store, point.root]
    with subprocess.Popen(command) as daemon:
        wait_until(lambda: is_mounted(point.root) or daemon.poll() is not None, "the mount")
        yield point.root
        subprocess.run(["umount", point.root], check=True)
    assert daemon.returncode == 0


@pytest.mark.parametrize("groups", ["--clear-groups", f"--groups={GROUP}"])
def test_a_daemon_that_cannot_see_groups_refuses_where_they_matter(blind, groups):
    def ask(*command):
        return as_caller([*AS_USER, groups], blind, *command)

    # A word that is nowhere fails too, or failing would tell that a hidden file has the word.
    for command in ["ls", "team/.search/fig"], ["cat", ".search/fig/.lines"], ["ls", "team/.search/plum"]:
        done = ask(*command)
        assert done.returncode != 0 and not done.stdout and "Permission denied" in done.stderr
    assert "cannot tell which files you may read" in ask("cat", ".search/.errors").stdout
    assert ask("cat", "mixed/.search/fig/.lines").stdout == "open:1:fig\n"


def test_a_daemon_that_cannot_see_capabilities_takes_none_for_granted(blind):
    done = as_caller(CALLERS["root without capabilities"], blind, "cat", ".search/fig/.count")
    assert done.returncode != 0 and not done.stdout
    assert os.listdir(blind / "public/.search/fig") == ["open"]


def test_overlayfs_lends_nobody_the_rights_of_root(store, mount, tmp_path):
    served = mount(store, "allow_other")
    assert served.search("fig") == PATHS
    top, empty = write_tree(tmp_path / "top", {}), write_tree(tmp_path / "empty", {})
    overlay = ["mount", "-t", "overlay", "-o", f"lowerdir={served.root}:{empty}", "overlay", top]
    if subprocess.run(overlay, capture_output=True).returncode:
        pytest.skip("cannot mount an overlay")
    try:
        user = [*AS_USER, "--clear-groups"]
        for command in ["cat", "mixed/roots"], ["cat", "mixed/.search/fig/.lines"], ["ls", "mixed/.search/fig"]:
            done = as_caller(user, top, *command)
            assert done.returncode != 0 and not done.stdout
        assert as_caller(user, top, "ls", "public/.search/fig").stdout == "open\n"
        subprocess.run(["setfacl", "-m", f"u:{USER}:-", served / "public/open"], check=True)
        assert as_caller(user, top, "cat", "public/.search/fig/.lines").stdout == ""
        errors = as_caller(user, top, "cat", "public/.search/.errors").stdout
        assert "cannot tell which files" in errors and "fig" not in errors
    finally:
        subprocess.run(["umount", top], check=True)
