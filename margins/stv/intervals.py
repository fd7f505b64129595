"""A reference count in which every paper's real value lies between its low and high ones.

Each surplus is allowed the whole incident. That is loose, but it holds for the Senate, and lets
high tallies be rounded down as NSW rounds them. This is Lemma 5 of docs/checking/stv-methods.md.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from margins.contest import Candidate
from margins.stv.leeway import Leeway
from margins.stv.papers import Flags, Floats, Ints
from margins.stv.reference import (
    TOLERANCE,
    Footing,
    Group,
    PaperValues,
    PileBounds,
    Reference,
    fraction,
)


class IntervalReference(Reference):
    """The bounds hold for the original papers at their real values, whatever was altered."""

    def footing(self, leeway: Leeway) -> Footing:
        return Footing(leeway.quota, none_below=True, above=leeway.up[1], below=leeway.down[1])

    def charged(self, surpluses: int) -> int:
        return 0


class NswIntervals(IntervalReference):
    """Each real parcel lies within one `bundle`, so a bundle's high value can be rounded down."""

    @cached_property
    def _first(self) -> Ints:
        return self._papers.preferred(self._poll.eligible)

    def _high(self, ledger: PaperValues, counted: Flags, holder: Ints) -> Floats:
        size = self._papers.nobody + 1
        self._effort.spend(40 + 0.05 * len(self._rows))
        bundles, place = np.unique(ledger.bundle * size + holder, return_inverse=True)
        rounded = np.floor(np.bincount(place, ledger.high * counted) + TOLERANCE)
        return np.bincount(bundles % size, rounded, size).astype(float)

    def _bundled(
        self, ledger: PaperValues, standing: Sequence[Candidate], undecided: Group
    ) -> PaperValues:
        """Split each bundle by holder. The parts with a paper whose holder is unsure stay one."""
        papers = self._papers
        self._effort.spend(100 + 0.15 * len(self._rows))
        best = papers.best_mark(standing)
        unsure = ~ledger.at_large()[0] | (papers.best_mark(undecided) < best)
        # Papers with different first preferences are never in one parcel.
        whole = (ledger.bundle * (papers.nobody + 1) + self._first) * (papers.nobody + 1)
        part = whole + papers.named_by(best)
        part = np.where(np.isin(part, part[unsure]), whole + papers.nobody, part)
        return replace(ledger, bundle=np.unique(part, return_inverse=True)[1])

    def _after_surplus(
        self, ledger: PaperValues, pile: PileBounds, exhausted: PileBounds | None
    ) -> PaperValues:
        footing, (least, most) = ledger.footing, self._tally_of(ledger, pile)
        least_apart, most_apart = self._set_apart(ledger, pile, exhausted)
        # The fraction jumps at a tally of one quota, and rounding jumps at a fraction of 1. So
        # the tally is made whole again, and the exhausted value errs low.
        low = fraction(round(least), least_apart - TOLERANCE, footing.quota + footing.below)
        high = fraction(most, most_apart, footing.quota - footing.above)
        return replace(
            ledger,
            low=np.where(pile.possibly, ledger.low * low, ledger.low),
            high=np.where(pile.surely, ledger.high * high, ledger.high),
            reduced=ledger.reduced | (pile.possibly & (low < 1)),
        )


class SenateIntervals(IntervalReference):
    """Every paper of a surplus takes one value: the surplus over the number of papers.

    A paper's `bundle` is the last surplus that it may have been in, from 1. That surplus's cap
    bounds the value of all such papers together.
    """

    def _high(self, ledger: PaperValues, counted: Flags, holder: Ints) -> Floats:
        rows = np.flatnonzero(counted)
        size, caps = self._papers.nobody + 1, np.array([np.inf, *ledger.caps])
        bundles = holder[rows] * len(caps) + ledger.bundle[rows]
        values = np.bincount(bundles, ledger.high[rows], size * len(caps))
        return np.asarray(np.minimum(values.reshape(size, -1), caps).sum(axis=1))

    def _high_at_large(self, ledger: PaperValues, counted: Flags, holder: Ints) -> Floats:
        """A waiting pile has a quota, so little of what is possibly in it can be anywhere else."""
        high = self._high(ledger, ledger.at_large()[0], holder)
        for candidate, pile in ledger.waiting.items():
            outside = self._high(ledger, pile.possibly & counted, holder)
            high += np.minimum(outside, _cap(ledger, ledger.waiting_tallies[candidate][1]))
        return high

    def _gap(self, ledger: PaperValues, pile: Flags) -> float:
        return ledger.surpluses * self._papers.nobody

    def _after_surplus(
        self, ledger: PaperValues, pile: PileBounds, exhausted: PileBounds | None
    ) -> PaperValues:
        footing, (least, most) = ledger.footing, self._tally_of(ledger, pile)
        rows, low, high = np.flatnonzero(pile.possibly), ledger.low.copy(), ledger.high.copy()
        numbers, surely = self._papers.numbers[rows], pile.surely[rows]
        # A paper with a low value of 0 may have stayed with somebody who had no surplus. Floating
        # point cannot hide that: a first surplus is exact, and `_gap` has a vote to spare.
        present = surely & (low[rows] > 0)
        fewest = max(1, int(numbers @ present) - footing.below)
        most_papers = max(1, int(numbers.sum()) + footing.above)
        lowest = numbers * max(0.0, least - footing.below - footing.quota) / most_papers
        highest = numbers * min(1.0, _cap(ledger, most) / fewest)
        low[rows] = np.where(present, lowest, np.minimum(low[rows], lowest))
        high[rows] = np.where(surely, highest, np.maximum(high[rows], highest))
        return replace(
            ledger,
            low=low,
            high=high,
            reduced=ledger.reduced | pile.possibly,
            bundle=np.where(pile.possibly, len(ledger.caps) + 1, ledger.bundle),
            caps=(*ledger.caps, _cap(ledger, most)),
        )


def _cap(ledger: PaperValues, high_tally: float) -> float:
    """The most value that the papers possibly in an elected pile can have, beyond its quota."""
    return max(0.0, high_tally + ledger.footing.above - ledger.footing.quota)
