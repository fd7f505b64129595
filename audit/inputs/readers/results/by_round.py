"""A count that has a small table for each round, one under another.

The tables are set side by side, with a line for each name. The arithmetic does the rest.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice, pairwise

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.grid import Grid, Row
from audit.files.source import Source
from audit.inputs.readers.raw import name_from_tab
from audit.inputs.readers.results.arithmetic import best_reading
from audit.inputs.readers.results.blocks import rows_to_judge
from audit.inputs.readers.results.figures import (
    Heading,
    is_figure,
    is_of_the_last_two,
    read_heading,
)
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import Statements, read_statements
from audit.inputs.readers.results.summaries import summary_kind
from audit.inputs.readers.results.upright import label_columns

_FIRST_TABLES, _MOST_TRIED = 40, 3  # of a page, as the first round
_ROUNDS_TO_JUDGE = 6
_A_WORD = re.compile(r"[^\W\d]")


@dataclass(eq=False)
class _Part:
    """One round's small table: its rows of figures, its header, and the `words` above it."""

    words: list[Row]
    header: Row
    rows: list[Row] = field(default_factory=list)

    @property
    def title(self) -> str:
        alone = [row for row in self.words if len(set(row.cells) - {""}) == 1]
        return alone[-1].cells[-1] if alone else ""

    @property
    def number(self) -> int | None:
        """The round's number, if the words above the table give it."""
        found = [read_heading([cell]) for row in self.words for cell in row.cells]
        return next((heading.number for heading in reversed(found) if heading.names_round), None)

    @property
    def has_tallies(self) -> bool:
        """Whether this table could be a round: figures for several names, one row each."""
        is_one_row_each = len(self.rows_of_people) == len(self.people)
        return len(self.people) > 1 and is_one_row_each and bool(self.headings())

    @cached_property
    def places(self) -> dict[str, int]:
        return label_columns([self.header], self.rows)

    def name(self, row: Row) -> str:
        """The candidate's name in a row, or the word that marks a row of totals."""
        if "candidate" in self.places:
            return row.get(self.places["candidate"]) or next(filter(summary_kind, row.cells), "")
        return next((cell for cell in row.cells if _A_WORD.search(cell)), "")

    @cached_property
    def people(self) -> set[str]:
        return {fold(name) for name in map(self.name, self.rows) if not summary_kind(name)} - {""}

    @cached_property
    def rows_of_people(self) -> list[Row]:
        return [row for row in self.rows if fold(self.name(row)) in self.people]

    def headings(self) -> dict[int, Heading]:
        """The heading of each column of figures that could hold the tallies, by its index."""
        rows = self.rows_of_people
        columns = sorted({c for row in rows for c, cell in enumerate(row.cells) if is_figure(cell)})
        found = {column: read_heading([self.title, self.header.get(column)]) for column in columns}
        used = [heading for heading in found.values() if not heading.aside]
        claims = len(used) == 1 and self.number is not None and not used[0].claims_transfer
        return {
            column: replace(heading, number=self.number, names_round=claims, claims_tally=claims)
            for column, heading in found.items()
            if not heading.aside
        }


def recognises(grid: Grid) -> bool:
    """Whether a page has a small table for each round of a count."""
    return bool(_rounds_at_the_top(grid))


def recognises_plainly(grid: Grid) -> bool:
    """Whether a page's tables for each round are surely the count, and no summary of it."""
    rounds = _rounds_at_the_top(grid)
    if not rounds or _starts_as_a_count(grid, rounds[:1]):
        return False
    people = rounds[0].people
    headers = (part.header for part in _parts(rows_to_judge(grid)))
    if any(len(people.intersection(map(fold, header.cells))) > 2 for header in headers):
        return False  # that table may be the count, with a column to a candidate
    if len(rounds) > 2:
        return _follows(rounds[0], rounds[1]) and _follows(rounds[1], rounds[2])
    return not is_of_the_last_two(rounds[1].title) and _follows(*rounds)


def read(source: Source, grid: Grid) -> list[RawRounds]:
    """The one seat in a sheet."""
    parts, first_row = _parts(grid.rows), _rounds_at_the_top(grid)[0].rows[0]
    rounds = _rounds([part for part in parts if part.rows[0].number >= first_row.number])
    first = rounds[0]
    _check_one_count(grid, parts, rounds)
    source.notices.extend(_notices(grid, parts, rounds))
    said = read_statements(grid.label, [row for row in grid.rows if _is_said(row, first)])
    name = name_from_tab(source, grid)
    count = best_reading(_layout(grid, said.contest or name, rounds, said)).count(source.notices)
    if said.contest:
        count.file_name, count.part = name, said.part
    return [count]


def _is_said(row: Row, first: _Part) -> bool:
    return row.number < first.rows[0].number or not any(map(is_figure, row.cells))


