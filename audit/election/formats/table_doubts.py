"""Check what was inferred about a table against how its cells behave."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.election.formats.raw import RawSeat, refuse_multi_winner
from audit.election.formats.table_body import Body
from audit.election.formats.table_header import Header, Question
from audit.election.formats.table_marks import Patterns
from audit.election.formats.table_ranks import NO_MARK, in_cell
from audit.election.rules import is_write_in
from audit.files.numbers import as_whole

_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0_]+[!?])|Err:\d+")
_ELECTS = re.compile(r"(?i)\b(?:vote for|elect) ?[=:]? ?(\d+)\b|\b(\d+) (?:seats|to be elected)")
_PARTY = re.compile(r"(?i)\b(party|labou?r|liberals?|greens|nationals?|democrats?|independent)\b")
_ROWS_TO_JUDGE = 2000
_FEWEST = 3  # papers from which anything is concluded


def settle(header: Header, column: int, *roles: str) -> str:
    """The sentence that says how to settle a doubt about a column."""
    choices = join([f"'{header.name(column)}: {role}'" for role in roles], "or")
    return f"Under 'columns' in an election file, write {choices}."


def check_cells(body: Body, header: Header) -> None:
    """Refuse a spreadsheet's errors, and a contest that says it elects several."""
    faults = [
        (int((body.columns[column].codes == code).argmax()), name)
        for column in (*header.marks, *header.places.values())
        for code, name in enumerate(body.columns[column].names)
        if name[:1] in "#E" and _SPREADSHEET_ERROR.fullmatch(name)
    ]
    if faults:
        row, name = min(faults)
        raise InputError(body.at(row), f"'{name}' is a spreadsheet's error. Correct the cell.")
    if (column := header.places.get("vacancies")) is not None:
        for code, name in enumerate(body.columns[column].names):
            if (winners := as_whole(name) or 1) > 1:
                where = f"{body.first(column, code)}, column '{header.name(column)}'"
                raise refuse_multi_winner(where, winners)


def vacancies(question: Question) -> int:
    """The number of members that a contest's headings say it elects."""
    match = _ELECTS.search(question.title)
    return int(match[1] or match[2]) if match else 1


