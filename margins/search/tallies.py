"""Tallies for any set of standing candidates. They depend on the set alone, so they are cached."""

from dataclasses import dataclass
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from margins.contest import Ballots, Candidate, Candidates, Contest, Order

Integers: TypeAlias = NDArray[np.int64]

_CACHED_NUMBERS = 10_000_000


@dataclass(frozen=True)
class Comeback:
    """The tallies if one more candidate stood beside a set, with a row for each such outsider.

    With `outsiders[i]` back in the count, they hold `tally[i]`, and `members[j]` holds
    `rivals[i, j]`.
    """

    members: tuple[Candidate, ...]
    outsiders: tuple[Candidate, ...]
    tally: Integers
    rivals: Integers


class Tallies:
    """A contest's rankings as one array, a row for each, padded with a candidate `nobody`."""

    def __init__(self, contest: Contest) -> None:
        self.everyone = contest.everyone
        self.nobody = len(contest.candidates)
        self.rankings = list(contest.ballots)
        self.counts: Integers = np.fromiter(contest.ballots.values(), np.int64)
        lengths = np.fromiter(map(len, self.rankings), np.int64)
        self._places = np.arange(lengths.max(initial=0) + 1)
        self.marks: Integers = np.full((len(lengths), len(self._places)), self.nobody)
        self.marks[self._places < lengths[:, None]] = np.fromiter(chain(*self.rankings), np.int64)
        self.first_preferences = _totals(self.marks[:, 0], self.counts, self.nobody + 1)
        self._cache: dict[Candidates, Comeback] = {}

    def numbers(self, ballots: Ballots) -> Integers:
        """How many of some ballots bear each ranking, in the order of the rows."""
        return np.array([ballots.get(ranking, 0) for ranking in self.rankings], np.int64)

    def _first_standing(self, standing: Candidates) -> tuple[Integers, Integers]:
        """For each ranking, the place and the identity of the candidate who holds it."""
        stands = np.zeros(self.nobody + 1, bool)
        stands[[*standing, self.nobody]] = True
        place = stands[self.marks].argmax(axis=1)
        return place, self.marks[np.arange(len(place)), place]

    def holders(self, standing: Candidates) -> Integers:
        """Who holds each ranking when just these candidates stand."""
        return self._first_standing(standing)[1]

    def of(self, standing: Candidates) -> Integers:
        """Every candidate's tally when just these stand; the last entry is exhausted ballots."""
        return _totals(self.holders(standing), self.counts, self.nobody + 1)

    def comeback(self, standing: Candidates) -> Comeback:
        """The tallies of every set that is one candidate larger, from one pass over the ballots."""
        if standing not in self._cache:
            if len(self._cache) * self.nobody * (len(standing) + 8) > _CACHED_NUMBERS:
                self._cache.clear()
            self._cache[standing] = self._comeback(standing)
        return self._cache[standing]

    def _comeback(self, standing: Candidates) -> Comeback:
        members, outsiders = sorted(standing), sorted(self.everyone - standing)
        width = len(members) + 1
        column = np.full(self.nobody + 1, width - 1)
        column[members] = np.arange(width - 1)
        place, holder = self._first_standing(standing)
        pile = column[holder]
        # An outsider takes back exactly the ballots that rank them above their present holder.
        rows, places = np.nonzero(self._places < place[:, None])
        cells = self.marks[rows, places] * width + pile[rows]
        taken = _totals(cells, self.counts[rows], self.nobody * width).reshape(-1, width)[outsiders]
        rivals = _totals(pile, self.counts, width)[:-1] - taken[:, :-1]
        return Comeback(tuple(members), tuple(outsiders), taken.sum(axis=1), rivals)

    def completed(self, end: Order) -> Order:
        """A whole order that finishes with `end`: the others go out first, lowest tally first."""
        standing, start = self.everyone, []
        while outsiders := sorted(standing.difference(end)):
            start.append(outsiders[int(self.of(standing)[outsiders].argmin())])
            standing -= {start[-1]}
        return (*start, *end)


def _totals(groups: Integers, counts: Integers, size: int) -> Integers:
    # bincount adds in floating point, which is exact for whole numbers below 2**53.
    return np.bincount(groups, counts, size).astype(np.int64)
