"""A table with a row for each paper, and a column for each rank or else for each candidate."""

import re
from collections import Counter
from collections.abc import Callable

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.formats import table_header
from audit.election.formats.raw import (
    Paper,
    RawSeat,
    as_mark,
    attach,
    check_total,
    name_from_file,
    position,
)
from audit.election.formats.table_header import Header
from audit.election.rules import OVERVOTE, SKIPPED, Mark, Marks
from audit.files import limits
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole, whole
from audit.files.source import Source
from audit.files.table import body, is_total

_NO_MARK = {"", "-", "--", "undervote", "skipped", "blank", "informal", "n/a", "na", "null", "nan"}
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return table_header.find(grid) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """The table's one seat, or a seat for each name in its seat column."""
    header = table_header.find(grid)
    if header is None:
        problem = "it needs a header row, with columns 'Rank 1', 'Rank 2'... or one a candidate."
        raise InputError(grid.label, problem)
    if header.unused:
        source.notices.append(f"{grid.label}: columns not used: {join(header.unused, most=6)}.")
    rows = list(body(grid, header.index, [*header.places.values(), *header.marks]))
    total = rows.pop() if rows and is_total(rows[-1].cells) else None
    if rows and not header.places and (blank := rows[-1].number - rows[0].number + 1 - len(rows)):
        source.notices.append(
            f"{grid.label}: {plural(blank, 'blank row')} did not count. For a blank paper, write "
            "'informal' in its row or give every row an id."
        )
    by_seat: dict[str, list[Row]] = {}
    for row in rows:
        _check_is_paper(grid, header, row)
        by_seat.setdefault(fold(header.cell(row, "seat")), []).append(row)
    seats = [_seat(source, grid, header, own) for own in by_seat.values() or [[]]]
    if total and ("count" in header.places or header.by_rank):
        numbers = [n for cell in total.cells if (n := as_whole(cell)) is not None]
        declared = as_whole(header.cell(total, "count")) or next(iter(numbers), None)
        found = sum(sum(seat.counts) for seat in seats)
        check_total(grid.at(total), "papers", found if declared is None else declared, found)
    if total:
        source.notices.append(f"{grid.at(total)} is a total, and was not counted as a paper.")
    return seats


def _check_is_paper(grid: Grid, header: Header, row: Row) -> None:
    first = row.cells[0]
    note = first.startswith(("# ", "```")) or (
        len(row.cells) == 1 and first.count(" ") > 1 and ":" in first
    )
    if note or (first[:1] in "TtSsGg" and is_total(row.cells)):
        problem = f"'{first[:40]}' looks like a note or a total, not a paper. Remove the row."
        raise InputError(grid.at(row), problem)
    no_id = "id" in header.places and not any(map(str.isalnum, header.cell(row, "id")))
    if no_id and not any(_names(row.get(column)) for column in header.marks):
        raise InputError(grid.at(row), "it has no id and no marks. Give it an id, or remove it.")
    if "seat" in header.places and not header.cell(row, "seat"):
        raise InputError(grid.at(row), "the seat is empty. Fill it in on every row.")


def _seat(source: Source, grid: Grid, header: Header, rows: list[Row]) -> RawSeat:
    name = (rows and header.cell(rows[0], "seat")) or name_from_file(source)
    seat = RawSeat(name, source.label, [], declared=False)
    to_marks = (_by_rank if header.by_rank else _by_candidate)(seat, grid, header, rows)
    known: dict[tuple[str, ...], Marks] = {}
    papers = []
    for row in rows:
        where, cells = grid.at(row), tuple(map(row.get, header.marks))
        if cells not in known:
            known[cells] = to_marks(cells, where)
        cell = {column: row.get(place) for column, place in header.places.items()}
        batch = cell.get("batch", cell.get("place", ""))
        paper = Paper(where, known[cells], id=cell.get("id", ""))
        paper.batch = f"{cell['tabulator']}-{batch}" if cell.get("tabulator") else batch
        paper.channel, paper.place = cell.get("channel", ""), cell.get("place", "")
        if "position" in cell:
            paper.position = position(cell["position"], where)
        if "count" in cell:
            paper.count = whole(cell["count"], where, "the count")
        papers.append(paper)
    return attach(seat, papers)


_ToMarks = Callable[[tuple[str, ...], str], Marks]


def _by_rank(seat: RawSeat, grid: Grid, header: Header, rows: list[Row]) -> _ToMarks:
    """Each cell names whoever has that rank. Names are sorted, so row order changes nothing."""
    first_seen: dict[str, Row] = {}
    uses: Counter[str] = Counter()
    for row in rows:
        for cell in map(row.get, header.marks):
            first_seen.setdefault(cell, row)
            uses[cell] += 1
    spellings: dict[str, tuple[str, str]] = {}
    for cell, _ in uses.most_common():  # so that a name is spelt as it most often is
        row = first_seen[cell]
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise InputError(grid.at(row), f"'{cell}' is a spreadsheet's error. Correct the cell.")
        for name in _names(cell):
            spellings.setdefault(fold(name), (name, grid.at(row)))
    limits.check(grid.label, len(spellings), limits.CANDIDATES, "candidates")
    candidate = {key: number for number, key in enumerate(sorted(spellings))}
    seat.candidates = [spellings[key][0] for key in candidate]
    seat.mentions = {number: spellings[key][1] for key, number in candidate.items()}
    marks: dict[str, Mark] = {
        cell: OVERVOTE
        if fold(cell) == "overvote"
        else as_mark(candidate[fold(name)] for name in _names(cell))
        for cell in first_seen
    }
    return lambda cells, _: tuple(marks[cell] for cell in cells)


def _names(cell: str) -> list[str]:
    names = (name.strip() for name in cell.split("|"))
    numbered = (re.sub(r"^(\d+)[.,]0+$", r"\1", name) for name in names)
    return [name for name in numbered if fold(name) not in _NO_MARK | {"overvote"}]


def _by_candidate(seat: RawSeat, grid: Grid, header: Header, rows: list[Row]) -> _ToMarks:
    """Each cell holds the rank of its column's candidate."""
    top = grid.rows[header.index]
    # Where seats share a table, a seat's candidates are those who have a mark in it.
    shared = "seat" in header.places
    own = [i for i, c in enumerate(header.marks) if not shared or any(row.get(c) for row in rows)]
    limits.check(grid.label, len(own), limits.CANDIDATES, "candidates")
    seat.candidates = [top.cells[header.marks[i]] for i in own]
    seat.mentions = dict.fromkeys(range(len(own)), grid.at(top))
    lowest = max(len(header.marks), 20)

    def to_marks(cells: tuple[str, ...], where: str) -> Marks:
        ranks: dict[int, list[int]] = {}
        for candidate, i in enumerate(own):
            rank = 0 if fold(cells[i]) in _NO_MARK else table_header.as_rank(cells[i])
            if rank is None or rank > lowest:
                raise InputError(
                    where,
                    f"'{cells[i][:40]}' under '{seat.candidates[candidate]}' is not a rank. Write "
                    f"a number from 1 to {lowest} or leave it empty; or, if that column is not a "
                    "candidate, remove it.",
                )
            ranks.setdefault(rank, []).append(candidate)
        last = max(ranks, default=0)
        return tuple(as_mark(ranks[r]) if r in ranks else SKIPPED for r in range(1, last + 1))

    return to_marks
