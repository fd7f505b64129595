"""RAIRE's .raire: a count of contests, a line for each, then a line for each ballot."""

import re

from audit.common.errors import InputError
from audit.election.rules import SKIPPED
from audit.files.grid import read_grids
from audit.files.numbers import whole
from audit.files.source import Source
from audit.inputs.readers.raw import Paper, RawSeat, attach, check_total, look_up, name_from_file


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    head = source.head
    if len(head) < 2 or not head[0].strip('",;\t').isdecimal():
        return False
    return bool(re.match(r'"?contest"?\s*[,;\t]', head[1], re.I))


def read(source: Source) -> list[RawSeat]:
    """A seat for each contest."""
    grids = read_grids(source)
    if not grids:
        raise InputError(source.label, "the file is empty. Get a fresh copy.")
    grid = grids[0]
    first, *rows = grid.rows
    contests = [row for row in rows if row.cells[0].lower() == "contest"]
    declared = whole(first.cells[0], grid.at(first), "the number of contests")
    check_total(grid.at(first), "contests", declared, len(contests))
    seats, ids, informal = {}, {}, {}
    for row in contests:
        where, key = grid.at(row), row.get(1)
        size = whole(row.get(2), where, "the number of candidates")
        names, rest = row.cells[3 : 3 + size], [*row.cells[3 + size :], ""]
        if len(names) < size or key in seats or rest[0] not in ("", "winner", "order", "informal"):
            problem = "write each contest once, like 'Contest,1,3,A,B,C,winner,A'."
            raise InputError(where, problem)
        name = name_from_file(source) if declared == 1 else f"Contest {key}"
        seats[key] = RawSeat(name, source.label, names)
        ids[key] = {id: candidate for candidate, id in enumerate(names)}
        if "winner" in rest:
            seats[key].winner = look_up(ids[key], rest[rest.index("winner") + 1], where)
        if "informal" in rest:
            informal[key] = whole(rest[rest.index("informal") + 1], where, "the informal count")
    papers: dict[str, list[Paper]] = {key: [] for key in seats}
    for row in rows:
        where, key = grid.at(row), row.cells[0]
        if key in seats and len(row.cells) > 1:
            marks = tuple(look_up(ids[key], id, where) if id else SKIPPED for id in row.cells[2:])
            papers[key].append(Paper(where, marks, id=row.cells[1]))
        elif key.lower() != "contest":
            raise InputError(where, "a ballot must be a listed contest, an id, then the ranking.")
    for key, seat in seats.items():
        attach(seat, papers[key])
        if informal.get(key):
            # The file does not say which papers these are, so none can be matched to a record.
            seat.add((), informal[key])
            seat.records = None
    return list(seats.values())
