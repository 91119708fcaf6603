"""What an exact search must find: each line of the decoded file, given to the regex module."""

import collections

import reference  # registers the fallback to Windows-1252

# `spans` count characters of `text`; `start` is where the line starts in its file's text.
Line = collections.namedtuple("Line", "path number start text spans")


class File:
    """The caller knows the encoding; the product must guess."""

    def __init__(self, data, encoding="utf-8"):
        self.data, self.encoding = data, encoding
        self.text = data.decode(encoding, "replace" if "16" in encoding else "windows-1252")
        self.start = int(self.text.startswith("\ufeff"))
        self.lines = self.text[self.start:].split("\n")
        if not self.lines[-1] and self.text.endswith("\n") or not self.text:
            self.lines.pop()

    def round_trips(self):
        return self.text.encode(self.encoding, "replace") == self.data

    def size_of(self, text):
        return len(text.encode(self.encoding))


def matching_lines(files, pattern):
    """The pattern must not match empty text."""
    found = []
    for path, file in sorted(files.items()):
        start = file.start
        matching = set(filter(pattern.search, set(file.lines)))
        for number, text in enumerate(file.lines, 1):
            if text in matching:
                spans = [match.span() for match in pattern.finditer(text)]
                found.append(Line(path, number, start, text, spans))
            start += len(text) + 1
    return found


def byte_spans(file, line):
    """As --json gives them. The file must round-trip."""
    start = file.size_of(file.text[:line.start])
    return [{"offset": start + file.size_of(line.text[:first]),
             "length": file.size_of(line.text[first:end])} for first, end in line.spans]
