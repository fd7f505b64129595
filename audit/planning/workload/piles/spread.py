"""The lead and the variance of every possible assertion, among papers that lie in kinds of pile."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from audit.risk.evidence import Floats
from margins.contest import Candidates, Ranking
from margins.search.tallies import Integers

_SETS_KEPT = 20_000  # a limit on memory, which changes no result


@dataclass(frozen=True)
class Spread:
    """For some assertions: each one's lead, and the variance of a score about its kind's mean."""

    lead: Floats
    variance: Floats


class Spreads:
    """There are `numbers[i]` papers with `rankings[i]` in piles of `kinds[i]`.

    Results are laid out as those of `Leads` are.
    """

    def __init__(
        self, candidates: int, rankings: Sequence[Ranking], kinds: Integers, numbers: Integers
    ) -> None:
        self._candidates, self._kinds, self._numbers = candidates, kinds, numbers
        self._sizes = np.maximum(np.bincount(kinds, numbers), 1)
        # Where each paper ranks each candidate, from 0. Those whom it leaves out all come last.
        self._rank = np.full((len(rankings), candidates), candidates, np.int16)
        for row, ranking in enumerate(rankings):
            self._rank[row, list(ranking)] = range(len(ranking))
        self._known: dict[Candidates, Spread] = {}

    @cached_property
    def outlasts(self) -> Spread:
        """The 'not eliminated before' spreads: a row for each winner, a column for each loser."""
        kinds, everyone = len(self._sizes), range(self._candidates)
        first = self._by_candidate(self._rank == 0, self._kinds, kinds)
        against = [
            self._by_candidate(self._rank[:, [loser]] < self._rank, self._kinds, kinds)
            for loser in everyone
        ]
        in_favour = np.where(np.eye(self._candidates, dtype=bool), 0, first[:, :, None])
        return self._spread(in_favour, np.stack(against, axis=2))

    def not_next(self, standing: Candidates) -> Spread:
        """The spread of each candidate outside `standing`, if added to it, over each one in it."""
        if standing not in self._known:
            if len(self._known) > _SETS_KEPT:
                self._known.clear()
            self._known[standing] = self._not_next(standing)
        return self._known[standing]

    def _not_next(self, standing: Candidates) -> Spread:
        members = sorted(standing)
        outsiders = [c for c in range(self._candidates) if c not in standing]
        ranks = self._rank[:, members]
        best = ranks.min(axis=1)
        # Papers are grouped by kind and by the member who holds them. The last holder is nobody.
        holder = np.where(best < self._candidates, ranks.argmin(axis=1), len(members))
        shape = len(self._sizes), len(members) + 1
        group, groups = self._kinds * shape[1] + holder, shape[0] * shape[1]
        held = np.bincount(group, self._numbers, groups).reshape(shape)
        # An outsider takes back exactly the papers that rank them above their holder.
        above = self._rank[:, outsiders] < best[:, None]
        taken = self._by_candidate(above, group, groups).reshape(*shape, -1).transpose(0, 2, 1)
        kept = held[:, None, :] - taken
        return self._spread(taken.sum(axis=2, keepdims=True), kept[:, :, :-1])

    def _by_candidate(self, marked: NDArray[np.bool_], group: Integers, groups: int) -> Floats:
        """For each group of papers and each column of `marked`, the papers that are marked."""
        rows, columns = np.nonzero(marked)
        width = marked.shape[1]
        totals = np.bincount(group[rows] * width + columns, self._numbers[rows], groups * width)
        return totals.reshape(groups, width).astype(float)

    def _spread(self, in_favour: Floats, against: Floats) -> Spread:
        """The leads and variances, from the papers for and against in each kind of pile.

        A kind of n papers, a for and b against, has a + b - (a - b)²/n of squared deviation.
        """
        leads = in_favour - against
        squares = in_favour + against - leads**2 / self._sizes[:, None, None]
        return Spread(leads.sum(axis=0), squares.sum(axis=0) / self._sizes.sum())
