"""What an audit of the next election may cost: its range over seeded, plausible elections.

To price a thousand elections would be slow. They are put in order by a rough measure of the work,
and only those nearest to each percentile are priced.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from audit.common.errors import AuditError
from audit.planning.designs import Setup
from audit.planning.swing import LARGEST_SWING, Finalists
from audit.planning.workload.expected import expected_gain
from audit.planning.workload.hours import in_hours
from audit.planning.workload.least_hours import cheaper_way
from audit.planning.workload.piles.outlook import PESSIMISM
from audit.planning.workload.price import Price
from audit.risk.evidence import Counts, Floats, best_bet
from audit.risk.goals import Goal

ELECTIONS = 1000
PERCENTILES = (10, 50, 90)

_SEED = 0
_RANKS = (90, 500, 910)  # a little outside the percentiles, as a rough order narrows the range
_NEIGHBOURS = np.arange(-2, 3)  # the ranks that are priced, either side of each of those
_SPARED = (0, 1, 2, 4, 8)  # how many of its closest seats a majority's audit may skip
_EVIDENCE = 4.0  # in logs: what a limit of 5% takes, and a third more, as rounds overshoot


@dataclass(frozen=True)
class SwingSpread:
    """Standard deviations, in points, of the swing that is `common` to all seats and of each's own.

    The defaults are those of the Australian House of Representatives, from 2004 to 2025.
    """

    common: float = 3.5
    seat: float = 3.8

    def __post_init__(self) -> None:
        if not (0 <= self.common <= LARGEST_SWING and 0 <= self.seat <= LARGEST_SWING):
            raise AuditError(
                f"The spread of the swings must be from 0 to {LARGEST_SWING} points, like 3.5,3.8."
            )


@dataclass(frozen=True)
class CostRange:
    """The mean `hours` and `papers` that 10%, 50% and 90% of the elections would stay within."""

    hours: dict[int, float]
    papers: dict[int, int]


class NextElection:
    """Elections that might follow this one, with the same seats, voters and candidates.

    With no coalitions there are no sides, so every seat has both swings to itself.
    """

    def __init__(self, finalists: Finalists, spread: SwingSpread) -> None:
        self.finalists, self.spread, self._catalogue = finalists, spread, finalists.catalogue
        # Every swing takes evenly spread values, in an order of its own, so that luck matters less.
        evenly = np.array([NormalDist().inv_cdf((n + 0.5) / ELECTIONS) for n in range(ELECTIONS)])
        in_order = np.tile(evenly[:, None], (3, 1, len(finalists.sides)))
        own, third, common = np.random.default_rng(_SEED).permuted(in_order, axis=1)
        if finalists.against:
            common = np.outer(evenly, finalists.sides)
        swings = spread.common * common + spread.seat * own
        self._elections = finalists.moved(swings, spread.seat * third)
        self.hung_share = float(self._elections.hung.mean()) if finalists.against else None
        self._orders: dict[tuple[Setup, Goal, float], Counts] = {}

    def cost(self, setup: Setup, goal: Goal, risk_limit: float, error_rate: float) -> CostRange:
        """A design's range."""
        labour = self.labour(setup, goal, risk_limit, error_rate)
        hours = in_hours(labour, self._catalogue.shelves(setup).rates).tolist()
        prices = self._near_percentiles(setup, goal, risk_limit, error_rate, by_papers=True)
        papers = sorted(int(np.median([price.papers for price in near])) for near in prices)
        return CostRange(*(dict(zip(PERCENTILES, each, strict=True)) for each in (hours, papers)))

    def labour(self, setup: Setup, goal: Goal, risk_limit: float, error_rate: float) -> Floats:
        """A design's labour at each percentile of its hours."""
        prices = self._near_percentiles(setup, goal, risk_limit, error_rate, by_papers=False)
        labour = np.mean([[p.labour.sum(axis=(0, 1)) for p in near] for near in prices], axis=1)
        return np.asarray(labour[in_hours(labour, prices[0][0].rates).argsort()])

    def _near_percentiles(
        self, setup: Setup, goal: Goal, risk_limit: float, error_rate: float, by_papers: bool
    ) -> list[list[Price]]:
        if (key := (setup, goal, error_rate)) not in self._orders:
            self._orders[key] = self._rough_work(*key).argsort(axis=1, kind="stable")
        order = self._orders[key][int(by_papers)]
        return [
            [
                self._elections.price(row, setup, goal, risk_limit, error_rate)
                for row in order[rank + _NEIGHBOURS]
            ]
            for rank in _RANKS
        ]

    def _rough_work(self, setup: Setup, goal: Goal, error_rate: float) -> Floats:
        """Two rows, of each election's hours and of its papers. Only their order is used."""
        shelves, tests = self._catalogue.shelves(setup), self.finalists.leads(setup)
        harm, offset, variance, uncertainty = np.transpose(
            [(t.harm, t.offset, t.variance, t.uncertainty) for t in tests.leads]
        )
        over, under = error_rate * harm + variance / 8, error_rate * harm * offset + variance / 8
        columns, starts = np.unique(tests.columns, return_index=True)
        papers, work = shelves.papers.clip(1), np.zeros((2, ELECTIONS, len(columns)))
        for claim in self._elections.claims(goal):
            rows = np.flatnonzero(claim.needed)
            leads = tests.sizes(claim.leads[rows]) - PESSIMISM * uncertainty
            share = (leads / papers[tests.columns] / 2).clip(0, 1)
            gain = expected_gain(share, best_bet(share, over, under), over, under).clip(1e-15)
            draws = _EVIDENCE / np.minimum.reduceat(gain, starts, axis=1)
            draws *= claim.seats[rows][:, columns]
            rank = (-draws).argsort(axis=1).argsort(axis=1)
            needed, best = claim.needed[rows, None], np.full((2, *draws.shape), np.inf)
            for spared in (np.minimum(n, needed - 1) for n in _SPARED if n < needed.max()):
                sample = draws * (rank >= spared) / (needed - spared)
                sample /= 1 + sample / papers[columns]
                hours = cheaper_way(shelves, sample, columns)
                examined = np.where(sample < shelves.break_even[columns], sample, papers[columns])
                better = hours.sum(axis=1) < best[0].sum(axis=1)
                best[:, better] = hours[better], examined[better]
            work[:, rows] = np.maximum(work[:, rows], best)
        return np.asarray(work.sum(axis=2))
