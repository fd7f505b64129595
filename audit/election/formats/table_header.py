"""Find the header of a table of papers, and tell what each of its columns holds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import heading
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.table import SEAT_HEADINGS, TITLE_ROWS, match_columns

COLUMNS = {
    "seat": SEAT_HEADINGS,
    "id": (
        *("ballotid", "paperid", "recordid", "responseid", "cvrid", "imprintedid", "voterid"),
        *("ballotnumber", "papernumber", "cvrnumber", "ballotno", "castvoterecord"),
        *("ballot", "paper", "voter", "cvr", "no", "row", "index"),
    ),
    "batch": ("batchid", "batchname", "batchnumber", "batchno", "box", "bundle"),
    "tabulator": ("tabulatorid", "tabulatornum", "scanner", "scannerid"),
    "position": ("ballotposition", "positioninbatch"),
    "channel": ("votingchannel", "votetype", "countinggroup", "votingmethod", "method"),
    "place": ("pollingplace", "pollingplacename", "precinct", "precinctid", "booth"),
    "count": ("ballots", "papers", "votes", "weight", "numberofballots", "frequency", "total", "n"),
}
_NEVER_A_CANDIDATE = {"ward", "ballotstyle", "style", "ballottype", "date", "time", "timestamp"}
_NEVER_A_CANDIDATE |= {"note", "notes", "comment", "comments", "remarks", "year", "page"}
_ORDINALS = (
    *("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"),
    *("tenth", "eleventh", "twelfth"),
)
_MARK = re.compile(r"[xX/\u2713\u2714]|[-+]?\d*[.,]?\d+([eE][-+]?\d+)?")  # a bad rank, not a word
_RANK_WORD = r"(?:rank|ranking|choice|pref|preference)"
_RANK_HEADINGS = (
    re.compile(rf"(?<![a-z]){_RANK_WORD}[\s_#.-]*(\d{{1,4}})"),
    re.compile(rf"(\d{{1,4}})(?:st|nd|rd|th)[\s_-]*(?:{_RANK_WORD}|$)"),
)


@dataclass(frozen=True)
class Header:
    """`marks` are the columns of ranks, first rank first, or else those of candidates."""

    index: int
    places: dict[str, int]
    by_rank: bool
    marks: list[int]
    unused: list[str]

    def cell(self, row: Row, column: str) -> str:
        """A row's cell in one of `COLUMNS`; empty if the table has no such column."""
        return row.get(self.places.get(column))


def as_rank(cell: str) -> int | None:
    """The rank in a cell such as '2', '2.0' or '2nd'."""
    return as_whole(re.sub(r"(?i)(?<=\d)(st|nd|rd|th)( choice)?$", "", cell))


def _rank_of(title: str) -> int | None:
    title = title.casefold()
    for number, word in enumerate(_ORDINALS, 1):
        title = re.sub(rf"(?<![a-z]){word}", f"{number}th", title)
    return next((int(m[1]) for pattern in _RANK_HEADINGS if (m := pattern.search(title))), None)


def find(grid: Grid) -> Header | None:
    """The header of a table of papers; None if the grid is no such table."""
    top = grid.rows[:TITLE_ROWS]
    for index, row in enumerate(top):
        ranks = {c: rank for c, cell in enumerate(row.cells) if (rank := _rank_of(cell))}
        alone = len(ranks) == 1 and any(len(other.cells) > len(row.cells) for other in top[index:])
        if 1 in ranks.values() and not alone:
            return _by_rank(grid, index, ranks)
    # Otherwise the header is the widest row of words above the first row of ranks.
    start = next((i for i, row in enumerate(top) if i and _holds_ranks(row, top[:i])), len(top))
    index = max(range(start), key=lambda i: sum(map(bool, top[i].cells)))
    return _by_candidate(grid, index)


def _holds_ranks(row: Row, above: Sequence[Row]) -> bool:
    widest = max(len(other.cells) for other in above)
    return widest >= len(row.cells) and any(as_rank(cell) == 1 for cell in row.cells)


def _by_rank(grid: Grid, index: int, ranks: dict[int, int]) -> Header:
    row = grid.rows[index]
    if sorted(ranks.values()) != list(range(1, len(ranks) + 1)):
        raise InputError(
            grid.at(row),
            "the rank columns must be numbered 1, 2, 3..., once each. Put each contest in a file "
            "of its own, or under a 'seat' column.",
        )
    places = match_columns(row, COLUMNS)
    unused = [cell for c, cell in enumerate(row.cells) if c not in (*ranks, *places.values())]
    return Header(
        index, places, True, sorted(ranks, key=ranks.__getitem__), [*filter(None, unused)]
    )


def _by_candidate(grid: Grid, index: int) -> Header | None:
    row, below = grid.rows[index], grid.rows[index + 1 :]
    places = match_columns(row, COLUMNS)
    marks, worded, unused = [], [], []
    known = {other for name, others in COLUMNS.items() for other in (name, *others)}
    for column, title in enumerate(row.cells):
        cells = {other.get(column) for other in below} - {"", "-", title}
        numbers = [rank for cell in cells if (rank := as_rank(cell)) is not None]
        if places.get("count") == column and len(title) == 1 and 1 in numbers:
            del places["count"]  # among candidates called A, B, C..., N is one more
        if column in places.values() or not (title or cells):
            continue
        if not title or heading(title) in known | _NEVER_A_CANDIDATE:
            unused.append(title or f"column {column + 1}, which has no heading")
        elif cells and not numbers and not all(map(_MARK.fullmatch, cells)):
            worded.append(column)
        else:
            marks.append(column)
    titles = [row.cells[column] for column in worded]
    if worded and titles == [str(rank) for rank in range(1, len(worded) + 1)]:
        return _by_rank(grid, index, {column: rank for rank, column in enumerate(worded, 1)})
    has_first = any(as_rank(other.get(column)) == 1 for other in below for column in marks)
    if not marks or (below and not has_first) or (len(marks) < 2 and not below):
        return None
    if len(marks) < 2 and (worded or unused):
        return None
    if sum(as_whole(row.cells[column]) is not None for column in marks) and not places:
        return None  # a row of numbers is a paper, and the header is missing
    return Header(index, places, False, marks, unused + titles)
