"""Tell a count's tallies from the columns between them, by the arithmetic.

From one round to the next, somebody goes out, no other tally falls, and the total does not rise.
Going from left to right, each column is such a round, or is accounted for: as transfers, as one
batch of a total, as percentages or as a repeat. A column that is neither is taken for a round all
the same, so that the checks refuse it: to pass it over would hide a wrong figure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from audit.common.errors import InputError
from audit.files.numbers import whole
from audit.inputs.readers.results.checks import tolerated_slip
from audit.inputs.readers.results.figures import (
    Heading,
    bare,
    is_empty,
    is_percentage,
    is_signed,
    says_out,
    value,
)
from audit.inputs.readers.results.layout import FigureGrid, Line
from audit.inputs.readers.results.statements import several_members

Votes = Sequence[float]
"""A figure for each candidate. An empty cell is 0."""

_PERCENT = 100
_ROUNDING = 1.02  # how far above the whole some rounded shares may add up
_MOST_MEMBERS = 50
_KEPT_OF_A_SURPLUS = 2 / 3  # of all the votes, at the least, even if most of it is exhausted


class TwoReadingsError(InputError):
    """The error for figures that add up as a count in two different ways."""


@dataclass(frozen=True)
class FigureColumn:
    """The candidates' cells under one heading. `index` is its place in the layout."""

    index: int
    heading: Heading
    cells: Sequence[str]

    @cached_property
    def votes(self) -> Votes:
        """The number in each cell, with 0 for a cell that has none."""
        return [value(cell) or 0 for cell in self.cells]

    @property
    def is_whole(self) -> bool:
        """Whether all the column's numbers are whole."""
        return all(isinstance(number, int) for number in self.votes)

    @property
    def is_shares(self) -> bool:
        """Whether the column holds percentages or fractions of the vote, and not votes."""
        if any(map(is_percentage, self.cells)):
            return not self.heading.names_round or not any(self.votes)
        total = sum(self.votes)
        near = any(0.5 * all_ < total < _ROUNDING * all_ for all_ in (1, _PERCENT))
        return near and not self.is_whole and not self.heading.claims_tally

    @property
    def is_numbering(self) -> bool:
        """Whether the column just numbers the candidates 1, 2, 3..., in some order."""
        numbers = sorted(filter(None, self.votes))
        return len(numbers) > 1 and numbers == list(range(1, len(numbers) + 1))


@dataclass(frozen=True)
class Step:
    """One round's tallies, with None for an empty cell. `column` is where they are, if shown."""

    tallies: Sequence[int | None]
    number: int | None
    column: FigureColumn | None

    @cached_property
    def votes(self) -> list[int]:
        """The tallies, with 0 for an empty cell."""
        return [tally or 0 for tally in self.tallies]


def follows(before: Votes, after: Votes) -> bool:
    """Whether eliminating someone could turn `before` into `after`, allowing a small slip."""
    pairs = list(zip(before, after, strict=True))
    if min(after) < 0 or not any(after) or not any(then and not now for then, now in pairs):
        return False
    lost = sum(then - now for then, now in pairs if 0 < now < then)
    gained = max(0, sum(after) + lost - sum(before))
    return lost + gained <= tolerated_slip(int(sum(before)))


def members_for(quota: float, formal: int) -> int:
    """The number of members for which this is Droop's quota, to within a vote; otherwise 1.

    >>> members_for(34, 100), members_for(51, 100), members_for(40, 100)
    (2, 1, 1)
    """
    fitting = (n for n in range(2, _MOST_MEMBERS) if 0 <= quota - formal / (n + 1) <= 1)
    return next(fitting, 1)


