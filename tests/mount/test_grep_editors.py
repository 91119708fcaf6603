"""The lines that docs/grep.md gives for vim and fzf work from a directory of a mount."""

import contextlib
import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import termios
from pathlib import Path

import pytest

from harness import LEXFS, PATIENCE

MANUAL = Path(__file__).parents[2] / "docs/grep.md"
FILES = {"top.c": "argv[1]\n", "src/main.c": "int x;\n  use(argv[1], argv[1]);\n",
         "src/lib/a b.c": "é argv[1]\nneedle in hay\n"}


def recipe(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL.read_text(), re.S)[1]


@pytest.fixture
def inside(serve, tmp_path):
    """How to start a program in a subdirectory of a mount."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("FZF_")}
    env.update(PATH=f"{Path(LEXFS).parent}:{env['PATH']}", HOME=str(tmp_path), SHELL="/bin/sh",
               TERM="xterm", LC_ALL="C.UTF-8")
    return {"cwd": serve(FILES, "ro") / "src", "env": env}


def test_vim_jumps_to_each_match(inside, tmp_path):
    (tmp_path / "script").write_text(recipe("vim") + f"""
        silent grep -F 'argv[1]'
        let places = []
        cdo call add(places, expand('%') . '|' . line('.') . '|' . getline('.')[col('.') - 1:])
        call writefile(places, '{tmp_path}/places')
        qall!
    """)
    subprocess.run(["vim", "-es", "-N", "-n", "-u", "NONE", "-i", "NONE", "-S", tmp_path / "script"],
                   stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE, check=True,
                   **inside)
    assert (tmp_path / "places").read_text().splitlines() == [
        "lib/a b.c|1|argv[1]", "main.c|2|argv[1], argv[1]);", "main.c|2|argv[1]);"]


def read_until(screen, wanted):
    shown = b""
    while wanted not in shown:
        assert select.select([screen], [], [], PATIENCE)[0], shown
        shown += os.read(screen, 4096)


def test_fzf_reloads_as_the_query_changes(inside):
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = ["setsid", "--ctty", "--wait", "sh", "-c", recipe("sh")]
    with subprocess.Popen(command, stdin=terminal, stderr=terminal, stdout=subprocess.PIPE,
                          **inside) as process, contextlib.ExitStack() as stack:
        # Closing the screen hangs up on fzf, if the test fails.
        stack.callback(os.close, screen)
        stack.callback(os.close, terminal)
        read_until(screen, b"0/0")
        # One key makes one reload, so what is shown next is final.
        os.write(screen, b"y")
        read_until(screen, b"needle in ha")
        os.write(screen, b"\r")
        assert process.communicate(timeout=PATIENCE)[0] == b"lib/a b.c:2:13:needle in hay\n"
