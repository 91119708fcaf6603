"""A store whose --encoding iconv does not have where the store is used."""

import errno
import os

import pytest

from harness import (changed_files, errno_of, json_rows, pack_files, printed, refused, run, search,
                     write_tree)

NAME = "ONLY-THERE"
FILES = {"old": "Тихий (Дон) течёт\nТихий Дон течёт\n".encode("koi8-r"), "new": "Дон rose\n".encode()}


@pytest.fixture
def there(tmp_path):
    """The environment of a system that has the encoding."""
    folder = write_tree(tmp_path / "gconv", {"gconv-modules": f"alias {NAME}// KOI8-R//\n"})
    return {"GCONV_PATH": str(folder)}


@pytest.fixture
def store(tmp_path, there):
    return pack_files(tmp_path, FILES, "--encoding", NAME, "--phrases", env=there)


def says_what_to_install(message):
    return NAME in message and "libc6" in message and "damaged" not in message


def test_bytes_and_lists_need_no_iconv(tmp_path, store, mount):
    run("check", store)
    run("stats", "--codes", store)
    run("extract", store, tmp_path / "out")
    assert changed_files(tmp_path / "out", FILES) == []
    assert run("cat", store, "old").stdout == FILES["old"]
    assert search(store, "дон") == ["new", "old"]
    assert [row["text"] for row in json_rows(store, "rose")] == ["Дон rose"]
    served = mount(store)
    assert changed_files(served.root, FILES) == []
    assert served.search("дон") == ["new", "old"]


def test_showing_such_text_is_refused(store, mount):
    for query in "течёт", '"(дон)"':
        assert says_what_to_install(refused("search", store, query))
    assert says_what_to_install(refused("search", "-C1", store, "течёт"))
    assert says_what_to_install(refused("repeats", "--min-words", "3", store))
    assert errno_of(mount(store).report, "течёт") == errno.ENOPKG


def test_compacting_is_refused_and_changes_nothing(store, there):
    before = printed(store, "дон", env=there)
    assert says_what_to_install(refused("compact", store))
    run("check", store)
    assert printed(store, "дон", env=there) == before


def test_new_text_stays_staged_until_it_can_be_read(store, there, mount):
    served = mount(store)
    (served / "unicode").write_text("Волга\n", encoding="utf-8")
    assert served.search("волга") == ["unicode"]
    written = "Волга впадает\n".encode("koi8-r")
    (served / "legacy").write_bytes(written)
    assert errno_of(os.listdir, served.folder("впадает")) == errno.ENOPKG
    served.unmount()
    run("check", store)
    assert run("cat", store, "legacy").stdout == written
    assert says_what_to_install(refused("search", "-l", store, "волга"))
    assert search(store, "волга", env=there) == ["legacy", "unicode"]


def test_a_new_store_needs_the_encoding(tmp_path):
    assert NAME in refused("init", "--encoding", NAME, tmp_path / "store")
    assert not (tmp_path / "store").exists()
