"""Which of a table's columns belong to one contest, as its headings and answers show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from audit.common.names import fold, heading
from audit.files.grid import Row
from audit.inputs.readers.table.ranks import NO_MARK, RankHeading, in_cell, in_words, is_worded

BRACKETED = re.compile(r"(.{0,2000}?)\s*\[(.+)\]")
_PREFIXED = re.compile(r"(.+?)(?:: | - )(.+)")
_ROWS_TO_JUDGE = 1000
_OF_A_FORM = {"timestamp", "starttime", "completiontime"}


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


def of_ranks(ranks: dict[int, RankHeading]) -> list[Question]:
    """Group columns of ranks into contests; none if any group is not numbered 1, 2, 3..."""
    groups: dict[str, list[int]] = {}
    several = len({h.rank for h in ranks.values()}) < len(ranks)
    for column in sorted(ranks, key=lambda column: ranks[column].rank):
        _, before, after = ranks[column]
        groups.setdefault(fold(before + after) if several else "", []).append(column)
    questions = []
    for key, columns in groups.items():
        if [ranks[c].rank for c in columns] != [*range(1, len(columns) + 1)] or (
            several and not key
        ):
            return []
        _, before, after = ranks[columns[0]]
        questions.append(Question("rank", columns, f"{before} {after}".strip(), before or after))
    return questions


def is_form(row: Row) -> bool:
    """Whether a header is that of the answers to an online form."""
    return bool(_OF_A_FORM & set(map(heading, row.cells)))


def of_a_form(
    row: Row, rest: Mapping[int, set[str]], stated: Mapping[int, str], beside_ranks: bool
) -> list[Question]:
    """The ranked questions among a form's columns. `rest` has each one's distinct cells."""
    questions, worded = [], []
    grids: dict[str, dict[int, str]] = {}
    for column, cells in rest.items():
        title, marked = row.cells[column], {cell for cell in cells if fold(cell) not in NO_MARK}
        lists = {frozenset(split_list(cell)) for cell in marked}
        # Forms puts every option in each ranking. Answers that differ are boxes ticked.
        ranked = len(lists) == 1 if is_form(row) else heading(title) in ("ranking", "preferences")
        if stated.get(column) == "ranking" or (ranked and any(len(names) > 1 for names in lists)):
            questions.append(Question("list", [column], title, title))
        elif match := BRACKETED.fullmatch(title):
            grids.setdefault(match[1], {})[column] = match[2]
        elif marked and all(map(in_words, marked)):
            worded.append(column)
    for stem, names in grids.items():
        cells = {cell for column in names for cell in rest[column]}
        if len(names) > 1 and 1 in map(in_cell, cells):
            questions.append(Question("candidate", list(names), stem, stem, list(names.values())))
        elif is_numbered(list(names.values())) and is_worded(cells) and is_form(row):
            questions.append(Question("rank", list(names), stem, stem))
    if len(worded) > 1 and is_form(row) and (questions or beside_ranks):
        questions.append(Question("candidate", worded, candidates=[row.cells[c] for c in worded]))
    return questions


def of_candidates(row: Row, columns: list[int], below: Sequence[Row]) -> list[Question]:
    """Group candidates' columns into one contest, or several if headed like 'Mayor: Ada'.

    Otherwise the first words may be a party's.
    """
    stems: dict[str, dict[int, str]] = {}
    for column in columns:
        match = _PREFIXED.fullmatch(row.cells[column])
        stems.setdefault(match[1] if match else "", {})[column] = match[2] if match else ""
    if len(stems) > 1 and "" not in stems and all(len(names) > 1 for names in stems.values()):
        firsts = [
            sum(
                any(in_cell(paper.get(column)) == 1 for column in names) for names in stems.values()
            )
            for paper in below[:_ROWS_TO_JUDGE]
        ]
        if sum(number > 1 for number in firsts) > firsts.count(1):
            return [Question("candidate", [*o], s, s, [*o.values()]) for s, o in stems.items()]
    return [Question("candidate", columns, candidates=[row.cells[column] for column in columns])]


def is_numbered(titles: list[str]) -> bool:
    """Whether these headings are just 1, 2, 3..."""
    return bool(titles) and titles == [str(n + 1) for n in range(len(titles))]


def split_list(cell: str) -> list[str]:
    """The names in a whole ranking, written 'A;B;C;' or 'A > B > C'."""
    return [name.strip() for name in cell.rstrip("; ").split(";" if ";" in cell else ">")]
