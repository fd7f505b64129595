"""A table of results with a row for each candidate."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.grid import Grid, Row
from audit.files.table import BATCH_HEADINGS, PLACE_HEADINGS, SEAT_HEADINGS, match_columns
from audit.inputs.readers.results.blocks import CANDIDATE_HEADINGS, Block, by_seat
from audit.inputs.readers.results.figures import (
    Heading,
    is_empty,
    is_figure,
    is_signed,
    read_heading,
    value,
)
from audit.inputs.readers.results.layout import FigureGrid, Line, added
from audit.inputs.readers.results.statements import Statements
from audit.inputs.readers.results.summaries import summary_kind

_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "candidate": CANDIDATE_HEADINGS,
    "party": ("partyname", "partycode", "affiliation", "representing"),
    "batch": (*BATCH_HEADINGS, *PLACE_HEADINGS, "votetype"),
}


def _headings(block: Block, columns: Sequence[int]) -> list[Heading]:
    """The heading of each column. A merged cell in the top row covers those to its right."""
    headings, above = [], ""
    for column in columns:
        above = block.head[0].get(column) or above
        headings.append(read_heading([row.get(column) for row in block.head], above))
    return headings


def label_columns(head: Sequence[Row], body: Sequence[Row]) -> dict[str, int]:
    """The columns that are headed as seats, candidates, parties or batches."""
    places: dict[str, int] = {}
    for row in reversed(head):
        places |= match_columns(row, _COLUMNS)
    party, candidate = places.get("party"), places.get("candidate")
    if party is not None and candidate is not None:
        # 'Party' may stand over a strip of its colour, and then its name.
        is_a_strip = not any(row.get(party) for row in body if row.get(candidate))
        if is_a_strip and party + 1 < candidate and not any(row.get(party + 1) for row in head):
            places["party"] = party + 1
    return places


def upright(grid: Grid, block: Block, name: str, said: Statements) -> list[FigureGrid]:
    """Each seat's figures, reading the table as having a row for each candidate."""
    places = label_columns(block.head, block.body)
    width = max(len(row.cells) for row in (*block.head, *block.body))
    claimed = [c for c, found in enumerate(_headings(block, range(width))) if found.claims_tally]
    before_the_rounds = range(min(claimed, default=width))
    spare = [c for c in before_the_rounds if c not in places.values() and _has_names(block, c)]
    if "candidate" not in places and not spare:
        return []
    places.setdefault("candidate", spare[0] if spare else 0)
    columns = [column for column in range(width) if column not in places.values()]
    headings, layouts = _headings(block, columns), []
    for seat, rows in by_seat(block, places.get("seat"), name).items():
        notices: list[str] = []
        lines = list(_lines(grid, rows, places, columns, notices))
        if lines and columns:
            if not seat and name:
                raise InputError(lines[0].where, "the seat or the candidate is empty. Fill it in.")
            layouts.append(FigureGrid(seat, grid.label, headings, lines, said, notices))
    return layouts


def _has_names(block: Block, column: int) -> bool:
    cells = [cell for row in block.body if (cell := row.get(column))]
    words = [cell for cell in cells if not is_figure(cell) and (column == 0 or not is_empty(cell))]
    return 2 * len(words) > len(cells)


def _with_second_rows(rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    """The rows, with each nameless row of transfers or tallies joined to the one above."""
    joined: list[Row] = []
    for row in rows:
        has_no_name = all(c in columns and not _is_words(x) for c, x in enumerate(row.cells) if x)
        above = joined[-1] if joined and has_no_name else None
        if above and any(_is_of_transfers(either, columns) for either in (above, row)):
            width = max(len(above.cells), len(row.cells))
            cells = [f"{above.get(c)} {row.get(c)}".strip() for c in range(width)]
            joined[-1] = Row(above.number, cells)
        else:
            joined.append(row)
    return joined


def _is_words(cell: str) -> bool:
    return not is_figure(cell) and not is_empty(cell)


def _is_of_transfers(row: Row, columns: Sequence[int]) -> bool:
    figures = [cell for cell in map(row.get, columns) if value(cell)]
    return bool(figures) and all(map(is_signed, figures))


def _lines(
    grid: Grid, rows: Sequence[Row], places: dict[str, int], columns: list[int], notices: list[str]
) -> Iterator[Line]:
    """A line for each row that has figures. A name's rows for several batches are added up."""
    batch, by_name = places.get("batch"), dict[object, list[Line]]()
    for row in _with_second_rows(rows, columns):
        person, party = row.get(places["candidate"]), row.get(places.get("party"))
        # A row of totals may have its word in any column.
        name = person or next((cell for cell in row.cells if summary_kind(cell)), "")
        cells = [row.get(column) for column in columns]
        if not any(map(is_figure, cells)) and not (person and party):
            is_a_note = summary_kind(name) or next(filter(None, row.cells)).startswith("*")
            if not is_a_note and row.cells != [row.get(places.get("seat"))]:
                notices.append(f"{grid.at(row)} has no tallies, and was not read.")
        elif batch is None or summary_kind(row.get(batch)) != "total":
            line = Line(name, party, cells, [grid.at(row)] * len(cells))
            by_name.setdefault(row.number if batch is None else fold(name), []).append(line)
    for first, *others in by_name.values():
        stacks = zip(*(line.cells for line in (first, *others)), strict=True)
        yield replace(first, cells=list(map(added, stacks))) if others else first
