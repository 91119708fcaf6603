"""Finds the sections of a sealed file, from its trailer."""

import collections
import struct

PAGE, TRAILER = 4096, 128
SAMPLES = 1  # of a segment
GRAMS = 4  # of a part of the vocabulary

Section = collections.namedtuple("Section", "offset length")


def section(path, number):
    return Section(*struct.unpack_from("<QQ", path.read_bytes()[-TRAILER:], 16 * number))


def spoil_section(path, number):
    """Zeroes the pages that it shares with no other section."""
    offset, length = section(path, number)
    start, end = -(-offset // PAGE) * PAGE, (offset + length) // PAGE * PAGE
    assert start < end
    with open(path, "r+b") as file:
        file.seek(start)
        file.write(bytes(end - start))
