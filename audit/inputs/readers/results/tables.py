"""Which way round each table of a page is, and which of several tables are counts.

A page may have a table for each seat. It may also have first preferences, a summary or the votes
by place beside the count itself, and those must not become seats.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.grid import Grid
from audit.files.numbers import as_whole
from audit.inputs.readers.results.arithmetic import Attempt, best_reading
from audit.inputs.readers.results.blocks import Block, heads_rounds, labelled_columns
from audit.inputs.readers.results.figures import is_of_the_last_two, read_heading, value
from audit.inputs.readers.results.raw import Tallied
from audit.inputs.readers.results.statements import Statements
from audit.inputs.readers.results.steps import TwoReadingsError
from audit.inputs.readers.results.turned import turned
from audit.inputs.readers.results.upright import upright


@dataclass
class ResultsTable:
    """One table on a page, with an attempt at each of its seats."""

    block: Block
    readings: Sequence[Attempt]
    is_turned: bool
    is_a_count: bool

    @cached_property
    def counts(self) -> list[Tallied]:
        """The table's seats whose figures add up as a count."""
        return [r.tallied for r in self.readings if r.tallied and self.is_a_count]


def read_table(
    grid: Grid, block: Block, name: str, said: Statements, is_likely_turned: bool = True
) -> ResultsTable:
    """Read a table with candidates in rows or in columns, whichever way adds up."""
    as_it_is = [best_reading(layout) for layout in upright(grid, block, name, said)]
    if any(map(heads_rounds, block.head)):
        _check_width(grid, block)
        return ResultsTable(block, as_it_is, is_turned=False, is_a_count=True)
    turned_round = [best_reading(layout) for layout in turned(grid, block, name, said)]
    ways = [
        ResultsTable(block, readings, is_turned, any(r.is_of_results for r in readings))
        for readings, is_turned in ((as_it_is, False), (turned_round, True))
    ]
    likely = [way for way in ways if way.is_a_count]
    sound = [way for way in likely if not any(reading.error for reading in way.readings)]
    if len(sound) > 1:
        problem = "the figures add up with the candidates in rows, and with them in columns."
        cure = "Head the rounds 'Round 1', 'Round 2'..."
        raise TwoReadingsError(grid.at(block.head[0]), f"{problem} {cure}")
    return next(iter(sound + likely), ways[1] if is_likely_turned else ways[0])


def model_for(table: ResultsTable, tables: Sequence[ResultsTable]) -> ResultsTable | None:
    """The table whose layout this one is to be read by; None if it is no seat's count.

    A seat must not be lost for a wrong figure, or for having only two candidates.
    """
    others = [other for other in tables if other is not table and other.is_a_count]
    if any(_is_taken_from(table, count) for other in others for count in other.counts):
        return None
    if table.is_a_count:
        return table
    if is_of_the_last_two(table.block.title):
        return None
    return next((other for other in others if _is_laid_out_as(table.block, other)), None)


def _is_taken_from(table: ResultsTable, count: Tallied) -> bool:
    """Whether a table only gives again some of the tallies of a count."""
    tallies = _named_tallies(count)
    if table.counts:
        return all(_named_tallies(own) < tallies for own in table.counts)
    if len(table.readings) > 1:
        return False
    cells = [cell for row in (*table.block.head, *table.block.body) for cell in row.cells]
    figures = set(map(value, cells))
    named = {name for name, _ in tallies}.intersection(map(fold, cells))
    matched = {name for name, tally in tallies if name in named and tally in figures}
    # One that has as many figures as the count may be another seat's, with a wrong figure.
    has_as_many = table.is_a_count and _size(table) >= len(tallies)
    return len(named) > 1 and matched == named and not has_as_many


def _named_tallies(count: Tallied) -> set[tuple[str, int]]:
    names = [fold(name) for name in count.candidates]
    return {(names[c], n) for tallies in count.published.rounds for c, n in tallies.items()}


def _size(table: ResultsTable) -> int:
    """How many different tallies were found in a table, candidate by candidate."""
    steps = [step for reading in table.readings for step in reading.walk.steps]
    return len({pair for step in steps for pair in enumerate(step.votes) if pair[1]})


def _is_laid_out_as(block: Block, count: ResultsTable) -> bool:
    if not block.body or not count.block.body:
        return False
    if count.is_turned:
        return block.body[0].cells[0] == count.block.body[0].cells[0]
    mine, theirs = (table.head[0].get(labelled_columns(table)) for table in (block, count.block))
    return mine == theirs or block.head[0].cells[1:3] == count.block.head[0].cells[1:3]


def _check_width(grid: Grid, block: Block) -> None:
    """Raise an error if a row has a number beyond the last heading, as '1,200' may leave."""
    header, *below = block.head
    width = len(header.cells)
    if below or "" in header.cells[1:] or not read_heading(header.cells[-1:]).claims_tally:
        return
    for row in block.body:
        if as_whole(row.get(width)) is not None and row.cells[width:] != [row.get(width - 1)]:
            problem = f"'{row.cells[-1][:40]}' is in a column that has no heading."
            raise InputError(grid.at(row), f"{problem} Head it, or write numbers without commas.")
