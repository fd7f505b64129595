"""Refuse results that say, anywhere and in any way, that several members are elected.

Read as a count for one, they would make a member the loser. A file can say so by a number of
seats, by a quota, or by marking several candidates as elected.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from audit.common.names import fold, heading
from audit.files.grid import Grid, Row
from audit.inputs.readers.results.figures import is_figure, value
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.results.statements import several_members
from audit.inputs.readers.results.steps import members_for
from audit.inputs.readers.terms import members_stated

_ROWS, _LONGEST = 5000, 300  # that are looked at, and the characters of each cell
_INITIALS = 2  # a name so short may be part of any word
_ELECTED = re.compile(r"(?i)[\W\d]*((declared|deemed) )?(elected|winner|won|returned)\b.*")
_HEADS_ELECTED = re.compile(
    r"(is|was|order|count|round|stage)?(elected|winners?|won|ofelection)"
    r"((at|on|in)?(count|round|stage)|order)?"
)
_YES = re.compile(r"(?i)y|yes|true|[x*\u2713\u2714]|((count|round|stage) )?[1-9]\d?(st|nd|rd|th)?")
_ANNOUNCES = re.compile(r"(elected|winners?|and|are|were|the|declared|duly|members|candidates|\d)+")
_HEADS_A_NUMBER = re.compile(r"(number|num|no|n)?(of)?(seats|members|vacancies|winners)|.*quota")


def refuse_several_members(grid: Grid, counts: Sequence[RawRounds]) -> None:
    """Raise an error if the table that holds these counts says that one of them elects several."""
    rows = grid.rows[:_ROWS]
    candidates = max((len(count.candidates) for count in counts), default=0)
    formal = [sum(count.rounds[min(count.rounds)].values()) for count in counts if count.rounds]
    statements = [(row, ", ".join(cell[:_LONGEST] for cell in row.cells if cell)) for row in rows]
    statements += [(rows[0], f"{count.name}, {count.file_name}") for count in counts]
    for row, label, cell in _labelled(rows):
        if not _HEADS_A_NUMBER.fullmatch(heading(label)) or not (figure := value(cell)):
            continue
        if "quota" not in heading(label):
            statements.append((row, f"Seats: {figure:g}"))
        elif len(formal) == 1 and (members := members_for(figure, formal[0])) > 1:
            raise several_members(grid.at(row), f"its quota is that for {members} members")
    for row, text in statements:
        # The seats of a whole parliament are no evidence, and are as many as its counts or more.
        if 1 < (members := members_stated(text)) < candidates and members != len(counts):
            raise several_members(grid.at(row), f"it says that {members} are elected")
    people = {fold(name) for count in counts for name in count.candidates}
    elected = marked_as_elected(rows, people) | _listed_as_elected(rows, people)
    if len(elected) > len(counts) > 0:
        raise several_members(grid.label, f"it marks {len(elected)} candidates as elected")


def marked_as_elected(rows: Sequence[Row], people: set[str]) -> set[str]:
    """Those of `people`, who are folded names, whose row or column says that they are elected."""
    elected, header, names_above = set(), Row(0, []), Row(0, [])
    for row in rows:
        named = people.intersection(map(fold, row.cells))
        if len(named) > 2:
            names_above = row
        elif not named and any(_HEADS_ELECTED.fullmatch(heading(c)) for c in row.cells[1:]):
            header = row
        for column, cell in enumerate(row.cells):
            if len(named) == 1:
                owner, label = min(named), header.get(column)
            else:
                owner, label = fold(names_above.get(column)), row.cells[0]
            says_yes = _YES.fullmatch(cell) and _HEADS_ELECTED.fullmatch(heading(label))
            if owner in people and (says_yes or _ELECTED.fullmatch(cell[:_LONGEST])):
                elected.add(owner)
    return elected | {name for name in people if "(elected" in name}


def _listed_as_elected(rows: Sequence[Row], people: set[str]) -> set[str]:
    """Those of `people` in a row like 'Elected: Ann Lee and Bo Ng', which says nothing more."""
    elected = set()
    for row in rows:
        text = fold(" ".join(row.cells)[:_LONGEST])
        if "elected" in text or "winner" in text:
            named = {name for name in people if len(name) > _INITIALS and name in text}
            for name in sorted(named, key=len, reverse=True):
                text = text.replace(name, " ")
            elected |= (
                named if _ANNOUNCES.fullmatch(heading(re.sub(r"\(.*?\)", "", text))) else set()
            )
    return elected


def _labelled(rows: Sequence[Row]) -> Iterator[tuple[Row, str, str]]:
    """Yield (row, label, cell) for each label that a cell may have: before it, or heading it."""
    headers: list[Row] = []  # the rows with no number, since the last run of those with some
    for above, row in pairwise([Row(0, []), *rows]):
        parts = (part.strip() for cell in row.cells for part in re.split("[:=]", cell))
        yield from ((row, label, cell) for label, cell in pairwise(filter(None, parts)))
        if not any(map(is_figure, row.cells)):
            headers = [row] if any(map(is_figure, above.cells)) else [*headers[-2:], row]
        for header in headers:
            yield from ((row, label, row.get(c)) for c, label in enumerate(header.cells))
