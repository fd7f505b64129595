"""Find the header of a table of papers, and tell what each of its columns holds."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.election.rules import SYMBOLS
from audit.files import limits, table
from audit.files.grid import Grid, LazyRows, Row
from audit.files.numbers import as_whole
from audit.files.table import TITLE_ROWS, match_columns
from audit.inputs.readers.table.questions import (
    BRACKETED,
    Question,
    is_form,
    is_numbered,
    of_a_form,
    of_candidates,
    of_ranks,
    split_list,
)
from audit.inputs.readers.table.ranks import (
    RankHeading,
    in_cell,
    in_heading,
    in_words,
    is_worded,
    several_in_cell,
)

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
    "vacancies": (
        *("numseats", "numberofseats", "nseats", "seats", "numwinners", "numberofwinners"),
        *("winners", "numberofpositions", "votefor", "toelect", "numbertoelect", "magnitude"),
        *("seatstofill", "seatsavailable", "numberofvacancies", "numvacancies", "tobeelected"),
        *("numberelected", "numelected", "nwinners", "openseats"),
    ),
}
ROLES = (*COLUMNS, "candidate", "ranking", "ignore")
"""What the election file may say that a column is, besides 'rank 1', 'rank 2'..."""

_ROWS_TO_JUDGE = 200
_LARGEST_RANK = 30  # on most papers
_FEWEST_FIGURES = 3  # different ones. Fewer may be codes for no mark, such as 99
_KNOWN = {other for name, others in COLUMNS.items() for other in (name, *others)}
_NEVER_A_CANDIDATE = re.compile(
    r"ward|(ballot)?(style|type)(id)?|date|year|page|notes?|comments?|remarks|numcands|name|score"
    r"|(tray|container|sheet|card|precinct|sequence)(id|no|number)?|email(address)?|username"
    r"|(start|completion|lastmodified)?time(stamp)?|totalpoints"
)


@dataclass(frozen=True)
class Header:
    """A table's header row, and what each column is taken to hold.

    `places` gives the column for each role in `COLUMNS`, and `stated` the roles that the election
    file gives.
    """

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
        """A column's heading, or 'column N' if it has none."""
        return self.row.get(column) or f"column {column + 1}"

    def settle(self, column: int, *roles: str) -> str:
        """The sentence that tells a user how to give a column one of these roles."""
        choices = join([f"'{self.name(column)}: {role}'" for role in roles], "or")
        return f"Under 'columns' in an election file, write {choices}."


def first_rows(grid: Grid) -> Sequence[Row]:
    """All the rows, or enough of a large file to tell its layout by."""
    rows = grid.rows
    return rows.top if isinstance(rows, LazyRows) and len(rows.top) > TITLE_ROWS else rows


def find_header(grid: Grid) -> Header | None:
    """The header of a table of papers; None if the grid is no such table."""
    header = _likeliest_header(grid)
    return None if header is None or _holds_figures(grid, header) else header


def _holds_figures(grid: Grid, header: Header) -> bool:
    """Whether the supposed ranks are really tallies: large numbers that seldom recur."""
    if header.stated or "castvoterecord" in header.headings:
        return False
    rows = first_rows(grid)[header.index + 1 : header.index + 1 + _ROWS_TO_JUDGE]
    cells = [cell for row in rows for column in header.marks if (cell := row.get(column))]
    # A heading that is taken for a rank may be the label of a row of figures.
    is_one_rank = header.questions[0].kind == "rank" and len(header.marks) == 1
    if is_one_rank and not header.places and any(as_whole(c) is not None for c in header.row.cells):
        return True
    largest = max(_LARGEST_RANK, 2 * len(header.marks))
    # So few rows are too few to judge by, unless the first is like no paper.
    if 0 < len(rows) <= _FEWEST_FIGURES and header.questions[0].kind == "candidate":
        first = {rows[0].get(column) for column in header.marks}
        if sum(_is_large(cell, largest) for cell in first) > 1:
            return True
    large = [cell for cell in cells if _is_large(cell, largest)]
    seldom_recur = len(set(large)) > max(_FEWEST_FIGURES, len(large) / 2)
    has_many_names = header.questions[0].kind == "rank" and "id" in header.places
    return seldom_recur and 2 * len(large) > len(cells) and not has_many_names


