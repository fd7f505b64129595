"""Cut a page of results into its tables: what is said above each, its headings and its figures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import dropwhile

from audit.common.names import fold, heading
from audit.files.grid import Grid, Row
from audit.files.table import SEAT_HEADINGS, match_columns
from audit.inputs.readers.results.figures import (
    ROUND_WORD,
    Heading,
    is_empty,
    is_figure,
    is_percentage,
    read_heading,
    says_out,
    value,
)
from audit.inputs.readers.results.statements import is_statement
from audit.inputs.readers.results.summaries import summary_kind

CANDIDATE_HEADINGS = ("candidates", "candidatename", "candidatesinballotorder", "rounds", "name")
_ROWS_TO_JUDGE, _ROWS_OF_A_PAGE = 100, 5000
_CORNER = re.compile(rf"candidate.*|{ROUND_WORD}s?|name")


@dataclass
class Block:
    """One table on a page: the rows of text above it, its header rows, and its body."""

    above: list[Row]
    head: list[Row]
    body: list[Row] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The table's title: a lone cell in the row just above it, or else nothing."""
        return self.above[-1].cells[0] if self.above and len(self.above[-1].cells) == 1 else ""

    @property
    def is_a_table(self) -> bool:
        """Whether the block is a real table, and not a few rows of setting and value."""
        wide_rows = sum(sum(map(is_figure, row.cells)) > 1 for row in self.body)
        return bool(self.head) and (any(map(heads_rounds, self.head)) or wide_rows > 1)


def rows_to_judge(grid: Grid) -> Sequence[Row]:
    """The first rows of a grid, in which a count is looked for. A web page gets more."""
    return grid.rows[: _ROWS_OF_A_PAGE if grid.is_a_page else _ROWS_TO_JUDGE]


def heads_rounds(row: Row) -> bool:
    """Whether a row is plainly the header of a table that has a column for each round."""
    headings = _each_heading(row)
    if not any(found.claims_tally for found in headings):
        return False
    plain = [column for column, found in enumerate(headings) if found.names_round]
    words = [heading(cell) for cell in row.cells]
    if plain and {"candidate", *CANDIDATE_HEADINGS}.intersection(words):
        return True
    if len(plain) > 1 and plain[0] > 0:
        return True
    has_candidates = any(word in ("candidate", *CANDIDATE_HEADINGS[:3]) for word in words)
    return has_candidates and sum(found.claims_tally for found in headings) > 1


def _each_heading(row: Row) -> list[Heading]:
    return [Heading() if is_percentage(cell) else read_heading([cell]) for cell in row.cells]


def find_blocks(rows: Sequence[Row]) -> list[Block]:
    """Split a page's rows into the tables that lie one under another."""
    blocks = [Block([], [])]
    words: list[Row] = []  # the rows since the last that had figures
    for row in (*rows, None):
        if row is not None and not _has_figures(row):
            words.append(row)
            continue
        start = _start_of_head(blocks[-1], words, is_at_the_end=row is None)
        if start is None:
            blocks[-1].body += words
        else:
            blocks.append(_new_block(blocks, words[:start], words[start:]))
        words = []
        if row is not None:
            blocks[-1].body.append(row)
    return [block for block in blocks if block.is_a_table]


def _has_figures(row: Row) -> bool:
    numbers = [value(cell) for cell in row.cells if is_figure(cell)]
    if not numbers:
        return False
    # Rounds may be headed by their bare numbers.
    counts_up = len(numbers) > 1 and any(
        numbers == list(range(first, first + len(numbers))) for first in (0, 1, 2)
    )
    has_corner = not row.cells[0] or any(_CORNER.fullmatch(heading(cell)) for cell in row.cells)
    has_words = sum(bool(cell) for cell in row.cells) - len(numbers) > 1
    after_a_number = dropwhile(lambda cell: not is_figure(cell), row.cells)
    has_headings = any(not is_figure(cell) and _is_label(cell) for cell in after_a_number)
    if counts_up and (has_corner or has_headings):
        return False
    return not (has_words and heads_rounds(row))


def _could_head(row: Row) -> bool:
    """Whether a row of words could be a header, and is no title, setting or note."""
    label = row.cells[0]
    is_a_note = summary_kind(label) or says_out(label) or is_statement(row)
    return sum(bool(cell) and not says_out(cell) for cell in row.cells[1:]) > 1 and not is_a_note


def _start_of_head(last: Block, words: Sequence[Row], is_at_the_end: bool) -> int | None:
    """The index in `words` at which a new table's header begins; None if none does."""
    if plain := [i for i, row in enumerate(words) if heads_rounds(row)]:
        return plain[0]
    able = [i for i, row in enumerate(words) if _could_head(row)]
    if not able or is_at_the_end:
        return None
    start = able[-1]
    while start - 1 in able and words[start - 1].number + 1 == words[start].number:
        start -= 1
    if not last.body or not last.is_a_table:
        return start
    # Within a table, it takes a gap, a title or the same words again to start another.
    has_gap = words[start].number > last.body[-1].number + 1
    return start if has_gap or words[start].cells[0] == last.head[0].cells[0] else None


def _new_block(blocks: Sequence[Block], above: list[Row], words: list[Row]) -> Block:
    last = blocks[-1]
    if last.is_a_table:
        # Rows that run on from a table's foot are its own, except for the title of the next.
        while len(above) > 1 and last.body and above[0].number == last.body[-1].number + 1:
            last.body.append(above.pop(0))
    else:
        above = [*last.above, *last.head, *last.body, *above]
    block = Block(above, [words[0]])
    for row in words[1:]:
        is_of_the_head = (
            not row.cells[0]
            or row.cells[0] == words[0].cells[0]
            or (_could_head(row) and not any(map(is_figure, row.cells)))
        )
        (block.head if is_of_the_head and not block.body else block.body).append(row)
    return block


def labelled_columns(block: Block) -> int:
    """How many columns of labels a table has, to the left of its figures."""
    width = max(len(row.cells) for row in (*block.head, *block.body))
    seat = match_columns(block.head[0], {"seat": SEAT_HEADINGS}).get("seat")
    for column in range(width):
        cells = [cell for row in block.body if (cell := row.get(column))]
        is_label = column == seat or (column == 0 and any(map(_is_label, cells)))
        if any(map(is_figure, cells)) and not is_label:
            return column
    return width


def _is_label(cell: str) -> bool:
    found = read_heading([cell])
    return not is_figure(cell) and (not is_empty(cell) or found.claims_transfer or found.aside)


def by_seat(block: Block, column: int | None, name: str) -> dict[str, list[Row]]:
    """Group a table's rows by seat. A row with an empty seat belongs to the one above."""
    seats: dict[str, list[Row]] = {}
    spelling: dict[str, str] = {}
    seat = name if column is None else ""
    for row in block.body:
        seat = row.get(column) or seat
        if column is None or summary_kind(seat) != "total":
            seats.setdefault(spelling.setdefault(fold(seat), seat), []).append(row)
    return seats
