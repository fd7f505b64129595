"""Where a seat's papers lie: the places that can be drawn, and what each says of its paper."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from audit.common.names import fold
from audit.election.model import EXHAUSTED, INFORMAL, UNSORTED, Pile, Seat
from audit.risk.exposure import on_paper
from margins.contest import Candidates, Ranking
from margins.published import Published, from_count

_NAMES = {INFORMAL: "informal", EXHAUSTED: "exhausted", UNSORTED: ""}


@dataclass(frozen=True)
class PileLayout:
    """A seat's piles, in the order in which the sampler numbers their places.

    Sorted papers lie with the first of the `holders` whom they rank; unsorted ones have none.
    """

    seat: Seat
    rounds: Published
    piles: tuple[Pile, ...]
    holders: Candidates | None

    @cached_property
    def starts(self) -> list[int]:
        """The places before each pile and, last, in all of them."""
        return [0, *accumulate(pile.papers for pile in self.piles)]

    @property
    def places(self) -> int:
        """How many papers there are to draw from."""
        return self.starts[-1]

    @cached_property
    def beyond(self) -> int:
        """The papers that the seat may have, and that no pile has a place for: (M - N)⁺.

        Where the manifest and the piles name the same batches, each batch's surplus counts, so
        that one whose piles are too large cannot hide another's.
        """
        surplus = Counter({fold(batch): n for batch, n in _manifest(self.seat).items()})
        by_batch = any(fold(pile.batch) in surplus for pile in self.piles)
        for pile in self.piles:
            surplus[fold(pile.batch)] -= pile.papers
        of_batches = (+surplus).total() if by_batch else 0
        return max(0, self.seat.papers - self.places, of_batches)

    @cached_property
    def formal_only(self) -> bool:
        """Whether nothing counts the informal papers, so that one drawn is in a vote's place."""
        if self.seat.contest:
            return not on_paper(self.seat).ballots.get(()) and not self.seat.has_manifest
        return self.seat.informal_unknown

    def place(self, pick: int) -> tuple[Pile, int]:
        """The pile and the position in it of a pick, which is a number from 1."""
        index = bisect_right(self.starts, pick - 1) - 1
        return self.piles[index], pick - self.starts[index]

    def holder(self, paper: Ranking) -> int:
        """Whose pile a paper belongs in."""
        return _holder(paper, self.holders)

    def name(self, pile: Pile) -> str:
        """What a sheet calls a pile."""
        if pile.holder >= 0:
            return self.seat.candidates[pile.holder]
        name = _NAMES[pile.holder]
        while name and fold(name) in map(fold, self.seat.candidates):
            name += " (no candidate)"
        return name

    @cached_property
    def kind_sizes(self) -> dict[int | str, int]:
        """The places of each kind of pile, by what its piles have in common."""
        sizes: Counter[int | str] = Counter()
        for pile in self.piles:
            sizes[self._in_common(pile)] += pile.papers
        return sizes

    @cached_property
    def kinds(self) -> dict[int | str, int]:
        """The kinds, numbered from 0 in the order of their first piles."""
        return {common: kind for kind, common in enumerate(self.kind_sizes)}

    def kind_of(self, pile: Pile) -> int:
        """Piles of one kind share a reference. Any grouping fixed before the seed is valid."""
        return self.kinds[self._in_common(pile)]

    def _in_common(self, pile: Pile) -> int | str:
        """What a pile shares with those that are expected to hold like papers.

        Sorted piles go by their holder. Unsorted ones go by their batch, if its ballots are known.
        """
        if self.holders is None and fold(pile.batch) in self.known_batches:
            return fold(pile.batch)
        return pile.holder

    @cached_property
    def known_batches(self) -> dict[str, Counter[Ranking]]:
        """The recorded ballots of each batch."""
        return {fold(batch): ballots for batch, ballots in _by_batch(self.seat).items()}


def lay_out(seat: Seat, sorted_by: str) -> PileLayout:
    """A seat's piles as they were given; or else as its manifest, ballots or tallies imply."""
    rounds = from_count(seat.count) if seat.count else seat.tallies
    assert rounds is not None
    tallies = {"first-preference": rounds.rounds[0], "last-round": rounds.rounds[-1]}.get(sorted_by)
    holders = None if tallies is None else frozenset(tallies)
    sizes: Counter[tuple[str, int]] = Counter()
    if seat.piles:
        for pile in seat.piles:
            holder = UNSORTED if holders is None else pile.holder
            sizes[pile.batch, holder] += 0 if pile.paperless else pile.papers
    elif holders is None and seat.manifest:
        sizes.update({(batch, UNSORTED): papers for batch, papers in _manifest(seat).items()})
    elif seat.contest:
        for batch, ballots in _by_batch(seat).items():
            held: Counter[int] = Counter()
            for ranking, number in ballots.items():
                held[_holder(ranking, holders)] += number
            candidates_first = sorted(held, key=lambda holder: (holder < 0, holder))
            sizes.update({(batch, holder): held[holder] for holder in candidates_first})
    elif tallies is None:
        sizes["", UNSORTED] = rounds.formal + (rounds.informal or 0)
    else:
        sizes.update({("", holder): tallies[holder] for holder in sorted(tallies)})
        sizes["", EXHAUSTED] = rounds.formal - sum(tallies.values())
        sizes["", INFORMAL] = rounds.informal or 0
    piles = tuple(Pile(batch, holder, papers) for (batch, holder), papers in (+sizes).items())
    return PileLayout(seat, rounds, piles, holders)


def _holder(paper: Ranking, holders: Candidates | None) -> int:
    if holders is None:
        return UNSORTED
    return next((c for c in paper if c in holders), EXHAUSTED if paper else INFORMAL)


def _by_batch(seat: Seat) -> dict[str, Counter[Ranking]]:
    """The ballots on paper, without the blanks that stand in for papers with no record."""
    records = seat.records
    if seat.contest is None:
        return {}
    if records is None:
        return {"": Counter(on_paper(seat).ballots) - Counter({(): seat.unrecorded})}
    rankings, rows = list(seat.contest.ballots), records.on_paper
    if seat.unrecorded and records.weight is None:
        rows = rows & (records.ids.codes >= 0)
    codes = (records.batch.codes[rows] + 1).astype(np.int64) * len(rankings) + records.ranking[rows]
    cells, which = np.unique(codes, return_inverse=True)
    sizes = np.bincount(which, None if records.weight is None else records.weight[rows])
    names = ["", *map(str, records.batch.names)]
    found: dict[str, Counter[Ranking]] = {}
    for cell, size in zip(cells.tolist(), sizes.astype(int).tolist(), strict=True):
        batch, ranking = divmod(cell, len(rankings))
        found.setdefault(names[batch], Counter())[rankings[ranking]] += size
    return {batch: +ballots for batch, ballots in found.items() if ballots.total()}


def _manifest(seat: Seat) -> dict[str, int]:
    """The papers of each batch. A manifest may list one that has no paper, with its votes."""
    votes: Counter[str] = Counter()
    if (records := seat.records) and seat.paperless:
        codes, rows = records.batch.codes, records.on_paper
        for code in np.setdiff1d(codes[~rows], codes[rows]):
            in_batch = codes == code
            number = (in_batch if records.weight is None else records.weight[in_batch]).sum()
            votes[fold(records.batch.names[code])] = int(number)
    return {batch: n for batch, n in seat.manifest.items() if n != votes[fold(batch)]}
