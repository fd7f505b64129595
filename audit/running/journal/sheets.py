"""Sheets as the journal holds them, and whether two of them are independent readings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

from audit.common.names import fold
from audit.planning.methods.base import Draw
from audit.running.journal.chain import Entry
from audit.running.sheets.readings import Key, Reading
from audit.running.sheets.saves import SaveMark

_AND = re.compile(r"[,;&+/]|\band\b", re.IGNORECASE)
_PLACE = ("batch", "pile", "position", "ballot_id", "bundle", "in_bundle")
_FOR_PEOPLE = ("observed", "note", "read_by", "unlisted", "overruled")


@dataclass(frozen=True, eq=False)
class Sheet:
    """A filled-in sheet. `files` has the hash of its copy in the folder, by that copy's path."""

    name: str
    readings: Mapping[Key, Reading]
    mark: SaveMark | None = None
    rehearsal: bool = False
    files: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, entry: Entry) -> Self:
        """The sheet of a journal's entry."""
        name = entry["name"]
        readings = {(row["seat"], row["draw"]): _reading(row, name) for row in entry["rows"]}
        mark = SaveMark.parse(entry.get("saved", ""))
        return cls(name, readings, mark, entry["rehearsal"], entry["files"])

    def entry(self, draws: Mapping[Key, Draw], counting: set[Key]) -> Entry:
        """Its entry for the journal. The rows that are not `counting` are marked as held."""
        rows = [
            _row(draws[key], reading, held=key not in counting)
            for key, reading in sorted(self.readings.items())
        ]
        saved = {"saved": self.mark.text} if self.mark else {}
        head = {"kind": "sheet", "name": self.name, "files": self.files, **saved}
        return head | {"rehearsal": self.rehearsal, "rows": rows}

    @cached_property
    def contents(self) -> dict[Key, Reading]:
        """What it says, apart from how it was saved and how its rows were sorted."""
        return {key: replace(reading, where="", board="") for key, reading in self.readings.items()}

    def readers_of(self, key: Key) -> frozenset[str]:
        """Each person who read a paper. If its row names nobody, it is all that the sheet names."""
        return _people(self.readings[key].read_by) or self._every_reader

    @cached_property
    def _every_reader(self) -> frozenset[str]:
        return _people(",".join({reading.read_by for reading in self.readings.values()}))

    @property
    def read_by(self) -> str:
        """Its readers' names, for a sentence."""
        names = dict.fromkeys(reading.read_by for reading in self.readings.values())
        return ", ".join(filter(None, names)) or "nobody named"

    def shared_with(self, other: "Sheet") -> set[Key]:
        """The papers that are on both sheets."""
        return self.readings.keys() & other.readings.keys()

    def can_be_told_from(self, other: "Sheet") -> bool:
        """Whether pages' marks or readers' names show if the two sheets have the same reader."""
        return bool((self.mark and other.mark) or (self._every_reader and other._every_reader))

    def is_apart_from(self, other: "Sheet", key: Key) -> bool:
        """Whether the two sheets hold two readings of a paper, and not two versions of one.

        Pages' marks prove it. Two good typists make the same file, so without marks it rests on
        who read that paper, or failing that on the files' names.
        """
        if self.mark and other.mark:
            return not self.mark.same_reading(other.mark)
        if self.can_be_told_from(other):
            return self.readers_of(key) != other.readers_of(key)
        return fold(self.name) != fold(other.name)


@lru_cache(maxsize=2**10)
def _people(names: str) -> frozenset[str]:
    """The people in a list of names, in whatever order and with whatever is between them."""
    return frozenset(filter(None, map(fold, _AND.split(names))))


def alike(one: Reading, other: Reading) -> bool:
    """Whether two readings say the same of a paper. Boxes are compared if both give them."""
    same_boxes = one.marks == other.marks or not one.marks or not other.marks
    return one.paper == other.paper and fold(one.observed) == fold(other.observed) and same_boxes


def _row(draw: Draw, reading: Reading, held: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"seat": draw.seat, "draw": draw.draw}
    row |= {name: getattr(draw, name) for name in _PLACE if hasattr(draw, name)}
    row["ranking"] = None if reading.paper is None else [int(c) for c in reading.paper]
    optional = {"marks": reading.marks, "held": held}
    optional |= {name: getattr(reading, name) for name in _FOR_PEOPLE}
    return row | {name: value for name, value in optional.items() if value}


def _reading(row: Entry, where: str) -> Reading:
    return Reading(
        where=where,
        paper=None if row["ranking"] is None else tuple(row["ranking"]),
        observed=row.get("observed", ""),
        note=row.get("note", ""),
        unlisted=row.get("unlisted", False),
        overruled=row.get("overruled", False),
        marks=tuple(row.get("marks", ())),
        read_by=row.get("read_by", ""),
    )
