"""A ranked profile as VoteKit saves it: the candidates' names, then a table of their numbers."""

import re
from dataclasses import replace
from itertools import dropwhile

from audit.common.errors import InputError
from audit.common.names import heading, tidy
from audit.files.grid import Grid
from audit.files.numbers import whole
from audit.files.source import Source
from audit.files.table import TITLE_ROWS
from audit.inputs.readers.raw import RawSeat, as_mark, look_up, name_from_file

_TITLE = "votekitrankprofile"
_CANDIDATE = re.compile(r"\((.+):([^:]+)\)")
_RANK = re.compile(r"ranking\d+")


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return any(heading(row.cells[0]) == _TITLE for row in grid.rows[:TITLE_ROWS])


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """The file's one seat. Several candidates at one rank are an overvote."""
    rows = dropwhile(lambda row: heading(row.cells[0]) != _TITLE, grid.rows)
    grid = replace(grid, rows=list(rows))
    firsts = [heading(row.cells[0]) for row in grid.rows]
    if firsts[1:2] != ["candidates"] or "ranking1" not in firsts[3:]:
        problem = "it needs a row of candidates, and a header that starts with 'Ranking_1'."
        raise InputError(grid.label, f"{problem} Save the profile again.")
    listed, index = grid.rows[2], firsts.index("ranking1", 3)
    people = [match for cell in listed.cells if (match := _CANDIDATE.fullmatch(cell))]
    ids = {match[2].strip(): number for number, match in enumerate(people)}
    titles = [heading(cell) for cell in grid.rows[index].cells]
    if len(ids) < len(listed.cells) or "weight" not in titles:
        problem = "it needs candidates like '(Ada:0)', each with another id, and a column 'Weight'."
        raise InputError(grid.at(listed), f"{problem} Save the profile again.")
    seat = RawSeat(name_from_file(source), source.label, [tidy(match[1]) for match in people])
    ranks = [column for column, title in enumerate(titles) if _RANK.fullmatch(title)]
    for row in grid.rows[index + 1 :]:
        where = grid.at(row)
        marks = [as_mark([look_up(ids, key, where) for key in _keys(row.get(c))]) for c in ranks]
        while marks and marks[-1] == as_mark([]):
            marks.pop()
        seat.add(tuple(marks), whole(row.get(titles.index("weight")), where, "the weight"))
    return [seat]


def _keys(cell: str) -> list[str]:
    """The candidates' ids in one of VoteKit's cells, which holds a set for one rank.

    >>> _keys("{'0', '12'}"), _keys("{'~'}"), _keys("")
    (['0', '12'], [], [])
    """
    keys = (key.strip(" '\"") for key in cell.strip("{}").split(","))
    return [key for key in keys if key not in ("", "~")]
