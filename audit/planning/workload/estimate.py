"""The price of an audit in closed form, for when a simulation would take too long.

Each test is reduced to a `Lead`, from which follow the mean and the variance of the evidence that
a draw brings. The rounds are then sized much as an audit sizes them, and each seat's luck is taken
to be log-normal. docs/checking/benchmarks.md sets the results against `simulate`.
"""

import math
from collections.abc import Sequence

import numpy as np

from audit.planning.workload.expected import expected_gain
from audit.planning.workload.hours import Shelves, in_hours
from audit.planning.workload.leads import LeadClaim
from audit.planning.workload.least_hours import (
    cheaper_way,
    cheapest_round,
    later_draws,
    possible_needs,
)
from audit.planning.workload.piles import outlook, rounds
from audit.planning.workload.price import Price
from audit.risk.evidence import Floats, best_bet
from audit.risk.piles.running import FLOOR

# These were chosen by simulation, on NSW 2015.
_RIVALRY = 6.0  # the less this is, the more a seat's other tests add to what its dearest needs
_STILL_SHORT = 0.25  # the chance that a seat which needed another round needs one more
_LATER_ROUNDS = 4
_MOST_TRIED = 16
_NINE_IN_TEN = 1.2816  # standard deviations above the mean


def estimate(
    claims: Sequence[LeadClaim],
    shelves: Shelves,
    risk_limit: float,
    error_rate: float,
    piles: bool,
    least_hours: bool = True,
) -> Price:
    """The price of confirming these claims, by `piles` or else by records."""
    level, seats = -math.log(risk_limit), len(shelves.seats)
    alone = {s: leads for claim in claims if claim.needed == 1 for s, leads in claim.leads.items()}
    merged = [LeadClaim(1, alone)] if alone else []
    mean, planned, noise, upset = np.zeros((4, seats))
    for claim in [*merged, *(claim for claim in claims if claim.needed > 1)]:
        tests = _Tests(claim, shelves, error_rate, piles, least_hours)
        needs = tests.needs(level)
        dearer = needs > mean[tests.columns]
        columns = tests.columns[dearer]
        mean[columns], noise[columns] = needs[dearer], tests.noise[dearer]
        planned[columns], upset[columns] = (needs * tests.caution)[dearer], tests.upset[dearer]
    if piles:
        most = shelves.break_even if least_hours else shelves.papers
        cost = np.minimum(_drawn(planned, noise, shelves.papers), most).sum()
        misses = rounds.FIRST_MISSES * np.minimum(planned, shelves.papers).clip(1) / max(cost, 1)
        planned *= outlook.allowance(-np.expm1(-misses), noise / planned.clip(1e-9))
    return _through_the_rounds(shelves, mean, planned, noise, upset, least_hours)


class _Tests:
    """A claim's tests. Arrays have an entry for each of its seats, whose `columns` are given.

    `gain` is the mean log evidence of a draw, and `noise` its variance over its square. A planner
    allows `caution` times the draws for a lead that is guessed. A draw is an `upset`, which sets
    the evidence back, with at most that chance.
    """

    def __init__(
        self, claim: LeadClaim, shelves: Shelves, error_rate: float, piles: bool, least_hours: bool
    ) -> None:
        self._claim, self._shelves = claim, shelves
        self._piles, self._least_hours = piles, least_hours
        self.columns = np.array([shelves.column[seat] for seat in claim.leads])
        counts = [len(leads) for leads in claim.leads.values()]
        starts = np.cumsum([0, *counts[:-1]])
        lead, variance, harm, offset, uncertainty, lost = np.transpose(
            [
                (each.lead, each.variance, each.harm, each.offset, each.uncertainty, each.lost)
                for leads in claim.leads.values()
                for each in leads
            ]
        )
        twice_papers = 2 * np.repeat(shelves.papers[self.columns], counts).clip(1)
        # A score's variance acts as if an eighth of it overstated by 1, and as much understated.
        over = np.minimum(error_rate * harm + variance / 8 + lost, 1)
        under = error_rate * harm * offset + variance / 8
        gain, square = _moments(lead / twice_papers, over, under)
        wary, _ = _moments((lead - outlook.PESSIMISM * uncertainty) / twice_papers, over, under)

        least = np.minimum.reduceat(gain, starts)
        near = (np.repeat(least, counts) / gain) ** _RIVALRY
        weights = np.add.reduceat(near, starts)
        self.noise = np.add.reduceat(near * square / gain**2, starts) / weights
        self.upset = np.add.reduceat(near * over, starts) / weights
        # Only tests that can be unlucky add to one another.
        self.gain = least / weights ** (np.minimum(self.noise * least, 1) / _RIVALRY)
        self.caution = np.minimum(self.gain / np.minimum.reduceat(wary, starts), 4) if piles else 1

    def needs(self, level: float) -> Floats:
        """Each seat's mean draws, were they with replacement. The dearest seats may be spared."""
        needed = self._claim.needed
        if needed == 1:
            return level / self.gain
        spared = np.linspace(0, needed - 1, min(needed, _MOST_TRIED)).round()[:, None]
        height = level / (needed - spared)
        if self._piles:
            height = (level + rounds.CUSHION) / (needed - spared)
            height = np.log((np.exp(height) - FLOOR) / (1 - FLOOR))
        needs = height / self.gain
        cost = _drawn(needs, self.noise, self._shelves.papers[self.columns])
        if self._least_hours:
            cost = cheaper_way(self._shelves, cost, self.columns)
        kept = np.argsort(np.argsort(-cost, axis=1, kind="stable"), axis=1) >= spared
        return np.asarray((needs * kept)[(cost * kept).sum(axis=1).argmin()])


