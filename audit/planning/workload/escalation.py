"""Later rounds: which further papers to draw, and which seats to count by hand.

Nothing here affects the risk limit, which holds however a sample is extended. But `measure` checks
sheets against these sizes, so they are fixed by their names under a plan's `procedure`: `rounds/1`,
and `finish/1` where each round is to have a given chance of being the last. Given `shelves`, they
are for the least hours: `hours/1`, or `hours-finish/1`.
"""

from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.planning.workload.expected import expected_gain
from audit.planning.workload.hours import Shelves
from audit.planning.workload.least_hours import cheaper_way, for_least_hours
from audit.risk.design import Claim
from audit.risk.evidence import (
    EvidenceTest,
    Floats,
    Seen,
    best_bet,
    log_evidence,
    seen_offset,
    seen_rate,
    wrong_average,
)
from audit.risk.records import RecordAudit
from audit.risk.running import RunningAudit
from audit.risk.terms import Terms

Sizes: TypeAlias = dict[str, NDArray[np.int64]]

_CUSHION = 0.2  # log evidence to aim for beyond the limit, so that rounds do not just miss
_SMALL_ROUND = 2_000
_SETTLED = 1e6  # stands for infinite evidence, in arithmetic
_IMPOSSIBLE = 1e15
_ROUNDING = 1e-6  # so that machines whose logarithms differ in the last bit ask for the same papers


def propose(audit: RecordAudit, shelves: Shelves | None = None) -> Terms:
    """The terms of the next round of one audit of records."""
    if not audit.terms:
        return terms_for(audit, audit.design.first_round)
    sizes = next_round(audit, shelves)
    return terms_for(audit, {seat: int(more[0]) for seat, more in sizes.items()})


def terms_for(audit: RunningAudit, sizes: Mapping[str, int]) -> Terms:
    """Terms that ask for so many more papers. All that a seat has left means a hand count."""
    draws, hand_counts = {}, []
    for seat, more in sizes.items():
        if more >= _all_left(audit, seat):
            hand_counts.append(seat)
        elif more:
            draws[seat] = more
    return Terms(draws, tuple(hand_counts))


def papers_asked(audit: RunningAudit, terms: Terms) -> dict[str, int]:
    """The sizes from which `terms_for` makes these terms, in the order of the plan's seats."""
    sizes = {seat: _all_left(audit, seat) for seat in terms.hand_counts} | dict(terms.draws)
    return {seat: sizes[seat] for seat in audit.design.papers if seat in sizes}


def _all_left(audit: RunningAudit, seat: str) -> int:
    """A seat's undrawn papers; at least 1, since one with none left may still need counting."""
    return max(audit.design.papers[seat] - int(audit.drawn[seat][0]), 1)


def next_round(audit: RecordAudit, shelves: Shelves | None = None) -> Sizes:
    """How many more papers each seat needs. All that it has left means a hand count."""
    more = round_with_spare(audit, None, shelves)
    if audit.design.finish:
        seats = np.sum([extra > 0 for extra in more.values()], axis=0)
        spares = [spare_for(audit.design.finish, n) for n in range(len(more) + 1)]
        return round_with_spare(audit, np.array(spares)[seats], shelves)
    for seat, extra in more.items():
        # A few discrepancies are a rough guide, so a large sample at most doubles in a round.
        drawn = audit.drawn[seat]
        sampled = drawn + extra < audit.design.papers[seat]
        extra[sampled] = np.minimum(extra, np.maximum(drawn, _SMALL_ROUND))[sampled]
    return more


def round_with_spare(
    audit: RecordAudit, spare: Floats | None, shelves: Shelves | None = None
) -> Sizes:
    """The round that confirms every claim, even if each seat falls `spare` deviations short."""
    more = {seat: np.zeros(audit.runs, np.int64) for seat in audit.design.papers}
    for claim in audit.design.claims:
        runs = np.flatnonzero(audit.open(claim))
        if len(runs):
            to_spare = None if spare is None else spare[runs, None]
            sizes = _cheapest(audit, claim, runs, to_spare, shelves)
            for seat, extra in zip(claim.checks, sizes.T, strict=True):
                more[seat][runs] = np.maximum(more[seat][runs], extra)
    return at_least_hours(audit, shelves, more, likely_last=spare is not None) if shelves else more


def at_least_hours(
    audit: RecordAudit, shelves: Shelves, sizes: Sizes, likely_last: bool = False
) -> Sizes:
    """A round of the mean sizes needed, enlarged or made a hand count where that saves hours."""
    noise = {seat: _noise(audit, seat) * (not likely_last) for seat in sizes}
    return for_least_hours(audit, shelves, sizes, sizes, noise)


def _noise(audit: RecordAudit, seat: str) -> Floats:
    """For a seat's noisiest check that is not yet passed: a draw's variance over its gain²."""
    noise = np.zeros(audit.runs)
    for check, seen in audit.seen[seat].items():
        gain, deviation = _gain(check.test, seen)
        short = log_evidence(check.test, seen) < audit.level
        noise = np.maximum(noise, short * (deviation / gain) ** 2)
    return noise


def spare_for(finish: float, seats: int) -> float:
    """The standard deviations that so many seats must each allow for all to pass with this chance.

    >>> spare_for(0.9, 1), spare_for(0.9, 10)
    (1.28, 2.31)
    """
    return round(NormalDist().inv_cdf(min(finish ** (1 / max(seats, 1)), 1 - 1e-9)), 2)


