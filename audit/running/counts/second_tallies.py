"""Refuse a table that has another set of tallies beside the one that was read.

Counters often write their figures beside the reported ones, in a column of their own. A reader of
results would take the reported figures, and the result would then confirm itself.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeAlias

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.grid import Grid
from audit.files.numbers import as_whole

FiguresRead: TypeAlias = Mapping[str, Set[int]]
"""Every tally that was read for each candidate, by folded name."""

# Two counts of the same papers have nearly the same total, or else nearly the same tallies.
_TOTALS_DIFFER_BY = 0.02
_TALLIES_DIFFER_BY = 0.25
_NO_TALLIES = re.compile(
    r"%|percent|share|position|(\b|_|candidate)(id|no|number|code|box)\b"
    r"|round ?0\b",  # some reports begin with the marks before the ballot rules are applied
    re.IGNORECASE,
)


@dataclass(frozen=True)
class _Column:
    """The whole numbers in a column, other than 0, by their candidate's row."""

    heading: str
    figures: Mapping[int, int]
    was_read: bool


def refuse_second_tallies(grid: Grid, tallies_read: Iterable[tuple[str, int]]) -> None:
    """Raise if a column or a row that was not read looks like another count of the same papers."""
    read: dict[str, set[int]] = {}
    for name, tally in tallies_read:
        read.setdefault(fold(name), set()).add(tally)
    if not read:
        return
    rows = [row.cells for row in grid.rows]
    line, columns = "column", _columns(rows, read)
    if not any(column.was_read for column in columns):
        line, columns = "row", _columns(list(zip_longest(*rows, fillvalue="")), read)
    if rival := next(_rivals(columns), None):
        unread, tallies = (column.heading[:40] for column in rival)
        raise InputError(
            grid.label,
            f"the {line} '{unread}' looks like a second count, beside the tallies of '{tallies}'. "
            f"Keep only the hand count's figures, and put them in the {line} '{tallies}'.",
        )


def _columns(table: Sequence[Sequence[str]], read: FiguresRead) -> list[_Column]:
    """The columns that have figures in candidates' rows, from left to right."""
    candidate_in: dict[int, str] = {}
    for number, cells in enumerate(table):
        names = {fold(cell) for cell in set(cells) if not cell.isdecimal()} & read.keys()
        if len(names) == 1:
            candidate_in[number] = names.pop()
    if len(set(candidate_in.values())) < 2:
        return []
    columns, first = [], min(candidate_in)
    for cells in zip_longest(*table, fillvalue=""):
        figures = {row: figure for row in candidate_in if (figure := as_whole(cells[row]))}
        if figures:
            heading = next(filter(None, reversed(cells[:first])), "")
            was_read = all(figure in read[candidate_in[row]] for row, figure in figures.items())
            columns.append(_Column(heading, figures, was_read))
    return columns


def _rivals(columns: Sequence[_Column]) -> Iterator[tuple[_Column, _Column]]:
    """Each column that was not read, with one that was read and that it could stand for."""
    tallies = [column for column in columns if column.was_read]
    for place, column in enumerate(columns):
        if column.was_read or _NO_TALLIES.search(column.heading):
            continue
        alike = [other for other in tallies if _are_alike(column, other)]
        if alike and not any(_is_part_of(total, columns, place) for total in tallies):
            yield column, alike[0]


def _are_alike(unread: _Column, tallies: _Column) -> bool:
    pairs = [(figure, tallies.figures.get(row, 0)) for row, figure in unread.figures.items()]
    total = sum(tally for _, tally in pairs)
    differences = [figure - tally for figure, tally in pairs]
    return (
        abs(sum(differences)) <= _TOTALS_DIFFER_BY * total
        or sum(map(abs, differences)) <= _TALLIES_DIFFER_BY * total
    )


def _is_part_of(total: _Column, columns: Sequence[_Column], place: int) -> bool:
    """Whether a column and its neighbours add up to these tallies, as transfers and batches do."""
    rows = columns[place].figures
    wanted = [total.figures.get(row, 0) for row in rows]
    for start in range(place + 1):
        sums = [0] * len(rows)
        for end in range(start, len(columns)):
            figures = columns[end].figures
            sums = [so_far + figures.get(row, 0) for so_far, row in zip(sums, rows, strict=True)]
            if end >= place and sums == wanted:
                return True
            if sum(sums) > sum(wanted):
                break
    return False
