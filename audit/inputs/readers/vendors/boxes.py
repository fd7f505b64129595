"""Tables with a column of 0 or 1 for each contest, candidate and rank: a box on the paper."""

from collections.abc import Sequence
from typing import NamedTuple

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.election.rules import is_write_in
from audit.files.grid import Row
from audit.files.numbers import as_whole
from audit.inputs.readers.vendors.cards import Race, Vote, vote

_IN_BOTH = 1 / 4  # voters who overvote their first choice are far fewer than this


class Box(NamedTuple):
    """One column of an export, which holds 1 if this candidate is marked at this rank."""

    column: int
    name: str
    rank: int


class ContestColumns:
    """The columns of 0 or 1 that make up one contest, from which each row's vote is read."""

    def __init__(self, key: str, boxes: Sequence[Box]) -> None:
        self._key, self._boxes = key, boxes
        self._columns = [box.column for box in boxes]
        self._span = slice(self._columns[0], self._columns[-1] + 1)
        self._adjacent = self._columns == [*range(self._span.start, self._span.stop)]
        self._known: dict[tuple[str, ...], Vote] = {}

    def race(self, name: str, where: str, notices: list[str]) -> Race:
        """The contest, with its candidates in the order of their columns."""
        race, seen = Race(name, where=where), set()
        for box in self._boxes:
            if (fold(box.name), box.rank) in seen and not is_write_in(box.name):
                problem = f"{name} has two columns for '{box.name}' at rank {box.rank}."
                raise InputError(where, f"{problem} If they are two people, rename one.")
            seen.add((fold(box.name), box.rank))
            race.candidates.setdefault(fold(box.name), box.name)
        ranks = range(1, max(box.rank for box in self._boxes) + 1)
        people = [person for person in race.candidates.values() if not is_write_in(person)]
        if lost := [f"{p} at rank {r}" for r in ranks for p in people if (fold(p), r) not in seen]:
            notices.append(
                f"{where}: {name} has no column for {join(lost, 'or', 3)}. If one was deleted, "
                "its votes are lost: get a fresh export."
            )
        return race

    def votes(self, row: Row, where: str) -> list[Vote]:
        """A row's vote; none if its cells are empty, as the contest is not on that card."""
        cells = tuple(row.cells[self._span]) if self._adjacent else ()
        if len(cells) < len(self._columns):
            cells = tuple(map(row.get, self._columns))
        if not any(cells):
            return []
        if cells not in self._known:
            for cell in cells:
                if as_whole(cell) not in (0, 1):
                    problem = f"a mark is '{cell[:40]}', but must be 0 or 1."
                    raise InputError(
                        where, f"{problem} The audit needs the whole, unredacted export."
                    )
            marked = (box for box, cell in zip(self._boxes, cells, strict=True) if as_whole(cell))
            self._known[cells] = vote(self._key, tuple((fold(b.name), b.rank) for b in marked))
        return [self._known[cells]]


def split_contests(boxes: Sequence[Box], rows: Sequence[Row]) -> list[list[Box]]:
    """Split the columns under one title into contests, since two may share a title."""
    contests: list[list[Box]] = [[]]
    for index, box in enumerate(boxes):
        if box.rank == 1 and contests[-1] and _begins(contests[-1], boxes[index:], rows):
            contests.append([])
        contests[-1].append(box)
    return contests


def _begins(before: list[Box], after: Sequence[Box], rows: Sequence[Row]) -> bool:
    names, ranks = {fold(box.name) for box in before}, before[-1].rank
    if ranks < 2 or len(before) < len(names) * ranks or is_write_in(after[0].name):
        return False
    if any(bool(row.get(before[-1].column)) != bool(row.get(after[0].column)) for row in rows):
        return True  # they are on different cards
    if len(before) < 2 or before[1].rank != 1:
        return False  # each candidate's ranks are side by side, so the headings tell nothing
    if fold(after[0].name) in names:
        return True
    # Candidates added after the last rank are a contest if many voters have a first choice in both.
    firsts = [[box.column for box in side if box.rank == 1] for side in (before, after)]
    sides = [sum(any(as_whole(row.get(c)) for c in side) for side in firsts) for row in rows]
    return sides.count(2) > sides.count(1) * _IN_BOTH
