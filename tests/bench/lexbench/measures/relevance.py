"""How good the ten best files are, by the grades of the Cranfield collection, beside FTS5's."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from statistics import fmean

from .. import cranfield, peers, stores
from ..context import Context
from ..corpus import Corpus
from ..cranfield import Question
from ..process import BenchError, capture
from ..rows import Row, at_least

DEPTH = 10
# lexfs's options, the tokenizer that gives FTS5 the like, and the least multiple of its figure.
CONTESTS = (("(?any,stem)", "porter unicode61", 1), ("(?any)", "unicode61", None))


def ndcg(context: Context, corpus: Corpus) -> Iterator[Row]:
    assert context.options.cranfield
    questions = cranfield.questions(context.options.cranfield)
    store = stores.packed(context, corpus, stores.DEFAULT).store
    for options, tokenizer, multiple in CONTESTS:
        index = context.new_folder()
        peers.build_fts5(corpus, index, tokenizer)
        ours, theirs = [], []
        for question in questions:
            query = options + question.text
            listed = capture([context.lexfs, "search", "-l", "--best", str(DEPTH), store, query],
                             ok=(0, 1)).lines
            selected = peers.best_in_fts5(index, re.findall(r"[^\W_]+", question.text), DEPTH).lines
            if not len(listed) == len(corpus.files.keys() & listed) == len(selected):
                raise BenchError(f"for '{query}', lexfs lists {listed}, not {len(selected)} files")
            ours.append(_score(question, listed))
            theirs.append(_score(question, [os.path.basename(path) for path in selected]))
        leads = [one - other for one, other in zip(ours, theirs)]
        note = (f"{len(questions)} queries; lexfs is better on {sum(lead > 0 for lead in leads)},"
                f" and FTS5 on {sum(lead < 0 for lead in leads)}")
        yield Row(f"nDCG@{DEPTH} of `{options}`", corpus.name, "number", [fmean(ours)],
                  at_least(multiple), "FTS5", [fmean(theirs)], "multiple", note=note)


def _score(question: Question, ranked: Sequence[str]) -> float:
    """Every relevant document gains 1, whatever its grade."""
    discounts = [1 / math.log2(place + 1) for place in range(1, DEPTH + 1)]
    gained = sum(worth for worth, name in zip(discounts, ranked) if name in question.relevant)
    return gained / sum(discounts[:len(question.relevant)])