@dataclass
class ColumnWalk:
    """Goes through a table's columns from left to right, and picks out the rounds' tallies.

    If it ends in an error, `steps` are the rounds that were found before it.
    """

    layout: FigureGrid
    lines: Sequence[Line]
    steps: list[Step] = field(default_factory=list)
    unused: list[FigureColumn] = field(default_factory=list)
    went_out_last: int | None = None
    has_gone_wrong: bool = False

    def run(self) -> None:
        """Fill in `steps`, and the columns that are `unused` and not accounted for."""
        columns = self._columns()
        if not columns:
            return
        at = self._first_round(columns)
        self._take(columns[at])
        at += 1
        while at < len(columns):
            at += self._account_for(columns[at], columns[at + 1 :])

    def _columns(self) -> list[FigureColumn]:
        columns = []
        for index, heading in enumerate(self.layout.headings):
            column = FigureColumn(index, heading, [line.cells[index] for line in self.lines])
            has_figures = any(value(cell) is not None for cell in column.cells)
            has_faults = heading.names_round and any(map(_has_digit, column.cells))
            if (has_figures or has_faults) and not (heading.aside or column.is_shares):
                columns.append(column)
        return columns

    def _first_round(self, columns: Sequence[FigureColumn]) -> int:
        """The index of the first round's column, after any numbering, batches or round 0."""
        at = 0
        claimed = [i for i, column in enumerate(columns) if column.heading.claims_tally]
        if claimed and columns[claimed[0]].heading.number in (0, 1):
            at = claimed[0]
        while at + 1 < len(columns):
            here, after = columns[at], columns[at + 1]
            if batches := _batches(columns[at:]):
                at += batches
            elif _is_round_zero(here, after) or _precedes_the_count(here, after):
                at += 1
            elif here.votes == after.votes and any(map(is_signed, here.cells)):
                # First preferences may be given as gains, and then as tallies.
                at += 1
            else:
                break
        return at

    def _account_for(self, column: FigureColumn, later: Sequence[FigureColumn]) -> int:
        """Decide what the next column is, and record any round. Returns the columns used up."""
        last = self.steps[-1]
        if column.votes == last.votes:
            self._take_repeat(column)
            return 1
        if passed := _batches([column, *later]) or _transfers_shown(last.votes, [column, *later]):
            return passed
        if not any(column.votes):
            self._check_cells(column)  # a cell that cannot be read is no nought
            self._take_transfer_of_nothing(column, later)
            return 1
        if self._restates(column):
            return 1
        if sum(map(bool, last.votes)) <= 2:
            self._after_the_last_two(column)
        elif not self._take_as_tallies_or_transfers(column, later):
            self._unaccounted(column)
        return 1

    def _take_repeat(self, column: FigureColumn) -> None:
        """Record a column equal to the last round, if it is headed as a new round."""
        last, number = self.steps[-1], column.heading.number
        if last.column is None:
            self.steps.pop()
            self._take(column)
        elif column.heading.claims_tally and (number is None or number != last.number):
            self._take(column)

    def _take_transfer_of_nothing(
        self, column: FigureColumn, later: Sequence[FigureColumn]
    ) -> None:
        """Record a round for a column of zero transfers, where all the votes were exhausted."""
        before = self.steps[-1].votes
        standing = [c for c, tally in enumerate(before) if tally]
        has_blanks = any(is_empty(column.cells[c]) for c in standing)
        shows_tallies = any(follows(before, other.votes) for other in later)
        if has_blanks and not shows_tallies and (moved := _after_transfers(before, column, later)):
            self.steps.append(Step(moved, column.heading.number, None))

    def _restates(self, column: FigureColumn) -> bool:
        """Whether a column only repeats the last round, as changes, percentages or placings."""
        last = self.steps[-1]
        if column.heading.claims_tally and column.heading.number != last.number:
            return False
        standing = [c for c, tally in enumerate(last.votes) if tally]
        if len(self.steps) > 1:
            before = self.steps[-2].votes
            changes = all(column.votes[c] == last.votes[c] - before[c] for c in standing)
            if changes and last.column is not None:
                return True
        if not all(column.votes[c] for c in standing if 2 * _PERCENT * last.votes[c] > _sum(last)):
            return False
        shares = (_PERCENT * tally / _sum(last) for tally in last.votes)
        is_percent = all(abs(a - b) < 1 for a, b in zip(column.votes, shares, strict=True))
        is_in_proportion = not column.is_whole and _in_proportion(column.votes, last.votes)
        return is_percent or is_in_proportion or column.is_numbering

    def _after_the_last_two(self, column: FigureColumn) -> None:
        last, heading = self.steps[-1], column.heading
        leaving = [c for c, n in enumerate(column.votes) if n < 0 and n == -last.votes[c]]
        if self.has_gone_wrong:
            self._take(column)
        elif len(leaving) == 1:
            self.went_out_last = leaving[0]
        elif last.column is None and not follows(last.votes, column.votes):
            problem = "these figures do not follow from the transfers before them."
            cure = "Check them against the official count, or give each round's tallies."
            raise InputError(self.lines[0].places[column.index], f"{problem} {cure}")
        elif heading.claims_tally:
            self._take(column)
        elif follows(last.votes, column.votes) and not heading.claims_transfer:
            self._take(column)  # the runner-up's votes are handed to the winner

    def _take_as_tallies_or_transfers(
        self, column: FigureColumn, later: Sequence[FigureColumn]
    ) -> bool:
        last, heading = self.steps[-1], column.heading
        are_tallies = follows(last.votes, column.votes)
        # After a column that was not used, some transfers may be missing.
        is_in_step = not self.unused or self.unused[-1].index < self._last_shown()
        is_same_round = heading.claims_tally and last.number and heading.number == last.number
        moved = None
        # If the result of some transfers is shown, it is believed: some rounds may be left out.
        has_result = heading.claims_transfer and any(
            other.heading.claims_tally and _is_outcome(column, other, last) for other in later[:1]
        )
        if is_in_step and column.is_whole and not (is_same_round or has_result):
            moved = _after_transfers(last.votes, column, later)
        if are_tallies and moved and not (heading.claims_tally or heading.claims_transfer):
            problem = f"the figures under '{heading.text[:40]}' add up as tallies and as transfers."
            cure = "Put 'Transfer' in their heading, or 'Round' and its number."
            raise TwoReadingsError(self.lines[0].places[column.index], f"{problem} {cure}")
        if are_tallies and not (moved and heading.claims_transfer):
            self._take(column)
        elif moved:
            self._check_cells(column)
            self.steps.append(Step(moved, heading.number, None))
        return are_tallies or bool(moved)

    def _last_shown(self) -> int:
        return max(step.column.index for step in self.steps if step.column)

    def _unaccounted(self, column: FigureColumn) -> None:
        heading = column.heading
        if (members := self._members_shown(column)) > 1:
            evidence = f"a tally falls to the quota for {members} members"
            raise several_members(self.lines[0].places[column.index], evidence)
        # Where the rounds are plainly headed, they say which columns matter.
        is_beside_them = self.layout.names_rounds and not heading.claims_tally
        if heading.claims_transfer or (is_beside_them and self.steps[-1].column is not None):
            self.unused.append(column)
        else:
            self._take(column)
            # The checks will refuse this round, and it is the first fault that should be named.
            self.has_gone_wrong = True

    def _members_shown(self, column: FigureColumn) -> int:
        """The number of members, if a tally here falls to their quota; otherwise 1."""
        formal, before = sum(self.steps[0].votes), self.steps[-1].votes
        fallen = {now for then, now in zip(before, column.votes, strict=True) if 0 < now < then}
        keeps_the_votes = _KEPT_OF_A_SURPLUS * sum(before) <= sum(column.votes) <= sum(before) + 1
        if len(fallen) != 1 or min(column.votes) < 0 or not keeps_the_votes:
            return 1
        return members_for(fallen.pop(), formal)

    def _check_cells(self, column: FigureColumn) -> None:
        for line, cell in zip(self.lines, column.cells, strict=True):
            if value(cell) is None and not is_empty(cell):
                what = "the tally of" if column.heading.claims_tally else "the transfer to"
                whole(cell, line.places[column.index], f"{what} {line.name}")

    def _take(self, column: FigureColumn) -> None:
        number = column.heading.number
        what = f"the tally in round {number or len(self.steps) + 1} of {self.layout.seat}"
        tallies = [
            None if is_empty(cell) else whole(bare(cell), line.places[column.index], what)
            for line, cell in zip(self.lines, column.cells, strict=True)
        ]
        self.steps.append(Step(tallies, number, column))


