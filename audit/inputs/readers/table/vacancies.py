"""How many members a table's contests elect, as its title, its headings or a column say."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.common.names import join
from audit.files.grid import Grid
from audit.files.numbers import as_whole
from audit.files.source import Source
from audit.inputs.readers.table.body import Body
from audit.inputs.readers.table.header import Header
from audit.inputs.readers.table.questions import Question
from audit.inputs.readers.terms import HOW_TO_READ_SEVERAL, NUMBERS, CountingTerms, is_wanted

_SOME = rf"(\d{{1,2}}|{'|'.join(NUMBERS)})\b"
_ELECTS = (
    rf"(?i)\b(?:vote for|elects?) ?[=:]? ?{_SOME}(?! of the| in order)|\b{_SOME} to be elected"
)
_IN_A_HEADING = rf"{_ELECTS}|\b{_SOME} seats"


def wanted_questions(source: Source, grid: Grid, header: Header) -> list[Question]:
    """The table's contests that are to be read. The others are noted as left out."""
    elect = [_vacancies(question.title, _IN_A_HEADING) for question in header.questions]
    wanted, others = [], []
    for question, members in zip(header.questions, elect, strict=True):
        if is_wanted(members, elect, source.settings.several_members):
            wanted.append(question)
        else:
            others.append(question.title)
    if others:
        source.notices.append(f"{grid.label}: not read, as they elect several: {join(others)}.")
        source.notices.append(HOW_TO_READ_SEVERAL)
        source.contests_left_out += others
    return wanted


def stated_terms(
    body: Body, header: Header, question: Question, rows: NDArray[Any]
) -> CountingTerms:
    """How many members the table says that the seat in these rows elects, if above one."""
    grid = body.grid
    if (column := header.places.get("vacancies")) is not None:
        terms = _from_column(body, header, column, rows)
        if terms.members:
            return terms
    if len(header.questions) == 1 and "seat" not in header.places:
        for row in grid.rows[: header.index]:
            if (members := _vacancies(" ".join(row.cells), _ELECTS)) > 1:
                return CountingTerms(members, grid.at(row))
    if (members := _vacancies(question.title, _IN_A_HEADING)) > 1:
        return CountingTerms(members, grid.at(header.row))
    return CountingTerms()


def _from_column(body: Body, header: Header, column: int, rows: NDArray[Any]) -> CountingTerms:
    cells = body.columns[column]
    codes, firsts = np.unique(cells.codes[rows], return_index=True)
    stated: dict[int, str] = {}
    for first, code in sorted(zip(firsts.tolist(), codes.tolist(), strict=True)):
        if members := as_whole(cells.names[code]):
            stated.setdefault(members, f"{body.at(rows[first])}, column '{header.name(column)}'")
    if len(stated) > 1:
        one, other = list(stated)[:2]
        problem = f"this row has {other} to be elected, but an earlier one of the seat has {one}."
        cure = f"{header.settle(column, 'ignore')[:-1]} if it means something else."
        raise InputError(stated[other], f"{problem} Correct it. {cure}")
    members = max(stated, default=1)
    return CountingTerms(members, stated[members]) if members > 1 else CountingTerms()


def _vacancies(title: str, pattern: str) -> int:
    """The number of members that `pattern` finds in a title, in figures or words; else 1."""
    match = re.search(pattern, title)
    number = next(filter(None, match.groups())).casefold() if match else "1"
    if number in NUMBERS:
        return NUMBERS.index(number) + 1
    return max(int(number), 1) if number.isdecimal() else 1
