"""A seat's paper as a column of boxes, and the ranking that the marks in them count as."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from audit.common.errors import AuditError
from audit.common.names import fold
from audit.election.model import Seat
from audit.election.rules import SYMBOLS, Rules, from_boxes, interpret, is_write_in
from audit.files import limits
from audit.files.numbers import as_whole
from margins.contest import Candidate, Ranking

HOW_TO_GIVE_ORDER = (
    "It comes from the AEC's files, or from a 'box' column in the candidates table, which must "
    "be there before the plan is made."
)
_EMPTY = ("", "-", ".")


def mark_in(cell: str) -> int | None:
    """What one box holds: a number, `TICK`, `CROSS` or 0. None if it is none of those."""
    text = fold(cell)
    number = 0 if text in _EMPTY else SYMBOLS.get(text) or as_whole(text)
    return number if number is None or number <= limits.RANKS else None


def split_boxes(text: str) -> list[str] | None:
    """The boxes in one cell, if that is what it holds.

    >>> split_boxes("2, 1,,x"), split_boxes("2 - 1"), split_boxes("Lee, Bo")
    (['2', '1', '', 'x'], ['2', '-', '1'], None)
    """
    cells = [cell.strip() for cell in re.split("[,;]" if re.search("[,;]", text) else " ", text)]
    marks = sum(mark_in(cell) is not None for cell in cells)
    return cells if ">" not in text and 2 * marks > len(cells) > 1 else None


@dataclass(frozen=True)
class Layout:
    """The `names` on a seat's paper, and each one's candidate: None if no vote goes to that box.

    Unless they are known to be `in_order` from the top, they are alphabetical.
    """

    seat: str
    names: tuple[str, ...]
    candidates: tuple[Candidate | None, ...]
    in_order: bool

    @classmethod
    def of(cls, seat: Seat) -> Self:
        """The layout of a seat's paper."""
        names = seat.boxes or tuple(sorted(seat.candidates, key=fold))
        places = {fold(name): candidate for candidate, name in enumerate(seat.candidates)}
        return cls(seat.name, names, tuple(places.get(fold(n)) for n in names), bool(seat.boxes))

    @property
    def write_ins(self) -> list[int]:
        """The boxes for undeclared write-ins."""
        return [box for box in self._passed_over if is_write_in(self.names[box])]

    @property
    def withdrawn(self) -> list[int]:
        """The boxes of candidates who withdrew."""
        return [box for box in self._passed_over if not is_write_in(self.names[box])]

    @property
    def _passed_over(self) -> list[int]:
        return [box for box, candidate in enumerate(self.candidates) if candidate is None]

    def marks(self, cells: Sequence[str], rules: Rules) -> tuple[int, ...]:
        """What each box holds, from the top."""
        if not self.in_order:
            raise AuditError(
                f"The order of the boxes in {self.seat} is not known, and is never guessed. "
                f"{HOW_TO_GIVE_ORDER} Write the ranking as 'Name > Name'."
            )
        if len(cells) != len(self.names):
            raise AuditError(
                f"A paper in {self.seat} has {len(self.names)} boxes, and this gives "
                f"{len(cells)}. Give every box from the top, with nothing for an empty one."
            )
        marks = []
        for box, cell in enumerate(cells, 1):
            if (mark := mark_in(cell)) is None:
                raise AuditError(
                    f"Box {box} holds '{cell[:20]}'. Write a number up to {limits.RANKS:,}, / for "
                    "a tick, x for a cross, or nothing."
                )
            if mark < 0 and rules.ticks == "refuse":
                raise AuditError(
                    f"Box {box} holds a tick or a cross, and this election's rules do not say "
                    "what one means. Write the number that the count would take it for, or nothing."
                )
            marks.append(mark)
        return tuple(marks)

    def ranking(self, marks: Sequence[int], rules: Rules) -> Ranking:
        """How the count would have read these marks."""
        write_ins = self.write_ins
        boxes = [box for box in range(len(marks)) if box not in write_ins]
        ranked, _ = interpret(from_boxes(marks), rules, write_ins, self.withdrawn, boxes)
        return tuple(c for box in ranked if (c := self.candidates[box]) is not None)