def _is_large(cell: str, largest_rank: int) -> bool:
    return (as_whole(cell) or 0) > largest_rank


def _likeliest_header(grid: Grid) -> Header | None:
    top = grid.rows[:TITLE_ROWS]
    for index, row in enumerate(top):
        ranks = _ranks(grid, row)
        alone = len(ranks) == 1 and any(len(other.cells) > len(row.cells) for other in top[index:])
        if any(h.rank == 1 for h in ranks.values()) and not (alone or _is_paper(top, index, ranks)):
            return _header(grid, index, ranks)
    _refuse_a_late_header(grid)
    # Otherwise the header is the widest row of words above the first row of ranks.
    start = next((i for i, row in enumerate(top) if i and _holds_ranks(row, top[:i])), len(top))
    index = max(range(start), key=lambda i: sum(map(bool, top[i].cells)))
    header = _header(grid, index, {})
    if not header and index and len(top[0].cells) > 1 and not is_worded(top[index].cells):
        return _header(grid, 0, {})  # the papers are wider, as the last column has no heading
    return header


def _refuse_a_late_header(grid: Grid) -> None:
    """Raise an error if a header of ranks lies too far down the table to be used."""
    widest = max(len(row.cells) for row in grid.rows[:TITLE_ROWS])
    for row in first_rows(grid)[TITLE_ROWS:_ROWS_TO_JUDGE]:
        if len(row.cells) > widest and any(h.rank == 1 for h in _ranks(grid, row).values()):
            problem = f"the header must be within the first {TITLE_ROWS} rows that are not blank."
            raise InputError(grid.at(row), f"{problem} Remove the rows above it.")


def _stated(grid: Grid, row: Row) -> dict[int, str]:
    roles = {fold(title): role for title, role in grid.roles.items()}
    found = (roles.get(fold(t)) or roles.get(f"column{c + 1}") for c, t in enumerate(row.cells))
    return {column: role for column, role in enumerate(found) if role} if roles else {}


def _ranks(grid: Grid, row: Row) -> dict[int, RankHeading]:
    """The rank that each cell of a row stands for, if the row is taken as the header."""
    stated = _stated(grid, row)
    given = {c: h for c, role in stated.items() if (h := in_heading(role))}
    # In 'Give your 1st choice a 1 [Ada]', the words outside the brackets are the question's.
    stems = Counter(m[1] for cell in row.cells if (m := BRACKETED.fullmatch(cell)))
    free = {
        column: cell
        for column, cell in enumerate(row.cells)
        if column not in stated
        and not ((m := BRACKETED.fullmatch(cell)) and stems[m[1]] > 1 and not in_heading(m[2]))
    }
    usual, other = (
        given | {c: h for c, cell in free.items() if (h := in_heading(cell, otherwise))}
        for otherwise in (False, True)
    )
    return usual if of_ranks(usual) or not of_ranks(other) else other


def _is_paper(top: Sequence[Row], index: int, ranks: Collection[int]) -> bool:
    """Whether a row with '1st choice' in it is one voter's answers, and not the header."""
    if not any(len(row.cells) >= len(top[index].cells) > 1 for row in top[:index]):
        return False
    answers = {top[index].cells[column] for column in ranks}
    below = [row.get(c) for row in top[index + 1 :] for c in ranks if in_cell(row.get(c)) != 0]
    worded = sum(bool(in_words(cell) or several_in_cell(cell)) for cell in below)
    alike = not answers.isdisjoint(below) or any(map(is_form, top[:index]))
    return not below or (alike and 2 * worded > len(below))


def _holds_ranks(row: Row, above: Sequence[Row]) -> bool:
    widest = max(len(other.cells) for other in above)
    return widest >= len(row.cells) and any(in_cell(cell) == 1 for cell in row.cells)


