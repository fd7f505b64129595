"""The sheet: written blank in the order of fetching, and read back as a spreadsheet saved it."""

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

from audit.common.errors import InputError, blame
from audit.common.names import fold, heading
from audit.election.model import Election
from audit.election.seat_names import SeatNames
from audit.files.grid import Grid, read_grids
from audit.files.numbers import as_whole, gives_a_number
from audit.files.source import Source, read_source
from audit.files.table import Columns, Entry, find_header, is_total, match_columns, read_table
from audit.files.write import csv_bytes, write_whole, xlsx_bytes
from audit.inputs.readers.other_tables import is_sheet_table
from audit.planning.methods.base import Draw
from audit.planning.methods.wording import OF_PILES, OF_RECORDS
from audit.running.sheets.spellings import surname

HEADER = ("seat", "draw", "batch", "position", "ballot_id", "observed", "note")
NOT_FOUND = "not found"
REHEARSAL = OF_RECORDS.rehearsal_note
REHEARSAL_OF_PILES = OF_PILES.rehearsal_note

_AS_NEEDED = ("location", "bundle", "in_bundle", "board")
# Further columns go last, but for these, each of which goes before another.
_GOES_BEFORE = {
    "location": "batch",
    "pile": "position",
    "bundle": "ballot_id",
    "in_bundle": "ballot_id",
}
_COLUMNS = dict.fromkeys((*HEADER, "pile", "find_by", *_AS_NEEDED, "read_by", "saved"), ())
_REQUIRED = ("seat", "draw", "position", "observed")
_OF_A_PAPER = ("draw", "observed", "position")
_MONTH = (
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])"
)
# Text that a spreadsheet takes for a date or a long number, and what it may give back.
_FRAGILE = re.compile(
    rf"\d{{1,4}}([-/.:]\d{{1,4}}){{1,2}}|\d{{12,}}|\d+e\d+|.*\d.*{_MONTH}|{_MONTH}.*\d"
)
_MANGLED = re.compile(
    rf".*{_MONTH}.*|\d+([/.:]\d+){{1,2}}(.*:.*)?|\d{{4}}-\d\d-\d\d.*|\d\d-\d\d-\d{{4}}"
    r"|\d{5}|\d{12,}|[\d.,]+e\+?\d+"
)


@dataclass(frozen=True)
class Problem:
    """What is wrong with a row, or with two readings of it. `draw` is None if it is unreadable."""

    seat: str
    draw: int | None
    message: str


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

    @property
    def boxes(self) -> list[str]:
        """The columns for the paper's boxes, as far as they run from the first without a gap."""
        columns = takewhile(self.entry.cells.__contains__, map(box_column, count(1)))
        return [self.entry[column] for column in columns]

    def names(self, draw: Draw) -> bool:
        """Whether this row is for that paper, allowing for what spreadsheets do to ids."""
        if "position" not in self.entry.cells:  # a reading given by a program, with no sheet
            return True
        given = [(getattr(draw, c), self.entry[c]) for c in ("batch", "pile", "ballot_id")]
        same = all(not cell or same_label(label, cell) for label, cell in given)
        if draw.bundle_size:
            numbers = [(getattr(draw, c), self.entry[c]) for c in ("bundle", "in_bundle")]
            same &= all(not cell or as_whole(cell) == number for number, cell in numbers)
        return same and as_whole(self.entry["position"]) == draw.position


def same_label(label: str, cell: str) -> bool:
    """Whether a cell is a batch or an id, either intact or as a spreadsheet converts it.

    >>> [same_label("1-2-3", cell) for cell in ("1/2/2003", "01-02-03", "1-2-4")]
    [True, True, False]
    """
    label, cell = fold(label), fold(cell)
    same_number = bool(as_whole(cell)) and as_whole(label) == as_whole(cell)
    if same_number or _natural(label) == _natural(cell):
        return True
    return bool(_FRAGILE.fullmatch(label) and _MANGLED.fullmatch(cell))


def _natural(text: str) -> list[tuple[int, str]]:
    """A key under which 'Batch 9' comes before 'Batch 10'."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    # Splitting on a group puts the numbers in the odd places.
    return [(int(part), "") if i % 2 else (0, part) for i, part in enumerate(parts)]


def box_column(box: int) -> str:
    """The heading for a box, counted from the top."""
    return f"box {box}"


def in_shelf_order(draws: Iterable[Draw]) -> list[Draw]:
    """Draws in the order in which their papers lie."""
    return sorted(
        draws, key=lambda d: (fold(d.seat), _natural(d.batch), d.batch, fold(d.pile), d.position)
    )


def header_of(columns: Sequence[str], boxes: int = 0) -> list[str]:
    """A sheet's headings, with some further `columns` and so many for boxes."""
    header = [*HEADER, *columns]
    for column, before in _GOES_BEFORE.items():
        if column in header:
            header.remove(column)
            header.insert(header.index(before), column)
    place = header.index("observed")
    return [*header[:place], *map(box_column, range(1, boxes + 1)), *header[place:]]


def blank_row(draw: Draw) -> dict[str, object]:
    """A draw as its readers see it. The record is left out, so that the reading is blind."""
    shown = ("seat", "draw", "batch", "pile", "position", "ballot_id", "find_by")
    row = {column: getattr(draw, column) for column in shown}
    row |= {"bundle": draw.bundle or "", "in_bundle": draw.in_bundle or ""}
    return row | {"observed": NOT_FOUND if draw.unfetched else "", "note": draw.unfetched}


