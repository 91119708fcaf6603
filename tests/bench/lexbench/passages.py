"""What a person reads in each kind of file, by readers that share nothing with lexfs."""

import email
import email.header
import gzip
import json
import re
import tempfile
import zipfile
from collections.abc import Iterator
from email.errors import HeaderParseError
from html.parser import HTMLParser
from pathlib import Path

from .process import run

# The elements that a browser sets apart from the text around them. Any other runs on.
_APART = frozenset("""
    address article aside blockquote body br button caption center dd details dir div dl dt
    fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr html iframe img input
    legend li main menu nav ol option p pre section select summary table tbody td textarea tfoot
    th thead title tr ul""".split())
_UNSEEN = ("script", "style")


class _Browser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.seen: list[str] = []
        self._is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_endtag(tag)
        self._is_hidden = tag in _UNSEEN

    def handle_endtag(self, tag: str) -> None:
        self._is_hidden = False
        if tag in _APART:
            self.seen.append("\n")

    def handle_data(self, data: str) -> None:
        if not self._is_hidden:
            self.seen.append(data)


def visible(markup: str) -> str:
    browser = _Browser()
    # The parser gives up at a marked section that it does not know, where a browser sees a comment.
    browser.feed(re.sub(r"<!\[(?!CDATA\[)[^>]*>", "", markup))
    browser.close()
    return "".join(browser.seen)


def contents(path: Path) -> bytes:
    data = path.read_bytes()
    return gzip.decompress(data) if path.suffix == ".gz" else data


def of_records(path: Path) -> Iterator[str]:
    for line in contents(path).splitlines():
        yield json.loads(line)["text"]


def of_log(path: Path) -> Iterator[str]:
    yield _decode(contents(path), "utf-8")


def of_mail(path: Path) -> Iterator[str]:
    """The subject, and each part that is text."""
    message = email.message_from_bytes(contents(path))
    yield _header(message.get("Subject", ""))
    for part in message.walk():
        body = part.get_payload(decode=True)
        if part.get_content_maintype() == "text" and isinstance(body, bytes):
            text = _decode(body, part.get_content_charset())
            yield visible(text) if part.get_content_subtype() == "html" else text


def of_html(path: Path) -> Iterator[str]:
    yield visible(_decode(contents(path), "utf-8"))


def of_pdf(path: Path) -> Iterator[str]:
    text = bytearray()
    with tempfile.NamedTemporaryFile() as pdf:
        Path(pdf.name).write_bytes(contents(path))
        run(["pdftotext", "-enc", "UTF-8", pdf.name, "-"], text.extend)
    yield _decode(bytes(text), "utf-8")


def of_epub(path: Path) -> Iterator[str]:
    with zipfile.ZipFile(path) as book:
        for name in book.namelist():
            if name.endswith((".xhtml", ".html")):
                yield visible(_decode(book.read(name), "utf-8"))


def _header(value: str | email.header.Header) -> str:
    try:
        pieces = email.header.decode_header(value)
    except HeaderParseError:
        return str(value)
    return "".join(piece if isinstance(piece, str) else _decode(piece, charset)
                   for piece, charset in pieces)


def _decode(data: bytes, charset: str | None) -> str:
    """What cannot be read becomes U+FFFD, and no phrase is drawn across that."""
    try:
        return data.decode(charset or "ascii", "replace")
    except LookupError:
        return data.decode("ascii", "replace")
