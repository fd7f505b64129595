"""The price of an audit in closed form, for when a simulation would take too long.

Each test is reduced to a `Lead`, from which follow the mean and the variance of the evidence that
a draw brings. The first round is sized much as an audit sizes it, and the draws that a seat turns
out to need are taken to be log-normal. docs/checking/benchmarks.md sets this against `simulate`.
"""

import math
from collections.abc import Mapping, Sequence
from operator import attrgetter
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from audit.planning.workload.expected import expected_gain
from audit.planning.workload.hours import Shelves, in_hours
from audit.planning.workload.leads import Lead, LeadClaim
from audit.planning.workload.least_hours import cheaper_way, cheapest_round, possible_needs
from audit.planning.workload.piles import outlook, rounds
from audit.planning.workload.price import Price, one_round
from audit.risk.evidence import GAMMA, Counts, Floats, best_bet
from audit.risk.piles.running import FLOOR

# These were fitted to simulations of NSW 2015.
_OVERSHOOT = 1.7  # later rounds draw so many times what a seat turns out to lack
_LEARNING = 1.3  # a noisy test of piles takes so many times the draws, to learn what they hold
_TOP_UP = 0.19  # a product of seats' piles hangs on the unluckiest, so all draw this share more
_MISLED = 0.9  # the standard deviation of a guessed lead, as a multiple of its uncertainty
_STILL_SHORT = {False: 0.25, True: 0.04}  # by piles or not: the chance that a later round is short

_LATER_ROUNDS = 4
_MOST_TRIED = 16
_LEAST_LEFT = 0.1  # no uncertainty leaves a lead less than this share of itself
_BOLDER = np.array([[1], [1.3], [1.7]])
_NINE_IN_TEN = 1.2816  # standard deviations above the mean

# Equally likely turns of luck. Those of a seat's tests are in different orders.
_TURNS = 31
_LUCK = np.array([NormalDist().inv_cdf((turn + 0.5) / _TURNS) for turn in range(_TURNS)])
_STRIDES = np.array([1, 12, 22, 7, 17, 27, 4, 9])


class _Tests(NamedTuple):
    """For each test, the draws with replacement that it needs: on average, and as `planned`.

    It is of the seat in `column`. `noise` is the variance of a draw's evidence over the square of
    its mean, and a draw sets the evidence back with the chance `upset`. Later rounds add at least
    the share `top_up` to the first. A guessed lead may be out by the share `doubt` of itself.
    """

    column: Counts
    mean: Floats
    planned: Floats
    noise: Floats
    upset: Floats
    top_up: Floats
    doubt: Floats

    def most(self, values: Floats, seats: int) -> Floats:
        """For each seat, the largest value of any of its tests, which are on the last axis."""
        found = np.zeros((*values.shape[:-1], seats))
        if len(self.column):
            columns, starts = np.unique(self.column, return_index=True)
            found[..., columns] = np.maximum.reduceat(values, starts, axis=-1)
        return found


