"""The ways in which word search may read a text, beyond its plain characters.

Each is a loose imitation that is applied to any file, whatever its kind. They serve to explain a
difference from a peer, never to say what lexfs must find.
"""

import html
import re
import unicodedata
from collections.abc import Iterator
from urllib.parse import unquote

_BROKEN = re.compile(r"(?<=\w)[-\u00ad\u2010\u2011][ \t]*\r?\n[ \t]*(?=\w)")
_INVISIBLE = re.compile("[\u00ad\u0640\u200b-\u200f\u2060\ufeff]")
_TERMINAL = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\(B)")
_JSON = re.compile(r"\\(?:u([0-9a-fA-F]{4})|[bfnrt\\])")
_TAG = re.compile(r"<[a-zA-Z/!?][^<>]*>")
_ROFF_UNSEEN = re.compile(r"\\(?:[fF*](?:\(..|\[[^]]*\]|.)|s[-+]?\d|[&%:,/|^)]|c?\n)")
_ROFF_SYMBOL = re.compile(r"\\(?:\(..|\[[^]]*\]|.)")
_ROFF_ALTERNATING = re.compile(r"^\.(?:BI|BR|IB|IR|RB|RI) (.*)", re.MULTILINE)


def unescaped(text: str) -> str:
    """With escapes read in place, so that their scraps, such as the n of \\nThe, are gone."""
    text = _JSON.sub(lambda escape: chr(int(escape[1], 16)) if escape[1] else " ", text)
    return _folded(unquote(_TERMINAL.sub("", text)))


def each(text: str) -> Iterator[str]:
    """The text as it is written comes first."""
    for read in _as_written, _folded, unescaped, _as_markup, _as_man_page:
        reading = read(text)
        yield reading
        yield _BROKEN.sub("", reading)


def _as_written(text: str) -> str:
    return text


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", _INVISIBLE.sub("", text))


def _as_markup(text: str) -> str:
    return _folded(html.unescape(_TAG.sub("", text)))


def _as_man_page(text: str) -> str:
    text = _ROFF_ALTERNATING.sub(lambda line: _run_together(line[1]), _ROFF_UNSEEN.sub("", text))
    return _folded(_ROFF_SYMBOL.sub(" ", text))


def _run_together(arguments: str) -> str:
    return "".join(quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', arguments))
