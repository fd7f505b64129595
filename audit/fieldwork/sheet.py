"""The sheet: written blank in the order of fetching, and read back as a spreadsheet saved it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from audit.common.errors import InputError, blame
from audit.common.names import fold
from audit.election.model import Election
from audit.files.numbers import as_whole
from audit.files.source import read_source
from audit.files.table import Entry, read_table
from audit.files.write import csv_bytes, write_whole
from audit.methods.base import Draw

HEADER = ("seat", "draw", "batch", "position", "ballot_id", "observed", "note")
NOT_FOUND = "not found"
REHEARSAL = "rehearsal: copied from the records, not read from paper"

_COLUMNS = dict.fromkeys((*HEADER, "pile", "find_by"), ())
_REQUIRED = ("seat", "draw", "position", "observed")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# Text that a spreadsheet takes for a date or a long number, and what it may give back.
_FRAGILE = re.compile(
    rf"\d{{1,4}}([-/.:]\d{{1,4}}){{1,2}}|\d{{12,}}|\d+e\d+|.*\d.*{_MONTH}|{_MONTH}.*\d"
)
_MANGLED = re.compile(
    rf".*{_MONTH}.*|\d+([/.:]\d+){{1,2}}(.*:.*)?|\d{{4}}-\d\d-\d\d.*|\d\d-\d\d-\d{{4}}"
    r"|\d{5}|\d{12,}|[\d.,]+e\+?\d+"
)


@dataclass(frozen=True)
class SheetRow:
    """One row of a sheet, with its seat resolved."""

    seat: str
    draw: int
    entry: Entry

    @property
    def is_rehearsal(self) -> bool:
        """Whether a program filled it in."""
        return self.entry["note"].casefold().startswith("rehearsal")

    def names(self, draw: Draw) -> bool:
        """Whether this row is for that paper, allowing for what spreadsheets do to ids."""
        if "position" not in self.entry.cells:  # a reading given by a program, with no sheet
            return True
        given = [(getattr(draw, c), self.entry[c]) for c in ("batch", "pile", "ballot_id")]
        same = all(not cell or same_label(label, cell) for label, cell in given)
        return same and as_whole(self.entry["position"]) == draw.position


def same_label(label: str, cell: str) -> bool:
    """Whether a cell is a batch or an id, either intact or as a spreadsheet converts it.

    >>> [same_label("1-2-3", cell) for cell in ("1/2/2003", "01-02-03", "1-2-4")]
    [True, True, False]
    """
    label, cell = fold(label), fold(cell)
    if _natural(label) == _natural(cell) or as_whole(label) == (as_whole(cell) or -1):
        return True
    return bool(_FRAGILE.fullmatch(label) and _MANGLED.fullmatch(cell))


def _natural(text: str) -> list[tuple[int, str]]:
    """A key under which 'Batch 9' comes before 'Batch 10'."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    return [(int(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def write_sheet(path: Path, draws: Iterable[Draw], columns: Sequence[str]) -> None:
    """Write a blank sheet, with a method's own `columns` too.

    It does not show the records, so that the reading is blind.
    """
    in_order = sorted(
        draws, key=lambda d: (fold(d.seat), _natural(d.batch), d.batch, fold(d.pile), d.position)
    )
    rows = [
        vars(d) | {"observed": NOT_FOUND * bool(d.unfetched), "note": d.unfetched} for d in in_order
    ]
    write_rows(path, rows, columns)


def write_rows(path: Path, rows: Iterable[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Write a sheet. Nothing that is there already is replaced, unless it is the very same."""
    header = [*HEADER, *columns]
    if "pile" in header:
        header.insert(header.index("position"), header.pop(header.index("pile")))
    data = csv_bytes(header, ([row.get(column, "") for column in header] for row in rows))
    if path.is_file() and read_source(path).data not in (data, b""):
        problem = "this file exists, and a sheet is never written over another file."
        raise InputError(path, f"{problem} Choose a new name.")
    write_whole(path, data)


def read_sheets(
    paths: Iterable[Path], election: Election, notices: list[str]
) -> dict[tuple[str, int], SheetRow]:
    """The rows of all the sheets, by seat and draw number."""
    seats = {fold(seat.name): seat.name for seat in election.seats}
    numbered = {as_whole(name): name for name in seats.values()}  # a spreadsheet turns 01 into 1
    rows: dict[tuple[str, int], SheetRow] = {}
    for source in map(read_source, paths):
        for entry in read_table(source, _COLUMNS, _REQUIRED):
            if entry.is_total or not (entry["draw"] or entry["observed"] or entry["position"]):
                notices.append(f"{entry.where} names no paper, and was not read.")
                continue
            name = entry.text("seat")
            seat = seats.get(fold(name)) or numbered.get(as_whole(name) or -1)
            with blame(entry.where):
                row = SheetRow(seat or election.seat(name).name, entry.number("draw"), entry)
            if other := rows.get((row.seat, row.draw)):
                problem = f"draw {row.draw} of {row.seat} is also at {other.entry.where}."
                raise InputError(entry.where, f"{problem} Keep one row for each paper.")
            rows[row.seat, row.draw] = row
        notices += source.notices
    return rows
