"""Queries about a table's contests: how many there are, and whether its marks are people."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from audit.common.errors import InputError
from audit.common.names import fold, heading, is_party, join
from audit.election.rules import SYMBOLS, is_write_in
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.results.figures import value
from audit.inputs.readers.results.several import marked_as_elected
from audit.inputs.readers.results.statements import several_members
from audit.inputs.readers.table.body import Body
from audit.inputs.readers.table.header import Header, first_rows
from audit.inputs.readers.table.ranks import is_worded

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0_]+[!?])|Err:\d+")
_BACKWARDS = re.compile(r"(?i)1(st)? ?[-\u2013=:(] ?(least|worst|lowest).*")
_MOST, _NEARLY_ALL = 0.5, 0.9  # shares of the votes, for candidates who stand in several seats
_OF_CANDIDATES = re.compile("candidate|surname|party|transfer|elected")
_MOST_CANDIDATES = 30  # on most papers
_FEW_PAPERS = 4  # so few may each name another candidate
_TICKED = {"0", "1", "true", "false", *SYMBOLS}


def check_cells(body: Body, header: Header) -> None:
    """Raise an error for a cell like '#N/A', or for ranks in which 1 is the worst."""
    faults = [
        (int((body.columns[column].codes == code).argmax()), name)
        for column in (*header.marks, *header.places.values())
        for code, name in enumerate(body.columns[column].names)
        if name[:1] in "#E" and _SPREADSHEET_ERROR.fullmatch(name)
    ]
    if faults:
        row, name = min(faults)
        raise InputError(body.at(row), f"'{name}' is a spreadsheet's error. Correct the cell.")
    for marks in header.marks:
        for code, name in enumerate(body.columns[marks].names):
            if _BACKWARDS.fullmatch(name):
                problem = f"'{name}' shows that the numbers run backwards. Make 1 the first choice."
                raise InputError(body.first(marks, code), problem)


def require_evidence_of_ballots(body: Body, header: Header) -> None:
    """Raise an error if a table with a heading like 'First preference' is results or prose.

    A lone rank with no id beside it must name somebody twice, and hold no large numbers. Nor are
    large numbers taken for candidates where another column is about candidates.
    """
    is_settled = header.stated or "castvoterecord" in header.headings
    if is_settled or header.questions[0].kind != "rank":
        return
    cells = [name for column in header.marks for name in body.columns[column].names[1:]]
    numbers = [number for cell in cells if (number := value(cell)) is not None]
    are_votes = 2 * len(numbers) > len(cells) and max(numbers) > _MOST_CANDIDATES
    is_lone = len(header.marks) == 1 and "id" not in header.places
    never_recur = len(cells) == len(body.numbers) > _FEW_PAPERS and "count" not in header.places
    others = [c for c in range(len(body.columns)) if c not in header.marks]
    about = [c for c in others if _OF_CANDIDATES.search(header.headings[c])]
    if not ((are_votes and (about or is_lone)) or (is_lone and never_recur)):
        return
    worded = [names for c in about if is_worded(names := body.columns[c].names)]
    people = {fold(name) for names in worded[:1] for name in names[1:]}
    if len(elected := marked_as_elected(first_rows(body.grid), people)) > 1:
        raise several_members(body.grid.label, f"it marks {len(elected)} candidates as elected")
    column, fault = header.marks[0], "seem to be numbers of votes" if are_votes else "never recur"
    raise InputError(
        body.grid.at(header.row),
        f"the cells under '{header.name(column)}' {fault}, so this is not read as ballots, and nor "
        f"is it tallies that add up. If it is ballots, say so. {header.settle(column, 'rank 1')}",
    )


def check_numbers(seat: RawSeat, header: Header, where: str, notices: list[str]) -> None:
    """Warn if rank columns hold numbers for names, and raise if they are only 0s and 1s."""
    names = {fold(name) for name in seat.candidates if not is_write_in(name)}
    wide = names == {"0", "1"} and any(len(marks) > 2 for marks in seat.marks)
    if wide or (names and names <= _TICKED and len(header.questions) > 1):
        problem = f"the rank columns hold only {join(sorted(seat.candidates))}, which are marks"
        raise InputError(where, f"{problem} and not candidates. Write a name at each rank.")
    if names and all(map(str.isdecimal, names)):
        notice = f"{where}: the numbers in the rank columns are read as candidates, not as ranks."
        if "0" in names:
            notice += " If 0 is no mark, list it beside 'blank' under 'names' in an election file."
        notices.append(notice)


def shared_votes(seats: Sequence[RawSeat]) -> tuple[float, set[str]]:
    """The share of first preferences for names that are in several seats, and those names."""
    stands = Counter(fold(name) for seat in seats for name in seat.candidates)
    shared = {n for s in seats for n in s.candidates if stands[fold(n)] > 1 and not is_write_in(n)}
    votes: Counter[bool] = Counter()
    for seat in seats if shared else ():
        for marks, count in zip(seat.marks, seat.counts, strict=True):
            if marks and isinstance(marks[0], int):
                votes[seat.candidates[marks[0]] in shared] += count
    return votes[True] / max(votes.total(), 1), shared


def _like_a_party(name: str) -> bool:
    return is_party(name) or bool(re.fullmatch(r"[A-Z]{1,4}", name))


def are_people(names: Collection[str]) -> bool:
    """Whether most of these names look like people's full names, and not like parties."""
    named = [n for n in names if not _like_a_party(n) and re.search(r"\w[\w.],? .*[^\W\d]{2}", n)]
    return 2 * len(named) > len(names)


def is_one_contest(seats: Sequence[RawSeat], header: Header, where: str, said: list[str]) -> bool:
    """Whether the column that was taken for the seat only says where each voter lives."""
    column = header.places["seat"]
    if column in header.stated or len(seats) < 2:
        return False
    share, shared = shared_votes(seats)
    title, word = header.name(column), heading(header.name(column))
    if is_fairvote(header) and (share > _MOST or sum(bool(seat.candidates) for seat in seats) < 2):
        said.append(f"{where}: the column '{title}' is read as parts of one contest.")
        return True
    if share <= _MOST:
        return False
    parties, people = set(filter(_like_a_party, shared)), are_people(shared)
    problem = f"the same candidates stand under several names in the column '{title}'"
    cure = header.settle(column, "seat", lesser_role(header))
    if word in ("district", "division") and share >= _NEARLY_ALL and people:
        said.append(f"{where}: {problem}, so they are read as one contest. {cure}")
        return True
    if (word in ("district", "division") and 2 * len(parties) <= len(shared)) or (
        word in ("electorate", "constituency") and people
    ):
        raise InputError(where, f"{problem}, so it may not be the seat. {cure}")
    if people or word not in ("seat", "seatname"):
        said.append(f"{where}: {problem}. Each is read as a seat. {cure}")
    return False


def is_fairvote(header: Header) -> bool:
    """Whether the table is in FairVote's layout, whose districts are where voters live."""
    seat = header.places["seat"]
    return "numcands" in header.headings and header.headings[seat] != "seat"


def lesser_role(header: Header) -> str:
    """The role to give the seat column if it turns out to be no seat: county or place."""
    return "county" if {"batch", "place"} & header.places.keys() else "place"