def estimate(
    claims: Sequence[LeadClaim],
    shelves: Shelves,
    risk_limit: float,
    error_rate: float,
    piles: bool,
    least_hours: bool = True,
    first_round: Mapping[str, int] | None = None,
) -> Price:
    """The price of confirming these claims, by `piles` or else by records.

    The first round is estimated too, unless it is given. Then guessed leads are taken to be
    true, as a simulation of that plan takes them.
    """
    if not claims:
        return one_round(shelves, np.zeros(len(shelves.seats)))
    merged = [claim for claim in claims if claim.needed > 1]
    alone: dict[str, tuple[Lead, ...]] = {}
    for seat, leads in (item for c in claims if c.needed == 1 for item in c.leads.items()):
        alone[seat] = alone.get(seat, ()) + leads
    each = []
    for claim in [LeadClaim(1, alone), *merged] if alone else merged:
        unit = _for_unit_evidence(claim, shelves, error_rate, piles)
        height = _heights(claim, unit, -math.log(risk_limit), shelves, piles, least_hours)
        each.append(unit._replace(mean=unit.mean * height, planned=unit.planned * height))
    # Claims share their papers, so a seat needs what its dearest test does.
    joined = [np.concatenate(field) for field in zip(*each, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    tests = _Tests(*(field[order] for field in joined))
    if first_round is None:
        first = _first_round(tests, shelves, piles, least_hours)
    else:
        first = np.array([first_round[seat] for seat in shelves.seats], float)
        tests = tests._replace(doubt=0 * tests.doubt)
    return _through_the_rounds(tests, first, shelves, _STILL_SHORT[piles], least_hours)


def _for_unit_evidence(claim: LeadClaim, shelves: Shelves, rate: float, piles: bool) -> _Tests:
    """What each of a claim's tests needs, for a log evidence of 1, in the order of the seats."""
    seats = sorted(claim.leads, key=shelves.column.__getitem__)
    column = np.array([shelves.column[seat] for seat in seats for _ in claim.leads[seat]])
    numbers = attrgetter("lead", "variance", "harm", "offset", "uncertainty", "lost", "steep")
    rows = [numbers(lead) for seat in seats for lead in claim.leads[seat]]
    lead, variance, harm, offset, uncertainty, lost, steep = np.transpose(rows)
    whole, variance = variance * steep / 8, variance * (1 - steep)
    over, under = np.minimum(rate * harm + lost + whole, 1), rate * harm * offset + whole
    p, doubt = lead / (2 * shelves.papers[column].clip(1)), uncertainty / lead.clip(1)
    gain, spread = _evidence(p, over, under, variance)
    wary, _ = _evidence(p * np.maximum(1 - outlook.PESSIMISM * doubt, 0.5), over, under, variance)
    top_up = np.full(len(rows), _TOP_UP * (piles and claim.needed > 1))
    luck = np.minimum(spread / gain, 1)
    mean = (1 + piles * luck * (_LEARNING - 1)) / gain
    return _Tests(column, mean, 1 / wary, spread / gain**2, over + variance / 2, top_up, doubt)


def _evidence(p: Floats, over: Floats, under: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance of a draw's log evidence, at about the best bet.

    A paper overstates by 1 with the chance `over`, and understates by 1 with the chance `under`.
    The `variance` of its score is taken to come from overstatements of a half, either way.
    """
    p = p.clip(0, 1)
    bets = np.minimum(_BOLDER * best_bet(p, over + variance / 8, under + variance / 8), 1 / GAMMA)
    gains = expected_gain(p, bets, over, under) + variance / 2 * np.log1p(-(bets**2) / 4)
    gains[1:, variance == 0] = 0  # the first bet is then the very best
    best = gains.argmax(axis=0), np.arange(len(p))
    bet = bets[best]
    spread = over * np.log1p(-bet) ** 2 + under * np.log1p(bet) ** 2
    spread += variance / 2 * (np.log1p(-bet / 2) ** 2 + np.log1p(bet / 2) ** 2)
    return np.maximum(gains[best], 1e-15), spread


def _heights(
    claim: LeadClaim, unit: _Tests, level: float, shelves: Shelves, piles: bool, least_hours: bool
) -> Floats:
    """The log evidence that each test must reach. It is 0 in the costliest seats, if spared."""
    if claim.needed == 1:
        return np.full(len(unit.column), level)
    spared = np.linspace(0, claim.needed - 1, min(claim.needed, _MOST_TRIED)).round()[:, None]
    height = (level + piles * rounds.CUSHION) / (claim.needed - spared)
    if piles:
        height = np.log((np.exp(height) - FLOOR) / (1 - FLOOR))
    draws = _drawn(height * unit.planned, unit.noise, shelves.papers[unit.column])
    cost = unit.most(draws, len(shelves.seats))
    if least_hours:
        cost = cheaper_way(shelves, cost, slice(None))
    kept = np.argsort(np.argsort(-cost, axis=1, kind="stable"), axis=1) >= spared
    return np.asarray((height * kept)[(cost * kept).sum(axis=1).argmin(), unit.column])


def _drawn(needs: Floats, noise: Floats, papers: Floats) -> Floats:
    """Convert draws with replacement to the number without it that gives the same evidence."""
    noisy = np.minimum(3 * noise / needs.clip(1e-9), 1)
    return np.asarray(papers * outlook.without_replacement(needs / papers.clip(1), noisy))


def _first_round(tests: _Tests, shelves: Shelves, piles: bool, least_hours: bool) -> Floats:
    """Each seat's first round. All of its papers is a hand count."""
    papers, planned, seats = shelves.papers, tests.planned, len(shelves.seats)
    each = _drawn(planned, tests.noise, papers[tests.column])
    usual = tests.most(each, seats)
    if piles:  # a seat may fall short with a chance that is in step with its cost
        cost = np.minimum(usual, shelves.break_even if least_hours else papers).sum()
        misses = rounds.FIRST_MISSES * planned.clip(1, papers[tests.column]) / max(cost, 1)
        planned = planned * outlook.allowance(-np.expm1(-misses), tests.noise / planned.clip(1e-9))
    first = np.ceil(tests.most(_drawn(planned, tests.noise, papers[tests.column]), seats) - 1e-6)
    by_hand = first >= outlook.WORTH_COUNTING * papers
    if least_hours:
        noise = tests.most(tests.noise * (each >= usual[tests.column]), seats)
        first, quicker = cheapest_round(shelves, np.arange(seats), first, usual, noise)
        by_hand |= quicker
    return np.where(by_hand, papers, np.minimum(first, papers - 1))


def _through_the_rounds(
    tests: _Tests, first: Floats, shelves: Shelves, again: float, least_hours: bool
) -> Price:
    papers, rates, seats = shelves.papers, shelves.rates, len(shelves.seats)
    by_hand = (first >= papers) & (papers > 0)
    # From here on, arrays have a row for each turn of luck.
    stride = _STRIDES[np.arange(len(tests.column)) % len(_STRIDES)]
    luck = _LUCK[np.outer(np.arange(_TURNS), stride) % _TURNS]
    true_lead = np.maximum(1 - _MISLED * tests.doubt * np.roll(luck, _TURNS // 3, 0), _LEAST_LEFT)
    needs = possible_needs(tests.mean, tests.noise, luck) / true_lead**2
    needed = tests.most(_drawn(needs, tests.noise, papers[tests.column]), seats)
    later = np.where(by_hand | (first == 0), 0, _OVERSHOOT * np.maximum(needed - first - 0.5, 0))
    top_up = tests.most(tests.top_up, seats) * first * ~by_hand
    most = np.minimum(shelves.break_even if least_hours else papers, papers - first)
    counted = (later > 0) & (needed >= outlook.WORTH_COUNTING * papers)
    if least_hours:
        counted |= (later > shelves.break_even) & (shelves.break_even < papers)
    counted &= top_up == 0  # in a product, other seats can make up for one
    # Rare errors leave a seat short less often than the log-normal has it, and by more.
    short = (later > 0).mean(axis=0)
    rarer = (-np.expm1(-tests.most(tests.upset, seats) * first) / short.clip(1e-9)).clip(1e-9, 1)
    later = np.where(counted, 0, np.minimum(later, most))
    # A top-up comes in half of all audits, to every seat at once.
    later[::2] += 2 * top_up
    rarer[top_up > 0] = 1
    short = np.maximum(short, (top_up > 0) / max(int(np.count_nonzero(top_up)), 1))
    drawing = shelves.labour((later / rarer).clip(max=papers), np.zeros_like(counted))
    counting = shelves.labour(np.zeros_like(later), counted)
    rest = (drawing * rarer[:, None] + counting).mean(axis=0)
    squares = in_hours(drawing, rates) ** 2 * rarer + in_hours(counting, rates) ** 2
    variance = float((squares.mean(axis=0) - in_hours(rest, rates) ** 2).sum())
    variance += in_hours(rest, rates)[top_up > 0].sum() ** 2

    going = (1 - np.prod(1 - short * rarer * again**r) for r in range(_LATER_ROUNDS))
    chances = [float(chance) for chance in going if chance > 1e-3]
    shares = again ** np.arange(len(chances))
    opening = shelves.labour(np.where(by_hand, 0, first), by_hand)
    labour = np.array([opening, *(rest * share / shares.sum() for share in shares)])
    return Price(
        shelves.seats,
        rates,
        chances=(1.0, *chances),
        labour=labour,
        seat_first_round=first,
        seat_papers=np.where(counted, papers, np.minimum(first + later, papers)).mean(axis=0),
        hours_90=float(in_hours(labour, rates).sum() + _NINE_IN_TEN * math.sqrt(max(variance, 0))),
        hand_counts=float(by_hand.sum() + counted.mean(axis=0).sum()),
    )
