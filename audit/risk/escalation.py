"""Later rounds: which further papers to draw, and which seats to count by hand.

Nothing here affects the risk limit, which holds however a sample is extended. But `measure` checks
sheets against these sizes, so they are part of version 1 of the plan format and must not change.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.risk.design import Claim
from audit.risk.evidence import (
    EvidenceTest,
    Floats,
    Seen,
    best_bet,
    expected_gain,
    log_evidence,
    seen_offset,
    seen_rate,
    wrong_average,
)
from audit.risk.running import RunningAudit

Sizes: TypeAlias = dict[str, NDArray[np.int64]]

_CUSHION = 0.2  # log evidence to aim for beyond the limit, so that rounds do not just miss
_SMALL_ROUND = 2_000
_SETTLED = 1e6  # stands for infinite evidence, in arithmetic
_IMPOSSIBLE = 1e15
_ROUNDING = 1e-6  # so that machines whose logarithms differ in the last bit ask for the same papers


def next_round(audit: RunningAudit) -> Sizes:
    """How many more papers each seat needs. All that it has left means a hand count."""
    more = {seat: np.zeros(audit.runs, np.int64) for seat in audit.design.papers}
    for claim in audit.design.claims:
        runs = np.flatnonzero(audit.claim_evidence(claim) < audit.level)
        if len(runs):
            for seat, extra in zip(claim.checks, _cheapest(audit, claim, runs).T, strict=True):
                more[seat][runs] = np.maximum(more[seat][runs], extra)
    for seat, extra in more.items():
        # A few discrepancies are a rough guide, so a large sample at most doubles in a round.
        drawn = audit.drawn[seat]
        sampled = drawn + extra < audit.design.papers[seat]
        extra[sampled] = np.minimum(extra, np.maximum(drawn, _SMALL_ROUND))[sampled]
    return more


def _gain(test: EvidenceTest, seen: Seen) -> Floats:
    """The log evidence to expect of each further draw.

    The rate seen so far is expected to go on. But a few unlucky draws should not force a hand
    count, so above p/2 the rate is believed only as far as one standard error below it.
    """
    p = wrong_average(test, seen.drawn, seen.total)
    surely = seen_rate(test, seen.drawn, seen.harm - np.sqrt(seen.harm))
    likely = np.minimum(seen_rate(test, seen.drawn, seen.harm), np.maximum(p / 2, surely))
    over = np.maximum(test.rate, likely)
    under = over * seen_offset(test, seen.total, seen.harm)
    return np.maximum(expected_gain(p, best_bet(p, over, under), over, under), 1e-15)


def _cheapest(audit: RunningAudit, claim: Claim, runs: NDArray[np.intp]) -> NDArray[np.int64]:
    """Further papers for one claim: a row for each of `runs`, and a column for each seat.

    The slowest seats are left as they are, and the rest raised to a common height. Each number
    of seats to leave is tried.
    """
    seats, level = list(claim.checks), audit.level + _CUSHION
    states = [(c.test, audit.seen[seat][c]) for seat in seats for c in claim.checks[seat]]
    starts = np.cumsum([0, *(len(claim.checks[seat]) for seat in seats[:-1])])
    check_evidence = np.transpose([log_evidence(*state)[runs] for state in states])
    check_gain = np.transpose([_gain(*state)[runs] for state in states])
    evidence = np.transpose([audit.seat_evidence(claim, seat)[runs] for seat in seats])
    counted = np.transpose([audit.counted[seat][runs] for seat in seats])
    left = np.transpose([audit.design.papers[seat] - audit.drawn[seat][runs] for seat in seats])
    left = np.maximum(left, 1)  # a seat with every paper drawn may still need counting

    speed = np.where(counted, 0, np.minimum.reduceat(check_gain, starts, axis=1))
    speed = np.where(np.isinf(evidence), np.inf, speed).astype(np.float32)
    slowest_first = np.argsort(speed, axis=1, kind="stable")
    rank = np.argsort(slowest_first, axis=1)
    in_order = np.take_along_axis(np.minimum(evidence, _SETTLED), slowest_first, axis=1)

    best, best_total = np.where(counted, 0, left), np.full(len(runs), _IMPOSSIBLE)
    for spared in range(claim.needed):
        # Any number of the spared seats may turn out to be among the smallest.
        lowest = np.pad(np.sort(in_order[:, :spared]).cumsum(axis=1), ((0, 0), (1, 0)))
        height = ((level - lowest) / (claim.needed - np.arange(spared + 1))).max(axis=1)[:, None]
        draws = np.maximum.reduceat((height - check_evidence) / check_gain, starts, axis=1)
        draws = np.where(counted, _IMPOSSIBLE, np.clip(np.ceil(draws - _ROUNDING), 0, left))
        draws = np.where((rank < spared) | (evidence >= height), 0, draws)
        better = draws.sum(axis=1) < best_total
        best[better], best_total[better] = draws[better], draws[better].sum(axis=1)
    return best
