"""A seat's records: what each paper was read as, and where it is kept."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.common.names import fold
from margins.contest import Contest, Ranking

Indices: TypeAlias = NDArray[np.int32]


def indices(values: Any) -> Indices:
    """An array of the size used for anything that has an entry for each paper."""
    return np.asarray(values, np.int32)


@dataclass(frozen=True)
class Labels:
    """A column of text that repeats, kept as an index into its distinct values."""

    codes: Indices
    names: Sequence[Any]

    @classmethod
    def of(cls, cells: Iterable[str], *, loosely: bool = False) -> Self:
        """Encode a column. With `loosely`, spellings that differ in case or spacing are one."""
        seen: dict[str, int] = {}
        codes = indices([seen.setdefault(cell, len(seen)) for cell in cells])
        labels = cls(codes, list(seen))
        return labels.merged() if loosely else labels

    @classmethod
    def blank(cls, size: int) -> Self:
        """A column with nothing in it."""
        return cls(np.zeros(size, np.int32), [""])

    def merged(self) -> Self:
        """The same column, with each name spelt as it first was."""
        first: dict[str, int] = {}
        names: list[str] = []
        for name in self.names:
            if first.setdefault(fold(name), len(first)) == len(names):
                names.append(name)
        return type(self)(indices([first[fold(name)] for name in self.names])[self.codes], names)

    def __getitem__(self, row: int) -> str:
        code = int(self.codes[row])
        return str(self.names[code]) if code >= 0 else ""

    def take(self, rows: NDArray[Any]) -> Self:
        """Just these rows. Row -1 is an empty cell."""
        return type(self)(indices(np.append(self.codes, -1)[rows]), self.names)

    def equals(self, name: str) -> NDArray[np.bool_]:
        """Which rows hold this name. Those that are empty hold ""."""
        wanted = [fold(other) == fold(name) for other in (*self.names, "")]
        return np.asarray(np.array(wanted)[self.codes])


@dataclass(frozen=True)
class Records:
    """Parallel columns with a row for each paper, in the order in which the sampler numbers them.

    `ranking` is an index into the seat's rankings. If `weight` is set, a row stands for that many
    papers, which cannot be told apart. `lost` marks records for which the manifest has no paper,
    and `paperless` votes that never had one.

    Unless the file `numbered` its papers, `position` is only the order of its rows. A file that
    says nothing of where a paper lies, even by that order, has not `located` them.
    """

    ranking: Indices
    batch: Labels
    position: Indices
    ids: Labels
    channel: Labels
    place: Labels
    weight: NDArray[np.int64] | None = None
    lost: NDArray[np.bool_] | None = None
    paperless: NDArray[np.bool_] | None = None
    numbered: bool = False
    located: bool = True

    @property
    def on_paper(self) -> NDArray[np.bool_]:
        """Which rows are votes cast on paper."""
        return np.ones(len(self.ranking), bool) if self.paperless is None else ~self.paperless

    def ballots(self, contest: Contest, rows: NDArray[np.bool_]) -> Counter[Ranking]:
        """The recorded rankings of these rows, and how many papers bear each."""
        weights = None if self.weight is None else self.weight[rows]
        counts = np.bincount(self.ranking[rows], weights).astype(int).tolist()
        return +Counter(dict(zip(contest.ballots, counts, strict=False)))


def positions_within(groups: Indices) -> Indices:
    """Number the rows of each group from 1, in the order given.

    >>> positions_within(indices([4, 2, 4, 4])).tolist()
    [1, 1, 2, 3]
    """
    order = np.argsort(groups, kind="stable")
    ordered = groups[order]
    positions = np.empty(len(groups), np.int32)
    positions[order] = np.arange(1, len(groups) + 1) - np.searchsorted(ordered, ordered)
    return positions


def first_repeat(*columns: Indices) -> tuple[int, int] | None:
    """Two rows that agree in every column, if there are any."""
    order = np.lexsort(columns)
    same = np.logical_and.reduce([np.diff(column[order]) == 0 for column in columns])
    if not same.any():
        return None
    place = int(same.argmax())
    return int(order[place]), int(order[place + 1])
