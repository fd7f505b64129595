"""Find the header of a vendor's table, by headings that no other table has."""

import re

from audit.common.names import heading
from audit.files.grid import Grid
from audit.files.table import TITLE_ROWS

_LONGEST_HEADING = 300  # characters. The rest of one cannot hold a search up


def header_index(grid: Grid, pattern: str) -> int | None:
    """The index of the first row whose headings, folded and spaced, match a pattern."""
    for index, row in enumerate(grid.rows[:TITLE_ROWS]):
        headings = " ".join(heading(cell[:_LONGEST_HEADING]) for cell in row.cells)
        if re.search(pattern, f" {headings} "):
            return index
    return None
