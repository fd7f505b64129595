"""The one evidence test, shared by planning, measuring and simulation.

If a seat's outcome is wrong, the overstatements x of its N papers add up to at least m. Papers
are drawn without replacement. Before draw i, those left must then average at least

    p = (m - sum of earlier x) / (N - i + 1),

so the product of (1 - bet·x) / (1 - bet·p) is a non-negative supermartingale, for any bets in
[0, 1) that depend on earlier draws alone. The risk is 1 over that product, the *evidence*.

Every function works on arrays, with one entry for each audit being run.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

GAMMA = 1.03905
"""Bets are at most 1/GAMMA, at which this is the Kaplan-Markov test of Arlo and Colorado."""


@dataclass(frozen=True)
class EvidenceTest:
    """A test of 'these papers' overstatements add up to at least `margin`'.

    `rate` is the overstatement expected of a paper. If `offsetting`, as much understatement is
    expected too; that affects sample sizes, and never the evidence.
    """

    papers: int
    margin: float
    rate: float = 0.0
    offsetting: bool = False


class Seen(NamedTuple):
    """What a test remembers: papers drawn, the sum of x, the sum of positive x, log evidence."""

    drawn: Floats
    total: Floats
    harm: Floats
    log_product: Floats

    @classmethod
    def nothing(cls, runs: int) -> Self:
        """The state before any draw."""
        return cls(*np.zeros((4, runs)))


def wrong_average(test: EvidenceTest, drawn: Any, total: Any) -> Floats:
    """p: the least that the papers not yet drawn must average for the outcome to be wrong."""
    return np.asarray(np.clip((test.margin - total) / np.maximum(test.papers - drawn, 1), 0, 1))


def seen_rate(test: EvidenceTest, drawn: Any, harm: Any) -> Floats:
    """The overstatement seen for each paper, as if N/m clean papers had come first."""
    return np.asarray(harm / (test.papers / max(test.margin, 0.5) + drawn))


def best_bet(p: Floats, rate: Any) -> Floats:
    """The bet that gains evidence fastest if papers are wrong at `rate`; none if that reaches p."""
    return np.asarray(np.clip((p - rate) / np.maximum(p * (1 - rate), 1e-300), 0, 1 / GAMMA))


def log_factors(test: EvidenceTest, seen: Seen, x: Floats) -> Floats:
    """The log of the factor that each further draw brings. `x` has a row for each audit."""
    harm = np.maximum(x, 0)
    drawn = seen.drawn[:, None] + np.arange(x.shape[1])
    p = wrong_average(test, drawn, seen.total[:, None] + x.cumsum(axis=1) - x)
    rate = seen_rate(test, drawn, seen.harm[:, None] + harm.cumsum(axis=1) - harm)
    bet = best_bet(p, np.maximum(test.rate, rate))
    return np.asarray(np.log((1 - bet * x) / (1 - bet * p)))


def observe(test: EvidenceTest, seen: Seen, x: Floats, lengths: NDArray[Any]) -> Seen:
    """The state after more draws: for each audit, the first `lengths` of its row of `x`."""
    used = np.arange(x.shape[1]) < lengths[:, None]
    return Seen(
        seen.drawn + lengths,
        seen.total + x.sum(axis=1, where=used),
        seen.harm + np.maximum(x, 0).sum(axis=1, where=used),
        seen.log_product + log_factors(test, seen, x).sum(axis=1, where=used),
    )


def log_evidence(test: EvidenceTest, seen: Seen) -> Floats:
    """The log evidence so far.

    It is infinite once too few papers are left to make up the margin, and never in the outcome's
    favour once the overstatements seen have reached the margin.
    """
    owed = test.margin - seen.total
    evidence = np.where(owed <= 0, np.minimum(seen.log_product, 0), seen.log_product)
    return np.where(owed > test.papers - seen.drawn, np.inf, evidence)


def expected_gain(p: Floats, bet: Floats, over: Any, under: Any) -> Floats:
    """The mean log factor of a draw, if x is 1 with chance `over` and -1 with chance `under`."""
    return np.asarray(over * np.log1p(-bet) + under * np.log1p(bet) - np.log1p(-bet * p))


def expected_path(test: EvidenceTest, draws: int) -> Floats:
    """The log evidence expected after 0, 1, ... `draws` papers, at the test's own rate."""
    drawn = np.arange(draws + 1.0)
    under = test.rate * test.offsetting
    total = (test.rate - under) * drawn
    p = wrong_average(test, drawn, total)
    gains = expected_gain(p, best_bet(p, test.rate), test.rate, under)
    return log_evidence(test, Seen(drawn, total, test.rate * drawn, gains.cumsum() - gains))
