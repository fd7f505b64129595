"""Dominion's CSV export, as Colorado uses it: a column of 0 or 1 for each candidate and rank."""

import re

from audit.common.errors import InputError
from audit.common.names import fold, join, plural
from audit.election.formats.raw import (
    Paper,
    RawSeat,
    as_mark,
    attach,
    position,
    refuse_multi_winner,
)
from audit.election.rules import Marks
from audit.files import limits
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import find_header, match_columns

_COLUMNS = {
    "CvrNumber": (),
    "TabulatorNum": (),
    "BatchId": (),
    "RecordId": (),
    "ImprintedId": (),
    "CountingGroup": (),
    "PrecinctPortion": ("precinct",),
}
_RANKED = re.compile(r"(.*?)\s*\(Number of positions\s*=\s*(\d{1,9}),\s*Number of ranks.*", re.I)
_CHOICE = re.compile(r"(.*?)\s*\((\d{1,9})\)")


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return (find_header(grid, _COLUMNS, ["CvrNumber", "BatchId"]) or 0) >= 2


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """A seat for each ranked single-winner contest."""
    if not recognises(grid):
        problem = "it needs rows of contests, of candidates, and of headings from CvrNumber on."
        raise InputError(grid.label, problem)
    index = find_header(grid, _COLUMNS, ["CvrNumber", "BatchId"]) or 0
    titles, choices = grid.rows[index - 2], grid.rows[index - 1]
    contests: dict[str, list[int]] = {}
    for column, title in enumerate(titles.cells):
        if title and choices.get(column):
            contests.setdefault(title, []).append(column)
    ranked = {title: match for title in contests if (match := _RANKED.fullmatch(title))}
    single = {title: match[1] for title, match in ranked.items() if int(match[2]) == 1}
    others = join([title for title in contests if title not in single], most=4)
    if ranked and not single:
        raise refuse_multi_winner(grid.at(titles), int(next(iter(ranked.values()))[2]))
    if not single:
        problem = f"it has no ranked contest, only plurality ones: {others or 'none'}."
        raise InputError(grid.at(titles), f"{problem} Export the preferential contests.")
    if others:
        source.notices.append(f"{grid.label}: not read, as not single-winner ranked: {others}.")
    return [_seat(source, grid, index, name, contests[title]) for title, name in single.items()]


def _seat(source: Source, grid: Grid, index: int, name: str, columns: list[int]) -> RawSeat:
    choices, header = grid.rows[index - 1], grid.rows[index]
    candidates: dict[str, str] = {}
    meanings = []
    for column in columns:
        match = _CHOICE.fullmatch(choices.get(column))
        if not match or not 1 <= int(match[2]) <= limits.RANKS:
            problem = f"'{choices.get(column)}' is not a candidate and a rank, like 'Alice(1)'."
            raise InputError(grid.at(choices), problem)
        candidates.setdefault(fold(match[1]), match[1])
        meanings.append((list(candidates).index(fold(match[1])), int(match[2])))
    places = match_columns(header, _COLUMNS)
    known: dict[tuple[str, ...], Marks] = {}
    papers, absent = [], 0
    for row in grid.rows[index + 1 :]:
        cells = tuple(map(row.get, columns))
        if as_whole(row.get(places["CvrNumber"])) is None:
            problem = f"'{row.get(places['CvrNumber'])[:40]}' is not a CvrNumber."
            raise InputError(grid.at(row), f"{problem} Remove any row that is not a paper.")
        if not any(cells):
            absent += 1
            continue
        if cells not in known:
            known[cells] = _marks(cells, meanings, grid.at(row))
        papers.append(_paper(grid, row, places, known[cells]))
    if absent:
        source.notices.append(f"{name} is not on {plural(absent, 'card')} of {grid.label}.")
    seat = RawSeat(name, source.label, list(candidates.values()), declared=False)
    seat.mentions = dict.fromkeys(range(len(candidates)), grid.at(choices))
    return attach(seat, papers)


def _marks(cells: tuple[str, ...], meanings: list[tuple[int, int]], where: str) -> Marks:
    ranks: list[list[int]] = [[] for _ in range(max(rank for _, rank in meanings))]
    for cell, (candidate, rank) in zip(cells, meanings, strict=True):
        if as_whole(cell) not in (0, 1):
            problem = f"a mark is '{cell[:40]}', but must be 0 or 1."
            raise InputError(where, f"{problem} The audit needs the whole, unredacted export.")
        if as_whole(cell):
            ranks[rank - 1].append(candidate)
    return tuple(map(as_mark, ranks))


def _paper(grid: Grid, row: Row, places: dict[str, int], marks: Marks) -> Paper:
    cell = {name: row.get(places.get(name)) for name in _COLUMNS}
    return Paper(
        grid.at(row),
        marks,
        batch="-".join(filter(None, (cell["TabulatorNum"], cell["BatchId"]))),
        id=cell["ImprintedId"] or cell["CvrNumber"],
        channel=cell["CountingGroup"],
        place=cell["PrecinctPortion"],
        position=position(cell["RecordId"], grid.at(row)) if "RecordId" in places else None,
    )
