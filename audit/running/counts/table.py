"""Cut a hand count's table into cells, each with its seat, batch, name and round.

A table has a row for each tally, or a column for each round, or a column for each candidate.
Every row and every column is either read or named as not read.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import Literal, NamedTuple

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.election.model import Election
from audit.files.grid import Grid, Row
from audit.files.numbers import as_whole
from audit.files.table import SEAT_HEADINGS, TITLE_ROWS, is_total
from audit.inputs.readers.results.blocks import CANDIDATE_HEADINGS
from audit.inputs.readers.results.figures import is_empty, is_figure, read_heading, value
from audit.inputs.readers.results.pile_table import PILE_COLUMNS
from audit.inputs.readers.results.statements import is_statement
from audit.inputs.readers.results.summaries import summary_kind
from audit.running.counts.form import FORM
from audit.running.counts.names import mentions_a_candidate
from audit.running.sheets.spellings import surname

Kind = Literal["tally", "transfer", "share", "mark"]

_HEADINGS = {
    "seat": (*SEAT_HEADINGS, "ward"),
    "batch": PILE_COLUMNS["batch"],
    "sheet": ("sheetno", "sheetnumber", "tallysheet", "part", "page"),
    "round": ("roundnumber", "roundno", "stage", "count", "countnumber", "countno"),
    "candidate": CANDIDATE_HEADINGS,
    "tally": ("votes", "totalvotes", "total"),
    "elected": ("winner", "status", "result"),
    "eliminated": ("excluded",),
    "form": (),
    "about": (
        *("party", "partyname", "partycode", "affiliation", "candidateid", "ballotposition"),
        *("countedby", "date"),
    ),
    "note": ("notes", "comment", "comments", "remarks"),
}
_ROLES = {word: role for role, words in _HEADINGS.items() for word in (role, *words)}
_OF_THE_ROW = ("seat", "batch", "sheet", "round", "form", "note", "about")
_SHARE = re.compile(r"(?i)%|per ?cent|pct|share")
_YEAR = re.compile(r"(19|20)\d\d")
_YES, _NO = ("true", "yes", "y", "1", "x"), ("false", "no", "n", "0", "", "notelected")


class Cell(NamedTuple):
    """The `text` that a table gives for a name: a candidate's, or a label such as 'Informal'."""

    where: str
    seat: str
    batch: str
    part: str
    name: str
    round: int | None
    text: str
    kind: Kind = "tally"
    on_form: bool = False


@dataclass
class CountTable:
    """A grid whose row at `index` heads a count. `roles` says what each column holds."""

    grid: Grid
    index: int
    roles: list[str]
    election: Election

    @property
    def header(self) -> Row:
        """The row of headings."""
        return self.grid.rows[self.index]

    @property
    def titles(self) -> list[str]:
        """The words above the header."""
        return [" ".join(filter(None, row.cells)) for row in self.grid.rows[: self.index]]

    @property
    def is_plain(self) -> bool:
        """Whether it lacks what a vendor's report has: a second row of headings, or statements."""
        if {"batch", "sheet", "form"} & set(self.roles) or {"round", "tally"} <= set(self.roles):
            return True
        columns = [*self._columns("tally"), *self._columns("name")]
        below = [row.get(c) for row in self.grid.rows[self.index + 1 :][:1] for c in columns]
        has_statement = any(map(is_statement, self.grid.rows[: self.index]))
        return not has_statement and all(is_figure(cell) or is_empty(cell) for cell in below)

    def cells(self, notices: list[str], unread: list[str]) -> Iterator[Cell]:
        """Every cell under the header. Whatever is not read is added to `unread`."""
        for row, title in zip(self.grid.rows, self.titles, strict=False):
            self._remark(row, title, notices, unread)
        rows = [row for row in self.grid.rows[self.index + 1 :] if row.cells != self.header.cells]
        unread += self._unread_columns(rows)
        seat, number = "", 0
        for row in rows:
            if self._adds_up_the_column(row, rows):
                continue
            if not is_total([self._get(row, "seat")]):
                seat = self._get(row, "seat") or seat
            for column in self._columns("note"):
                self._remark(row, row.get(column), notices, unread)
            batch, part, name = (self._get(row, role) for role in ("batch", "sheet", "candidate"))
            has_tally = any(row.get(column) for column in self._columns("tally"))
            if has_tally and not name:  # a row of totals may have its word in any column
                name = next(filter(summary_kind, row.cells), "")
            is_form = self._get(row, "form") == FORM
            start = Cell(self.grid.at(row), seat, batch, part, name, None, "", "tally", is_form)
            if text := self._get(row, "round"):
                number, kind = _round(text, number, start.where)
                start = start._replace(round=number, kind=kind)
            if "name" in self.roles:
                yield from self._by_candidate(row, start)
            elif name and (has_tally or not self._has_stray_figure(row)):
                yield from self._by_round(row, start)
            else:
                cure = "Put its name and its figures under their headings, or delete it."
                unread.append(f"{start.where}: this row was not read. {cure}")

    @property
    def _orders_of_election(self) -> set[str]:
        """The numbers that may mark a candidate as the first, second... to be elected or go out."""
        most = max(len(seat.candidates) for seat in self.election.seats)
        return set(map(str, range(1, most + 1)))

    def _columns(self, role: str) -> list[int]:
        return [column for column, held in enumerate(self.roles) if held == role]

    def _get(self, row: Row, role: str) -> str:
        return row.get(self.roles.index(role)) if role in self.roles else ""

    def _has_stray_figure(self, row: Row) -> bool:
        """Whether a row has a figure under a party, a share or the like."""
        columns = [c for role in ("about", "share", "elected") for c in self._columns(role)]
        return any(value(row.get(column)) for column in columns)

    def _remark(self, row: Row, text: str, notices: list[str], unread: list[str]) -> None:
        """Add a title or note to `unread` if it may be part of the count, or else to `notices`."""
        is_a_title = row.number < self.header.number
        cells = filterfalse(_YEAR.fullmatch, row.cells) if is_a_title else [text]
        if any(map(is_figure, cells)) or mentions_a_candidate(text, self.election):
            cure = "Put what it says into the table's own figures, and delete it."
            unread.append(f"{self.grid.at(row)}: '{text[:60]}' was not read. {cure}")
        elif text and not is_a_title:
            notices.append(f"{self.grid.at(row)}: '{text[:80]}' is no part of the tallies.")

    def _unread_columns(self, rows: Sequence[Row]) -> list[str]:
        """The problems with unknown columns, unless those add up to the tally in every row."""
        width = max((len(row.cells) for row in rows), default=0)
        unknown = [*self._columns(""), *range(len(self.roles), width)]
        used = [column for column in unknown if any(row.get(column) for row in rows)]
        if "round" in self.roles and all(
            all(is_figure(row.get(column) or "0") for column in used)
            and sum(value(row.get(column)) or 0 for column in used)
            == value(self._get(row, "tally"))
            for row in rows
        ):
            return []
        names = [f"'{self.header.get(c)[:40]}'" if self.header.get(c) else c + 1 for c in used]
        return [
            f"{self.grid.label}: the column {name} was not read. Keep only the hand count's own "
            "figures, under headings like 'Round 1', and delete any other column."
            for name in names
        ]

    def _adds_up_the_column(self, row: Row, rows: Sequence[Row]) -> bool:
        """Whether a row is a spreadsheet's sum of all the rounds' tallies."""
        if "round" not in self.roles or row is not rows[-1] or not is_total(row.cells):
            return False
        *above, total = (value(self._get(other, "tally")) or 0 for other in rows)
        return (
            "tally" in self.roles and not is_figure(self._get(row, "round")) and total == sum(above)
        )

    def _by_candidate(self, row: Row, start: Cell) -> Iterator[Cell]:
        """The cells of a row that holds one round, or one batch's first preferences."""
        number = start.round if "round" in self.roles else 1
        for column in self._columns("name"):
            yield start._replace(name=self.header.get(column), round=number, text=row.get(column))

    def _by_round(self, row: Row, start: Cell) -> Iterator[Cell]:
        """The cells of a row that holds one name."""
        number = 0
        for column, role in enumerate(self.roles):
            cell = start._replace(text=row.get(column))
            if role == "tally" and "round" not in self.roles:
                stated = read_heading([self.header.get(column)]).number
                number = number + 1 if stated is None else stated
                yield cell._replace(round=number)
            elif role == "tally":
                yield cell
            elif role in ("transfer", "share"):
                yield cell._replace(kind="share" if role == "share" else "transfer")
            elif role in ("elected", "eliminated") and heading(cell.text) not in _NO:
                is_yes = heading(cell.text) in _YES or cell.text in self._orders_of_election
                yield cell._replace(text=role if is_yes else cell.text, kind="mark")


