"""The AEC's formal preferences for the Senate, from 2019: a row for each paper, as it was marked.

The reader applies sections 268A and 269 of the Commonwealth Electoral Act 1918, so the ballot rules
of an election file have nothing left to decide.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from audit.common.errors import InputError
from audit.common.names import heading, tidy
from audit.election.records import Labels, Records, indices
from audit.election.rules import SYMBOLS, Marks
from audit.files.grid import Grid
from audit.files.numbers import whole
from audit.files.source import Source
from audit.files.table import TITLE_ROWS
from audit.inputs.readers.raw import RawSeat, attach_records, position
from audit.inputs.readers.terms import CountingTerms
from margins.contest import Candidate

_HEADINGS = [
    "state",
    "division",
    "votecollectionpointname",
    "votecollectionpointid",
    "batchno",
    "paperno",
]
_SIGN = re.compile(rb"(?i)vote ?collection ?point ?(name|nm)[^\n]{0,80}paper ?no")
_BYTES_TO_THE_HEADER = 2_000
_STATES = {
    "ACT": "Australian Capital Territory",
    "NSW": "New South Wales",
    "NT": "Northern Territory",
    "QLD": "Queensland",
    "SA": "South Australia",
    "TAS": "Tasmania",
    "VIC": "Victoria",
    "WA": "Western Australia",
}
_DECLARATION_VOTES = re.compile(r"(ABSENT|POSTAL|PRE_POLL|PROVISIONAL) \d+")
_FEWEST_BELOW_THE_LINE = 6  # section 268A(1)(b)
_FRESH_COPY = "Get a fresh copy."


@dataclass(frozen=True)
class _BallotPaper:
    """The boxes: one above the line for each of the `groups`, then one for each candidate."""

    groups: list[tuple[Candidate, ...]]
    candidates: list[str]
    parties: list[str | None]

    def ranking(self, boxes: Sequence[int]) -> Marks:
        """What a paper counts as. A formal vote below the line prevails: section 269(2)."""
        below = _in_sequence(boxes[len(self.groups) :])
        if len(below) >= min(_FEWEST_BELOW_THE_LINE, len(self.candidates)):
            return tuple(below)
        above = _in_sequence(boxes[: len(self.groups)])
        return tuple(candidate for group in above for candidate in self.groups[group])


def _in_sequence(boxes: Sequence[int]) -> list[int]:
    """The boxes that are numbered 1, 2, 3..., up to a number that is missed or repeated.

    >>> _in_sequence([2, 0, 1, 3, 3, 4])
    [2, 0]
    """
    times, found = Counter(boxes), list[int]()
    while times[len(found) + 1] == 1:
        found.append(boxes.index(len(found) + 1))
    return found


def recognises(source: Source) -> bool:
    """Whether the source is in this format."""
    return bool(_SIGN.search(source.opening[:_BYTES_TO_THE_HEADER]))


def recognises_candidates(grid: Grid) -> bool:
    """Whether a table is the AEC's list of Senate candidates, which the preferences repeat."""
    wanted = {"stateab", "partyab", "candidateid", "surname"}
    return any(wanted <= set(map(heading, row.cells)) for row in grid.rows[:TITLE_ROWS])


