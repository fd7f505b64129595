"""A table of the papers in each pile of each batch: a row to a pile, or a column to a candidate."""

from collections.abc import Collection, Iterator

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.files.grid import Grid, read_grids
from audit.files.numbers import as_whole, whole
from audit.files.source import Source
from audit.files.table import (
    BATCH_HEADINGS,
    PLACE_HEADINGS,
    SEAT_HEADINGS,
    TITLE_ROWS,
    Entry,
    body,
    find_header,
    match_columns,
    read_table,
)
from audit.inputs.readers.results.figures import is_empty, read_heading
from audit.inputs.readers.results.summaries import summary_kind

PILE_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "batch": (
        *("batchname", "batchid", "pollingplace", "pollingplacename", "booth"),
        *BATCH_HEADINGS,
        *PLACE_HEADINGS,
    ),
    "pile": ("candidate", "candidatename"),
    "papers": ("ballots", "votes", "count", "numberofpapers", "numberofballots", "ballotpapers"),
}
_REQUIRED = ("batch", "pile", "papers")
_PLACES = {name: PILE_COLUMNS[name] for name in ("seat", "batch")}
_LARGEST_RANK = 30  # on most papers
_ROWS_TO_JUDGE = 20


def recognises(grid: Grid) -> bool:
    """Whether a table has columns headed batch, pile and papers."""
    return find_header(grid, PILE_COLUMNS | {"pile": ()}, _REQUIRED) is not None


def recognises_by_candidate(grid: Grid) -> bool:
    """Whether a table has a row for each batch, and a column of votes for each candidate."""
    index = find_header(grid, _PLACES, ["batch"])
    if index is None:
        return False
    header, rows = grid.rows[index], grid.rows[index + 1 : index + 1 + _ROWS_TO_JUDGE]
    places = match_columns(header, _PLACES).values()
    others = [column for column in range(len(header.cells)) if column not in places]
    cells = [cell for row in rows for column in others if not is_empty(cell := row.get(column))]
    numbers = [number for cell in cells if (number := as_whole(cell)) is not None]
    large = {number for number in numbers if number > _LARGEST_RANK}
    is_one_row_each = len({tuple(map(row.get, places)) for row in rows}) == len(rows)
    is_of_votes = len(numbers) == len(cells) and len(large) > max(len(rows), len(numbers) / 4)
    return len(others) > 1 and is_one_row_each and is_of_votes


def read_piles(source: Source, candidates: Collection[str], is_named: bool) -> list[Entry] | None:
    """Read a table of piles: an entry for each, with its 'batch', 'pile' and 'papers'.

    `candidates` are names as `fold` gives them. Returns None if the file has no piles, unless it
    `is_named` as having them.
    """
    grids = read_grids(source)
    if all(find_header(grid, PILE_COLUMNS, _REQUIRED) is None for grid in grids):
        headers = [(grid, _header_of_names(grid, candidates)) for grid in grids]
        if wide := [(grid, index) for grid, index in headers if index is not None]:
            return [entry for grid, index in wide for entry in _by_candidate(grid, index)]
        if not is_named:
            return None
    return read_table(source, PILE_COLUMNS, _REQUIRED)


def _header_of_names(grid: Grid, candidates: Collection[str]) -> int | None:
    for index, row in enumerate(grid.rows[:TITLE_ROWS]):
        if "batch" in match_columns(row, _PLACES) and any(fold(c) in candidates for c in row.cells):
            return index
    return None


def _by_candidate(grid: Grid, index: int) -> Iterator[Entry]:
    header = grid.rows[index]
    places = match_columns(header, _PLACES)
    titles = {
        column: title
        for column, title in enumerate(header.cells)
        if column not in places.values() and not read_heading([title]).aside
    }
    totals = [column for column, title in titles.items() if summary_kind(title) == "total"]
    piles = {column: _pile(title) for column, title in titles.items() if column not in totals}
    for row in body(grid, index, [*places.values(), *piles]):
        where, cells = grid.at(row), {name: row.get(column) for name, column in places.items()}
        if summary_kind(cells["batch"]) == "total":
            continue
        papers = {
            pile: whole(cell, where, f"the pile for '{pile[:40]}'")
            for column, pile in piles.items()
            if not is_empty(cell := row.get(column))
        }
        everything = sum(papers.values())
        for column in totals:
            formal = everything - papers.get("informal", 0)
            if as_whole(row.get(column)) not in (None, formal, everything):
                problem = f"the total is {row.get(column)}, but the piles come to {everything:,}."
                raise InputError(where, f"{problem} Correct whichever is wrong.")
        for pile, number in papers.items():
            yield Entry(where, cells | {"pile": pile, "papers": str(number)}, {})


def _pile(title: str) -> str:
    if summary_kind(title) == "informal":
        return "informal"
    return "exhausted" if heading(title).startswith("exhausted") else title
