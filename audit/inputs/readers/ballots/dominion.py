"""Dominion's CSV export, as Colorado uses it: a column of 0 or 1 for each candidate and rank."""

import re

from audit.common.errors import InputError
from audit.files import limits
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import find_header, match_columns
from audit.inputs.readers.raw import RawSeat, position
from audit.inputs.readers.terms import is_wanted
from audit.inputs.readers.vendors.boxes import Box, ContestColumns, split_contests
from audit.inputs.readers.vendors.cards import Card, Race, seats
from audit.inputs.readers.vendors.scanners import count_from_one, with_serial_numbers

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
    """A seat for each ranked contest."""
    if not recognises(grid):
        problem = "it needs rows of contests, of candidates, and of headings from CvrNumber on."
        raise InputError(grid.label, problem)
    index = find_header(grid, _COLUMNS, ["CvrNumber", "BatchId"]) or 0
    titles, choices = grid.rows[index - 2], grid.rows[index - 1]
    rows, columns = grid.rows[index + 1 :], dict[str, list[int]]()
    for column, title in enumerate(titles.cells):
        if title and choices.get(column):
            columns.setdefault(title, []).append(column)
    races, contests = {}, []
    several_members = source.settings.several_members
    vacancies = [int(match[2]) for match in map(_RANKED.fullmatch, columns) if match]
    for title, titled in columns.items():
        match = _RANKED.fullmatch(title)
        if not match or not is_wanted(int(match[2]), vacancies, several_members):
            races[title] = Race(title, {}, bool(match), int(match[2]) if match else 1)
            continue
        for boxes in split_contests([_box(grid, choices, column) for column in titled], rows):
            key = f"{title} {boxes[0].column}"
            contests.append(ContestColumns(key, boxes))
            races[key] = contests[-1].race(match[1], grid.at(choices), source.notices)
            races[key].winners = int(match[2])
    places = match_columns(grid.rows[index], _COLUMNS)
    cards = [_card(grid.at(row), row, places, contests) for row in rows if contests]
    if source.settings.edition > 1:
        count_from_one(cards)
    found = seats(grid.label, races, cards, source.notices, grid.at(titles), several_members)
    return found if source.settings.edition == 1 else with_serial_numbers(found)


def _box(grid: Grid, choices: Row, column: int) -> Box:
    match = _CHOICE.fullmatch(choices.get(column))
    if not match or not 1 <= int(match[2]) <= limits.RANKS:
        problem = f"'{choices.get(column)}' is not a candidate and a rank, like 'Alice(1)'."
        raise InputError(grid.at(choices), problem)
    return Box(column, match[1], int(match[2]))


def _card(where: str, row: Row, places: dict[str, int], contests: list[ContestColumns]) -> Card:
    cell = {name: row.get(places.get(name)) for name in _COLUMNS}
    if as_whole(cell["CvrNumber"]) is None:
        problem = f"'{cell['CvrNumber'][:40]}' is not a CvrNumber."
        raise InputError(where, f"{problem} Remove any row that is not a paper.")
    votes = [vote for contest in contests for vote in contest.votes(row, where)]
    numbered = "RecordId" in places and (votes or as_whole(cell["RecordId"]))
    return Card(
        where,
        votes,
        batch="-".join(filter(None, (cell["TabulatorNum"], cell["BatchId"]))),
        id=cell["ImprintedId"] or cell["CvrNumber"],
        channel=cell["CountingGroup"],
        place=cell["PrecinctPortion"],
        position=position(cell["RecordId"], where) if numbered else None,
    )
