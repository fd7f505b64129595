"""The NSW Electoral Commission's preference files for a mayor: a row for each mark."""

from functools import cache

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.files import limits
from audit.files.grid import Grid
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.files.table import body, match_columns
from audit.inputs.readers.raw import RawSeat, name_from_file
from audit.inputs.readers.vendors.cards import Card, Race, seats, vote
from audit.inputs.readers.vendors.headings import header_index

_NEEDED = ("VCBallotPaperID", "PreferenceNumber", "CandidateName", "Formality")
_COLUMNS = dict.fromkeys((*_NEEDED, "VoteType", "GroupCode"), ()) | {
    "Venue": ("venuevotesubtype", "venuename")
}
_HEADER = r" vcballotpaperid |^(?=.* preference(?:number|mark) ).* candidatename "


def recognises(grid: Grid) -> bool:
    """Whether the grid is in this format."""
    return header_index(grid, _HEADER) is not None


def read(source: Source, grid: Grid) -> list[RawSeat]:
    """The file's one seat. As in the files for parliament, the marks are those that counted."""
    index = header_index(grid, _HEADER) or 0
    places = match_columns(grid.rows[index], _COLUMNS)
    if not places.keys() >= set(_NEEDED):
        raise InputError(grid.label, f"it needs the columns {join(_NEEDED)}.")
    plain = cache(lambda cell: heading(fold(cell)))  # or a slip in one row would split a paper
    names: dict[str, str] = {}
    papers: dict[tuple[str, ...], tuple[Card, bool, list[tuple[str, int]]]] = {}
    for row in body(grid, index, list(places.values())):
        paper, number, name, formality, kind, group, venue = map(row.get, map(places.get, _COLUMNS))
        formal, rank = formality.lower() == "formal", as_whole(number) or 0
        if group:
            problem = "this is a multi-winner contest, for a council, with its groups."
            cure = "Give it as ConcreteSTV's JSON, or give the file for the mayor."
            raise InputError(grid.at(row), f"{problem} {cure}")
        paper = paper.removesuffix(".0")
        if (key := (plain(kind), plain(venue), paper)) not in papers:
            batch = " ".join(filter(None, (kind, venue)))
            papers[key] = Card(grid.at(row), [], batch, paper, kind, venue, None, False), formal, []
        _, first_formal, marks = papers[key]
        for holds, problem in (
            (paper, "the VCBallotPaperID is empty"),
            (formal or formality.lower() == "informal", "Formality must be Formal or Informal"),
            (formal == first_formal, "this paper is both Formal and Informal"),
            (not number or 1 <= rank <= limits.RANKS, "PreferenceNumber must be empty, or from 1"),
            (name or not (rank and formal), "the CandidateName is empty"),
            (not rank or (fold(name), rank) not in marks, "this paper has this mark already"),
        ):
            if not holds:
                raise InputError(grid.at(row), f"{problem}. Correct the row.")
        if name:
            names.setdefault(fold(name), name)
        if formal and rank:
            marks.append((fold(name), rank))
    for card, _, marks in papers.values():
        card.votes.append(vote("", tuple(marks)))
    race = Race(name_from_file(source), dict(sorted(names.items())), nominated=False)
    return seats(grid.label, {"": race}, [card for card, _, _ in papers.values()], source.notices)
