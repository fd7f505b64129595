"""A seat's records: what each paper was read as, and where it is kept."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from audit.common.names import fold
from margins.contest import Contest, Ranking

Indices: TypeAlias = NDArray[np.int32]


def indices(values: Any) -> Indices:
    """The values as an array of 32-bit integers, the type used for every column of papers."""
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
        """A copy with just these rows. Row -1 gives an empty cell."""
        return type(self)(indices(np.append(self.codes, -1)[rows]), self.names)

    def empty(self) -> NDArray[np.bool_]:
        """Which rows hold nothing."""
        names: Any = self.names
        if isinstance(names, list):
            return np.asarray(np.array([not name for name in names] + [True])[self.codes])
        return np.asarray((self.codes < 0) | (self.codes == names.index("").as_py()))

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
    says nothing of where a paper lies, even by that order, has not `located` them. A scanner's
    `serial` numbers give the order of a batch's papers, but need not count them from 1.

    Until a seat is built, `absent` marks the cards that hold a place in a batch and do not carry
    the contest. They are in no count, and their `ranking` means nothing. `lacking` is what
    to write for a drawn card that lacks the contest. That is 'informal' only if all such cards are
    in the draw, for otherwise it may have taken the place of a paper that no draw reaches.

    Contests that are on the same cards have the same `deck`. It is empty if none can be.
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
    absent: NDArray[np.bool_] | None = None
    lacking: str = ""
    serial: bool = False
    deck: str = ""

    def take(self, rows: NDArray[Any]) -> Self:
        """A copy with just these rows, in every column."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        taken: dict[str, Any] = {
            name: column.take(rows) for name, column in columns.items() if hasattr(column, "take")
        }
        return replace(self, **taken)

    def carrying(self) -> Self:
        """The records of just those cards that have this contest on them."""
        if self.absent is None:
            return self
        return replace(self.take(np.flatnonzero(~self.absent)), absent=None, lacking="not found")

    @property
    def on_paper(self) -> NDArray[np.bool_]:
        """Which rows are votes cast on paper."""
        return np.ones(len(self.ranking), bool) if self.paperless is None else ~self.paperless

    def ballots(self, contest: Contest, rows: NDArray[np.bool_]) -> Counter[Ranking]:
        """The recorded rankings of these rows, and how many papers bear each."""
        weights = None if self.weight is None else self.weight[rows]
        counts = np.bincount(self.ranking[rows], weights).astype(int).tolist()
        return +Counter(dict(zip(contest.ballots, counts, strict=False)))


def concatenate(parts: Sequence[Records]) -> Records:
    """Join the records of several parts of a seat, one after another."""

    def labels(name: str) -> Labels:
        seen: dict[str, int] = {}
        codes = []
        for part in parts:
            column = getattr(part, name)
            used, code = np.unique(column.codes, return_inverse=True)
            texts = (str(column.names[code]) if code >= 0 else "" for code in used.tolist())
            codes.append(indices([seen.setdefault(text, len(seen)) for text in texts])[code])
        joined = Labels(np.concatenate(codes), list(seen))
        return joined if name == "ids" else joined.merged()

    def column(name: str, usual: int) -> Any:
        given = [(getattr(part, name), len(part.ranking)) for part in parts]
        if all(values is None for values, _ in given):
            return None
        filled = [np.full(rows, usual) if values is None else values for values, rows in given]
        return np.concatenate(filled)

    return Records(
        column("ranking", 0),
        labels("batch"),
        column("position", 0),
        *(labels("ids"), labels("channel"), labels("place")),
        weight=column("weight", 1),
        numbered=all(part.numbered for part in parts),
        located=all(part.located for part in parts),
        absent=column("absent", False),
        serial=all(part.serial for part in parts),
        deck=parts[0].deck,
    )


def positions_within(groups: Indices) -> Indices:
    """Number the rows of each group from 1, in the order given.

    >>> positions_within(indices([4, 2, 4, 4])).tolist()
    [1, 1, 2, 3]
    """
    narrow = len(groups) and 0 <= groups.min() <= groups.max() < 2**15  # these sort much faster
    order = np.argsort(groups.astype(np.int16) if narrow else groups, kind="stable")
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
