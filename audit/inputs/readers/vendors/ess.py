"""ES&S's table of cast vote records, as Maine and New York City publish it.

It is a plain table once the contests that are not ranked are taken out. New York gives each
candidate as a number, and their names in a file of its own.
"""

import re
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.election.rules import is_write_in
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import body, match_columns
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.siblings import ExportPart, Unvoted, part
from audit.inputs.readers.table import reader as table
from audit.inputs.readers.vendors.headings import header_index

_RANK = re.compile(r"(?i)choice|rank|preference")
_CODED = re.compile(r".*\(\d+\)")
_HEADER = r"^(?=.* castvoterecord ).*(?:choice|rank)|^(?=.* candidacyid ).* defaultballotname "


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return header_index(grid, _HEADER) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """Read a table of ranked votes, or New York's table of names, to be combined later."""
    index = header_index(grid, _HEADER) or 0
    places = match_columns(grid.rows[index], {"CandidacyID": (), "DefaultBallotName": ()})
    if len(places) == 2:
        key, name = places["CandidacyID"], places["DefaultBallotName"]
        rows = body(grid, index, [key, name])
        names = [(grid.at(row), as_whole(row.get(key)), row.get(name)) for row in rows]
        return part(source, ([], names), _finish)
    seats = table.read(source, _ranked_only(source, grid, index))
    # Numbers are no guess here, and `_finish` says if they are left without names.
    source.notices[:] = [said for said in source.notices if "are read as candidates" not in said]
    # The number of a record is not printed on its paper, and a precinct's papers are in no order.
    batched = any(heading(cell).startswith(("batch", "box")) for cell in grid.rows[index].cells)
    for seat in seats:
        seat.records = seat.records and replace(seat.records, located=batched)
    if len(seats) > 1:
        seats = [
            s if not all(map(is_write_in, s.candidates)) else Unvoted(**vars(s)) for s in seats
        ]
    return part(source, (seats, []), _finish)


def _ranked_only(source: Source, grid: Grid, index: int) -> Grid:
    header, rows = grid.rows[index], grid.rows[index + 1 :]
    kept, dropped, is_contest = [], [], False
    settled = set(map(heading, source.settings.columns))
    width = max(len(row.cells) for row in (header, *rows))
    for column in range(width):
        # A vote-for-two contest has a second column, with no heading.
        if title := header.get(column):
            cells = (fold(cell) for cell in {row.get(column) for row in rows})
            is_contest = not (_RANK.search(title) or heading(title) in settled) and (
                bool(_CODED.fullmatch(title)) or any(c in ("undervote", "overvote") for c in cells)
            )
            if is_contest:
                dropped.append(title)
        if not is_contest:
            kept.append(column)
    if not dropped:
        return grid
    source.notices.append(f"{grid.label}: not read, as not ranked: {join(dropped, most=3)}.")
    source.contests_left_out += dropped
    return replace(grid, rows=[_only(row, kept) for row in (header, *rows)])


def _only(row: Row, columns: list[int]) -> Row:
    cells = [row.get(column) for column in columns]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return Row(row.number, cells)


def _finish(parts: list[ExportPart], notices: list[str]) -> list[RawSeat]:
    seats: list[RawSeat] = [seat for each in parts for seat in each.content[0]]
    if not seats:
        problem = "this is New York's table of candidates' names, and holds no ballots."
        raise InputError(parts[0].label, f"{problem} Give the folder that has the records too.")
    names: dict[int | None, str] = {}
    for where, number, name in (row for each in parts for row in each.content[1]):
        if number is not None and fold(names.setdefault(number, name)) != fold(name):
            problem = f"{number} is both '{names[number]}' and '{name}'. Correct the row."
            raise InputError(where, problem)
    unnamed = {}
    for seat in seats:
        for candidate, name in enumerate(seat.candidates):
            if (number := as_whole(name)) is None:
                continue
            if not names:
                unnamed[seat.label] = True
            elif not names.get(number):
                problem = f"the candidate {name} is not in the table of names. Add a row to it."
                raise InputError(seat.mentions.get(candidate, seat.label), problem)
            else:
                seat.candidates[candidate] = names[number]
    if unnamed:
        notices.append(
            f"The candidates in {join(list(unnamed), most=3)} are numbers. For their names, give "
            "the table of CandidacyID and DefaultBallotName among the ballot files."
        )
    return seats
