"""Find the header of a table of papers, and tell what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Literal

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.election.formats.table_ranks import NO_MARK, Heading, in_cell, in_heading, in_words
from audit.files import limits, table
from audit.files.grid import Grid, LargeRows, Row
from audit.files.numbers import as_whole
from audit.files.table import TITLE_ROWS, match_columns

COLUMNS = {
    "seat": table.SEAT_HEADINGS,
    "id": (
        *("ballotid", "paperid", "recordid", "responseid", "cvrid", "imprintedid", "voterid"),
        *("ballotnumber", "papernumber", "cvrnumber", "ballotno", "castvoterecord"),
        *("ballot", "paper", "voter", "cvr", "no", "row", "index"),
    ),
    "county": table.COUNTY_HEADINGS,
    "batch": table.BATCH_HEADINGS,
    "tabulator": table.TABULATOR_HEADINGS,
    "position": ("ballotposition", "positioninbatch"),
    "channel": ("votingchannel", "votetype", "countinggroup", "votingmethod", "method"),
    "place": table.PLACE_HEADINGS,
    "count": ("ballots", "papers", "votes", "weight", "numberofballots", "frequency", "total", "n"),
    "vacancies": ("numseats", "numberofseats", "seats", "numwinners", "numberofwinners", "winners"),
}
ROLES = (*COLUMNS, "candidate", "ranking", "ignore")
"""What the election file may say that a column is, besides 'rank 1', 'rank 2'..."""

_KNOWN = {other for name, others in COLUMNS.items() for other in (name, *others)}
_NEVER_A_CANDIDATE = re.compile(
    r"ward|(ballot)?(style|type)(id)?|date|year|page|notes?|comments?|remarks|numcands|name|score"
    r"|(tray|container|sheet|card|precinct|sequence)(id|no|number)?|email(address)?|username"
    r"|(start|completion|lastmodified)?time(stamp)?|totalpoints"
)
_OF_A_FORM = {"timestamp", "starttime", "completiontime"}
_MARK = re.compile(r"[xX/\u2713\u2714]|[-+]?\d*[.,]?\d+([eE][-+]?\d+)?")  # a bad rank, not a word
_BRACKETED = re.compile(r"(.*?)\s*\[(.+)\]")


@dataclass(frozen=True)
class Question:
    """The columns of one contest: one for each rank in order, or each candidate, or a whole list.

    `title` is the contest's name as the headings have it, and `short` the first part of that.
    """

    kind: Literal["rank", "candidate", "list"]
    columns: list[int]
    title: str = ""
    short: str = ""
    candidates: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Header:
    """`places` are those of `COLUMNS`. The election file has `stated` some columns' roles."""

    index: int
    row: Row
    places: dict[str, int]
    questions: list[Question]
    stated: dict[int, str]

    @property
    def marks(self) -> list[int]:
        """The columns that hold votes."""
        return [column for question in self.questions for column in question.columns]

    @property
    def headings(self) -> list[str]:
        """Each column's heading, reduced to its letters and digits."""
        return [heading(cell) for cell in self.row.cells]

    def name(self, column: int) -> str:
        """A column as the election file would name it."""
        return self.row.get(column) or f"column {column + 1}"


def first_rows(grid: Grid) -> Sequence[Row]:
    """All the rows, or enough of a large file to tell its layout by."""
    rows = grid.rows
    return rows.top if isinstance(rows, LargeRows) and len(rows.top) > TITLE_ROWS else rows


def find(grid: Grid) -> Header | None:
    """The header of a table of papers; None if the grid is no such table."""
    top = grid.rows[:TITLE_ROWS]
    for index, row in enumerate(top):
        ranks = _ranks(grid, row)
        alone = len(ranks) == 1 and any(len(other.cells) > len(row.cells) for other in top[index:])
        if any(h.rank == 1 for h in ranks.values()) and not (alone or _is_paper(top, index, ranks)):
            return _header(grid, index, ranks)
    # Otherwise the header is the widest row of words above the first row of ranks.
    start = next((i for i, row in enumerate(top) if i and _holds_ranks(row, top[:i])), len(top))
    return _header(grid, max(range(start), key=lambda i: sum(map(bool, top[i].cells))), {})