def _sum(step: Step) -> int:
    return max(1, sum(step.votes))


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and not is_empty(cell)


def _in_proportion(shares: Votes, tallies: Votes) -> bool:
    """Whether some small figures are the tallies on another scale, to within 1 in 100."""
    if not 0 < max(shares) <= _PERCENT or not any(tallies) or max(shares) > 0.9 * max(tallies):
        return False
    pairs = zip(shares, tallies, strict=True)
    return all(abs(a / max(shares) - b / max(tallies)) < 1 / _PERCENT for a, b in pairs)


def _is_round_zero(here: FigureColumn, after: FigureColumn) -> bool:
    """Whether a column is a round 0, of first choices as marked, that round 1 only adds to."""
    only_grow = all(a <= b for a, b in zip(here.votes, after.votes, strict=True))
    return (here.heading.number, after.heading.number) == (0, 1) and only_grow


def _precedes_the_count(here: FigureColumn, after: FigureColumn) -> bool:
    """Whether a column just numbers the candidates, who all have a figure in the next."""
    everyone = not any(map(is_empty, after.cells)) and min(after.votes) >= 0
    return here.is_numbering and everyone and not here.heading.claims_tally


def _batches(columns: Sequence[FigureColumn]) -> int:
    """How many of the first columns add up to the one after them; 0 unless two or more do."""
    total = list(columns[0].votes)
    for number, column in enumerate(columns[1:], 1):
        if number > 1 and column.votes == total and any(total):
            return number
        is_of_a_kind = column.heading.claims_transfer == columns[0].heading.claims_transfer
        if min(column.votes) < 0 or min(total) < 0 or not is_of_a_kind:
            break
        total = [a + b for a, b in zip(total, column.votes, strict=True)]
        if column.heading.claims_tally and _is_next_round(columns[0], column):
            break
    return 0


