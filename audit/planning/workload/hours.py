"""A board's hours: what it takes to draw papers from the shelves, or to count a seat by hand.

*Labour* is an array whose last axis has four counts: the papers drawn, the batches opened, the
papers counted past, and the papers handled in hand counts. Each has its rate in `Rates`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from audit.election.rates import Rates
from audit.election.votes.base import CountRound
from audit.planning.workload.handling import USUAL_BUNDLE, Shelving, Stack
from audit.risk.evidence import Floats
from audit.risk.running import Flags

USUAL_BATCH = 1_000
"""Papers that are in no named batch are taken to be in batches of this size, and in bundles."""

USUAL_TRANSFERS = 0.2
"""The share of papers that a count is taken to move, where its rounds are not known."""

_KEPT = 0.995  # a tally that keeps this share of itself has had only a slip corrected
_KNOTS = 21  # sample sizes at which the handling is worked out; those between are interpolated
_ALL_SEATS = slice(None)


@dataclass(frozen=True)
class SeatPapers:
    """One seat's papers. A hand count handles each, and again for each of its `transfers`.

    That count `settles` the seat unless votes in doubt could overturn it. Seats with the same
    `deck` are contests on the same cards.
    """

    papers: int
    transfers: float
    stacks: Sequence[Stack]
    settles: bool = True
    deck: str = ""


def transfers(rounds: Sequence[CountRound]) -> float:
    """How often a count moves a paper: the votes that candidates lose between its rounds.

    A surplus moves all of its candidate's papers, and each vote is taken to be a paper.
    """
    return sum(
        tally
        for before, after in pairwise(rounds)
        for candidate, tally in before.tallies.items()
        if after.tallies.get(candidate, 0) < _KEPT * tally
    )


def in_hours(labour: Floats, rates: Rates) -> Floats:
    """A board's hours for some labour.

    >>> float(in_hours(np.array([40.0, 2, 240, 10]), Rates()))
    1.0
    """
    return np.asarray(labour @ [rates.paper, rates.batch, rates.passed, rates.counted] / 3600)


class Shelves:
    """The papers of an audit's seats, as they are packed. Arrays follow the order of `seats`.

    The seats of each group in `kept_together` are contests on the same cards.
    """

    def __init__(
        self, seats: Mapping[str, SeatPapers], bundle_size: int | None, rates: Rates
    ) -> None:
        self.seats, self.rates, self.bundle_size = tuple(seats), rates, bundle_size
        self._held = list(seats.values())
        self.papers = np.array([seat.papers for seat in self._held], float)
        self.settles = np.array([seat.settles for seat in self._held], bool)
        self._transfers = np.array([seat.transfers for seat in self._held], float)
        self.count_hours = (self.papers + self._transfers) * rates.counted / 3600
        self.column = {seat: column for column, seat in enumerate(seats)}
        together: dict[object, list[str]] = {}
        for name, seat in seats.items():
            together.setdefault(seat.deck or (name,), []).append(name)
        self.kept_together = [tuple(names) for names in together.values()]
        self._decks = [[self.column[s] for s in on] for on in self.kept_together if len(on) > 1]

    def stacks(self, seat: str) -> Sequence[Stack]:
        """A seat's piles or batches, as its files give them."""
        return self._held[self.column[seat]].stacks

    @cached_property
    def unbatched(self) -> list[str]:
        """The seats whose files name no batch, so that batches and bundles are assumed."""
        pairs = zip(self.seats, self._held, strict=True)
        return [name for name, seat in pairs if not any(stack.batch for stack in seat.stacks)]

    @property
    def bundles_would_help(self) -> bool:
        """Whether a board would count down through more than a usual bundle, in a named batch."""
        stacks = (stack for seat in self._held for stack in seat.stacks if stack.batch)
        return any(stack.depth > USUAL_BUNDLE and not stack.by_id for stack in stacks)

    def in_bundles(self, bundle_size: int | None) -> "Shelves":
        """The same papers, in bundles of this size or in none."""
        if bundle_size == self.bundle_size:
            return self
        return Shelves(dict(zip(self.seats, self._held, strict=True)), bundle_size, self.rates)

    def at_rates(self, rates: Rates) -> "Shelves":
        """The same papers, for boards that work at other rates."""
        other = Shelves(dict(zip(self.seats, self._held, strict=True)), self.bundle_size, rates)
        other._knots, other._at_knots = self._knots, self._at_knots
        return other

    @cached_property
    def full_count(self) -> float:
        """The papers that a hand count of every seat would handle."""
        everything = self.labour(np.zeros(len(self.seats)), np.ones(len(self.seats), bool))
        return float(everything[:, 3].sum())

    @property
    def full_count_hours(self) -> float:
        """The hours of that count."""
        return self.full_count * self.rates.counted / 3600

    def labour(self, draws: Floats, counted: Flags) -> Floats:
        """The labour of one round in each seat. Contests on the same cards share theirs."""
        fetched = self._fetching(draws, np.arange(len(self.seats)))
        handled = counted * self.papers
        for row, columns in enumerate(self._decks, len(self.seats)):
            together = draws[..., columns].sum(axis=-1, keepdims=True)
            shares = draws[..., columns] / np.maximum(together, 1e-9)
            fetched[..., columns, :] = self._fetching(together, row) * shares[..., None]
            cards = handled[..., columns].sum(axis=-1, keepdims=True)
            handled[..., columns] *= np.minimum(1, self._knots[row, -1] / np.maximum(cards, 1))
        handled += counted * self._transfers
        return np.concatenate([draws[..., None], fetched, handled[..., None]], axis=-1)

    def sample_hours(self, draws: Any, columns: Any = _ALL_SEATS) -> Floats:
        """The hours to fetch and read so many papers in one round, in each of some seats."""
        fetched = self._fetching(draws, np.arange(len(self.seats))[columns])
        rates = self.rates
        return np.asarray((draws * rates.paper + fetched @ [rates.batch, rates.passed]) / 3600)

    @cached_property
    def break_even(self) -> Floats:
        """For each seat, the sample that takes as long as its count; all, if that cannot settle."""
        knots = self._knots[: len(self.seats)]
        hours = self.sample_hours(knots.T).T
        even = [np.interp(*seat) for seat in zip(self.count_hours, hours, knots, strict=True)]
        return np.where(self.settles, np.minimum(even, self.papers), self.papers)

    def worth_counting_at(self, seat: str) -> float:
        """One seat's `break_even`."""
        return float(self.break_even[self.column[seat]])

    @cached_property
    def _shelving(self) -> list[Shelving]:
        """A `Shelving` for each seat, and then for each deck of cards that seats share."""
        stacks = [seat.stacks for seat in self._held]
        stacks += [pooled([stacks[column] for column in columns]) for columns in self._decks]
        return [Shelving(_in_batches(each, self.bundle_size), self.bundle_size) for each in stacks]

    @cached_property
    def _knots(self) -> Floats:
        """Sample sizes from none to all, evenly spaced in log(1 + size)."""
        papers = np.array([max(shelving.papers, 1) for shelving in self._shelving])
        return np.asarray(np.expm1(np.outer(np.log1p(papers), np.linspace(0, 1, _KNOTS))))

    @cached_property
    def _at_knots(self) -> Floats:
        pairs = zip(self._shelving, self._knots, strict=True)
        return np.array([[shelving.mean_handling(n) for n in sizes] for shelving, sizes in pairs])

    def _fetching(self, draws: Any, rows: Any) -> Floats:
        """The mean batches opened and papers counted past, on a new last axis."""
        papers = self._knots[rows, -1]
        draws = np.minimum(draws, papers)
        knot = (np.log1p(draws) / np.log1p(papers) * (_KNOTS - 1)).astype(int).clip(0, _KNOTS - 2)
        low, high = self._knots[rows, knot], self._knots[rows, knot + 1]
        way = ((draws - low) / (high - low))[..., None]
        below, above = self._at_knots[rows, knot], self._at_knots[rows, knot + 1]
        return np.asarray(below + way * (above - below))


