"""Times queries beside a grep, and keeps the first on each mount apart from later ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from . import mounts, stores
from .context import Context
from .corpus import Corpus
from .process import Output
from .rows import Row, Target
from .timing import Rationed, interleave

MOUNTS = 5
QUERIES_PER_MOUNT = 4


@dataclass(frozen=True)
class Contest:
    title: str
    target: Target | None
    peer_name: str
    ours: Callable[[Path, str], Output]  # from the mount's root and a query
    peer: Callable[[str], Output]
    # Raises if lexfs is wrong. Returns how many results differ for a known reason.
    judge: Callable[[Path, str, Output, Output], int]
    flags: stores.Flags = stores.DEFAULT
    first_target: Target | None = None  # for the first query on a mount; `target` is for later ones


@dataclass(frozen=True)
class Visit:
    """What one fresh mount is asked."""

    queries: Sequence[str]
    untimed_first: str | None = None


@dataclass(frozen=True)
class _Sample:
    ours: Output
    differences: int | None  # None if the peer sat this one out


def mount_count(context: Context) -> int:
    return context.options.rounds or MOUNTS


def share_out(context: Context, draw: Callable[[int], list[str]]) -> list[Visit]:
    """Draws enough distinct queries for every mount."""
    count = mount_count(context)
    drawn = draw(count * QUERIES_PER_MOUNT)
    return [Visit(drawn[start::count]) for start in range(count)]


def hold(context: Context, corpus: Corpus, contest: Contest, visits: Sequence[Visit]) -> list[Row]:
    store = stores.packed(context, corpus, contest.flags).store
    corpus.warm()
    peer = Rationed(contest.peer, sum(len(visit.queries) for visit in visits))
    first: list[_Sample] = []
    later: list[_Sample] = []
    for number, visit in enumerate(visits):
        with mounts.lexfs(context, store) as mount:
            samples = _ask(contest, peer, mount.root, visit, peer_starts=number % 2 == 1)
        fresh = 0 if visit.untimed_first else 1
        first += samples[:fresh]
        later += samples[fresh:]
    return [
        _row(contest, corpus, "first on a mount", first, peer, contest.first_target),
        _row(contest, corpus, "later", later, peer, contest.target),
    ]


def _ask(
    contest: Contest, peer: Rationed, root: Path, visit: Visit, peer_starts: bool
) -> list[_Sample]:
    def ours(query: str) -> Output:
        return contest.ours(root, query)

    if visit.untimed_first:
        ours(visit.untimed_first)
    if peer_starts:
        greps, answers = interleave(visit.queries, peer, ours)
    else:
        answers, greps = interleave(visit.queries, ours, peer)
    return [
        _Sample(answer, contest.judge(root, query, answer, grep) if grep else None)
        for query, answer, grep in zip(visit.queries, answers, greps)
    ]


def _row(contest: Contest, corpus: Corpus, when: str, samples: list[_Sample], peer: Rationed,
         target: Target | None) -> Row:
    judged = [sample.differences for sample in samples if sample.differences is not None]
    note = (
        f"{len(samples)} queries, {sum(len(sample.ours.lines) for sample in samples):,} results;"
        f" in the {len(judged)} that {contest.peer_name} ran too, {sum(judged):,} differ"
    )
    return Row(f"{contest.title}, {when}", corpus.name, "seconds",
               [sample.ours.seconds for sample in samples], target, contest.peer_name,
               peer.seconds, note=note)