def _header(grid: Grid, index: int, ranks: dict[int, RankHeading]) -> Header | None:
    """The header that this row would make, with these `ranks`; None if it heads no votes."""
    row, below = grid.rows[index], first_rows(grid)[index + 1 :]
    if is_form(row):  # 'Put your 1st choice at the top' heads whole rankings
        ranks = {c: h for c, h in ranks.items() if not any(r.get(c)[-1:] == ";" for r in below)}
    stated, questions = _stated(grid, row), _ranked_questions(grid.at(row), ranks)
    places = _places(grid, row, stated)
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
        column: distinct
        for column, distinct in cells.items()
        if column in stated or (column not in places.values() and _may_be_votes(row.cells[column]))
    }
    questions += of_a_form(row, rest, stated, beside_ranks=bool(ranks))
    header = Header(index, row, places, questions, stated)
    if questions or _plain(grid, header, rest, len(cells) - len(places)):
        return header
    if row.cells[1:] and is_worded(row.cells):
        _refuse_unread_rankings(grid, header, cells)
    return None


def _ranked_questions(where: str, ranks: dict[int, RankHeading]) -> list[Question]:
    """The contests that some columns of ranks make. Raises an error if they are misnumbered."""
    questions = of_ranks(ranks)
    if ranks and not questions:
        raise InputError(
            where,
            "the rank columns must be numbered 1, 2, 3..., once each. For several contests, put "
            "each one's name in its headings, as in 'Mayor Rank 1'.",
        )
    for question in questions:
        limits.check(where, len(question.columns), limits.RANKS, "ranks")
    return questions


def _places(grid: Grid, row: Row, stated: dict[int, str]) -> dict[str, int]:
    """The column for each role in `COLUMNS`: as the election file states, or by its heading."""
    free = ["" if c in stated else cell for c, cell in enumerate(row.cells)]
    places = match_columns(Row(row.number, free), COLUMNS)
    for column, role in stated.items():
        if role in COLUMNS and stated.get(places.get(role, -1)) == role:
            problem = f"'columns' gives two of these columns the role '{role}'. Keep one."
            raise InputError(grid.at(row), problem)
        places |= {role: column} if role in COLUMNS else {}
    return places


def _refuse_unread_rankings(grid: Grid, header: Header, cells: dict[int, set[str]]) -> None:
    """Raise an error if most of a column's distinct `cells` are lists like 'A > B'."""
    for column, distinct in cells.items():
        lists = sum(len(split_list(c)) > 1 and (">" in c or is_form(header.row)) for c in distinct)
        if column not in header.stated and lists and 2 * lists >= len(distinct):
            problem = f"the column '{header.name(column)}' may hold whole rankings."
            raise InputError(grid.at(header.row), f"{problem} {header.settle(column, 'ranking')}")


def _may_be_votes(title: str) -> bool:
    word = heading(title)
    return bool(title) and word not in _KNOWN and not _NEVER_A_CANDIDATE.fullmatch(word)


def _plain(grid: Grid, header: Header, rest: dict[int, set[str]], others: int) -> bool:
    """Add a contest with a column per candidate or per numbered rank. False if there is none."""
    row, below = header.row, first_rows(grid)[header.index + 1 :]
    worded = [c for c, cells in rest.items() if c not in header.stated and is_worded(cells)]
    marks = [column for column in rest if column not in worded]
    if is_numbered([row.cells[column] for column in worded]):
        header.questions.append(Question("rank", worded))
        return True
    if grid.tab and any(heading(row.cells[column]).startswith("candidate") for column in worded):
        return False  # a tab of results
    if not marks or (len(marks) < 2 and (others > 1 or not below)):
        return False
    if any(as_whole(row.cells[column]) is not None for column in marks) and not header.places:
        return False  # a row of numbers is a paper, and the header is missing
    if below and not any(
        in_cell(cell) == 1 or (fold(cell) in SYMBOLS and len(marks) > 1)
        for other in grid.rows
        if other.number > row.number
        for cell in map(other.get, marks)
    ):
        return False
    header.questions.extend(of_candidates(row, marks, below))
    return True