def usual_shelves(papers: Mapping[str, int], rates: Rates) -> Shelves:
    """The shelves of seats of which nothing is known but how many papers each has."""
    seats = {
        s: SeatPapers(n, USUAL_TRANSFERS * n, [Stack("", "", n, n)]) for s, n in papers.items()
    }
    return Shelves(seats, None, rates)


def pooled(contests: Sequence[Sequence[Stack]]) -> list[Stack]:
    """The stacks of cards that carry several contests: each batch's, as its fullest has them."""
    fullest: dict[str, list[Stack]] = {}
    for stacks in contests:
        batches: dict[str, list[Stack]] = {}
        for stack in stacks:
            batches.setdefault(stack.batch, []).append(stack)
        for batch, its in batches.items():
            if sum(s.papers for s in its) > sum(s.papers for s in fullest.get(batch, ())):
                fullest[batch] = its
    return [stack for its in fullest.values() for stack in its]


def _in_batches(stacks: Sequence[Stack], bundle_size: int | None) -> list[Stack]:
    """The same stacks, with the papers of no named batch put in usual batches and bundles."""
    named = [stack for stack in stacks if stack.batch]
    whole, rest = divmod(sum(stack.papers for stack in stacks if not stack.batch), USUAL_BATCH)
    sizes, bundle = [USUAL_BATCH] * whole + [rest], bundle_size or USUAL_BUNDLE
    return named + [Stack(f"\n{i}", "", n, n, bundle=bundle) for i, n in enumerate(sizes) if n]
