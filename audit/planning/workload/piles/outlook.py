"""What further draws from piles are expected to bring to a claim.

The constants here were chosen by simulation, mainly on NSW 2015.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from audit.planning.workload.piles.beliefs import Beliefs, expected
from audit.risk.design import Claim
from audit.risk.evidence import Floats
from audit.risk.piles.running import FLOOR, PileAudit

WORTH_COUNTING = 0.9  # a seat that needs this share of the papers left is counted by hand
_HOPELESS = 0.999  # or this share, where a hand count could not uphold it
PESSIMISM = 0.5  # standard errors taken off a lead that rests on the guess
_LEAST_GAP = 0.1  # in log evidence, so that a seat nearly there is not given a vast spread
_LEAST_GAIN = 1e-15

# A table of the normal distribution: the chance of falling short with so many deviations to spare.
_SPARES = np.linspace(3.5, -1, 46)
_LOG_CHANCES = np.array([math.log(NormalDist().cdf(-spare)) for spare in _SPARES])


class Outlook:
    """The outlook in `runs`, the audits where a claim is open. `beliefs` are its seats', in order.

    It has an entry for each assertion that is still betting in each of those audits.
    """

    def __init__(self, audit: PileAudit, claim: Claim, beliefs: Sequence[Beliefs]) -> None:
        going = audit.open(claim)
        self.claim, self.runs = claim, np.flatnonzero(going)
        papers = audit.design.papers
        left = np.transpose([papers[seat] - audit.drawn[seat][going] for seat in claim.checks])
        self._left = np.maximum(left, 1)
        self._untested = np.array([not believed.test.assertions for believed in beliefs])
        self._settles = np.array([believed.guess.count_settles for believed in beliefs])
        entries = [np.zeros((5, 0))]
        for column, (seat, believed) in enumerate(zip(claim.checks, beliefs, strict=True)):
            test = believed.test
            if not len(rows := test.below_height(going & ~audit.counted[seat])):
                continue
            odds, error, guessed_error = believed.outlook(rows)
            p = _p_to_plan_for(odds.p, error, guessed_error)
            factors = replace(odds, p=p).log_factors(test.wary)
            gain = expected(odds, factors)
            deviation = np.sqrt(np.maximum(expected(odds, factors**2) - gain**2, 0))
            run = np.searchsorted(self.runs, test.run[rows])
            columns = np.full(len(rows), column)
            entries.append(np.array([run, columns, test.log[rows], gain, deviation]))
        run, columns, self._log, gain, self._deviation = np.concatenate(entries, axis=1)
        self._gain = np.maximum(gain, _LEAST_GAIN)
        self._run, self._column = run.astype(np.int64), columns.astype(np.int64)

    def noise(self) -> Floats:
        """For each seat's noisiest assertion, the variance of a draw's gain over its square."""
        noise = np.zeros(self._left.shape)
        np.maximum.at(noise, (self._run, self._column), (self._deviation / self._gain) ** 2)
        return noise

    def draws_to(self, height: Floats, price: Floats | None) -> Floats:
        """The draws that bring each seat to a height: on average, or with some to spare.

        A seat may fall short with a chance of `price` for each draw that it needs on average.
        """
        cell = self._run, self._column
        gap = unfloored(self.claim, height[:, 0])[self._run] - self._log
        draws = np.maximum(gap, 0) / self._gain
        if price is not None:
            chance = -np.expm1(-price[self._run] * np.clip(draws, 1, self._left[cell]))
            unsteady = self._deviation**2 / (self._gain * np.maximum(gap, _LEAST_GAP))
            draws *= allowance(chance, unsteady)
        noise = np.minimum(self._deviation**2 / self._gain, 1)
        needs = without_replacement(draws / self._left[cell], noise)
        share = np.where(self._untested, 1, np.zeros(self._left.shape))
        np.maximum.at(share, cell, needs)
        # Where a hand count could not uphold the seat, sampling goes on while there is any hope.
        all_but_one = np.maximum(self._left - 1, 1)
        sample = self._left * share
        sample = np.where(self._settles, sample, np.minimum(all_but_one, sample))
        by_hand = share >= np.where(self._settles, WORTH_COUNTING, _HOPELESS)
        return np.asarray(np.where(by_hand, self._left, sample))


def unfloored(claim: Claim, height: Floats) -> Floats:
    """The log evidence that a seat needs, to bring this much to a claim. It undoes `floored`."""
    if claim.needed == 1:
        return height
    return np.asarray(height + np.log1p(-FLOOR * np.exp(-height)) - math.log1p(-FLOOR))


def _p_to_plan_for(p: Floats, error: Floats, guessed_error: Floats) -> Floats:
    """The p to size a round for: lowered for the guess's error, or raised if it is near 0.

    A lead within a standard error of nothing may only have been unlucky. It is planned for as a
    quarter of the highest that it could well be, two errors up, and not sent to a hand count.
    """
    pessimistic = p - PESSIMISM * guessed_error
    hopeful = (p + 2 * error) / 4
    planned = np.maximum(pessimistic, hopeful)
    return np.where(p > error, np.minimum(planned, p), planned)


def allowance(chance: Floats, variance: Floats) -> Floats:
    """How many times its mean a sample must be, to fall short with only this chance.

    The draws until a random walk first closes a gap have a mean of gap/gain, and a `variance`
    of deviation²/(gain·gap) times its square. They are taken to be log-normal with those moments.
    """
    spare = np.interp(np.log(np.maximum(chance, np.finfo(float).tiny)), _LOG_CHANCES, _SPARES)
    spread = np.sqrt(np.log1p(variance))
    return np.asarray(np.exp(spread * (spare - spread / 2)))


def without_replacement(share: Floats, noise: Floats) -> Floats:
    """The share of the places that a test needs, if with replacement it would need `share`.

    Each paper drawn leaves one fewer unknown, so p grows as 1/(1 - f) once a share f is drawn. A
    noisy test gains as p², which integrates to f = share/(1 + share). One with no noise gains as
    p, which gives f = 1 - exp(-share); the further share/4 is a fitted allowance for the gain's
    growing faster than p. `noise`, from 0 to 1, mixes the two.
    """
    if_quiet = -np.expm1(-share * (1 + share / 4))
    return np.asarray(noise * share / (1 + share) + (1 - noise) * if_quiet)
