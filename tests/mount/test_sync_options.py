"""The `dirsync` and `sync` options. A journal's header tells how much of it has been synced."""

import os

import pytest

from harness import EXCHANGE, rename2
from journals import is_durable


def create(root):
    os.close(os.open(root / "new", os.O_CREAT | os.O_WRONLY))


def allocate(root):
    with open(root / "file", "r+b") as file:
        os.posix_fallocate(file.fileno(), 0, 100)


TO_ENTRIES = {
    "create": create,
    "mkdir": lambda root: os.mkdir(root / "folder"),
    "mkfifo": lambda root: os.mkfifo(root / "fifo"),
    "symlink": lambda root: os.symlink("file", root / "link"),
    "link": lambda root: os.link(root / "file", root / "hard"),
    "rename": lambda root: os.rename(root / "new", root / "newer"),
    "exchange": lambda root: rename2(root / "newer", root / "fifo", EXCHANGE),
    "unlink": lambda root: os.unlink(root / "hard"),
    "rmdir": lambda root: os.rmdir(root / "folder")}
TO_INODES = {
    "write": lambda root: (root / "file").write_text("lily"),
    "truncate": lambda root: os.truncate(root / "file", 2),
    "allocate": allocate,
    "chmod": lambda root: os.chmod(root / "file", 0o600),
    "setxattr": lambda root: os.setxattr(root / "file", "user.a", b"b"),
    "removexattr": lambda root: os.removexattr(root / "file", "user.a")}


@pytest.mark.parametrize("option, changes", [("dirsync", TO_ENTRIES), ("sync", TO_ENTRIES | TO_INODES)])
def test_a_change_is_durable_when_it_returns(serve, tmp_path, option, changes):
    live = serve({"file": "rose"}, option)
    for name, change in changes.items():
        change(live.root)
        assert is_durable(tmp_path / "store"), name