def _is_outcome(transfers: FigureColumn, tallies: FigureColumn, last: Step) -> bool:
    """Whether a column of tallies could be what the last round becomes by these transfers."""
    gaining = [c for c, number in enumerate(transfers.votes) if number > 0]
    return follows(last.votes, tallies.votes) and all(tallies.votes[c] for c in gaining)


def _is_next_round(first: FigureColumn, other: FigureColumn) -> bool:
    numbers = first.heading.number, other.heading.number
    return None not in numbers and numbers[0] != numbers[1]


def _transfers_shown(before: Votes, columns: Sequence[FigureColumn]) -> int:
    """How many of the first columns are transfers, of which the next column has the result.

    Several are taken together only if they are too many to be an exclusion each.
    """
    total = list(before)
    for number, column in enumerate(columns[:-1], 1):
        total = [a + b for a, b in zip(total, column.votes, strict=True)]
        after = columns[number].votes
        if all(a == b for a, b in zip(total, after, strict=True) if b) and follows(before, after):
            gone = sum(bool(then and not now) for then, now in zip(before, after, strict=True))
            return number if number == 1 or gone < number else 0
        if sum(total) > 2 * sum(before):
            break
    return 0


def _after_transfers(
    before: Sequence[int], column: FigureColumn, later: Sequence[FigureColumn]
) -> list[int | None] | None:
    """The tallies after a column, if it can be the transfers of an exclusion."""
    standing = sorted((c for c, tally in enumerate(before) if tally), key=before.__getitem__)
    moves = [int(number) for number in column.votes]

    def is_heard_of_later(candidate: int) -> bool:
        return any(other.votes[candidate] for other in later)

    gone = [c for c in standing if moves[c] == -before[c] or says_out(column.cells[c])]
    if not gone:
        # The lowest go out, if they gain nothing here or after. Their cell may have their votes.
        has_blanks = bool(standing) and is_empty(column.cells[standing[0]])
        for candidate in standing[:-2]:
            if has_blanks and not is_empty(column.cells[candidate]):
                break  # beside a blank, a 0 is a gain of none
            if moves[candidate] not in (0, before[candidate]) or is_heard_of_later(candidate):
                break
            gone.append(candidate)
    gains = [number for c, number in enumerate(moves) if c not in gone]
    if not gone or not gains or min(gains) < 0 or sum(gains) > sum(before[c] for c in gone):
        return None
    return [None if c in gone else (before[c] + moves[c]) or None for c in range(len(before))]