def draws_to_gain(gap: Any, gain: Any, spread: Any) -> Floats:
    """The least n for which n·gain - √n·spread covers a gap in the log evidence.

    That is a quadratic in √n.
    """
    root = (spread + np.sqrt(spread**2 + 4 * gain * np.clip(gap, 0, _SETTLED))) / (2 * gain)
    return np.where(gap > 0, root**2, 0)


def _gain(test: EvidenceTest, seen: Seen) -> Floats:
    """The log evidence to expect of each further draw and, in a second row, its deviation.

    The rate seen so far is expected to go on. But a few unlucky draws should not force a hand
    count, so above p/2 the rate is believed only as far as one standard error below it.
    """
    p = wrong_average(test, seen.drawn, seen.total)
    surely = seen_rate(test, seen.drawn, seen.harm - np.sqrt(seen.harm))
    likely = np.minimum(seen_rate(test, seen.drawn, seen.harm), np.maximum(p / 2, surely))
    over = np.maximum(test.rate, likely)
    under = over * seen_offset(test, seen.total, seen.harm)
    bet = best_bet(p, over, under)
    deviation = np.sqrt(over * np.log1p(-bet) ** 2 + under * np.log1p(bet) ** 2)
    return np.array([np.maximum(expected_gain(p, bet, over, under), 1e-15), deviation])


def _cheapest(
    audit: RecordAudit,
    claim: Claim,
    runs: NDArray[np.intp],
    spare: Floats | None,
    shelves: Shelves | None,
) -> NDArray[np.int64]:
    """Further papers for one claim: a row for each of `runs`, and a column for each seat."""
    seats, level = list(claim.checks), audit.level + _CUSHION
    states = [(c.test, audit.seen[seat][c]) for seat in seats for c in claim.checks[seat]]
    starts = np.cumsum([0, *(len(claim.checks[seat]) for seat in seats[:-1])])
    check_evidence = np.transpose([log_evidence(*state)[runs] for state in states])
    check_gain, deviation = np.transpose([_gain(*state)[:, runs] for state in states], (1, 2, 0))

    def draws_to(height: Floats) -> Floats:
        gap = height - check_evidence
        each = (
            gap / check_gain if spare is None else draws_to_gain(gap, check_gain, spare * deviation)
        )
        return np.maximum.reduceat(each, starts, axis=1)

    speed = np.minimum.reduceat(check_gain, starts, axis=1)
    return raise_seats(audit, claim, runs, level, speed, draws_to, shelves)


def raise_seats(
    audit: RunningAudit,
    claim: Claim,
    runs: NDArray[np.intp],
    level: float,
    speed: Floats,
    draws_to: Callable[[Floats], Floats],
    shelves: Shelves | None,
    most_tried: int | None = None,
) -> NDArray[np.int64]:
    """The fewest draws that bring a claim to `level`; or, with `shelves`, the quickest.

    The slowest seats are left as they are, and the rest raised to a common height. Each number
    of seats to leave is tried, or else `most_tried` numbers that are evenly spaced.
    """
    seats = list(claim.checks)
    evidence = np.transpose([audit.seat_evidence(claim, seat)[runs] for seat in seats])
    counted = np.transpose([audit.counted[seat][runs] for seat in seats])
    left = np.transpose([audit.design.papers[seat] - audit.drawn[seat][runs] for seat in seats])
    left = np.maximum(left, 1)  # a seat with every paper drawn may still need counting

    def cost(draws: Floats) -> Floats:
        if shelves is None:
            return draws
        return cheaper_way(shelves, draws.clip(0, left), [shelves.column[seat] for seat in seats])

    if shelves and claim.needed > 1:
        heights = (np.full((len(runs), 1), level / share) for share in (1, claim.needed))
        speed = 1 / (1 + np.sum([cost(draws_to(height)) for height in heights], axis=0))

    # A counted seat can gain no more, so it is the first to be left; a settled one is the last.
    ranked = np.where(counted, 0, speed)
    ranked = np.where(np.isinf(evidence), np.inf, ranked).astype(np.float32)
    slowest_first = np.argsort(ranked, axis=1, kind="stable")
    rank = np.argsort(slowest_first, axis=1)
    in_order = np.take_along_axis(np.minimum(evidence, _SETTLED), slowest_first, axis=1)

    best, best_total = np.where(counted, 0, left), np.full(len(runs), _IMPOSSIBLE)
    tried = min(claim.needed, most_tried or claim.needed)
    for spared in np.linspace(0, claim.needed - 1, tried).round().astype(int).tolist():
        # Any number of the spared seats may turn out to be among the smallest.
        lowest = np.pad(np.sort(in_order[:, :spared]).cumsum(axis=1), ((0, 0), (1, 0)))
        height = ((level - lowest) / (claim.needed - np.arange(spared + 1))).max(axis=1)[:, None]
        draws = np.clip(np.ceil(draws_to(height) - _ROUNDING), 0, left)
        raised = (rank >= spared) & (evidence < height)
        total = np.where(counted, _IMPOSSIBLE, cost(draws)).sum(axis=1, where=raised)
        better = total < best_total
        best[better], best_total[better] = (draws * raised)[better], total[better]
    return best