def check_columns(body: Body, header: Header, question: Question, notices: list[str]) -> None:
    """Refuse a column that is read as votes and is not like them, or is dropped and is."""
    rows = np.arange(0, len(body.numbers), len(body.numbers) // _ROWS_TO_JUDGE + 1)
    others = [
        column
        for column, own in enumerate(body.columns)
        if column not in header.marks and column not in header.stated and len(own.names) > 1
    ]
    where = body.grid.at(header.row)
    if question.kind == "rank":
        _check_names(body, header, question, rows, others)
    elif question.kind == "candidate" and len(rows):
        ranks = _ranks(body, question.columns, rows)
        for column in others:
            _check_dropped(where, header, column, ranks, _ranks(body, [column], rows))
        if not any(header.stated.get(column) == "candidate" for column in question.columns):
            _check_kept(where, header, question, ranks[(ranks >= 0).all(axis=1)], notices)
        elif len(header.stated) < len(question.columns):
            _check_kept(where, header, question, ranks[(ranks >= 0).all(axis=1)], [], gently=True)


def _ranks(body: Body, columns: Sequence[int], rows: NDArray[Any]) -> NDArray[Any]:
    patterns = Patterns.of(body, columns, rows)
    return np.asarray(patterns.ranks()[patterns.of_row])


def _in_order(ranks: NDArray[Any]) -> int:
    """How many papers are numbered 1, 2, 3... with no gap and no repeat, or not at all."""
    steps = np.diff(np.sort(ranks, axis=1), prepend=0)
    return int(((steps == 1).sum(axis=1) == (ranks != 0).sum(axis=1)).sum())


def _check_dropped(
    where: str, header: Header, column: int, ranks: NDArray[Any], own: NDArray[Any]
) -> None:
    without, together = _in_order(ranks), _in_order(np.hstack([ranks, own]))
    if not header.row.get(column):
        counts_rows = len(own) > 1 and (np.diff(own[:, 0]) == 1).all() and own[0, 0] <= 1
        small = (own >= 0).all() and 0 < own.max() <= len(header.row.cells)
        if small and (together > without or (together == without and not counts_rows)):
            problem = f"column {column + 1} holds ranks, but has no heading."
            raise InputError(where, f"{problem} Head it with its candidate's name, or remove it.")
    elif together > without and together >= max(_FEWEST, 0.9 * len(own)):
        problem = f"the column '{header.name(column)}' holds ranks, as if it were a candidate."
        role = next((role for role, c in header.places.items() if c == column), "ignore")
        raise InputError(where, f"{problem} {settle(header, column, 'candidate', role)}")
    elif column == header.places.get("count") and len(np.unique(own)) >= _FEWEST:
        problem = f"the column '{header.name(column)}' adds up each row, and may be no count."
        if any((own[:, 0] == n.sum(axis=1)).all() for n in (ranks, ranks > 0)):
            raise InputError(where, f"{problem} {settle(header, column, 'ignore', 'count')}")


def _check_kept(
    where: str,
    header: Header,
    question: Question,
    ranks: NDArray[Any],
    notices: list[str],
    gently: bool = False,
) -> None:
    papers, good = len(ranks), _in_order(ranks)
    if papers < _FEWEST or good > 0.8 * papers:
        return
    free = [i for i, column in enumerate(question.columns) if column not in header.stated]
    often = sorted(free, key=lambda i: -np.count_nonzero(ranks[:, i]))[:30]
    without = {i: _in_order(np.delete(ranks, i, axis=1)) for i in often}
    worst = max(without, key=lambda i: (without[i], -i), default=None)
    if worst is not None and without[worst] >= max(0.9 * papers, good + _FEWEST):
        column = question.columns[worst]
        problem = (
            f"the column '{header.name(column)}' may be no candidate: its numbers repeat or skip a "
            f"rank on {1 - good / papers:.0%} of the papers."
        )
        cure = settle(header, column, "ignore", "candidate")
        if ranks[:, worst].all() or good < 0.5 * papers:
            raise InputError(where, f"{problem} {cure}")
        notices.append(f"{where}: {problem} {cure}")
    elif worst is not None and good < 0.5 * papers and not gently:
        problem = (
            f"on {1 - good / papers:.0%} of the papers, the numbers under "
            f"{join(question.candidates, most=6)} do not run 1, 2, 3..., so some columns may not "
            f"be ranks. {settle(header, question.columns[worst], 'ignore', 'candidate')}"
        )
        if good < 0.2 * papers and papers >= 2 * _FEWEST:
            raise InputError(where, problem)
        notices.append(f"{where}: {problem}")


def _check_names(
    body: Body, header: Header, question: Question, rows: NDArray[Any], others: list[int]
) -> None:
    """A dropped column that names candidates whom the row does not rank is one more rank."""

    def cells(column: int) -> list[str]:
        labels = body.labels(column, rows)
        folded = [fold(name) for name in labels.names]
        return ["" if folded[code] in NO_MARK else folded[code] for code in labels.codes.tolist()]

    others = [column for column in others if column not in header.places.values()]
    ranked = list(zip(*map(cells, question.columns), strict=True)) if others else []
    people = {name for own in ranked for name in own if in_cell(name) is None}
    for column in others:
        filled = [(cell, own) for cell, own in zip(cells(column), ranked, strict=True) if cell]
        if sum(cell in people and cell not in own for cell, own in filled) > 0.6 * len(filled):
            problem = f"'{header.name(column)}' names candidates, but its heading gives no rank."
            cure = settle(header, column, f"rank {len(question.columns) + 1}", "ignore")
            raise InputError(body.grid.at(header.row), f"{problem} {cure}")


def check_numbers(seat: RawSeat, notices: list[str], where: str) -> None:
    """Under headings that say ranks, numbers may be candidates' own, or may be something else."""
    names = {name for name in seat.candidates if not is_write_in(name)}
    if names == {"0", "1"} and any(len(marks) > 2 for marks in seat.marks):
        problem = "the rank columns hold only 0 and 1, which are ticks and not candidates."
        raise InputError(where, f"{problem} Write the candidate's name at each rank.")
    if names and all(map(str.isdecimal, names)):
        zero = " If 0 is no mark, list it beside 'blank' under 'names' in an election file."
        notices.append(
            f"{where}: the numbers in the rank columns are read as candidates, not as ranks."
            + zero * ("0" in names)
        )


def shared_votes(seats: Sequence[RawSeat]) -> tuple[float, bool]:
    """The share of first marks for candidates in several seats, and whether those are people."""
    stands = Counter(fold(name) for seat in seats for name in seat.candidates)
    shared = {n for s in seats for n in s.candidates if stands[fold(n)] > 1 and not is_write_in(n)}
    votes: Counter[bool] = Counter()
    for seat in seats if shared else ():
        for marks, count in zip(seat.marks, seat.counts, strict=True):
            if marks and isinstance(marks[0], int):
                votes[seat.candidates[marks[0]] in shared] += count
    people = [n for n in shared if re.search(r"\w\w,? .*[^\W\d]{2}", n) and not _PARTY.search(n)]
    return votes[True] / max(votes.total(), 1), 2 * len(people) > len(shared)


def is_one_contest(seats: Sequence[RawSeat], header: Header, where: str, said: list[str]) -> bool:
    """Whether the column that was taken for the seat only says where each voter lives."""
    column = header.places["seat"]
    share, people = shared_votes(seats) if column not in header.stated else (0, False)
    if share <= 0.5:
        return False
    title, word = header.name(column), heading(header.name(column))
    problem = f"the same candidates stand under several names in the column '{title}'"
    cure = settle(header, column, "seat", "place")
    if word in ("district", "division"):
        if share < 0.9 or not people:
            raise InputError(where, f"{problem}, so it may not be the seat. {cure}")
        said.append(f"{where}: {problem}, so they are read as one contest. {cure}")
        return True
    if people and word in ("electorate", "constituency"):
        raise InputError(where, f"{problem}, so it may not be the seat. {cure}")
    if people or word not in ("seat", "seatname"):
        said.append(f"{where}: {problem}. Each is read as a seat. {cure}")
    return False
