"""Tallies as a commission's page shows them: candidates down and rounds across, or turned round."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from audit.common.errors import InputError
from audit.files.grid import Grid, Row
from audit.files.source import Source
from audit.files.table import TITLE_ROWS
from audit.inputs.readers.raw import name_from_tab
from audit.inputs.readers.results.arithmetic import best_reading
from audit.inputs.readers.results.blocks import Block, find_blocks, heads_rounds, rows_to_judge
from audit.inputs.readers.results.figures import is_empty, is_figure, read_heading
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import Statements, is_statement, read_statements
from audit.inputs.readers.results.tables import model_for, read_table
from audit.inputs.readers.results.turned import turned
from audit.inputs.readers.results.upright import upright

_ROWS_UNDER_A_HEADER = 8
_FIRST_TABLES = 40  # of a page, which are tried
_SHARE_OF_VOTES = 1 / 3


def recognises(grid: Grid) -> bool:
    """Whether a table has rounds for headings, or figures that start as a count's do."""
    top = replace(grid, rows=rows_to_judge(grid))
    for index, row in enumerate(top.rows[:TITLE_ROWS]):
        if heads_rounds(row):
            # Ballots may have such headings too, but with names under them.
            columns = [c for c, cell in enumerate(row.cells) if read_heading([cell]).claims_tally]
            below = top.rows[index + 1 : index + 1 + _ROWS_UNDER_A_HEADER]
            return not below or any(other.get(c)[:1].isdigit() for other in below for c in columns)
    for block in islice(filter(_is_mostly_votes, find_blocks(top.rows)), _FIRST_TABLES):
        for way in (upright, turned):
            layouts = way(top, block, "", Statements())
            if layouts and best_reading(layouts[0]).is_of_results:
                return True
    return False


def _is_mostly_votes(block: Block) -> bool:
    """Whether enough cells are numbers of two digits or more for a table to be results."""
    cells = [cell for row in block.body for cell in row.cells[1:] if not is_empty(cell)]
    large = sum(len(cell) > 1 and is_figure(cell) for cell in cells)
    return large > _SHARE_OF_VOTES * (len(cells) - cells.count("0"))


def read(source: Source, grid: Grid) -> list[RawRounds]:
    """The seats in a table. Of several counts, one under another, each has its seat as a title."""
    blocks = _joined(find_blocks(grid.rows))
    stated = [_take_statements(block) for block in blocks]
    if grid.is_a_page:
        blocks = list(map(_without_the_text_below, blocks))
    ways = _ways_of_counts(source, grid, blocks)
    counts, name = [], name_from_tab(source, grid)
    for index, is_turned in ways.items():
        block = blocks[index]
        said = read_statements(grid.label, stated[index])
        name = block.title if len(ways) > 1 and block.title else name
        table = read_table(grid, block, said.contest or name, said, is_turned)
        if len(ways) == 1 and not table.is_a_count and not any(r.error for r in table.readings):
            problem = "the figures below do not add up as the rounds of one count."
            raise InputError(grid.at(block.head[0]), f"{problem} Give each count a title.")
        for reading in table.readings:
            count = reading.count(source.notices)
            if said.contest and count.name == said.contest:
                count.file_name, count.part = name, said.part
            counts.append(count)
    return counts


def _take_statements(block: Block) -> list[Row]:
    """The rows of words about a table. Any among its figures are removed from its body."""
    stated = [row for row in block.body if is_statement(row)]
    block.body = [row for row in block.body if not is_statement(row)]
    return [*block.above, *stated]


def _without_the_text_below(block: Block) -> Block:
    """The table without the paragraphs that follow it on a web page."""
    for index, (above, row) in enumerate(pairwise(block.body), 1):
        if row.number > above.number + 1 and all(len(r.cells) == 1 for r in block.body[index:]):
            return replace(block, body=block.body[:index])
    return block


def _ways_of_counts(source: Source, grid: Grid, blocks: Sequence[Block]) -> dict[int, bool]:
    """For each table that is a count, by index: whether its candidates are in columns."""
    if len(blocks) == 1:
        return {0: True}
    tables, ways = [read_table(grid, block, "", Statements()) for block in blocks], {}
    for index, table in enumerate(tables):
        if model := model_for(table, tables):
            ways[index] = model.is_turned
        else:
            # It may yet say that several are elected.
            read_statements(grid.label, table.block.above)
            where = grid.at(table.block.head[0])
            source.notices.append(f"{where} heads no count, and was not read.")
    return ways


def _joined(blocks: Sequence[Block]) -> list[Block]:
    """The tables, with any that continues the one before, downwards or sideways, joined to it."""
    joined: list[Block] = []
    for block in blocks:
        last = joined[-1] if joined and not block.title else None
        if last and [row.cells for row in last.head] == [row.cells for row in block.head]:
            last.body += block.body
        elif last and _first_cells(last) == _first_cells(block):
            rows, more = [*last.head, *last.body], [*block.head, *block.body]
            width = max(len(row.cells) for row in rows)
            wider = [
                Row(row.number, [*map(row.get, range(width)), *other.cells[1:]])
                for row, other in zip(rows, more, strict=True)
            ]
            last.head, last.body = wider[: len(last.head)], wider[len(last.head) :]
        else:
            joined.append(block)
    return joined


def _first_cells(block: Block) -> list[str]:
    return [row.cells[0] for row in (*block.head, *block.body)]
