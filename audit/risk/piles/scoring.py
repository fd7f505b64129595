"""Step 1 of the proof: the score of each place, and the most they total if an assertion is false.

docs/checking/methods.md has the proof, under 'The test of piles'.
"""

import numpy as np
from numpy.typing import NDArray

from audit.risk.assertion import Assertion
from audit.risk.exposure import Exposure
from audit.risk.piles.layout import PileLayout
from margins.contest import Ranking

_NO_PAPER = 0
"""The index, in `Scoring.rankings`, of a place that holds none of the seat's papers."""

_WORST = -1


class Scoring:
    """How one seat's places score.

    `bound` is T. A false assertion's scores total at most 0 over all the votes. Each paper in no
    place may hide a score of -1, and the votes in doubt may hide their toll. So the scores of the
    places total at most T.

    To keep many papers in one array, each is known by one number, which `number` makes of its
    ranking and the kind of its pile, and `split` takes apart.
    """

    def __init__(self, layout: PileLayout, exposure: Exposure) -> None:
        self.layout = layout
        self.bound = layout.beyond + exposure.toll(layout.seat)
        self.sizes = np.array(list(layout.kind_sizes.values()), float)
        self.rankings: list[Ranking | None] = [None]
        self._indexes: dict[Ranking | None, int] = {None: _NO_PAPER}
        self._scores: dict[Assertion, NDArray[np.int8]] = {}

    def number(self, kind: int, paper: Ranking | None) -> int:
        """The number for a paper that was read in this kind of pile. None is one not found."""
        if paper == () and self.layout.formal_only:
            paper = None  # it is not among the papers counted, and has taken the place of one
        if paper not in self._indexes:
            self._indexes[paper] = len(self.rankings)
            self.rankings.append(paper)
        return self._indexes[paper] * len(self.sizes) + kind

    def split(self, numbers: NDArray[np.integer]) -> tuple[NDArray[np.integer], ...]:
        """Each paper's index in `rankings`, and the kind of its pile."""
        return np.divmod(numbers, len(self.sizes))

    def scores(self, assertion: Assertion) -> NDArray[np.int8]:
        """The score of each of `rankings`. A paper that is not found scores the worst."""
        known = self._scores.get(assertion, np.zeros(0, np.int8))
        if len(known) < len(self.rankings):
            more = [
                _WORST if ranking is None else assertion.score(ranking)
                for ranking in self.rankings[len(known) :]
            ]
            known = self._scores[assertion] = np.append(known, np.array(more, np.int8))
        return known
