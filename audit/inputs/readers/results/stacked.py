"""A long table of results whose columns must be found, as its headings do not give them away.

It has a row for each name in each round, and perhaps for each kind of figure or each batch. Each
seat's rows are spread out into a layout, in which the arithmetic finds the tallies.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import SEAT_HEADINGS, TITLE_ROWS, match_columns
from audit.inputs.readers.raw import name_from_tab
from audit.inputs.readers.results.arithmetic import Attempt, best_reading
from audit.inputs.readers.results.figures import ROUND_WORD, Heading, is_figure, read_heading, value
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import Statements, read_statements, winners_in
from audit.inputs.readers.results.summaries import summary_kind

_ROUND_HEADING = re.compile(rf"(?:{ROUND_WORD}|exclusion|elimination)(number|num|no|id|index)?")
_NAME_HEADING = re.compile("candidate|choice|name")
_SEAT = {"seat": (*SEAT_HEADINGS, *(f"{word}name" for word in SEAT_HEADINGS))}
_ROWS_TO_JUDGE = 100
_ROWS_OF_A_SEAT = 1000  # where they go by candidate, all are needed for the first round
_MOST_TRIED = 4  # columns of names, and of rounds


@dataclass(frozen=True)
class _Table:
    """A long table of results: its grid, its header's index, and its column of rounds."""

    grid: Grid
    index: int
    round_column: int

    @property
    def header(self) -> Row:
        return self.grid.rows[self.index]

    @property
    def goes_by_candidate(self) -> bool:
        """Whether the rows are sorted by candidate and then round, not the other way about."""
        first, second = (self.grid.rows[self.index + n].get(self.round_column) for n in (1, 2))
        return second not in (first, "")

    def seats(self, name: str) -> dict[str, list[tuple[int, Row]]]:
        """Each seat's rows, with their rounds. A round or a seat may be on its first row alone."""
        column = match_columns(self.header, _SEAT).get("seat")
        seats: dict[str, list[tuple[int, Row]]] = {}
        spelling: dict[str, str] = {}
        seat, number = name, 0
        for row in self.grid.rows[self.index + 1 :]:
            if row.cells == self.header.cells or not any(map(is_figure, row.cells)):
                continue
            seat = row.get(column) or seat
            if cell := row.get(self.round_column):
                if (stated := _round_in(cell)) is None:
                    problem = f"the round is '{cell[:40]}'. Write its number."
                    raise InputError(self.grid.at(row), problem)
                number = stated
            seats.setdefault(spelling.setdefault(fold(seat), seat), []).append((number, row))
        return seats


def recognises(grid: Grid) -> bool:
    """Whether a table has a column of rounds, and figures that start as a count's do."""
    return _find(grid) is not None


def read(source: Source, grid: Grid) -> list[RawRounds]:
    """The seats in a table."""
    found = _find(grid)
    if found is None:
        raise InputError(grid.label, "its figures do not add up as the rounds of a count.")
    table, column = replace(found[0], grid=grid), found[1]
    said = read_statements(grid.label, grid.rows[: table.index])
    name, counts = name_from_tab(source, grid), []
    seats = table.seats(said.contest or name)
    if len(seats) == 1:
        said.winners += winners_in(cell for row in grid.rows for cell in row.cells)
    for seat, rows in seats.items():
        count = _reading(table, seat, rows, column, said).count(source.notices)
        if count.informal is None:
            count.informal = _informal(table.header, rows)
        if seat == said.contest:
            count.file_name = name
        counts.append(count)
    return counts


def _round_in(cell: str) -> int | None:
    if (number := as_whole(cell)) is not None:
        return number
    found = read_heading([cell])
    return found.number if found.claims_tally else None


def _find(grid: Grid) -> tuple[_Table, int] | None:
    """The long table in a grid and its column of names, if its figures are like a count's."""
    for table in _tables(replace(grid, rows=grid.rows[:_ROWS_TO_JUDGE])):
        if table.goes_by_candidate:
            table = replace(table, grid=replace(grid, rows=grid.rows[:_ROWS_OF_A_SEAT]))
        try:
            seat, rows = next(iter(table.seats("").items()))
        except (InputError, StopIteration):
            continue
        for column in _columns_of_names(table, rows)[:_MOST_TRIED]:
            if _reading(table, seat, rows, column, Statements()).is_of_results:
                return table, column
    return None


