"""Interleaves lexfs with a peer, so that drift in the machine's speed falls on both."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from .process import Output

PEER_BUDGET_SECONDS = 4
FEWEST_PEER_RUNS = 3

Case = TypeVar("Case")
Ours = TypeVar("Ours")
Theirs = TypeVar("Theirs")


def interleave(
    cases: Iterable[Case], ours: Callable[[Case], Ours], peer: Callable[[Case], Theirs]
) -> tuple[list[Ours], list[Theirs]]:
    """Runs both sides on each case. They take turns to go first."""
    our_results: list[Ours] = []
    peer_results: list[Theirs] = []
    for number, case in enumerate(cases):
        if number % 2:
            peer_results.append(peer(case))
        our_results.append(ours(case))
        if not number % 2:
            peer_results.append(peer(case))
    return our_results, peer_results


class Rationed:
    """Gives a slow peer only some of so many queries, spread evenly, and None for the rest."""

    def __init__(self, peer: Callable[[str], Output], queries: int) -> None:
        self.seconds: list[float] = []
        self._peer = peer
        self._queries = queries
        self._offered = 0

    def __call__(self, query: str) -> Output | None:
        done = self._offered / self._queries
        self._offered += 1
        is_too_few = len(self.seconds) <= FEWEST_PEER_RUNS * done
        if not is_too_few and sum(self.seconds) > PEER_BUDGET_SECONDS * done:
            return None
        output = self._peer(query)
        self.seconds.append(output.seconds)
        return output
