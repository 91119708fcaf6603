"""The completions and manual pages agree with --help. contrib/test-package tries the package."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from harness import LEXFS, PATIENCE, run

CONTRIB = Path(__file__).parents[2] / "contrib"
COMPLETIONS = CONTRIB / "completions"

# Each script prints the completions of each of its arguments, then a line with a dot.
BASH = r"""
source "$COMPLETIONS/lexfs.bash"
read -r _ _ _ _ function _ < <(complete -p lexfs)
for line; do
    read -ra COMP_WORDS <<<"$line"
    [[ $line == *' ' ]] && COMP_WORDS+=('')
    COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
    "$function"
    printf '%s\n' "${COMPREPLY[@]}" .
done
"""
FISH = r"""
source $COMPLETIONS/lexfs.fish
for line in $argv
    complete --do-complete $line | string replace -r '\t.*' ''
    echo .
end
"""
# zsh completes only on a terminal. The inner shell notes each match that is offered to it.
ZSH = r"""
cat >.zshrc <<'END'
fpath=($COMPLETIONS $fpath)
autoload -U compinit && compinit -u -D
compadd() {
    local -a matches
    if (( ! ${@[(I)-[OAD]]} )); then
        builtin compadd -O matches "$@"
        print -rl -- $matches >>offered
    fi
    builtin compadd "$@"
}
offer() { _main_complete; compstate[list]= compstate[insert]=; print . >>offered }
zle -C offer complete-word offer
bindkey '^I' offer
leave() { exit }
zle -N leave
bindkey '^G' leave
PS1=ready
END
zmodload zsh/zpty
zpty inner zsh -d -i
zpty -r inner screen '*ready*'
for line; do zpty -w -n inner "$line"$'\t\C-u'; done
zpty -w -n inner $'\C-g'
zpty -r inner >screen
cat offered
"""
SHELLS = {"bash": ["bash", "-c", BASH, "bash"], "fish": ["fish", "--no-config", "-c", FISH],
          "zsh": ["zsh", "-f", "-c", ZSH, "zsh"]}


@pytest.fixture(scope="module")
def options():
    """{command: every spelling of its options}, from --help."""
    commands = re.findall(r"^  ([a-z]+) +[A-Z]", run("--help").stdout.decode(), re.M)
    assert {"pack", "mount", "search"} < set(commands)
    rows = {command: re.findall(r"^ +(?:(-\w), )?(--[\w-]+)", run(command, "--help").stdout.decode(),
                                re.M) for command in commands}
    return {command: {word for row in rows[command] for word in row if word} for command in rows}


@pytest.mark.parametrize("shell", SHELLS)
def test_completions_offer_what_help_lists(tmp_path, options, shell):
    wanted = {"lexfs ": set(options),
              "lexfs pack --layout ": {"auto", "blocks", "small", "wavelet"},
              **{f"lexfs {command} -": words for command, words in options.items()}}
    env = {"PATH": f"{Path(LEXFS).parent}:{os.environ['PATH']}", "HOME": tmp_path, "TERM": "xterm",
           "COMPLETIONS": COMPLETIONS}
    done = subprocess.run([*SHELLS[shell], *wanted], cwd=tmp_path, env=env, text=True, check=True,
                          capture_output=True, timeout=PATIENCE)
    assert done.stderr == ""
    # fish lists an option that takes a value with "=" too.
    offered = [{word.rstrip("=") for word in part.split()} for part in done.stdout.split(".\n")]
    offered[0] -= {"--help", "--version"}
    assert dict(zip(wanted, offered)) == wanted


def test_the_written_reference_is_up_to_date():
    subprocess.run([CONTRIB / "update-reference", "--check", LEXFS], check=True, timeout=PATIENCE)


@pytest.mark.parametrize("page", ["lexfs.1", "lexfs-search.7"])
def test_manual_pages_render_without_warnings(page):
    done = subprocess.run(["groff", "-man", "-t", "-k", "-ww", "-Tutf8", CONTRIB / "man" / page],
                          capture_output=True, text=True, check=True)
    assert done.stderr == ""
    assert "lexfs" in done.stdout
