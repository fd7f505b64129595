"""Tallies with a row for each candidate in each round, as `audit count --csv` writes them."""

from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.grid import Grid
from audit.files.numbers import whole
from audit.files.source import Source
from audit.files.table import SEAT_HEADINGS, body, find_header, is_total, match_columns
from audit.inputs.readers.raw import name_from_tab
from audit.inputs.readers.results import stacked
from audit.inputs.readers.results.checks import check_rounds
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import SeveralMembersError, read_statements
from audit.inputs.readers.results.summaries import row_kind, summary_kind

_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "round": ("roundnumber", "roundno", "countnumber", "countno", "stage"),
    "candidate": ("candidatename", "name"),
    "party": ("partyname", "partycode", "affiliation"),
    "tally": ("votes", "totalvotes", "total"),
    "eliminated": ("excluded",),
}
_REQUIRED = ("round", "candidate", "tally")
_YES = ("true", "yes", "y", "1", "x", "eliminated", "excluded")
_NO = ("false", "no", "n", "0", "", "-", "elected")


def recognises(grid: Grid) -> bool:
    """Whether a table has columns headed round, candidate and tally."""
    return find_header(grid, _COLUMNS, _REQUIRED) is not None


def read(source: Source, grid: Grid) -> list[RawRounds]:
    """The seats in a table, read by its headings; or, if that fails, by its arithmetic."""
    try:
        counts = as_headed(name_from_tab(source, grid), grid)
        for count in counts:
            check_rounds(replace(count, eliminated=dict(count.eliminated)), [])
    except InputError as error:
        if find_header(grid, _COLUMNS, (*_REQUIRED, "eliminated")) is not None:
            raise  # it is our own layout, so it has a fault
        try:
            return stacked.read(source, grid)
        except SeveralMembersError:
            raise
        except InputError:
            raise error from None
    return counts


def as_headed(name: str, grid: Grid) -> list[RawRounds]:
    """Read a table by its headings alone, without checking that it adds up as a count."""
    index = find_header(grid, _COLUMNS, _REQUIRED) or 0
    said = read_statements(grid.label, grid.rows[:index])
    places = match_columns(grid.rows[index], _COLUMNS)
    seats: dict[str, RawRounds] = {}
    for row in body(grid, index, list(places.values())):
        cell = {"seat": name} | {column: row.get(place) for column, place in places.items()}
        where, flag = grid.at(row), cell.get("eliminated", "").lower()
        if is_total(row.cells) and not summary_kind(cell["candidate"]):
            continue
        for column in ("seat", "candidate"):
            if not cell[column]:
                raise InputError(where, f"the {column} is empty. Fill it in.")
        if flag not in (*_YES, *_NO):
            raise InputError(where, f"'eliminated' is '{flag[:40]}'. Write true or false.")
        seat = seats.setdefault(fold(cell["seat"]), RawRounds(cell["seat"], grid.label))
        text = cell["round"].lower().removeprefix("round").removeprefix("count").strip()
        number = whole(text, where, "the round")
        tally = whole(cell["tally"], where, f"the tally in round {number} of {seat.name}")
        if kind := row_kind(where, cell["candidate"], cell.get("party", "")):
            if number <= min((1, *seat.rounds)):
                seat.summarise(kind, tally)
            continue
        candidate = seat.candidate(cell["candidate"], cell.get("party", ""))
        seat.add(where, number, candidate, tally)
        if flag in _YES:
            seat.eliminated.setdefault(number, set()).add(candidate)
    for seat in seats.values():
        said.name_winner(seat)
    return list(seats.values())
