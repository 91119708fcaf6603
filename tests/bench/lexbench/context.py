"""What a measure has to work with."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from . import cranfield, recipes
from .corpus import Corpus
from .options import CRANFIELD, GIVEN_CORPUS, Options

SEED = 1


@dataclass
class Context:
    options: Options
    lexfs: Path
    scratch: Path  # removed when the run ends
    cache: Path  # kept between runs
    _corpora: dict[str, Corpus] = field(default_factory=dict)

    def corpus(self, name: str) -> Corpus:
        if name not in self._corpora:
            if name == "ids":
                root = recipes.write_ids(self.scratch / name, self.options.ids_mb * 10**6, SEED)
            elif name == GIVEN_CORPUS and self.options.codes:
                root = self.options.codes
            elif name == CRANFIELD and self.options.cranfield:
                root = cranfield.write_documents(self.options.cranfield, self.scratch / name)
            else:
                root = recipes.obtain(name, self.options.corpora)
            self._corpora[name] = Corpus(name, root.resolve())
        return self._corpora[name]

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    @contextmanager
    def temporary_folder(self) -> Iterator[Path]:
        """Goes at once, so that writing it back to the disk cannot slow the next measure."""
        with tempfile.TemporaryDirectory(dir=self.scratch) as folder:
            yield Path(folder)
