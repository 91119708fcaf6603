"""The legacy frames of LZ4, which `lz4 -l` writes."""

import subprocess

from harness import pack_files, run, search


def lz4(text, *flags):
    return subprocess.run(["lz4", *flags], input=text.encode(), capture_output=True,
                          check=True).stdout


def test_legacy_frames(tmp_path):
    two_blocks = ("." * 1023 + "\n") * 8193 + "marigold\n"
    store = pack_files(tmp_path, {
        "long": lz4(two_blocks, "-l"),
        "joined": lz4("one\n", "-l") + lz4("two\n", "-l") + lz4("three\n") + lz4("four\n", "-l"),
        "cut": lz4("tulip\n", "-l") + lz4("and some more\n", "-l")[:-3]})
    assert run("cat", "--text", store, "long").stdout.decode() == two_blocks
    assert search(store, "one two three four") == ["joined"]
    assert search(store, "tulip") == ["cut"]
    assert run("stats", "--skipped", store).stdout == b"cut\tits lz4 data is cut off\n"
