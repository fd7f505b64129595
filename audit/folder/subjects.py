"""What a file in the inbox may be about, even if it cannot be entered."""

import re
from collections.abc import Iterator
from contextlib import suppress

from audit.common.errors import InputError
from audit.common.names import fold
from audit.election.model import Election
from audit.files.archive import Unpacker
from audit.files.grid import Grid, read_grids
from audit.files.source import Source
from audit.running.sheets.filled import is_sheet_table

_OF_TABLES = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers")
_WORD = re.compile(r"[^\W_]+")


def seats_named(source: Source, election: Election) -> set[str]:
    """The seats that a table is about: by their names, or failing those by their candidates'."""
    cells = set(map(fold, _cells(source)))
    by_name = {seat.name for seat in election.seats if fold(seat.name) in cells}
    return by_name or {
        seat.name for seat in election.seats if not cells.isdisjoint(map(fold, seat.candidates))
    }


def seats_mentioned(source: Source, election: Election) -> set[str]:
    """The seats of a table; or else those in a note's sentences, or in the name of any file."""
    if named := seats_named(source, election):
        return named
    text = "|".join(map(_words, {source.name, *_cells(source)}))
    return {seat.name for seat in election.seats if _words(seat.name) in text}


def why_unreadable(source: Source) -> str:
    """The error of a spreadsheet or an archive that is damaged or locked; for any other, none."""
    try:
        for packed in Unpacker().files(source):
            is_a_table = packed.is_spreadsheet or packed.name.lower().endswith(_OF_TABLES)
            if is_a_table and packed.data.strip():
                read_grids(packed)
    except InputError as error:
        return str(error)
    return ""


def _cells(source: Source) -> set[str]:
    return {cell for grid in tables_in(source) for row in grid.rows for cell in row.cells}


def _words(text: str) -> str:
    """With a space before and after each, so that only whole words match."""
    return f" {' '.join(map(fold, _WORD.findall(text)))} "


def tallies_beside_sheet(source: Source, election: Election) -> list[str]:
    """A problem for each tab of a sheet's workbook that looks like a hand count."""
    return [
        f"{grid.label}: this looks like a hand count, in the same file as a sheet. If it is one, "
        "move it to a file of its own. If not, delete it."
        for grid in tables_in(source)
        if not is_sheet_table(grid) and _seats_tallied(grid, election)
    ]


def sheets_beside_count(source: Source) -> list[str]:
    """A problem for each sheet in the same archive as a hand count."""
    return [
        f"{grid.label}: this is a sheet, packed with a hand count. Unpack them into the inbox, "
        "and take the archive out."
        for grid in tables_in(source)
        if is_sheet_table(grid)
    ]


def tables_in(source: Source) -> Iterator[Grid]:
    """Each tab of a file, or of every file in an archive."""
    with suppress(InputError):  # it is a damaged archive
        for packed in Unpacker().files(source):
            with suppress(InputError):  # it is no table
                yield from read_grids(packed)


def _seats_tallied(grid: Grid, election: Election) -> set[str]:
    """The seats with several candidates in a table of figures. A cover may name just a winner."""
    cells = {fold(cell) for row in grid.rows for cell in row.cells}
    figures = {cell for cell in cells if cell[:1].isdigit()}
    if not figures:
        return set()
    names = cells - figures
    return {s.name for s in election.seats if len(names.intersection(map(fold, s.candidates))) > 1}
