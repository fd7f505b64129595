"""A table of results with a column for each candidate, and a row for each step of the count."""

import re
from collections import Counter
from collections.abc import Sequence

from audit.common.names import heading
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.table import SEAT_HEADINGS, match_columns
from audit.inputs.readers.results.blocks import Block, by_seat, labelled_columns
from audit.inputs.readers.results.figures import ROUND_WORD, is_figure, read_heading
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.statements import Statements


def turned(grid: Grid, block: Block, name: str, said: Statements) -> list[FigureGrid]:
    """Each seat's figures, reading the table as having a column for each candidate."""
    places = match_columns(block.head[0], {"seat": SEAT_HEADINGS})
    labels = labelled_columns(block)
    counter = labels if _counts_rounds(block, labels) else None
    start = labels if counter is None else labels + 1
    names = max(block.head, key=lambda row: len(set(row.cells[start:]) - {""}))
    if _is_spread(block.head[0], block.head[1:], start):
        names = block.head[0]
    groups = _columns_by_name(block, names, start)
    parties = next((row for row in block.head if heading(row.cells[0]) == "party"), Row(0, []))
    below = block.head[-1] if block.head[-1] is not names else Row(0, [])
    depth = max(map(len, groups), default=0)
    widest = max(groups, key=len, default=[])
    layouts = []
    for seat, all_rows in by_seat(block, places.get("seat"), name).items():
        rows = [row for row in all_rows if len(row.cells) > start]
        headings = [
            read_heading([*_row_labels(row, labels, counter, places), sub])
            for row in rows
            for sub in ([below.get(column) for column in widest] if depth > 1 else [""])
        ]
        where = [grid.at(row) for row in rows for _ in range(depth)]
        lines = []
        for group in groups:
            padded = [*group, *[None] * (depth - len(group))]
            cells = [row.get(column) for row in rows for column in padded]
            if any(map(is_figure, cells)):
                lines.append(Line(names.get(group[0]), parties.get(group[0]), cells, where))
        if lines:
            layouts.append(FigureGrid(seat, grid.label, headings, lines, said))
    return layouts


def _counts_rounds(block: Block, column: int) -> bool:
    """Whether a column has the number of each row's round."""
    title = heading(block.head[0].get(column))
    numbers = [as_whole(cell) for row in block.body if (cell := row.get(column))]
    if re.fullmatch(f"{ROUND_WORD}(s|no|number)?", title):
        return True
    # Otherwise it must be the first column and be full, as a candidate may have 1 vote, then 2.
    is_full = column == 0 and len(numbers) == len(block.body) > 1
    return is_full and any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def _row_labels(row: Row, labels: int, counter: int | None, places: dict[str, int]) -> list[str]:
    words = [row.get(column) for column in range(labels) if column != places.get("seat")]
    return [f"Round {row.get(counter)}", *words] if row.get(counter) else words


def _is_spread(names: Row, below: Sequence[Row], start: int) -> bool:
    """Whether each name stands over the same several headings, such as 'Votes' and '%'."""
    if not below:
        return False
    uses = Counter(filter(None, below[-1].cells[start:]))
    return (
        len(uses) > 1 and sum(times > 1 for times in uses.values()) > 1 and bool(names.get(start))
    )


def _columns_by_name(block: Block, names: Row, start: int) -> list[list[int]]:
    """The columns under each name. One that is headed as a share is left out."""
    groups: list[list[int]] = []
    for column in range(start, max(len(row.cells) for row in (names, *block.body))):
        name = names.get(column)
        has_heading_below = names is not block.head[-1] and block.head[-1].get(column)
        if groups and has_heading_below and name in ("", names.get(groups[-1][0])):
            groups[-1].append(column)
        elif not read_heading([name]).aside:
            groups.append([column])
    return groups
