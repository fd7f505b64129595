"""The mark in a sheet's `saved` column, which tells which of two saves is the later.

Computers in an audit room are offline, and their clocks may be wrong. So a mark gives its sheet's
history: each browser that had a hand in it, by a random name, and how often that browser had saved.
One sheet is later than another if its history holds all of the other's, and more. (This is a
version vector.) A change made in a spreadsheet is told by the mark's check, and is one more step.

`audit/report/templates/sheet.js` writes the marks, and a test holds the two together.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from audit.files.table import Entry

HOW_TO_SUPERSEDE = (
    "To correct a sheet, load the one that was handed in into the board's page, make the "
    "correction there, and save again."
)

_MARK = re.compile(
    r"save \d+ at (?P<time>[\d :-]{19}) UTC "
    r"\[(?P<history>[a-z0-9]+\.\d{1,9}(?: [a-z0-9]+\.\d{1,9})*)\] check (?P<check>[0-9a-f]{8})"
)
_EDIT = "x"  # begins the name of a change that was made outside the page
_FNV_START, _FNV_PRIME, _WORD = 0x811C9DC5, 0x01000193, 2**32


@dataclass(frozen=True)
class SaveMark:
    """A sheet's `history`, the `time` by the clock that saved it, and a `check` of its readings.

    >>> first = SaveMark.parse("save 1 at 2026-05-02 10:00:00 UTC [a1.1] check 00000000")
    >>> then = SaveMark.parse("save 2 at 2001-01-01 00:00:00 UTC [a1.1 b2.1] check 00000001")
    >>> then.supersedes(first), first.supersedes(then), first.supersedes(first)
    (True, False, False)
    """

    history: Mapping[str, int]
    time: str
    check: str

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """Read a cell of the `saved` column. None if it holds no mark."""
        if not (found := _MARK.fullmatch(text)):
            return None
        steps = (step.split(".") for step in found["history"].split())
        return cls({name: int(saves) for name, saves in steps}, found["time"], found["check"])

    @property
    def text(self) -> str:
        """The mark as it is written in a sheet's `saved` column."""
        steps = " ".join(f"{name}.{saves}" for name, saves in sorted(self.history.items()))
        return f"save {self.number} at {self.time} UTC [{steps}] check {self.check}"

    @property
    def number(self) -> int:
        """How many saves led to this sheet."""
        return sum(self.history.values())

    @property
    def edited(self) -> bool:
        """Whether the sheet's readings were changed after the page saved them."""
        return _EDIT + self.check in self.history

    def supersedes(self, other: "SaveMark") -> bool:
        """Whether this sheet was made from the other, and so is the later."""
        return Counter(self.history) > Counter(other.history)

    def same_reading(self, other: "SaveMark") -> bool:
        """Whether one browser had a hand in both sheets, so that they are not separate readings."""
        return not self.history.keys().isdisjoint(other.history)


def mark_of(entries: Sequence[Entry]) -> SaveMark | None:
    """A sheet's mark, or None. If its rows were edited since, that is one more step of history."""
    texts = {entry["saved"] for entry in entries}
    marks = [mark for text in texts if (mark := SaveMark.parse(text))]
    if not marks:
        return None
    history: Counter[str] = Counter()
    for mark in marks:
        history |= Counter(mark.history)
    check = check_of(entries)
    if any(mark.check != check for mark in marks):
        history[_EDIT + check] = 1
    return SaveMark(dict(history), max(mark.time for mark in marks), check)


def check_of(entries: Iterable[Entry]) -> str:
    """A checksum of the readings: the sum of each row's FNV-1a hash, which sorting leaves alone."""
    total = 0
    for entry in entries:
        value = _FNV_START
        for letter in "|".join(entry[column] for column in ("draw", "observed", "note")):
            if letter not in " '":  # a spreadsheet may add or drop these
                value = (value ^ ord(letter)) * _FNV_PRIME % _WORD
        total += value
    return f"{total % _WORD:08x}"
