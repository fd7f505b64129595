"""A workbook or an archive is entered as one kind of file. No evidence in it is passed over."""

from collections.abc import Collection, Iterator
from contextlib import suppress

from audit.common.errors import InputError
from audit.common.names import fold
from audit.election.model import Election
from audit.files.archive import Unpacker
from audit.files.grid import Grid, read_grids
from audit.files.source import Source
from audit.running.sheets.filled import is_sheet_table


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


def passed_over(source: Source, election: Election, seats_read: Collection[str]) -> list[str]:
    """A problem for each table in a hand count's file that is another seat's, and was not read."""
    return [
        f"{grid.label}: this looks like a hand count, but was not read as one. Give it a file of "
        "its own, with the headings seat, round, candidate and tally; or, if it is none, delete it."
        for grid in tables_in(source)
        if not is_sheet_table(grid)
        and (seats := _seats_tallied(grid, election))
        and seats.isdisjoint(seats_read)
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
