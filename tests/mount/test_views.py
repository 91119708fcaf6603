"""A search after every change, so that each view is built on the one before."""

import contextlib
import gzip
import os

import pytest

import reference
from harness import KIB, pack_files, printed, run
from test_model import Model, regular_files, rows, text_of
from test_second_texts import PAGE, message, words

SEEDS = range(int(os.environ.get("LEXFS_VIEW_SEEDS", 2)))
STEPS = 30


class WatchedModel(Model):
    STEPS = {Model.overwrite: 8, Model.append: 8, Model.truncate: 3, Model.punch: 1,
             Model.write_past_end: 1, Model.change_kind: 1, Model.set_mode: 1, Model.create: 3,
             Model.rename: 2, Model.remove: 1, Model.start_compaction: 1}

    def text(self, size, encoding="utf-8"):
        """Only large enough for a view to cut, or the reference would take long over each step."""
        return super().text(min(size, 28 * KIB), encoding)

    def compare_latest(self):
        """Asks for passages beside the latest edits, and for one from anywhere."""
        texts = {name: text_of((self.plain / name).read_bytes()) for name in regular_files(self.plain)}
        texts = {name: text for name, text in texts.items() if text}
        queries = self.queries()
        for query in {*queries[-5:-3], self.rng.choice(queries)}:
            expected = reference.Results(texts, query)
            found = [row[:2] for row in rows(self.mount.report(query)) if row[0] in texts]
            assert found == [row[:2] for row in rows(expected.lines())], query
            self.found += bool(found)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_view_agrees_with_the_reference(tmp_path, point, seed):
    with contextlib.closing(WatchedModel(seed, tmp_path, point)) as model:
        for _ in range(STEPS):
            model.step()
            model.compare_latest()
        model.compare_files()
    assert model.found > STEPS // 3, "the queries prove little"


def test_second_texts_outlast_the_merging_of_what_views_hold(tmp_path, serve):
    served = serve({"log": ""})
    files = {"a.gz": gzip.compress(b"a red rose\n"), "page.html": PAGE.encode(), "inbox": b"", "log": b""}
    for name, data in files.items():
        (served / name).write_bytes(data)
    for number in range(9):
        mail = message(f"<p>a <b>red</b> rose {words(number, 50) * 150}</p>", number)
        for name, data in ("inbox", mail), ("log", b"a line\n" * 4 ** number):
            with open(served / name, "ab") as file:
                file.write(data)
            files[name] += data
            assert served.report("a red rose", ".count") == f"{number + 4}\n"
    (tmp_path / "fresh").mkdir()
    assert served.report("a red rose") == printed(pack_files(tmp_path / "fresh", files), "a red rose")


@pytest.mark.parametrize("encoding, word", [("cp1251", "ошибка"), ("shift_jis", "接続に失敗")])
def test_encoding_of_a_log_does_not_depend_on_earlier_searches(tmp_path, mount, encoding, word):
    store = pack_files(tmp_path, {})
    served = mount(store)
    for data in ("naïve déjà élève été\n".encode() * 3000, b"plain line here\n" * 1500,
                 "un café ici\n".encode(), f"{word} {word}, {word} {word}\n".encode(encoding) * 9):
        with open(served / "log", "ab") as file:
            file.write(data)
        for query in "café", word:
            assert served.report(query, ".count").encode() == \
                run("search", "-c", store, query, status=None).stdout
    assert served.report("café", ".count") == "1\n"
