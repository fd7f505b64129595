"""A count held to a given order of events: what that order needs, and what one more paper does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from margins.contest import Candidate
from margins.stv.orders import CountSteps
from margins.stv.papers import Flags, Floats, Ints, RankingMatrix
from margins.stv.piles import Piles
from margins.stv.poll import Poll
from margins.stv.reference import Group
from margins.stv.rules import Surpluses, Transfer
from margins.stv.steps import CountStep, next_surpluses, still_waiting

QUOTA = -1
"""Stands for the quota, in place of a candidate."""

# A pile with no surplus is treated as passing on this much, so that it still has a slope.
_LEAST_FRACTION = 1e-6


class Need(NamedTuple):
    """That at a stage one tally is at least another."""

    stage: int
    higher: Candidate
    lower: Candidate


@dataclass(frozen=True)
class _Surplus:
    """A pile that has moved, and the relative rise in its fraction for one more of each ranking."""

    pile: Flags
    slope: Floats


@dataclass(frozen=True)
class _Stage:
    holder: Ints
    value: Floats
    surpluses: tuple[_Surplus, ...]


class HeldCount:
    """`spare` says, exactly, by how many votes each need is met. The slopes ignore rounding."""

    def __init__(self, poll: Poll, papers: RankingMatrix, moves: CountSteps) -> None:
        self._rule, self._papers = poll.rule, papers
        self._piles = piles = Piles(poll, papers)
        self._quota_slope = papers.formal(poll) / (poll.members + 1)
        for candidate in sorted(poll.excluded_first):
            piles.exclude(candidate)
        self.spare: dict[Need, float] = {}
        self._stages: list[_Stage] = []
        stage = _Stage(papers.preferred(poll.eligible), np.ones(len(papers.numbers)), ())
        waiting: tuple[Group, ...] = ()
        for move in moves:
            piles.elect(move.elected)
            waiting = still_waiting((*waiting, move.elected), ())
            self._note_needs(move, waiting)
            self._stages.append(stage)
            waiting = still_waiting(waiting, move.surplus_of)
            stage = self._make(move, stage)

    def slope(self, need: Need) -> Floats:
        """How many more votes there are to spare, for one more paper of each ranking."""
        stage = self._stages[need.stage]
        higher, lower = (
            self._quota_slope if c == QUOTA else self._pile_slope(stage, stage.holder == c)
            for c in (need.higher, need.lower)
        )
        return higher - lower

    def _note_needs(self, move: CountStep, waiting: tuple[Group, ...]) -> None:
        continuing = sorted(self._piles.continuing)
        pairs = [(c, QUOTA) for c in move.elected] + [(QUOTA, c) for c in continuing]
        if move.excluded is not None:
            pairs += [(c, move.excluded) for c in continuing if c != move.excluded]
        if move.surplus_of and self._rule.surpluses is not Surpluses.TOGETHER:
            (first,) = move.surplus_of
            pairs += [(first, c) for c in next_surpluses(self._rule, waiting) if c != first]
        votes = dict(enumerate(self._piles.tallies)) | {QUOTA: self._piles.quota}
        for higher, lower in pairs:
            spare = votes[higher] - votes[lower]
            if higher == QUOTA:
                spare -= 1  # to equal the quota is to be elected
            self.spare[Need(len(self._stages), higher, lower)] = spare / self._rule.unit

    def _make(self, move: CountStep, stage: _Stage) -> _Stage:
        """Make a move, and return the stage that follows."""
        leaving = list(move.surplus_of)
        for candidate in move.surplus_of:
            self._piles.transfer_surplus(candidate)
        if move.excluded is not None:
            self._piles.exclude(move.excluded)
            leaving.append(move.excluded)
        holder = stage.holder.copy()
        for candidate in leaving:
            rows = np.flatnonzero(stage.holder == candidate)
            holder[rows] = self._papers.preferred(self._piles.continuing, rows)
        value, surpluses = stage.value, stage.surpluses
        for candidate in move.surplus_of:
            pile = stage.holder == candidate
            fraction, slope = self._fraction(stage, pile, holder == self._papers.nobody)
            value = np.where(pile, value * fraction, value)
            surpluses += (_Surplus(pile, slope / fraction),)
        return _Stage(holder, value, surpluses)

    def _fraction(self, stage: _Stage, pile: Flags, exhausted: Flags) -> tuple[float, Floats]:
        """The part of its value that a paper takes from a pile, and the slope of that part."""
        divided = pile
        if self._rule.transfer is Transfer.WEIGHTED_UNEXHAUSTED:
            divided = pile & ~exhausted
        values = stage.value * self._papers.numbers
        surplus = float(values @ pile) - self._piles.quota / self._rule.unit
        divisor = max(float(values @ divided), 1.0)
        if surplus >= divisor:
            return 1.0, np.zeros(len(values))
        fraction = max(surplus / divisor, _LEAST_FRACTION)
        surplus_slope = self._pile_slope(stage, pile) - self._quota_slope
        return fraction, (surplus_slope - fraction * self._pile_slope(stage, divided)) / divisor

    def _pile_slope(self, stage: _Stage, pile: Flags) -> Floats:
        """A new paper adds its own value, and alters the fraction of each surplus on its way."""
        slope = stage.value * pile
        held = slope * self._papers.numbers
        for surplus in stage.surpluses:
            slope = slope + float(held @ surplus.pile) * surplus.slope
        return slope
