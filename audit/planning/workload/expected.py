"""The evidence that papers with records are expected to bring."""

from typing import Any

import numpy as np

from audit.election.model import Seat
from audit.risk.assertion import Assertion
from audit.risk.evidence import EvidenceTest, Floats, Seen, best_bet, log_evidence, wrong_average
from audit.risk.exposure import on_paper


class RecordErrors:
    """The errors expected of one seat's records.

    A wrong record and its paper are taken to be like two of the seat's ballots that differ.
    """

    def __init__(self, seat: Seat, error_rate: float) -> None:
        self._seat, self._error_rate = seat, error_rate
        self._unlike_pairs = seat.papers**2 - sum(n * n for n in on_paper(seat).ballots.values())

    def rate_and_offset(self, assertion: Assertion, ahead: int, behind: int) -> tuple[float, float]:
        """Those of an assertion's `EvidenceTest`, if it has so many ballots for and against it."""
        seat = self._seat
        lost = sum(n * (assertion.score(ranking) + 1) / 2 for ranking, n in seat.lost.items())
        unfound = lost / seat.papers
        if not self._unlike_pairs:  # every record is the same, so no error can be in its favour
            return min(self._error_rate + unfound, 1), 0.0
        # A record overstates by 1 if its paper is on the other side, by half if one is on neither.
        neither = seat.papers - ahead - behind
        harm = ahead * behind + (ahead + behind) * neither / 2
        swapped = self._error_rate * (harm / self._unlike_pairs)
        # Swaps fall both ways, and cancel. Papers that are not found never do.
        return min(swapped + unfound, 1), swapped / (swapped + unfound) if unfound else 1.0


def expected_gain(p: Floats, bet: Floats, over: Any, under: Any) -> Floats:
    """The mean log factor of a draw, if x is 1 with chance `over` and -1 with chance `under`."""
    return np.asarray(over * np.log1p(-bet) + under * np.log1p(bet) - np.log1p(-bet * p))


def expected_path(test: EvidenceTest, draws: int) -> Floats:
    """The log evidence expected after 0, 1, ... `draws` papers, at the test's own rate."""
    drawn = np.arange(draws + 1.0)
    under = test.rate * test.offset
    total = (test.rate - under) * drawn
    p = wrong_average(test, drawn, total)
    gains = expected_gain(p, best_bet(p, test.rate, under), test.rate, under)
    return log_evidence(test, Seen(drawn, total, test.rate * drawn, gains.cumsum() - gains))