def _tables(grid: Grid) -> Iterator[_Table]:
    for index, header in enumerate(grid.rows[:TITLE_ROWS]):
        below = grid.rows[index + 1 : index + 3]
        if len(below) < 2 or len(header.cells) < 3 or any(map(is_figure, header.cells)):
            continue
        for column, title in enumerate(header.cells):
            first, second = (row.get(column) for row in below)
            is_named = _ROUND_HEADING.fullmatch(heading(title)) or read_heading([first]).names_round
            if not is_named or (start := _round_in(first)) is None or start > 1:
                continue
            # The rows go round by round, or candidate by candidate.
            if second in (first, "") or _round_in(second) == start + 1:
                yield _Table(grid, index, column)


def _columns_of_names(table: _Table, rows: Sequence[tuple[int, Row]]) -> list[int]:
    """The columns that could hold the candidates' names, likeliest first."""
    titles = [heading(cell) for cell in table.header.cells]
    first = [row for number, row in rows if number == rows[0][0]]
    columns = []
    for column, title in enumerate(titles):
        cells = {row.get(column) for row in first} - {""}
        if len(cells) > 1 and not any(map(is_figure, cells)) and "party" not in title:
            columns.append(column)
    return sorted(columns, key=lambda column: not _NAME_HEADING.search(titles[column]))


def _reading(
    table: _Table, seat: str, rows: Sequence[tuple[int, Row]], names: int, said: Statements
) -> Attempt:
    """Try all the columns of figures as a count; failing that, the column of totals alone."""
    figures = _columns_of_figures(table, [(n, row) for n, row in rows if row.get(names)], names)
    reading = _reading_of(figures, table, seat, rows, names, said)
    totals = [column for column in figures if summary_kind(table.header.get(column)) == "total"]
    if reading.error and len(totals) == 1 < len(figures):
        alone = _reading_of(totals, table, seat, rows, names, said)
        if alone.tallied and not alone.tallied.published.slack:
            title = table.header.get(totals[0])[:40]
            alone.notices.append(f"{seat}: only the figures under '{title}' are used.")
            return alone
    return reading


def _reading_of(
    figures: Sequence[int],
    table: _Table,
    seat: str,
    rows: Sequence[tuple[int, Row]],
    names: int,
    said: Statements,
) -> Attempt:
    # A row with no name is kept if it has such figures, so that they are accounted for.
    rows = [(n, row) for n, row in rows if any(is_figure(row.get(c)) for c in figures)]
    kind = _column_of_kinds(table, rows, names)
    steps = list(dict.fromkeys((number, row.get(kind)) for number, row in rows))
    by_name: dict[str, dict[tuple[int, str], Row]] = {}
    for number, row in rows:
        known = by_name.setdefault(fold(row.get(names)), {})
        if known.setdefault((number, row.get(kind)), row) is not row:
            problem = f"{row.get(names)} has two tallies in round {number} of {seat}."
            error = InputError(table.grid.at(row), f"{problem} Remove one, or tell them apart.")
            return Attempt.failed(FigureGrid(seat, table.grid.label, [], []), error)
    headings = [
        _heading(number, word, table.header.get(column), is_alone=len(figures) == 1)
        for number, word in steps
        for column in figures
    ]
    party = _column_of_parties(table, rows, names)
    lines = []
    for known in by_name.values():
        first = next(iter(known.values()))
        found = [known.get(step, Row(first.number, [])) for step in steps]
        cells = [row.get(column) for row in found for column in figures]
        places = [table.grid.at(row) for row in found for _ in figures]
        lines.append(Line(first.get(names), first.get(party), cells, places))
    layout = FigureGrid(seat, table.grid.label, headings, lines, said)
    if first_out := _first_to_go_out(table, rows, set(by_name)):
        return _from_transfers(layout, first_out, len(figures))
    return best_reading(layout)


def _heading(number: int, kind: str, title: str, is_alone: bool) -> Heading:
    """The heading for a column of figures in one round. Only a lone column claims tallies."""
    found = read_heading([kind, title], above=f"Round {number}")
    claims = found.claims_tally and is_alone
    return replace(found, number=number, names_round=claims, claims_tally=claims)