def _stated(grid: Grid, row: Row) -> dict[int, str]:
    roles = {fold(title): role for title, role in grid.roles.items()}
    found = (roles.get(fold(t)) or roles.get(f"column{c + 1}") for c, t in enumerate(row.cells))
    return {column: role for column, role in enumerate(found) if role} if roles else {}


def _ranks(grid: Grid, row: Row) -> dict[int, Heading]:
    """The columns that this row would head as ranks, in whichever reading numbers them well."""
    stated = _stated(grid, row)
    given = {c: h for c, role in stated.items() if (h := in_heading(role))}
    # In 'Give your 1st choice a 1 [Ada]', the words outside the brackets are the question's.
    stems = Counter(m[1] for cell in row.cells if (m := _BRACKETED.fullmatch(cell)))
    free = {
        column: cell
        for column, cell in enumerate(row.cells)
        if column not in stated
        and not ((m := _BRACKETED.fullmatch(cell)) and stems[m[1]] > 1 and not in_heading(m[2]))
    }
    usual, other = (
        given | {c: h for c, cell in free.items() if (h := in_heading(cell, otherwise))}
        for otherwise in (False, True)
    )
    return usual if _by_rank(usual) or not _by_rank(other) else other


def _is_paper(top: Sequence[Row], index: int, ranks: Collection[int]) -> bool:
    """Whether a row's '1st choice' and '2nd choice' are one voter's answers."""
    below = [cell for row in top[index + 1 :] for column in ranks if (cell := row.get(column))]
    if below:
        return 2 * sum(in_words(cell) is not None for cell in below) > len(below)
    return any(len(row.cells) >= len(top[index].cells) > 1 for row in top[:index])


def _holds_ranks(row: Row, above: Sequence[Row]) -> bool:
    widest = max(len(other.cells) for other in above)
    return widest >= len(row.cells) and any(in_cell(cell) == 1 for cell in row.cells)


def _by_rank(ranks: dict[int, Heading]) -> list[Question]:
    """The contests in these columns; none if the ranks of any do not run 1, 2, 3..."""
    groups: dict[str, list[int]] = {}
    several = len({h.rank for h in ranks.values()}) < len(ranks)
    for column in sorted(ranks, key=lambda column: ranks[column].rank):
        _, before, after = ranks[column]
        groups.setdefault(fold(before + after) * several, []).append(column)
    questions = []
    for key, columns in groups.items():
        if [ranks[c].rank for c in columns] != [*range(1, len(columns) + 1)] or (
            several and not key
        ):
            return []
        _, before, after = ranks[columns[0]]
        questions.append(Question("rank", columns, f"{before} {after}".strip(), before or after))
    return questions


def _header(grid: Grid, index: int, ranks: dict[int, Heading]) -> Header | None:
    row, below = grid.rows[index], first_rows(grid)[index + 1 :]
    stated, questions = _stated(grid, row), _by_rank(ranks)
    if ranks and not questions:
        raise InputError(
            grid.at(row),
            "the rank columns must be numbered 1, 2, 3..., once each. For several contests, put "
            "each one's name in its headings, as in 'Mayor Rank 1'.",
        )
    for question in questions:
        limits.check(grid.at(row), len(question.columns), limits.RANKS, "ranks")
    free = ["" if c in stated else cell for c, cell in enumerate(row.cells)]
    places = match_columns(Row(row.number, free), COLUMNS)
    places |= {role: column for column, role in stated.items() if role in COLUMNS}
    if "numcands" in map(heading, free) and "seat" not in (*map(heading, free), *stated.values()):
        places.pop("seat", None)  # FairVote's files have one contest, and say where voters live
    cells = {
        column: {other.get(column) for other in below} - {"", "-", title}
        for column, title in enumerate(row.cells)
        if column not in ranks and stated.get(column) in (None, "candidate", "ranking")
    }
    count = places.get("count", -1)
    if not ranks and len(row.get(count)) == 1 and 1 in map(as_whole, cells.get(count, ())):
        del places["count"]  # among candidates called A, B, C..., N is one more
        stated[count] = "candidate"
    rest = {
        column: own
        for column, own in cells.items()
        if column in stated or (column not in places.values() and _may_be_votes(row.cells[column]))
    }
    questions += _answers(row, rest, stated, beside_ranks=bool(ranks))
    header = Header(index, row, places, questions, stated)
    return header if questions else _plain(grid, header, rest, len(cells) - len(places))


