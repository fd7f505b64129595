"""Which papers are sure to be in one parcel, where each parcel is rounded down by itself.

Papers are in one parcel if the same candidates have held them. A search forgets the order of
exclusions, so it knows only some of these ties. That errs towards more parcels, and more rounding.
"""

from collections.abc import Sequence

import numpy as np

from margins.contest import Candidate
from margins.stv.papers import Ints, RankingMatrix

_HOPS = 4  # A longer way to a standing candidate is told apart by the whole ranking up to there.


class Companions:
    """A parcel is named by the row of one of its rankings."""

    def __init__(self, papers: RankingMatrix) -> None:
        self._papers = papers
        rows = np.arange(len(papers.numbers), dtype=np.int32)
        self._by_beginning = np.tile(rows, (papers.nobody + 1, 1))
        first: dict[tuple[int, Candidate], tuple[int, int]] = {}
        for row, ranking in enumerate(papers.rankings):
            beginning, found = -1, []
            for candidate in ranking:
                beginning, companion = first.setdefault((beginning, candidate), (len(first), row))
                found.append(companion)
            self._by_beginning[ranking, row] = found

    def _same_beginning(self, rows: Ints, holders: Ints) -> Ints:
        """Rankings that are the same down to their holder have always moved together."""
        return self._by_beginning[holders, rows].astype(np.int64)

    def split(
        self, rows: Ints, parcels: Ints, before: Sequence[Candidate], now: Sequence[Candidate]
    ) -> Ints:
        """Split parcels by their way through those who continued `before` to one standing `now`."""
        papers = self._papers
        marks = papers.marks[list(before)].take(rows, axis=1)
        end = papers.best_mark(now, rows)
        reached = marks.min(axis=0, initial=papers.unranked)
        way = parcels * (papers.nobody + 1) + papers.named_by(reached)
        for _ in range(_HOPS - 1):
            if (reached == end).all():
                break
            reached = np.where(marks > reached, marks, end).min(axis=0)
            way = way * (papers.nobody + 1) + papers.named_by(reached)
        way = np.where(reached == end, way, -1 - self._same_beginning(rows, papers.named_by(end)))
        _, first, place = np.unique(way, return_index=True, return_inverse=True)
        return rows[first][place]