def sheet_bytes(path: Path, header: Sequence[str], rows: Iterable[Mapping[str, object]]) -> bytes:
    """A sheet as CSV or xlsx, by the path's suffix. Raise if a different file is at that path."""
    cells = [[row.get(column, "") for column in header] for row in rows]
    data = (xlsx_bytes if path.suffix.lower() == ".xlsx" else csv_bytes)(header, cells)
    if path.is_file() and read_source(path).data not in (data, b""):
        problem = "this file exists, and a sheet is never written over another file."
        raise InputError(path, f"{problem} Choose a new name.")
    return data


def write_rows(path: Path, rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> None:
    """Write rows that were read from a sheet, with a method's own `columns`."""
    further = [c for c in _AS_NEEDED if rows and c in rows[0]]
    boxes = sum(column.startswith("box ") for column in rows[0]) if rows else 0
    write_whole(path, sheet_bytes(path, header_of([*columns, *further], boxes), rows))


def read_sheets(
    paths: Iterable[Path], election: Election, notices: list[str]
) -> list[SheetRow | Problem]:
    """The rows of all the sheets in order, with a problem in the place of any that has no draw."""
    seen: dict[tuple[str, int], str] = {}
    return [
        row for source in _sources(paths) for row in read_sheet(source, election, notices, seen)
    ]


def read_sheet(
    source: Source, election: Election, notices: list[str], seen: dict[tuple[str, int], str]
) -> list[SheetRow | Problem]:
    """The rows of one sheet. `seen` says where each draw has been met, and is added to."""
    names = SeatNames(election)
    rows: list[SheetRow | Problem] = []
    for entry in read_table(source, _columns(election), _REQUIRED):
        if entry.is_total or not any(entry[column] for column in _OF_A_PAPER):
            notices.append(f"{entry.where} names no paper, and was not read.")
            continue
        try:
            with blame(entry.where):
                row = SheetRow(names.seat(entry.text("seat")), entry.number("draw"), entry)
            _check_row(row, seen.get((row.seat, row.draw)))
        except InputError as error:
            seat = names.known(entry["seat"]) or entry["seat"]
            rows.append(Problem(seat, as_whole(entry["draw"]), str(error)))
            continue
        seen[row.seat, row.draw] = entry.where
        rows.append(row)
    notices += source.notices
    return rows


def unread_parts(source: Source, election: Election) -> list[str]:
    """A problem for each tab, column or row of a sheet's file that is neither read nor empty."""
    problems, columns = [], _columns(election)
    for grid in read_grids(source):
        index = find_header(grid, columns, _REQUIRED)
        if index is None:
            problems.append(
                f"{grid.label}: this is no sheet, and was not read. If it is a hand count or a "
                "correction, give it a file of its own. If not, delete the tab."
            )
        else:
            problems += _unread_cells(grid, index, columns, election)
    return problems + source.out_of_sight


def _unread_cells(grid: Grid, index: int, columns: Columns, election: Election) -> Iterator[str]:
    """A problem for each unread cell of a tab whose header is row `index`. A title is allowed."""
    header, places = grid.rows[index], match_columns(grid.rows[index], columns)
    rows = [row for row in grid.rows[index + 1 :] if row.cells != header.cells]
    for column, title in enumerate(header.cells):
        filled = [row for row in rows if row.get(column)]
        if filled and column not in places.values():
            yield (
                f"{grid.at(filled[0])}: the column '{title}' is not read. Put any reading under "
                "'observed', and any remark under 'note'. Then delete the column."
            )
    surnames = {fold(surname(name)) for seat in election.seats for name in seat.candidates}
    stray = [
        row
        for row in grid.rows[:index]
        if len(row.cells) > 2
        or any(map(gives_a_number, row.cells))
        or not surnames.isdisjoint(map(fold, " ".join(row.cells).split()))
    ]
    stray += [
        row
        for row in rows
        if not any(row.get(places[column]) for column in _OF_A_PAPER) and not is_total(row.cells)
    ]
    for row in stray:
        cure = "If it is evidence, give it a file of its own. If not, delete the row."
        yield f"{grid.at(row)}: this names no paper, and was not read. {cure}"


def _columns(election: Election) -> Columns:
    """The columns that a sheet may have, with one for each box of the longest paper."""
    most = max(len(seat.boxes or seat.candidates) for seat in election.seats)
    return _COLUMNS | dict.fromkeys(map(box_column, range(1, most + 1)), ())


def is_sheet(source: Source) -> bool:
    """Whether a file is a sheet, even one that has lost a column. No other table has draws."""
    try:
        grids = [] if is_page(source) else read_grids(source)
    except InputError:
        return False
    return any(map(is_sheet_table, grids))


def is_page(source: Source) -> bool:
    """Whether a file is a web page, such as a board's."""
    start = source.data[:200].removeprefix(codecs.BOM_UTF8).lstrip()
    return start.lower().startswith((b"<!doctype html", b"<html"))


def _sources(paths: Iterable[Path]) -> Iterator[Source]:
    given = set()
    for path in paths:
        source = read_source(path)
        if path.resolve() in given:
            raise InputError(path, "this sheet is given twice. Give it once.")
        if is_page(source):
            cure = "A board's page saves one among the browser's downloads: give that."
            raise InputError(path, f"this is a page, and not a sheet. {cure}")
        given.add(path.resolve())
        yield source


def _check_row(row: SheetRow, twin: str | None) -> None:
    entry = row.entry
    if twin:
        problem = f"draw {row.draw} of {row.seat} is also at {twin}."
        raise InputError(entry.where, f"{problem} Keep one row for each paper.")
    read = set(map(box_column, range(1, len(row.boxes) + 1)))
    if not read:
        return
    for title, cell in (*entry.cells.items(), *entry.others.items()):
        if cell and title not in read and re.fullmatch(r"box\d+", heading(title)):
            problem = f"there is a mark under '{title}', but no such box, or no column before it."
            raise InputError(entry.where, f"{problem} Give each box its own column, from box 1.")
