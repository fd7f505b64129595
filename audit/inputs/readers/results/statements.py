"""What a report says of itself, outside its figures: the contest, the seats, and the winner."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.files.grid import Row
from audit.files.numbers import as_whole
from audit.inputs.readers.results.figures import is_figure
from audit.inputs.readers.results.raw import RawRounds

_LONGEST = 300  # characters of a cell that are looked at
_CONTEST = re.compile(r"contest(name|title)?|officetitle")
_PART = re.compile(r"precinct|batch")
_WINNER = re.compile(r"winners?|elected(members?|candidates?)?|(members?|candidates?)elected")
_MEMBERS = re.compile(
    r"(number|no|num)?(of)?((seats|members|candidates|councillors|positions)?"
    r"(tobeelected|toelect|tofill|tobefilled)|vacancies)|(number|num)(of)?(winners|elected)"
)
_MEMBERS_IN_A_SENTENCE = re.compile(
    r"(?i)\bto elect is (\d{1,3})\b"
    r"|\b(\d{1,3}) (?:(?:seats|members|candidates|councillors) )?to be (?:elected|filled)"
    r"|\b(\d{1,3}) vacancies|\belection of (\d{1,3}) (?:members|councillors)"
)
_WINNER_IN_A_SENTENCE = re.compile(r"(?i)(.+?) (?:is|was) (?:declared )?elected\b.*")
_SEVERAL_WINNERS = ("typeofelection", ["Multi-Winner"])  # RCTab says so of each pass of several
# Dominion's reports have the contest's name above these two lines.
_BELOW_THE_NAME = re.compile(r"(?i)(un)?official results|number of positions to elect.*")


class SeveralMembersError(InputError):
    """The error for published results of a contest that elects several members."""


def several_members(where: str, evidence: str) -> SeveralMembersError:
    """The error for results that elect several. `evidence` says how that is known."""
    return SeveralMembersError(
        where,
        f"this is a multi-winner contest: {evidence}. The tallies of such a count give no "
        "margins. Give its ballots.",
    )


@dataclass
class Statements:
    """What a report says in words: its contest, its winners, and any one `part` it covers."""

    contest: str = ""
    part: str = ""
    winners: list[str] = field(default_factory=list)

    def name_winner(self, seat: RawRounds) -> None:
        """Set a seat's winner to the one that the report names. Raises if it names several."""
        named = {seat.places[key] for key in map(fold, self.winners) if key in seat.places}
        if len(named) > 1:
            raise several_members(seat.label, f"it names {len(named)} winners in {seat.name}")
        if named:
            seat.winner = named.pop()


def read_statements(label: str, rows: Sequence[Row]) -> Statements:
    """Find the contest, part and winners named in rows. Raises if several are elected."""
    said, earlier = Statements(), ""
    for row in rows:
        where = f"{label}, row {row.number}" if row.number else label
        key, values = _key_and_values(row)
        check_members(where, _members(row, key, values))
        if (key, [value.title() for value in values]) == _SEVERAL_WINNERS:
            raise several_members(where, "it says so")
        if values and _CONTEST.fullmatch(key) and len(values) == 1:
            said.contest = values[0]
        elif values and _PART.fullmatch(key) and len(values) == 1:
            said.part = values[0]
        elif _WINNER.fullmatch(key):
            said.winners += [name.strip(" *") for cell in values for name in cell.split(";")]
        for cell in filter(None, row.cells):
            if not _BELOW_THE_NAME.fullmatch(cell):
                earlier = cell
            elif "elect" in cell.casefold():
                said.contest = said.contest or earlier
    said.winners += winners_in(cell for row in rows for cell in row.cells)
    return said


def winners_in(texts: Iterable[str]) -> list[str]:
    """The names in sentences like Dominion's 'Ann Lee is elected because...'."""
    short = (text[:_LONGEST] for text in texts if "elected" in text.lower())
    return [match[1] for text in short if (match := _WINNER_IN_A_SENTENCE.fullmatch(text))]


def check_members(where: str, members: int) -> None:
    """Refuse a report that says that it elects several."""
    if members > 1:
        raise several_members(where, f"it says that {members} are to be elected")


def is_statement(row: Row) -> bool:
    """Whether a row among the figures says who won, or how many did."""
    key, values = _key_and_values(row)
    # A candidate may be called Winner.
    names_somebody = bool(values) and not any(map(is_figure, values))
    return bool(_MEMBERS.fullmatch(key) or (_WINNER.fullmatch(key) and names_somebody))


def _key_and_values(row: Row) -> tuple[str, list[str]]:
    """Split a row like 'Contest, Mayor' or 'Contest: Mayor' into its key and its values."""
    key, *values = (cell[:_LONGEST] for cell in row.cells if cell)
    if not values:
        key, _, rest = key.partition(":")
        values = [rest.strip()] if rest.strip() else []
    return heading(key), values


def _members(row: Row, key: str, values: Sequence[str]) -> int:
    if values and _MEMBERS.fullmatch(key):
        return as_whole(values[0]) or 1
    for cell in row.cells:
        if match := _MEMBERS_IN_A_SENTENCE.search(cell[:_LONGEST]):
            return int(next(filter(None, match.groups())))
    return 1