def _round(text: str, before: int, where: str) -> tuple[int, Kind]:
    """The round that a row is for, and whether the row holds its tallies or its transfers."""
    if (number := as_whole(text)) is not None:
        return number, "tally"
    found = read_heading([text])
    if found.claims_transfer:
        return before, "transfer"
    if not found.claims_tally:
        raise InputError(where, f"the round is '{text[:40]}'. Write its number, from 1.")
    return before + 1 if found.number is None else found.number, "tally"


def find_table(grid: Grid, election: Election) -> CountTable | None:
    """The count in a grid, if a row near its top heads one."""
    people = {fold(n) for s in election.seats for c in s.candidates for n in (c, surname(c))}
    for index, header in enumerate(grid.rows[:TITLE_ROWS]):
        roles = _roles(header)
        if "candidate" in roles and "tally" in roles:
            return CountTable(grid, index, roles, election)
        if "round" not in roles and "batch" not in roles:
            continue
        # Ballots too may have a column for each candidate, but with ranks in it.
        named = [column for column, cell in enumerate(header.cells) if fold(cell) in people]
        below = [value(row.get(c)) or 0 for row in grid.rows[index + 1 : index + 2] for c in named]
        if len(named) > 1 and max(below, default=0) > len(header.cells):
            for column, cell in enumerate(header.cells):
                if cell and roles[column] not in _OF_THE_ROW:
                    roles[column] = "name"
            return CountTable(grid, index, roles, election)
    return None


def _roles(header: Row) -> list[str]:
    """What each column holds by its heading; or nothing, if that is unknown or is given twice."""
    roles = [_role(cell) for cell in header.cells]
    words = [heading(cell) for cell in header.cells]
    if "candidate" in roles and "tally" not in roles and "count" in words:
        roles[words.index("count")] = "tally"
    names_rounds = any(read_heading([cell]).names_round for cell in header.cells[1:])
    if "candidate" not in roles and names_rounds and roles[0] in ("", "round"):
        roles[0] = "candidate"
    repeatable = {"about", "note", "transfer", "share", *(() if "round" in roles else ("tally",))}
    return [
        role if role in repeatable or role not in roles[:c] else "" for c, role in enumerate(roles)
    ]


def _role(cell: str) -> str:
    found = read_heading([cell])
    if _SHARE.search(cell):
        return "share"
    if heading(cell) in _ROLES:
        return _ROLES[heading(cell)]
    return "transfer" if found.claims_transfer else "tally" if found.claims_tally else ""
