"""Find the cells of a count's table that say more than its tallies.

This looks at every cell, whichever layout the table was read by. So a remark is found even where
that layout's reader would drop it, as in '102 (recounted: 92)'.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.election.model import Election, Seat
from audit.election.seat_names import SeatNames
from audit.files.grid import Grid, Row
from audit.files.numbers import gives_a_number
from audit.files.source import Source
from audit.inputs.readers.results.figures import is_percentage, read_heading, value
from audit.inputs.readers.results.summaries import hand_count_label
from audit.running.counts.form import FORM
from audit.running.counts.names import NamesInSeat, mentions_a_candidate
from audit.running.counts.tally_sheet import Rounds, TallySheet, sum_of_rounds

_COMMENT = re.compile(r'"[^"\n]*"|#[^\n]*|/\*.*?(\*/|\Z)', re.DOTALL)  # or else a quoted name
_WHO_AND_WHEN = ("date", "countedby")
_OF_THE_ROLL = re.compile(r"(?i)elector|enrol|regist")
# A number, perhaps with its sign, and then its share, its transfer or a mark of election.
_FIGURE = re.compile(
    r"(?i)(elected )?[-+\u2212\u2013]?[\d.,' ]+%?"
    r"( ?\(?([\d.,]+ ?%|[-+\u2212][\d., ]+|elected)\)?| ?\*)?"
)


def remarks_in(grid: Grid, sheets: Sequence[TallySheet], election: Election) -> list[str]:
    """A notice for each cell that says more than a tally, or whose figure the `sheets` lack."""
    seats = [election.seat(name) for name in dict.fromkeys(sheet.seat for sheet in sheets)]
    in_seats, seat_names = [NamesInSeat(election, seat) for seat in seats], SeatNames(election)
    batches = {sheet.batches for sheet in sheets}
    known = {FORM, *(fold(party or "") for seat in seats for party in seat.parties)}
    known |= {fold(word) for sheet in sheets for word in (sheet.part, *sheet.part.split())}

    def is_plain(cell: str) -> bool:
        if _FIGURE.fullmatch(cell) or cell in known or fold(cell) in known:
            return True
        if not re.search(r"\d", cell) and not mentions_a_candidate(cell, election):
            return True
        if seat_names.known(cell) or read_heading([cell]).names_round:
            return True
        return any(names.batches(cell)[0] in batches - {()} for names in in_seats) or any(
            _is_candidate(names, cell) for names in in_seats
        )

    remarks, aside, has_begun = dict[str, str](), set[int](), False
    for row in grid.rows:
        has_name = any(_is_candidate(in_seat, row.cells[0]) for in_seat in in_seats)
        has_figure = any(map(_FIGURE.fullmatch, row.cells[1:])) and not _is_dated(row)
        has_begun |= has_name or has_figure
        if has_begun:
            told = [
                cell for c, cell in enumerate(row.cells) if c not in aside and not is_plain(cell)
            ]
            told += _unexplained(row, sheets, seats)
        else:
            aside |= {c for c, cell in enumerate(row.cells) if heading(cell) in _WHO_AND_WHEN}
            told = [cell for cell in row.cells if gives_a_number(cell) and not is_plain(cell)]
        for cell in told:
            remarks.setdefault(cell, f"{grid.at(row)}: '{cell[:80]}' is no part of the tallies.")
    return list(remarks.values())


def comments_in(source: Source, election: Election) -> list[str]:
    """A notice for each comment in a file of text, such as BLT, that has a number or a name."""
    comments = (found[0] for found in _COMMENT.finditer(source.text) if found[0][0] != '"')
    return [
        f"{source.label}: '{' '.join(comment.split())[:80]}' is no part of the tallies."
        for comment in comments
        if gives_a_number(comment) or mentions_a_candidate(comment, election)
    ]


def _is_dated(row: Row) -> bool:
    """Whether a row's only figure is a date or a year, as a title's may be."""
    return len(row.cells) <= 2 and not any(map(gives_a_number, row.cells))


def _unexplained(row: Row, sheets: Sequence[TallySheet], seats: Sequence[Seat]) -> list[str]:
    """The figures in a row of turnout, majority or blanks that the tallies do not give."""
    label = next((cell for cell in row.cells if hand_count_label(cell) in ("other", "lost")), "")
    if not label or _OF_THE_ROLL.search(label):
        return []
    explained = {0.0}
    for seat in seats:
        own = [sheet for sheet in sheets if sheet.seat == seat.name]
        batches, whole = ([s for s in own if bool(s.batches) == b] for b in (True, False))
        informal = sum(sheet.informal or 0 for sheet in batches or whole)
        for rounds in (sum_of_rounds(batches) | sum_of_rounds(whole), *(s.rounds for s in own)):
            explained |= _summaries(rounds, informal, seat.members)
    if hand_count_label(label) == "lost" and seats[0].members > 1:
        return []  # fractions are lost too, and each stage is checked as the count is added up
    after = row.cells[row.cells.index(label) + 1 :]
    figures = {cell: value(cell) for cell in after if not is_percentage(cell)}
    return [
        f"{label}, {cell}"
        for cell, figure in figures.items()
        if figure is not None and all(abs(figure - number) > 1 for number in explained)
    ]


def _summaries(rounds: Rounds, informal: int, members: int) -> set[float]:
    """Each round's totals, exhausted votes, lead, majority and quota."""
    found, totals = {float(informal)}, [float(sum(step.values())) for step in rounds.values()]
    for step, total, before in zip(rounds.values(), totals, [*totals[:1], *totals], strict=False):
        first, second, *_ = sorted([0, 0, *map(float, step.values())], reverse=True)
        found |= {total, total + informal, first - second, total / 2, total / (members + 1)}
        found |= {before - total, totals[0] - total, totals[0] - total + informal}
    return found


def _is_candidate(names: NamesInSeat, cell: str) -> bool:
    with suppress(InputError):
        return bool(cell and names.candidate(cell, ""))
    return False