def _columns_of_figures(table: _Table, rows: Sequence[tuple[int, Row]], names: int) -> list[int]:
    """The columns that could be votes: numbers that vary both by name and by round."""
    columns = []
    for column in range(len(table.header.cells)):
        cells = [(n, row.get(names), row.get(column)) for n, row in rows if row.get(column)]
        if column == table.round_column or 2 * sum(is_figure(c) for *_, c in cells) <= len(cells):
            continue
        by_round, by_name = ({cell[key] for cell in cells} for key in (0, 1))
        differs_in_a_round = len({(number, cell) for number, _, cell in cells}) > len(by_round)
        differs_for_a_name = len({(name, cell) for _, name, cell in cells}) > len(by_name)
        if (differs_in_a_round or len(by_name) == 1) and (differs_for_a_name or len(by_round) == 1):
            columns.append(column)
    return columns


def _column_of_kinds(table: _Table, rows: Sequence[tuple[int, Row]], names: int) -> int | None:
    """The column that says what kind each row is, where a name has several in a round."""
    for column in (None, *range(len(table.header.cells))):
        keys = {(number, row.get(names), row.get(column)) for number, row in rows}
        is_shared = 2 * len({(number, kind) for number, _, kind in keys}) <= len(rows)
        if len(keys) == len(rows) and is_shared:
            return column
    return None


def _column_of_parties(table: _Table, rows: Sequence[tuple[int, Row]], names: int) -> int | None:
    """The nearest column of parties that gives one party for each name; None if none does."""
    for column in sorted(range(len(table.header.cells)), key=lambda c: (abs(c - names), -c)):
        pairs = {(row.get(names), row.get(column)) for _, row in rows}
        if "party" in heading(table.header.cells[column]) and len(pairs) == len(dict(pairs)):
            return column
    return None


def _informal(header: Row, rows: Sequence[tuple[int, Row]]) -> int | None:
    """The informal papers, if a column gives them on every row."""
    column = match_columns(header, {"informal": ("informalvotes",)}).get("informal")
    cells = {row.get(column) for _, row in rows}
    return as_whole(cells.pop()) if len(cells) == 1 else None


def _first_to_go_out(table: _Table, rows: Sequence[tuple[int, Row]], names: set[str]) -> str:
    """The candidate whose transfers start the table, if they have no row; otherwise empty."""
    for column, title in enumerate(map(heading, table.header.cells)):
        sources = list(dict.fromkeys(row.get(column) for _, row in rows))
        gives_sources = re.match("from|excluded|eliminated|source", title) and "party" not in title
        is_of_names = len(sources) == 1 or names.intersection(map(fold, sources[1:]))
        if gives_sources and is_of_names and sources and fold(sources[0]) not in ("", *names):
            return sources[0]
    return ""


def _from_transfers(layout: FigureGrid, first_out: str, figures: int) -> Attempt:
    """Work first preferences back from the first transfers and the totals after them.

    The votes of the first to go out are known only if none was exhausted. That is believed only
    if later exclusions show it to be so of theirs.
    """
    columns = [c for c in range(figures) if not layout.headings[c].aside]
    pairs = [[value(line.cells[column]) or 0 for column in columns] for line in layout.lines]
    problem = f"{layout.seat} has the transfers of a count, but not its first preferences."
    error = InputError(layout.label, f"{problem} Add them as round 0.")
    is_whole = all(as_whole(line.cells[c]) is not None for line in layout.lines for c in columns)
    if len(columns) != 2 or not is_whole:
        return Attempt.failed(layout, error)
    moved = [min(pair) for pair in pairs]
    first = [max(pair) - min(pair) for pair in pairs]
    lines = [
        replace(line, cells=[str(votes), *line.cells], places=[line.where, *line.places])
        for line, votes in zip(layout.lines, first, strict=True)
    ]
    cells = [str(sum(moved)), *[""] * len(layout.headings)]
    lines.append(Line(first_out, "", cells, lines[0].places))
    notice = (
        f"{layout.seat}: the first preferences are worked back from the transfers of {first_out}, "
        "none of which is taken to be exhausted."
    )
    headings = [read_heading(["Round 0"]), *layout.headings]
    reading = best_reading(replace(layout, headings=headings, lines=lines, notices=[notice]))
    totals = [sum(step.votes) for step in reading.walk.steps]
    if not reading.error and (len(totals) < 3 or len(set(totals)) > 1):
        reading.error = error
    return reading
