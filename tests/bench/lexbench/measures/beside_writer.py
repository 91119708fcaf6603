"""Listing a search folder while something writes to the mount."""

import itertools
import subprocess
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from .. import mounts, queries, stores
from ..context import Context
from ..corpus import Corpus
from ..process import BenchError, Output, run
from ..rows import Row, at_most, quantity
from .search import list_matches

PAUSE_SECONDS = 0.1  # before each search
LOG_NAME, LOG_ROUNDS = "growing.log", 161  # enough to last until upkeep has run
LOG_BYTES_PER_SECOND, LOG_WRITE_BYTES = 2_000_000, 20_000
LOG_MULTIPLE = 3
COPY_WORDS, COPY_SECONDS = 400, 0.3


def growing_log(context: Context, corpus: Corpus) -> Iterator[Row]:
    words = queries.uncommon_words(context, corpus, context.options.rounds or LOG_ROUNDS)
    logs = context.corpus("logs")
    text = b"".join((logs.root / path).read_bytes() for path in sorted(logs.files))
    with context.temporary_folder() as folder:
        store = folder / "store.lex"
        run(["cp", "-a", stores.packed(context, corpus, stores.DEFAULT).store, store])
        with mounts.lexfs(context, store) as mount:
            idle = [_pause_and_list(mount.root, word) for word in words]
        with mounts.lexfs(context, store) as mount, _growing(mount.root / LOG_NAME, text):
            busy = [_pause_and_list(mount.root, word) for word in words]
    for word, one, other in zip(words, busy, idle):
        if [name for name in one.lines if name != LOG_NAME] != other.lines:
            raise BenchError(f"a growing log changes the other files that hold '{word}'")
    seconds = [listing.seconds for listing in busy]
    yield Row("An uncommon word beside a log that grows by 2 MB/s", corpus.name, "seconds", seconds,
              at_most(LOG_MULTIPLE), "idle", [listing.seconds for listing in idle], "multiple",
              note=f"the slowest took {quantity(max(seconds), 'seconds')}")


def copy_in(context: Context, corpus: Corpus) -> Iterator[Row]:
    words = itertools.cycle(queries.uncommon_words(context, corpus, COPY_WORDS))
    corpus.warm()
    seconds: list[float] = []
    with context.temporary_folder() as folder:
        store = stores.empty(context, folder / "store.lex", stores.DEFAULT)
        with mounts.lexfs(context, store) as mount:
            start = time.perf_counter()
            with subprocess.Popen(["cp", "-a", f"{corpus.root}/.", mount.root]) as copy:
                while copy.poll() is None:
                    seconds.append(_pause_and_list(mount.root, next(words)).seconds)
            took = time.perf_counter() - start
    if copy.returncode:
        raise BenchError(f"cp ended with status {copy.returncode}")
    note = (f"of {len(seconds)} searches, with a median of {quantity(median(seconds), 'seconds')};"
            f" the copy took {quantity(took, 'seconds')}")
    yield Row("The slowest search during `cp -a` into an empty store", corpus.name, "seconds",
              [max(seconds)], at_most(COPY_SECONDS), note=note)


def _pause_and_list(root: Path, word: str) -> Output:
    time.sleep(PAUSE_SECONDS)
    return list_matches(root, word)


@contextmanager
def _growing(log: Path, text: bytes) -> Iterator[None]:
    is_over = threading.Event()

    def append() -> None:
        due = time.perf_counter()
        with open(log, "ab", buffering=0) as file:
            for at in itertools.cycle(range(0, len(text), LOG_WRITE_BYTES)):
                due += file.write(text[at:at + LOG_WRITE_BYTES]) / LOG_BYTES_PER_SECOND
                if is_over.wait(due - time.perf_counter()):
                    break
        if time.perf_counter() > due + 1:
            raise BenchError("the log could not be written fast enough")

    with ThreadPoolExecutor(1) as thread:
        appending = thread.submit(append)
        try:
            yield
        finally:
            is_over.set()
        appending.result()
