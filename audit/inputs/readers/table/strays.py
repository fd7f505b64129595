"""Catch rows that would be miscounted as papers, and tabs of papers that would be skipped."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import fold, join
from audit.files.grid import Grid, Row
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.table.body import Body, no_paper
from audit.inputs.readers.table.header import Header
from audit.inputs.readers.table.ranks import in_cell

_FEW = 10  # odd ids; more are another series
_SUMMARY = re.compile(
    r"(?i)((grand |sub-?)?totals?|averages?|end of|number of)\b.*"
    r"|(sum|mean|avg|count|tally|winner|elected|results?|(first|1st) (pref|choice)[a-z]*)\W*"
)


def check_rows(body: Body, header: Header, notices: list[str]) -> None:
    """Raise an error if a title or a summary row would otherwise be counted as a paper."""
    for repeat in body.repeats:
        row = int(np.searchsorted(body.numbers, repeat)) - 1
        if row > 0 and (title := _title(body, header, row)):
            raise no_paper(body.at(row), title)
    column = header.places.get("id")
    if column is None or not 0 < len(odd := _unnumbered(body, column)) <= _FEW:
        return
    ids = body.id_labels(column, odd)
    for i, row in enumerate(odd):
        if _SUMMARY.fullmatch(ids[i]):
            raise no_paper(body.at(row), ids[i])
    if 2 * len(odd) < len(body.numbers):
        named = [f"{body.numbers[row]} ('{ids[i][:40]}')" for i, row in enumerate(odd)]
        notices.append(
            f"{body.grid.label}: the ids are numbers, except in row {join(named, most=3)}. Every "
            "row is counted as a paper, so remove any that is a note or a total."
        )


def _unnumbered(body: Body, column: int) -> NDArray[Any]:
    """The rows whose ids have no digit in them."""
    if body.ids is None:
        ids = body.columns[column]
        return np.flatnonzero(np.array([not re.search("[0-9]", n) for n in ids.names])[ids.codes])
    from pyarrow import compute

    numbered = compute.ascii_is_decimal(body.ids)
    if not compute.all(numbered).as_py():
        numbered = compute.match_substring_regex(body.ids, "[0-9]")
    return np.flatnonzero(~numbered.to_numpy(zero_copy_only=False))


def _title(body: Body, header: Header, row: int) -> str:
    """The title in a row just above a repeat of the header; empty if the row is a paper."""
    if not header.index and body.numbers[row - 1] + 1 == body.numbers[row]:
        return ""  # files that were joined end to end have no titles and no gaps
    rows, ids = np.array([row]), header.places.get("id")
    cells = [
        (body.id_labels if column == ids else body.labels)(column, rows)[0]
        for column in range(len(body.columns))
    ]
    text, like_an_id = cells[0], " " not in cells[0] and any(map(str.isdigit, cells[0]))
    if any(cells[1:]) or like_an_id or in_cell(text) is not None:
        return ""
    if ids == 0:  # 'Paper 9' is a blank paper if 'Paper 8' is above it
        above = body.id_labels(ids, rows - 1)[0]
        return "" if re.sub(r"\d", "", above) == re.sub(r"\d", "", text) else text
    uses = sum(
        np.count_nonzero(other.codes == other.names.index(text))
        for other in body.columns
        if text in other.names
    )
    return text if uses == 1 else ""


def refuse_unheaded_tab(grid: Grid, seats: Sequence[RawSeat]) -> None:
    """Raise an error if a tab seems to hold more papers but has no header row."""
    people = {fold(name) for seat in seats for name in seat.candidates if not name.isdecimal()}
    named = [[cell for cell in map(fold, row.cells) if cell in people] for row in grid.rows]
    # A list of candidates or of results names each of them once.
    again = max(Counter(name for names in named for name in names).values(), default=0) > 1
    by_name = again and bool(named[0]) and all(_is_names(row, people) for row in grid.rows)
    if by_name or (len(grid.rows) > 1 and all(map(_is_ranks, grid.rows))):
        problem = "this tab seems to hold papers, but has no header row."
        raise InputError(grid.label, f"{problem} Give it one; or, if it holds none, hide the tab.")


def _is_names(row: Row, people: Collection[str]) -> bool:
    """Whether a row looks like a paper of names, and not like a row of results."""
    first, last = row.cells[0], row.cells[-1]
    starts = fold(first) in people or in_cell(first) == 0 or re.fullmatch(r"\S*\d\S*", first)
    return bool(starts) and (len(row.cells) == 1 or not re.fullmatch(r"[\d.,]+%?", last))


def _is_ranks(row: Row) -> bool:
    """Whether a row could be a paper with a column for each candidate, after an id or not."""
    ranks = [in_cell(cell) for cell in row.cells]
    return len(ranks) > 1 and 1 in ranks and all(r is not None and r < 100 for r in ranks[1:])
