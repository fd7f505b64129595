"""Clear Ballot's CSV export: each heading gives a contest, a rank and a candidate."""

import re

from audit.common.errors import InputError
from audit.common.names import plural, tidy
from audit.election.rules import SKIPPED
from audit.files import limits
from audit.files.grid import Grid
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import body, match_columns
from audit.inputs.readers.raw import RawSeat, position
from audit.inputs.readers.terms import is_wanted
from audit.inputs.readers.vendors.boxes import Box, ContestColumns, split_contests
from audit.inputs.readers.vendors.cards import Card, Race, seats
from audit.inputs.readers.vendors.headings import header_index
from audit.inputs.readers.vendors.scanners import part_by_source

_HEADINGS = "RowNumber BoxID BoxPosition BallotID PrecinctID CounterGroup ScanComputerName"
_COLUMNS = dict.fromkeys(_HEADINGS.split(), ())
_CHOICE = re.compile(
    r"(?i)choice[\d_ ]+:(?P<contest>.+?):(?: ?(?P<rank>\d{1,9}) ?:)?"
    r"[^:\d]*(?:vote for|number of winners)[^:\d]*(?P<winners>\d{1,9})[^:]*"
    r":(?P<name>.+?)(?::[^:]*)?"
)
_HEADER = r" choice\d+\w*(?:votefor|numberofwinners)| boxposition .*choice\d\d+[a-z]"


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return header_index(grid, _HEADER) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """A seat for each ranked contest."""
    index = header_index(grid, _HEADER) or 0
    header = grid.rows[index]
    titles: dict[tuple[str, int], list[Box]] = {}
    for column, title in enumerate(header.cells):
        if title.lower().startswith("choice") or title.count(":") > 2:
            match = _CHOICE.fullmatch(title[:1000])
            if not match or not 1 <= (rank := int(match["rank"] or 1)) <= limits.RANKS:
                problem = f"'{title[:60]}' is not like 'Choice_1_1:Mayor:1:Vote For 1:Alice:RED'."
                raise InputError(grid.at(header), f"{problem} Get a fresh export.")
            box = Box(column, tidy(match["name"]), rank)
            titles.setdefault((tidy(match["contest"]), int(match["winners"])), []).append(box)
    places = match_columns(header, _COLUMNS)
    rows = list(body(grid, index, list(places.values())))
    races, contests = {}, []
    several_members = source.settings.several_members
    vacancies = [n for (_, n), boxes in titles.items() if any(box.rank > 1 for box in boxes)]
    for (name, winners), columns in titles.items():
        for boxes in split_contests(columns, rows):
            key, ranked = str(boxes[0].column), any(box.rank > 1 for box in boxes)
            races[key] = Race(name, {}, ranked, winners)
            if ranked and is_wanted(winners, vacancies, several_members):
                contests.append(ContestColumns(key, boxes))
                races[key] = contests[-1].race(name, grid.at(header), source.notices)
                races[key].winners = winners
    cards = []
    for row in rows:
        where = grid.at(row)
        cell = {name: row.get(places.get(name)).removesuffix(".0") for name in _COLUMNS}
        if "RowNumber" in places and as_whole(cell["RowNumber"]) is None:
            problem = f"'{cell['RowNumber'][:40]}' is not a RowNumber."
            raise InputError(where, f"{problem} Remove any row that is not a paper.")
        card = Card(where, [vote for contest in contests for vote in contest.votes(row, where)])
        card.batch, card.id = cell["BoxID"] or cell["PrecinctID"], cell["BallotID"]
        card.channel, card.place = cell["CounterGroup"], cell["PrecinctID"]
        if cell["BoxID"] and cell["BoxPosition"]:
            card.position = position(cell["BoxPosition"], where)
        card.located = bool(card.position)
        cards.append(card)
    part_by_source(cards, [row.get(places.get("ScanComputerName")) for row in rows])
    found = seats(grid.label, races, cards, source.notices, grid.at(header), several_members)
    if not source.settings.overvotes_are_gaps:
        source.notices += filter(None, map(_hidden_overvotes, found))
    return found


def _hidden_overvotes(seat: RawSeat) -> str:
    """A notice of papers with a skipped rank, which is how Clear Ballot exports an overvote."""
    papers = sum(n for marks, n in zip(seat.marks, seat.counts, strict=True) if SKIPPED in marks)
    if not papers:
        return ""
    return (
        f"In {seat.name}, a rank is empty before a later one on {plural(papers, 'paper')}. Clear "
        "Ballot exports an overvote in just that way, and the rules treat the two differently. "
        "Each is read as a skipped rank, so such a paper may not match its record."
    )
