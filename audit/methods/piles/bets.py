"""The arithmetic of the test `piles/1`. docs/methods.md has its proof.

Each kind of pile has a *reference* r, a guess at the mean score of its papers. A paper that scores
s overstates by x = (r - s)/2. If an assertion is false, the papers not yet drawn must average an x
of at least p. So a block of draws brings the factor

    the product of (1 - bet·x) / (1 - bet·p),

whose expectation is then at most 1, whatever references and bet were chosen before the block.

Arrays have a row for each assertion, then an axis for the kinds of pile, then one for the scores.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from audit.risk.evidence import GAMMA, Floats

SCORES = np.array([-1.0, 0.0, 1.0])

_HALVINGS = 10


@dataclass(frozen=True)
class Odds:
    """For the next draw: each `x` that it may have, the `chance` expected of each, and `p`."""

    x: Floats
    chance: Floats
    p: Floats

    @classmethod
    def of(cls, weights: Floats, left: Floats, allowed: Floats) -> Self:
        """The odds, from the scores believed in, and the places `left` in each kind of pile.

        If the assertion is false, the scores of those places add up to at most `allowed`.
        """
        shares = weights / weights.sum(axis=2, keepdims=True)
        references = shares[:, :, 2] - shares[:, :, 0]
        places = np.maximum(left.sum(axis=1), 1)
        return cls(
            (references[:, :, None] - SCORES) / 2,
            shares * (left / places[:, None])[:, :, None],
            ((references * left).sum(axis=1) - allowed) / (2 * places),
        )

    def bet(self, wary: bool) -> Floats:
        """The best bet, short of one that a single paper could ruin.

        It makes the factor's log greatest on average or, if `wary`, its reciprocal least.
        """
        x, rows = self.x.reshape(len(self.p), -1), len(self.p)
        most = 1 / (GAMMA * np.maximum(x.max(axis=1), np.maximum(self.p, 0.5)))
        edge = self.chance.reshape(rows, -1) * (self.p[:, None] - x)

        def pays(bet: Floats) -> Floats:
            kept = 1 - bet[:, None] * x
            return np.asarray((edge / (kept * kept if wary else kept)).sum(axis=1) > 0)

        root = np.zeros(rows)  # of the bet's share of the most, which is often tiny
        for step in 0.5 ** np.arange(1, _HALVINGS + 1):
            root += step * pays(most * (root + step) ** 2)
        return np.asarray(most * np.where(pays(most), 1, root**2) * (self.p > 0))

    def log_factors(self, wary: bool) -> Floats:
        """The log of the factor that a paper of each kind of pile and each score would bring."""
        bet = self.bet(wary)
        return np.log1p(-bet[:, None, None] * self.x) - np.log1p(-bet * self.p)[:, None, None]

    def mean(self, values: Floats) -> Floats:
        """What the next draw is expected to bring, of a value for each kind of pile and score."""
        return np.asarray((self.chance * values).sum(axis=(1, 2)))
