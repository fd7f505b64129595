"""The CSV in which RCTab writes out the records of the one contest that it has counted."""

from dataclasses import replace

from audit.common.names import fold
from audit.election.rules import is_write_in
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import body, match_columns
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.table import reader as table
from audit.inputs.readers.vendors.cards import name_write_in
from audit.inputs.readers.vendors.headings import header_index

# Each of a plain table's columns, and RCTab's that can fill it, the best first.
_SOURCES = {
    "id": ("Record Id", "Vendor Id", "RCTab CVR Id"),
    "tabulator": ("Tabulator Id",),
    "batch": ("Batch Id",),
    "place": ("Precinct", "Precinct Portion"),
}
# A contest's id differs from one county's export to the next, so it does not name a seat.
_IDLE = ("Source Filepath", "CVR Provider", "Contest Id")
_HEADER = r"^(?=.* contestid )(?=.* rank1 ).* (?:cvrprovider|rctabcvrid|precinctportion) "


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return header_index(grid, _HEADER) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """The file's one seat. A record's id is not taken for a position, as it may be random."""
    index = header_index(grid, _HEADER) or 0
    header = grid.rows[index]
    known = [*_IDLE, *(name for names in _SOURCES.values() for name in names)]
    places = match_columns(header, dict.fromkeys(known, ()))
    rows = list(body(grid, index, list(places.values())))
    filled = {name for name, column in places.items() if any(row.get(column) for row in rows)}
    columns = [
        (role, places[found[0]])
        for role, names in _SOURCES.items()
        if (found := [name for name in names if name in filled])
    ]
    roles = dict(columns)
    if "batch" in roles:
        roles.pop("place", None)
    if "id" in roles and _ids_start_again(rows, places.get("Source Filepath"), [*roles.values()]):
        columns.append(("county", places["Source Filepath"]))  # which is put before each batch
    columns += [(cell, c) for c, cell in enumerate(header.cells) if c not in places.values()]
    plain = [Row(header.number, [title for title, _ in columns])]
    plain += [Row(row.number, [row.get(c).removesuffix(".0") for _, c in columns]) for row in rows]
    seats = table.read(source, replace(grid, rows=plain))
    for seat in seats:
        _name_write_ins(seat, source)
        seat.terms = replace(seat.terms, counting="rctab", because="RCTab wrote its file")
        seat.records = seat.records and replace(seat.records, located="Batch Id" in filled)
    return seats


def _ids_start_again(rows: list[Row], source: int | None, naming: list[int]) -> bool:
    """Whether two source files use the same id and batch, so that they must be kept apart."""
    first_source: dict[tuple[str, ...], str] = {}
    return any(
        first_source.setdefault(tuple(map(row.get, naming)), row.get(source)) != row.get(source)
        for row in rows
    )


def _name_write_ins(seat: RawSeat, source: Source) -> None:
    """Rename a lone numbered candidate as the write-in line, which RCTab leaves unnamed."""
    codes = [c for c, name in enumerate(seat.candidates) if as_whole(name) is not None]
    people = sum(not is_write_in(name) for name in seat.candidates) - len(codes)
    codes = [c for c in codes if fold(seat.candidates[c]) not in source.settings.names]
    if len(codes) == 1 and people:
        source.notices.append(
            f"{seat.label}: '{seat.candidates[codes[0]]}' is read as the line for undeclared "
            "write-ins. If it is a candidate, list it under 'names' in an election file."
        )
        seat.candidates[codes[0]] = name_write_in(seat.candidates)
