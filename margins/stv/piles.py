"""The papers on the table during a count, and the arithmetic of moving them. All of it is exact."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from margins.contest import Candidate
from margins.stv.papers import Ints, RankingMatrix
from margins.stv.poll import Poll
from margins.stv.rules import Parcels, Transfer


class Piles:
    """Who holds each paper, and at what value. It decides nothing: it is told whose papers move.

    `tallies` and `quota` are whole numbers of the rule's smallest step.
    """

    def __init__(self, poll: Poll, papers: RankingMatrix) -> None:
        self._rule = poll.rule
        self._papers = papers
        self.continuing = set(poll.contest.everyone - poll.withdrawn)
        self.holder = papers.preferred(self.continuing)
        self._parcel = np.zeros(len(self.holder), np.int64)
        self._values = [Fraction(1)]  # of a paper in each parcel
        first = np.bincount(self.holder, papers.numbers, papers.nobody + 1)[: papers.nobody]
        self.work = 100 + 0.02 * len(self.holder)  # about the microseconds taken so far
        self.formal = int(first.sum())
        self.quota = poll.quota(self.formal) * self._rule.unit
        self.tallies = [int(votes) * self._rule.unit for votes in first]

    def elect(self, candidates: Iterable[Candidate]) -> None:
        """From now on these candidates receive nothing."""
        self.continuing.difference_update(candidates)

    def values_held(self, candidate: Candidate) -> list[Fraction]:
        """The values of the papers in a pile, highest first."""
        parcels = np.unique(self._parcel[self._pile(candidate)])
        return sorted({self._values[parcel] for parcel in parcels.tolist()}, reverse=True)

    def exclude(self, candidate: Candidate, only: Fraction | None = None) -> None:
        """Pass on a candidate's papers at the values they have: all, or `only` those of one."""
        self.continuing.discard(candidate)
        rows = self._pile(candidate)
        left = 0
        if only is not None:
            moving = self._parcel[rows] == self._values.index(only)
            if not moving.all():
                worth = self._worth(int(self._papers.numbers[rows[moving]].sum()), only)
                left = max(0, self.tallies[candidate] - worth)
            rows = rows[moving]
        self._deliver(rows, self._papers.preferred(self.continuing, rows))
        self.tallies[candidate] = left

    def transfer_surplus(self, candidate: Candidate) -> None:
        """Pass on an elected candidate's papers at their new values. With no surplus none move."""
        tally = self.tallies[candidate]
        if tally <= self.quota:
            return
        rows = self._pile(candidate)
        receivers = self._papers.preferred(self.continuing, rows)
        fraction = self._fraction(tally, rows, receivers)
        parcels, place = np.unique(self._parcel[rows], return_inverse=True)
        new = [self._parcel_for(self._reduced(self._values[p], fraction)) for p in parcels.tolist()]
        self._parcel[rows] = np.array(new)[place]
        self._deliver(rows, receivers)
        self.tallies[candidate] = self.quota

    def _pile(self, candidate: Candidate) -> Ints:
        return np.flatnonzero((self.holder == candidate) & (self._papers.numbers > 0))

    def _fraction(self, tally: int, rows: Ints, receivers: Ints) -> Fraction:
        """The surplus, over what the rule divides it by."""
        unit, surplus = self._rule.unit, tally - self.quota
        if self._rule.transfer is Transfer.UNWEIGHTED:
            return Fraction(surplus, unit * int(self._papers.numbers[rows].sum()))
        if self._rule.transfer is Transfer.WEIGHTED_UNEXHAUSTED:
            # The tally was rounded and the exhausted value was not, so this can be below zero.
            unexhausted = tally - unit * self._exact_value(rows[receivers == self._papers.nobody])
            return surplus / unexhausted if unexhausted > surplus else Fraction(1)
        if self._rule.rounds_fraction:
            return Fraction(surplus * unit // tally, unit)
        return Fraction(surplus, tally)

    def _exact_value(self, rows: Ints) -> Fraction:
        numbers = np.bincount(self._parcel[rows], self._papers.numbers[rows])
        values = (int(numbers[p]) * self._values[p] for p in np.flatnonzero(numbers).tolist())
        return sum(values, Fraction(0))

    def _reduced(self, value: Fraction, fraction: Fraction) -> Fraction:
        if self._rule.transfer is Transfer.UNWEIGHTED:
            return fraction
        if self._rule.places:
            return Fraction(self._worth(1, value * fraction), self._rule.unit)
        return value * fraction

    def _parcel_for(self, value: Fraction) -> int:
        """The parcel that papers of this value join."""
        if self._rule.parcels is not Parcels.AS_RECEIVED and value in self._values:
            return self._values.index(value)
        self._values.append(value)
        return len(self._values) - 1

    def _worth(self, papers: int, value: Fraction) -> int:
        return papers * value.numerator * self._rule.unit // value.denominator

    def _deliver(self, rows: Ints, receivers: Ints) -> None:
        """Credit each receiver with what each parcel brings, rounded down."""
        width = self._papers.nobody + 1
        bundles, place = np.unique(self._parcel[rows] * width + receivers, return_inverse=True)
        numbers = np.bincount(place, self._papers.numbers[rows]).astype(np.int64)
        values = [self._values[parcel] for parcel in (bundles // width).tolist()]
        delivered = zip((bundles % width).tolist(), numbers.tolist(), values, strict=True)
        for receiver, papers, value in delivered:
            if receiver != self._papers.nobody:
                self.tallies[receiver] += self._worth(papers, value)
        self.holder[rows] = receivers
        self.work += 120 + 0.005 * len(self.holder) + 0.15 * len(rows) + 2 * len(values)
        if self._rule.parcels is Parcels.AS_RECEIVED:
            self._parcel[rows] = len(self._values) + place
            self._values += values
