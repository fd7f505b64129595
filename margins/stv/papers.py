"""Rankings as a matrix, so that every paper's next preference can be found at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from margins.contest import Candidate, Ranking
from margins.stv.poll import Poll

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Marks: TypeAlias = NDArray[Any]

_ROWS_NOT_WORTH_COPYING = 20_000


@dataclass(frozen=True)
class RankingMatrix:
    """Distinct rankings, and how many papers bear each.

    `marks[c, r]` holds the place of candidate c in ranking r in its high bits, and c in its low
    bits. So the least mark among some candidates names the one who is preferred. Where c is not
    ranked the mark is the greatest there is, and names `nobody`.
    """

    rankings: Sequence[Ranking]
    numbers: Ints
    marks: Marks

    @classmethod
    def of(cls, poll: Poll) -> Self:
        """The papers that were cast."""
        ballots = poll.contest.ballots
        return cls.listing(list(ballots), list(ballots.values()), len(poll.contest.candidates))

    @classmethod
    def listing(cls, rankings: Sequence[Ranking], numbers: Sequence[int], candidates: int) -> Self:
        """So many papers of each ranking."""
        bits = candidates.bit_length()
        unranked = candidates << bits | candidates
        marks = np.full((candidates, len(rankings)), unranked, np.min_scalar_type(unranked))
        lengths = np.fromiter(map(len, rankings), np.int64, len(rankings))
        ranked = np.fromiter(chain.from_iterable(rankings), np.int64)
        rows = np.repeat(np.arange(len(rankings)), lengths)
        places = np.arange(len(ranked)) - (np.cumsum(lengths) - lengths)[rows]
        marks[ranked, rows] = places << bits | ranked
        return cls(rankings, np.array(numbers, np.int64), marks)

    @property
    def nobody(self) -> Candidate:
        """The holder of an exhausted paper: one past the last candidate."""
        return len(self.marks)

    @property
    def unranked(self) -> int:
        """The mark of a candidate who has no place on a paper."""
        return self.nobody << self.nobody.bit_length() | self.nobody

    def with_rankings(self, rankings: Sequence[Ranking]) -> "RankingMatrix":
        """The same papers, followed by further rankings that no paper bears yet."""
        more = self.listing(rankings, [0] * len(rankings), self.nobody)
        return RankingMatrix(
            [*self.rankings, *rankings],
            np.concatenate([self.numbers, more.numbers]),
            np.hstack([self.marks, more.marks]),
        )

    def best_mark(self, among: Iterable[Candidate], rows: Ints | None = None) -> Marks:
        """The least mark among these candidates, for all the rankings or for some."""
        marks = self.marks if rows is None else self.marks.take(rows, axis=1)
        if marks.shape[1] < _ROWS_NOT_WORTH_COPYING:
            return np.asarray(marks[list(among)].min(axis=0, initial=self.unranked))
        least = np.full(marks.shape[1], self.unranked, marks.dtype)
        for candidate in among:
            np.minimum(least, marks[candidate], out=least)
        return least

    def named_by(self, marks: Marks) -> Ints:
        """The candidate in each mark."""
        return (marks & (1 << self.nobody.bit_length()) - 1).astype(np.int64)

    def preferred(self, among: Iterable[Candidate], rows: Ints | None = None) -> Ints:
        """Which of these candidates each ranking puts first.

        >>> RankingMatrix.listing([(2, 0), (1,), (2,)], [1, 1, 1], 3).preferred({0, 1}).tolist()
        [0, 1, 3]
        """
        return self.named_by(self.best_mark(among, rows))

    def formal(self, poll: Poll) -> Flags:
        """Which rankings count towards the quota."""
        formal: Flags = self.preferred(poll.contest.everyone - poll.withdrawn) != self.nobody
        return formal