def read(source: Source) -> list[RawSeat]:
    """The contest of one state or territory."""
    rows = _rows(source)
    header = (cells for _, cells in islice(rows, TITLE_ROWS) if heading(cells[0]) == "state")
    paper = _ballot_paper(source, next(header, ["State"]))
    distinct: dict[Marks, int] = {}
    known: dict[str, int] = {}  # the ranking of each way of marking the boxes
    batches: dict[tuple[str, ...], int] = {}
    lines, rankings, in_batch, positions = [], [], [], []
    for line, cells in rows:
        where, marked = source.at_line(line), cells[len(_HEADINGS) :]
        if not marked:
            raise InputError(where, f"this row ends before its preferences. {_FRESH_COPY}")
        if (key := "\0".join(marked)) not in known:
            ranking = paper.ranking(_numbers(marked, paper, where))
            known[key] = distinct.setdefault(ranking, len(distinct))
        lines.append(line)
        rankings.append(known[key])
        in_batch.append(batches.setdefault(tuple(cells[:5]), len(batches)))
        positions.append(position(cells[5], where))

    state = _state(source, {batch[0].strip().upper() for batch in batches})
    seat = RawSeat(_STATES[state], source.label, paper.candidates, list(distinct))
    seat.parties, seat.terms = paper.parties, _terms(source, state)
    places = [tidy(batch[2]) for batch in batches]
    names = [f"{tidy(b[1])}, {tidy(b[2])} ({tidy(b[3])}), batch {tidy(b[4])}" for b in batches]
    channels = [m[1] if (m := _DECLARATION_VOTES.fullmatch(p)) else "Ordinary" for p in places]
    batch, channel, place = (
        Labels.of(column, loosely=True).take(indices(in_batch))
        for column in (names, channels, places)
    )
    no_ids = Labels.blank(len(lines))
    records = Records(
        indices(rankings), batch, indices(positions), no_ids, channel, place, numbered=True
    )
    attach_records(seat, records, lambda row: source.at_line(lines[row]))
    if () in distinct:
        source.notices.append(
            f"{source.label} should have only formal papers, but {seat.counts[distinct[()]]:,} "
            "are formal neither above nor below the line. They are counted as informal."
        )
    return [seat]


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not blank, with its line. A state has too many to hold as a grid."""
    text = io.TextIOWrapper(io.BytesIO(source.utf8), "utf-8-sig", newline="")
    reader = csv.reader(text, delimiter=max(",;\t", key=source.start(_BYTES_TO_THE_HEADER).count))
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield reader.line_num, cells
    except csv.Error as error:
        problem = f"this is not a row of a CSV file ({error}). {_FRESH_COPY}"
        raise InputError(source.at_line(reader.line_num), problem) from None


def _ballot_paper(source: Source, header: list[str]) -> _BallotPaper:
    """The boxes that the header names: 'A:Party' for each group, then 'A:SURNAME Given'."""
    while not header[-1].strip():
        header.pop()
    boxes = [cell.partition(":") for cell in header[len(_HEADINGS) :]]
    tickets, names = [tidy(box[0]) for box in boxes], [tidy(box[2]) for box in boxes]
    line = tickets.index(tickets[0], 1) if tickets[:1] and tickets[0] in tickets[1:] else 0
    groups = [tuple(c for c, t in enumerate(tickets[line:]) if t == g) for g in tickets[:line]]
    starts_right = [heading(cell) for cell in header[: len(_HEADINGS)]] == _HEADINGS
    if not (starts_right and groups and all(groups) and all(names[line:])):
        raise InputError(
            source.label,
            "it lacks the header of the AEC's Senate preferences from 2019, which has "
            "six columns from State to Paper No, and then a column for each group and each "
            "candidate. Give the file as it was downloaded. That of 2016 is not read.",
        )
    parties = dict(zip(tickets[:line], names[:line], strict=True))
    return _BallotPaper(groups, names[line:], [parties.get(t) or None for t in tickets[line:]])


def _numbers(marked: list[str], paper: _BallotPaper, where: str) -> list[int]:
    """The number in each box, or 0. A tick or a cross is a 1: the AEC writes them as / and *."""
    if any(map(str.strip, marked[len(paper.groups) + len(paper.candidates) :])):
        raise InputError(where, f"this row has more boxes than the header. {_FRESH_COPY}")
    return [_number(cell.strip(), where) if cell else 0 for cell in marked]


def _number(cell: str, where: str) -> int:
    if cell == "*" or cell.casefold() in SYMBOLS:
        return 1
    return whole(cell, where, "a preference") if cell else 0


def _state(source: Source, named: set[str]) -> str:
    if not named:
        raise InputError(source.label, f"it has a header and no ballots. {_FRESH_COPY}")
    if len(named) > 1 or not named <= _STATES.keys():
        problem = f"its first column must name one state or territory, such as TAS. {_FRESH_COPY}"
        raise InputError(source.label, problem)
    return named.pop()


def _terms(source: Source, state: str) -> CountingTerms:
    """The Senate's counting terms. The vacancies, which the file omits, are 6 (2 in ACT, NT)."""
    members = 2 if state in ("ACT", "NT") else 6
    source.notices.append(
        f"{source.label} has no informal papers, and does not say how many were elected. "
        f"That is taken to be {members}, unless 'members' in an election file says otherwise."
    )
    because = "its file is the AEC's Senate preferences"
    return CountingTerms(members, source.label, "senate", because, has_line=True)
