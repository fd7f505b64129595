"""The tables that are apt to lie among ballots and results, and are neither."""

import re

from audit.common.names import heading
from audit.files.grid import Grid
from audit.files.table import COUNT_HEADING, TITLE_ROWS

# A table that has all of one of these sets of headings.
_OURS = (
    {"candidate", "party"},
    {"seat", "winner"},
    {"seat", "margin"},
    {"seat", "risk"},
    {"seat", "couldchange"},
    {"seat", "changed", "missing"},
    {"runs", "meansample"},
)
# Beside its records, Clear Ballot exports a list of each of these things, with ids and names.
_LISTED = ("choice", "contest", "party", "precinct")
_OF_A_LIST = re.compile(r"(choice|contest|party|precinct|ballotstyle)(id|name)|rank")
_COUNTS = {"count", "recordid"}
_PLACE = re.compile("batch|seat|county|scanner|tabulator|stor|cont|device|machine|box")


def recognises(grid: Grid) -> bool:
    """Whether a table is a board's sheet, a list of names, or this program's own output."""
    for row in grid.rows[:TITLE_ROWS]:
        headings = {heading(cell) for cell in row.cells}
        is_ours = any(headings >= known for known in _OURS)
        if is_ours or _heads_a_list(headings):
            return True
    return is_sheet_table(grid)


def is_sheet_table(grid: Grid) -> bool:
    """Whether a table is a board's sheet, even one that has lost a column. No other has draws."""
    headers = (set(map(heading, row.cells)) for row in grid.rows[:TITLE_ROWS])
    return any("draw" in header and header & {"observed", "position"} for header in headers)


def recognises_manifest(grid: Grid) -> bool:
    """Whether a table is a manifest."""
    return any(_heads_a_manifest(set(map(heading, row.cells))) for row in grid.rows[:TITLE_ROWS])


def _heads_a_manifest(headings: set[str]) -> bool:
    """Whether these headings are of places and numbers of papers, and of nothing else."""
    counts = {word for word in headings if word in _COUNTS or COUNT_HEADING.fullmatch(word)}
    counts -= {"ballot", "paper", "card", "sheet"}  # which may head a paper's id
    places = set(filter(_PLACE.match, headings))
    return bool(counts and places) and headings <= counts | places | {"location", ""}


def _heads_a_list(headings: set[str]) -> bool:
    names_a_thing = any(headings >= {f"{thing}id", f"{thing}name"} for thing in _LISTED)
    return names_a_thing and all(map(_OF_A_LIST.fullmatch, headings))
