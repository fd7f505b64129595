"""The Australian Electoral Commission's list of members elected."""

from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import heading
from audit.files.grid import Grid
from audit.files.source import Source
from audit.files.table import body, find_header, match_columns
from audit.inputs.readers.results.aec import COLUMNS

_NEEDED = ("DivisionNm", "GivenNm", "Surname")
# Its lists of nominations and of votes have these headings and more.
_HEADINGS = {
    *("divisionid", "divisionnm", "stateab", "candidateid"),
    *("givennm", "surname", "partynm", "partyab"),
}


@dataclass(frozen=True)
class Member:
    """One row of the AEC's list of members. `is_final` unless the title says otherwise."""

    where: str
    division: str
    given: str
    surname: str
    is_final: bool


def recognises(grid: Grid) -> bool:
    """Whether a table is the AEC's list of members elected."""
    index = find_header(grid, COLUMNS, _NEEDED)
    return index is not None and set(map(heading, grid.rows[index].cells)) <= _HEADINGS


def read(source: Source, grid: Grid) -> list[Member]:
    """A member for each row."""
    index = find_header(grid, COLUMNS, _NEEDED) or 0
    places = match_columns(grid.rows[index], COLUMNS)
    title = " ".join(cell for row in grid.rows[:index] for cell in row.cells)
    members = []
    for row in body(grid, index, list(places.values())):
        division, given, surname = (row.get(places[name]) for name in _NEEDED)
        if not (division and surname):
            problem = "this row has no division, or no surname. Download the file again."
            raise InputError(grid.at(row), problem)
        is_final = "not final" not in title.casefold()
        members.append(Member(grid.at(row), division, given, surname, is_final))
    return members