def _moments(p: Floats, over: Floats, under: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of the log evidence of a draw, at the best bet."""
    p = p.clip(0, 1)
    bet = best_bet(p, over, under)
    square = over * np.log1p(-bet) ** 2 + under * np.log1p(bet) ** 2
    return np.maximum(expected_gain(p, bet, over, under), 1e-15), square


def _drawn(needs: Floats, noise: Floats, papers: Floats) -> Floats:
    """The draws without replacement that do the work of so many with it."""
    # A test is wholly noisy once its evidence varies by as much as it grows.
    noisy = np.minimum(noise / needs.clip(1e-9) * 3, 1)
    return np.asarray(papers * outlook.without_replacement(needs / papers.clip(1), noisy))


def _through_the_rounds(
    shelves: Shelves, mean: Floats, planned: Floats, noise: Floats, upset: Floats, least_hours: bool
) -> Price:
    papers, columns = shelves.papers, np.arange(len(mean))
    first = np.ceil(_drawn(planned, noise, papers) - 1e-6)
    by_hand = (first > 0) & (first >= outlook.WORTH_COUNTING * papers)
    if least_hours:
        first, quicker = cheapest_round(shelves, columns, first, _drawn(mean, noise, papers), noise)
        by_hand |= quicker
    first = np.where(by_hand, 0, first)
    needs = _drawn(possible_needs(mean, noise), noise, papers)
    later = np.where(by_hand, 0, later_draws(needs, first + 0.5))
    counted_later = later > (shelves.break_even if least_hours else papers - first)
    # Rare errors leave a seat short less often than the log-normal has it, and by more.
    short = (later > 0).mean(axis=0)
    rarer = np.minimum(1, -np.expm1(-upset * first) / short.clip(1e-9)).clip(1e-9)
    later, short = np.where(counted_later, 0, later), short * rarer
    count_chance = counted_later.mean(axis=0)

    labour = [shelves.labour(first, by_hand)]
    drawing = shelves.labour((later / rarer).clip(max=papers), later < 0) * rarer[:, None]
    rest = drawing + shelves.labour(0 * later, counted_later)
    variance = in_hours(drawing, shelves.rates) ** 2 / rarer
    variance += in_hours(rest - drawing, shelves.rates) ** 2
    variance = variance.mean(axis=0) - in_hours(rest.mean(axis=0), shelves.rates) ** 2

    chances = [1.0] if mean.any() else []
    going = [1 - np.prod(1 - short * _STILL_SHORT**more) for more in range(_LATER_ROUNDS)]
    chances += [float(chance) for chance in going if chance > 1e-3]
    shares = _STILL_SHORT ** np.arange(max(len(chances) - 1, 0))
    labour += [rest.mean(axis=0) * share / shares.sum() for share in shares]
    by_round = np.array(labour)[: len(chances)]
    hours = in_hours(by_round, shelves.rates).sum()
    examined = np.where(counted_later | by_hand, papers, np.minimum(first + later, papers))
    return Price(
        shelves.seats,
        shelves.rates,
        tuple(chances),
        by_round,
        np.where(by_hand, papers, first),
        examined.mean(axis=0),
        float(hours + _NINE_IN_TEN * math.sqrt(max(variance.sum(), 0))),
        float(by_hand.sum() + count_chance.sum()),
    )