def _parts(rows: Sequence[Row]) -> list[_Part]:
    parts: list[_Part] = []
    words: list[Row] = []
    header = Row(0, [])
    for row in rows:
        if not any(map(is_figure, row.cells)):
            words.append(row)
            continue
        headers = [above for above in words if len(set(above.cells) - {""}) > 1]
        header = headers[-1] if headers else header
        if words or not parts:
            parts.append(_Part(words, header))
        parts[-1].rows.append(row)
        words = []
    return parts


def _rounds_at_the_top(grid: Grid) -> list[_Part]:
    """The tables of the first count near the top of a page. The answer is cached."""
    if __name__ not in grid.noted:
        grid.noted[__name__] = _find_rounds(grid, _parts(rows_to_judge(grid)))
    return list(grid.noted[__name__])


def _find_rounds(grid: Grid, parts: Sequence[_Part]) -> list[_Part]:
    starts = [i for i, part in enumerate(parts[:-1][:_FIRST_TABLES]) if len(part.people) > 2]
    chains = (rounds for index in starts if len(rounds := _rounds(parts[index:])) > 1)
    return next((c for c in islice(chains, _MOST_TRIED) if _starts_as_a_count(grid, c)), [])


def _starts_as_a_count(grid: Grid, rounds: Sequence[_Part]) -> bool:
    """Whether tables are titled as rounds 1 and 2, or have figures like a count's."""
    if [part.number for part in rounds[:2]] == [1, 2] and _follows(rounds[0], rounds[1]):
        return True
    layout = _layout(grid, "", rounds[:_ROUNDS_TO_JUDGE], Statements())
    return best_reading(layout).is_of_results


def _rounds(parts: Sequence[_Part]) -> list[_Part]:
    """The first table, and those after it that have figures for any of its names."""
    people = parts[0].people

    def lists_transfers(part: _Part) -> bool:
        """Whether a table's rows name two candidates, as transfers between them do."""
        return any(len(people.intersection(map(fold, row.cells))) > 1 for row in part.rows)

    return [p for p in parts if p.people & people and p.headings() and not lists_transfers(p)]


def _follows(before: _Part, after: _Part) -> bool:
    """Whether a table could be the next round's, by its names and its number."""
    goes_back = before.number and after.number and after.number < before.number
    has_a_name_twice = len(after.rows_of_people) > len(after.people)
    return after.people <= before.people and not (goes_back or has_a_name_twice)


def _check_one_count(grid: Grid, parts: Sequence[_Part], rounds: Sequence[_Part]) -> None:
    """Raise an error if the page seems to hold a second count as well."""
    first = rounds[0]
    others = [part for part in parts if part not in rounds and len(part.people) > 1]
    strays = [p for p in others if p.header.cells[:1] == first.header.cells[:1] and p.headings()]
    strays += [after for before, after in pairwise(rounds) if not _follows(before, after)]
    unread = [part for part in others if part.has_tallies]
    strays += [before for before, after in pairwise(unread) if after.people <= before.people]
    if strays:
        problem = "this table does not follow from the rounds above or below it."
        cure = "Give each count a file or a tab of its own, with each name spelt in one way."
        raise InputError(grid.at(strays[0].rows[0]), f"{problem} {cure}")


def _notices(grid: Grid, parts: Sequence[_Part], rounds: Sequence[_Part]) -> Iterator[str]:
    for part in parts:
        if part.has_tallies and part not in rounds:
            yield f"{grid.at(part.rows[0])} starts a table that is no round, and was not read."
    if is_of_the_last_two(rounds[-1].title):
        yield (
            f"{grid.at(rounds[-1].rows[0])}: these two are taken to be the last two in the count. "
            "If their figures are only indicative, give the distribution of preferences."
        )


def _layout(grid: Grid, seat: str, rounds: Sequence[_Part], said: Statements) -> FigureGrid:
    first = rounds[0]
    columns = [(part, part.headings()) for part in rounds]
    by_name = [_by_name(part) for part in rounds]
    lines = []
    for row in first.rows:
        name, party = first.name(row), row.get(first.places.get("party"))
        cells: list[str] = []
        places: list[str] = []
        for (part, headings), rows in zip(columns, by_name, strict=True):
            found = row if part is first else rows.get(fold(name), Row(part.rows[0].number, []))
            cells += map(found.get, headings)
            places += [grid.at(found)] * len(headings)
        lines.append(Line(name, party, cells, places))
    side_by_side = [heading for _, headings in columns for heading in headings.values()]
    if not all(heading.names_round for heading in side_by_side):
        # Plain headings on some rounds would let a wrong figure in another be passed over.
        side_by_side = [replace(heading, names_round=False) for heading in side_by_side]
    return FigureGrid(seat, grid.label, side_by_side, lines, said)


def _by_name(part: _Part) -> dict[str, Row]:
    return {fold(part.name(row)): row for row in reversed(part.rows)}