def _may_be_votes(title: str) -> bool:
    word = heading(title)
    return bool(title) and word not in _KNOWN and not _NEVER_A_CANDIDATE.fullmatch(word)


def _answers(
    row: Row, rest: dict[int, set[str]], stated: dict[int, str], beside_ranks: bool
) -> list[Question]:
    """The questions of an online form: a list in one cell, or a grid with a row a candidate."""
    is_form = bool(_OF_A_FORM & set(map(heading, row.cells)))
    questions, worded = [], []
    grids: dict[str, dict[int, str]] = {}
    for column, cells in rest.items():
        title, marked = row.cells[column], {cell for cell in cells if fold(cell) not in NO_MARK}
        lists = {frozenset(split_list(cell)) for cell in marked}
        # Forms puts every option in each ranking. Answers that differ are boxes ticked.
        ranked = len(lists) == 1 if is_form else heading(title) in ("ranking", "preferences")
        if stated.get(column) == "ranking" or (ranked and any(len(own) > 1 for own in lists)):
            questions.append(Question("list", [column], title, title))
        elif match := _BRACKETED.fullmatch(title):
            grids.setdefault(match[1], {})[column] = match[2]
        elif marked and all(map(in_words, marked)):
            worded.append(column)
    for stem, own in grids.items():
        if len(own) > 1 and any(1 in map(in_cell, rest[column]) for column in own):
            questions.append(Question("candidate", list(own), stem, stem, list(own.values())))
    if len(worded) > 1 and is_form and (questions or beside_ranks):
        questions.append(Question("candidate", worded, candidates=[row.cells[c] for c in worded]))
    return questions


def split_list(cell: str) -> list[str]:
    """The ranks of a whole ranking, written 'A;B;C;' or 'A > B > C'."""
    return [name.strip() for name in cell.rstrip("; ").split(";" if ";" in cell else ">")]


def is_worded(cells: Collection[str]) -> bool:
    """Whether a column's distinct cells are words, and so are not a candidate's ranks."""
    filled = [cell for cell in cells if cell not in ("", "-")]
    ranked = any(as_whole(cell) is not None or in_words(cell) for cell in filled)
    return bool(filled) and not ranked and not all(map(_MARK.fullmatch, filled))


def _plain(grid: Grid, header: Header, rest: dict[int, set[str]], others: int) -> Header | None:
    """A column for each candidate; or for each rank, headed by its bare number."""
    row, below = header.row, bool(first_rows(grid)[header.index + 1 :])
    worded = [c for c, cells in rest.items() if c not in header.stated and is_worded(cells)]
    marks = [column for column in rest if column not in worded]
    titles = [row.cells[column] for column in marks]
    if worded and [row.cells[c] for c in worded] == [str(n + 1) for n in range(len(worded))]:
        header.questions.append(Question("rank", worded))
        return header
    has_first = any(
        in_cell(cell) == 1 or (cell in "xX/\u2713\u2714" and len(cell) == 1 and len(marks) > 1)
        for other in grid.rows
        if other.number > row.number
        for cell in map(other.get, marks)
    )
    if not marks or (below and not has_first) or (len(marks) < 2 and (others > 1 or not below)):
        return None
    if any(as_whole(title) is not None for title in titles) and not header.places:
        return None  # a row of numbers is a paper, and the header is missing
    header.questions.append(Question("candidate", marks, candidates=titles))
    return header
