"""Seeded random operations on a mount and on a plain directory, which must never differ."""

import concurrent.futures
import contextlib
import ctypes
import functools
import itertools
import mmap
import os
import random
import re
import shutil
import stat

import pytest

import generate
import reference
import trees
from harness import (ENGINES, EXCHANGE, EXTENT, KIB, KINDS, MIB, NOREPLACE, call_libc, drop_cache,
                     kind_flags, rename2, run, search)

SEEDS = range(int(os.environ.get("LEXFS_MODEL_SEEDS", len(KINDS))))
ROUNDS = 2
STEPS = 60
HEAD = 64 * KIB  # a file is judged by this much, after any leading zeros
LONG_LINE = 4 * KIB  # .lines cuts longer ones
LONG_AGO = 10**18  # the test sets only earlier times; later ones are "now", which cannot be compared
MARK = b"\xff\xfe"
NOISE = bytes([*range(1, 7), *range(0xE0, 0xF6)])
KEEP_SIZE, PUNCH_HOLE = 1, 2
FOLDERS = ["", "", "", "d/", "e/", "d/e/"]


@functools.lru_cache(64)
def text_of(data):
    """What search must see in a file, or None if it is a matter of judgement."""
    head = data.lstrip(b"\0")[:HEAD]
    has_wide_run = b"\0" in data and re.search(b"(?:[^\0]\0){4}", data)
    if has_wide_run and (not data.startswith(MARK) or re.search(b"[^\0]{64}", data)):
        return None
    if data.startswith(MARK):
        with contextlib.suppress(UnicodeDecodeError):
            characters = data.decode("utf-16")
            is_clear = len(re.findall("[ -~]", characters)) > len(characters) / 4
            if is_clear and not re.search("[\0-\6\ue000-\uf8ff]", characters[:HEAD // 2]):
                return reference.Text(characters)
        return None
    if len(head) >= 100 and not head.translate(None, NOISE) and len(set(head)) > 20:
        return reference.Text("")
    if MARK in head[:2] or re.search(b"[\1-\6\16-\37]", head):
        return None
    if len(re.findall(b"\0+", head)) > len(head.replace(b"\0", b"")) // 1000:
        return None
    return reference.Text(reference.decode(data))


def describe(root):
    entries = trees.describe(root)
    for name, entry in entries.items():
        entry["mtime"] = min(entry["mtime"], LONG_AGO)
        if "target" not in entry:
            entry["xattrs"] = trees.xattrs(root / name)
    return entries


def identities(root):
    return {name: (info.st_ino, info.st_mtime_ns, info.st_ctime_ns, info.st_nlink)
            for name, path in trees.walk(root) for info in [os.lstat(path)]}


def regular_files(root):
    return sorted(name for name, path in trees.walk(root) if stat.S_ISREG(os.lstat(path).st_mode))


def rows(report):
    return [tuple(row.split(":", 2)) for row in report.split("\n")[:-1]]


def outcome(action, subject):
    try:
        return action(subject)
    except OSError as error:
        return os.strerror(error.errno)


class Model:
    def __init__(self, seed, folder, mount):
        self.rng = rng = random.Random(seed)
        self.folder, self.store, self.plain = folder, folder / "store", folder / "plain"
        self.mount = mount
        self.held = []  # pairs of descriptors, which may outlive their files' names
        self.background = concurrent.futures.ThreadPoolExecutor(1)
        self.compaction = None
        self.found = 0
        words = generate.vocabulary(rng, 600)
        self.lines = [generate.text(rng, words, 8) + "\n" for _ in range(300)]
        self.fresh = []  # passages beside the latest edits
        self.plain.mkdir()
        self.engines = itertools.islice(itertools.cycle(ENGINES), seed, None)
        run("init", *kind_flags(seed), self.store)
        self.start()
        for name in "d", "e", "d/e":
            self.on_paths(lambda root: os.mkdir(root / name))
        for name, size in ("a", MIB), ("d/a", 2 * EXTENT):
            data = self.text(size)
            self.on_paths(lambda root: (root / name).write_bytes(data))

    def start(self):
        self.mount.start(self.store, f"engine={next(self.engines)}")

    def close(self):
        self.background.shutdown()
        self.release(0)

    def on_paths(self, action):
        assert outcome(action, self.mount.root) == outcome(action, self.plain)

    def on_file(self, action):
        assert outcome(action, self.file[0]) == outcome(action, self.file[1])

    def size(self):
        return int(self.rng.choice([20, 300, 5000, 5000, 3 * EXTENT // 2]) ** self.rng.uniform(0.7, 1))

    def text(self, size, encoding="utf-8"):
        # Rules keep large files cheap for the reference matcher, whose cost is per word.
        pool = self.lines + ["-" * 300 + "\n"] * (300 if size > 20 * KIB else 0)
        data = bytearray()
        while len(data) < size:
            data += self.rng.choice(pool).encode(encoding)
        return bytes(data[:size + (size % 2 if encoding != "utf-8" else 0)])

    def new_name(self):
        return self.rng.choice(FOLDERS) + self.rng.choice("abcdefghijkl")

    def old_name(self):
        names = sorted(name for name, _ in trees.walk(self.plain) if name != ".")
        return self.rng.choice(names or ["a"])

    def open_pair(self):
        name = self.rng.choice(regular_files(self.plain) or ["last"])
        print("   ", name)
        return [os.open(root / name, os.O_RDWR | os.O_CREAT, 0o644)
                for root in (self.mount.root, self.plain)]

    # Changes to the open file.

    def length(self):
        return os.fstat(self.file[1]).st_size

    def encoding(self):
        return "utf-16-le" if os.pread(self.file[1], 2, 0) == MARK else "utf-8"

    def offset(self):
        rng, length = self.rng, self.length()
        at = rng.choice([rng.randint(0, length), rng.randint(0, length), length - rng.randint(0, 9),
                         rng.randint(0, length) // EXTENT * EXTENT + rng.randint(-20, 20)])
        at = max(0, min(at, length))
        return at if self.encoding() == "utf-8" else at // 2 * 2

    def note(self, *offsets):
        for at in offsets:
            passage = os.pread(self.file[1], 60, max(0, at - 30) // 2 * 2)
            self.fresh.append(reference.decode(passage, self.encoding()))

    def put(self, data, at):
        """Writes in pieces that end anywhere, even inside a character."""
        print("   ", len(data), "bytes at", at)
        cuts = sorted(self.rng.choices(range(len(data) + 1), k=self.rng.randint(0, 3)))
        pieces = list(zip([0, *cuts], [*cuts, len(data)]))
        for start, end in pieces[::self.rng.choice([1, 1, -1])]:
            self.on_file(lambda file: os.pwrite(file, data[start:end], at + start))
        self.note(at, at + len(data), *(at + cut for cut in cuts))

    def overwrite(self):
        self.put(self.text(self.size(), self.encoding()), self.offset())

    def append(self):
        data, end = self.text(self.size(), self.encoding()), self.length()
        self.on_file(lambda file: os.pwritev(file, [data], 0, os.RWF_APPEND))
        self.note(end)

    def write_past_end(self):
        self.put(self.text(self.size(), self.encoding()), self.length() + 2 * self.size())

    def truncate(self):
        length = self.rng.choice([self.offset(), self.length() + 2 * self.size()])
        self.on_file(lambda file: os.ftruncate(file, length))
        self.note(length)

    def punch(self):
        at, size = self.offset(), 2 * self.size()
        if at < self.length():
            self.on_file(lambda file: call_libc("fallocate", file, KEEP_SIZE | PUNCH_HOLE,
                                                ctypes.c_int64(at), ctypes.c_int64(size)))
            self.note(at, at + size)

    def write_mapped(self):
        at = self.offset()
        data = self.text(self.size(), self.encoding())[:self.length() - at]

        def write(file):
            with mmap.mmap(file, 0) as mapped:
                mapped[at:at + len(data)] = data
                mapped.flush()

        if data:
            self.on_file(write)
            self.note(at, at + len(data))

    def change_kind(self):
        """Rewrites only the head, so the rest of a large file must be read in a new way."""
        size = max(100, min(self.length(), HEAD + KIB))
        if self.encoding() != "utf-8" or os.pread(self.file[1], 1, 0) in NOISE:
            self.put(self.text(size), 0)
        elif self.rng.random() < 0.5:
            self.put(bytes(self.rng.choices(NOISE, k=size)), 0)
        else:
            self.put(MARK + self.text(size, "utf-16-le"), 0)

    def read(self):
        at, size = self.offset(), self.size()
        drop_cache(self.file[0])
        self.on_file(lambda file: (os.pread(file, size, at), os.fstat(file).st_nlink))

    def sync(self):
        self.on_file(os.fsync)

    def set_mode(self):
        mode = 0o600 | self.rng.randrange(0o1000)
        self.on_file(lambda file: os.chmod(file, mode))

    def set_xattr(self):
        name, value = "user." + self.rng.choice("xyz"), self.rng.randbytes(self.rng.randrange(200))
        flags = self.rng.choice([0, 0, os.XATTR_CREATE, os.XATTR_REPLACE, None])
        self.on_file(lambda file: os.removexattr(file, name) if flags is None
                     else os.setxattr(file, name, value, flags))

    # Changes to names.

    def create(self):
        name, size = self.new_name(), self.size()
        data = self.rng.choice([self.text(size)] * 5 + [MARK + self.text(size, "utf-16-le"), b""])
        self.on_paths(lambda root: (root / name).write_bytes(data))

    def copy(self):
        old, new = self.old_name(), self.new_name()
        self.on_paths(lambda root: (root / new).write_bytes((root / old).read_bytes()))

    def rename(self):
        old, flags = self.old_name(), self.rng.choice([0, 0, NOREPLACE, EXCHANGE])
        new = self.old_name() if flags and self.rng.random() < 0.6 else self.new_name()
        self.on_paths(lambda root: rename2(root / old, root / new, flags))

    def link(self):
        old, new = self.old_name(), self.new_name()
        self.on_paths(lambda root: os.link(root / old, root / new, follow_symlinks=False))

    def symlink(self):
        name, target = self.new_name(), "nowhere/" * self.rng.randint(1, 40)
        self.on_paths(lambda root: os.symlink(target + "x", root / name))

    def remove(self):
        name, action = self.old_name(), self.rng.choice([os.unlink, os.unlink, os.rmdir])
        self.on_paths(lambda root: action(root / name))

    def make_folder(self):
        name = self.rng.choice(FOLDERS) or self.new_name()
        self.on_paths(lambda root: os.mkdir(root / name))

    def set_times(self):
        name, time = self.old_name(), self.rng.randrange(LONG_AGO)
        self.on_paths(lambda root: os.utime(root / name, ns=(time, time), follow_symlinks=False))

    def hold(self):
        self.release(2)
        self.held.append(self.open_pair())
        if self.rng.random() < 0.4:
            name = os.path.relpath(os.readlink(f"/proc/self/fd/{self.held[-1][1]}"), self.plain)
            self.on_paths(lambda root: os.unlink(root / name))

    def release(self, keep):
        while len(self.held) > keep:
            for file in self.held.pop(0):
                os.close(file)

    # Upkeep.

    def await_compaction(self):
        if self.compaction:
            self.compaction.result()

    def start_compaction(self):
        self.await_compaction()
        self.compaction = self.background.submit(run, "compact", self.store)

    def compact(self):
        self.start_compaction()
        self.await_compaction()

    def remount(self):
        self.await_compaction()
        self.release(0)
        before = identities(self.mount.root)
        self.mount.unmount()
        run("check", self.store)
        self.start()
        assert identities(self.mount.root) == before

    FILE_STEPS = {overwrite: 16, append: 8, write_past_end: 2, truncate: 3, punch: 3,
                  write_mapped: 4, change_kind: 3, read: 5, sync: 1, set_mode: 1, set_xattr: 3}
    STEPS = FILE_STEPS | {create: 7, copy: 1, rename: 7, link: 2, symlink: 1, remove: 2,
                          make_folder: 2, set_times: 3, hold: 2, start_compaction: 1, compact: 0.5,
                          remount: 1}

    def step(self):
        [step] = self.rng.choices(list(self.STEPS), self.STEPS.values())
        print(step.__name__)
        with contextlib.ExitStack() as stack:
            if step in self.FILE_STEPS and self.held and self.rng.random() < 0.2:
                self.file = self.rng.choice(self.held)
            elif step in self.FILE_STEPS:
                self.file = self.open_pair()
                for file in self.file:
                    stack.callback(os.close, file)
            step(self)

    def compare_files(self):
        for name in regular_files(self.mount.root):
            with open(self.mount / name) as file:
                drop_cache(file.fileno())
        assert describe(self.mount.root) == describe(self.plain)
        for self.file in self.held:
            drop_cache(self.file[0])
            self.on_file(lambda file: os.pread(file, self.length() + 1, 0))

    def queries(self):
        passages = [reference.Text(passage.replace("\0", " "))
                    for passage in self.fresh[-25:] + self.rng.sample(self.lines, 3)]
        queries = (generate.query(self.rng, passage) for passage in passages if passage.words)
        # Dashes alone would match all along the rules that pad large files, which is slow and proves little.
        return [query for query in queries if not re.search(r"^\.|/|[\0-\37]|^[- ]+$", query)]

    def compare_searches(self):
        """Files whose kind is unclear are held only to what a fresh pack makes of them."""
        texts = {name: text_of((self.plain / name).read_bytes()) for name in regular_files(self.plain)}
        texts = {name: text for name, text in texts.items() if text}
        packed = self.folder / "packed"
        run("pack", "-q", self.plain, packed)
        queries = self.queries()
        for query in queries:
            expected = reference.Results(texts, query)
            names = self.mount.search(query)
            assert [name for name in names if name in texts] == expected.files, query
            self.found += bool(expected.files)
            found = [row for row in rows(self.mount.report(query)) if row[0] in texts]
            wanted = rows(expected.lines())
            assert [row[:2] for row in found] == [row[:2] for row in wanted], query
            assert [row for row, whole in zip(found, wanted)
                    if row != whole and len(whole[2].encode()) < LONG_LINE // 2] == [], query
        for query in queries[-6:]:
            names = self.mount.search(query)
            assert names == search(packed, query), query
            self.found += bool(names) and not set(names) & set(texts)
            assert self.mount.report(query, ".count").encode() == run(
                "search", "-c", "--", packed, query, status=None).stdout, query
        assert search(self.store, queries[0]) == search(packed, queries[0]), queries[0]
        shutil.rmtree(packed)


@pytest.mark.parametrize("seed", SEEDS)
def test_mount_behaves_like_a_plain_directory(tmp_path, point, seed):
    with contextlib.closing(Model(seed, tmp_path, point)) as model:
        for _ in range(ROUNDS):
            for _ in range(STEPS):
                model.step()
            model.compare_files()
            model.compare_searches()
        model.remount()
        model.compare_files()
        model.compare_searches()
    assert model.found > 4 * ROUNDS, "the queries prove little"
