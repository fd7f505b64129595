"""One filled-in sheet, told by its content and read against the draws that were handed out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from audit.common.errors import InputError
from audit.common.names import join, plural
from audit.files.source import Source
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.running.sheets.boards import Board
from audit.running.sheets.readings import Key, Papers, Reading, missing_row, read_drawn
from audit.running.sheets.saves import SaveMark, mark_of
from audit.running.sheets.sheet import Problem, SheetRow, read_sheet

_MOST_LACKING_NAMED = 10


@dataclass(frozen=True)
class FilledSheet:
    """A sheet's good rows as `readings`, and what is wrong with the rest.

    `keys` are the draws that were handed out and that it has a row for, good or bad. `unread`
    are those that a board's page left empty, as it does when it is saved part-way, and `empty`
    all that have no paper entered. Any `notes` on those rows are given with their seats.
    """

    label: str
    keys: frozenset[Key]
    readings: Mapping[Key, Reading]
    problems: tuple[Problem, ...]
    mark: SaveMark | None
    rehearsal: bool
    notices: tuple[str, ...]
    unread: frozenset[Key] = frozenset()
    empty: frozenset[Key] = frozenset()
    notes: tuple[tuple[str, str], ...] = ()

    def lacking(self, board: Board) -> list[Problem]:
        """A problem for each of a board's draws that has no row here; just one, if many have."""
        draws = [draw for draw in board.draws if (draw.seat, draw.draw) not in self.keys]
        others = ""
        if len(draws) > _MOST_LACKING_NAMED:
            draws, others = draws[:1], f", or for {len(draws) - 1:,} more of {board.name}"
        return [missing_row(self.label, d.seat, d.draw, f" ({d.place}){others}") for d in draws]


def read_filled(
    plan: SavedPlan,
    source: Source,
    draws: Mapping[Key, Draw],
    numbers: Mapping[Key, int] | None = None,
) -> FilledSheet:
    """Read and proofread a sheet. `draws` are all that have been handed out, in any round.

    `numbers` are those by which the boards know the papers, for the messages.
    """
    notices: list[str] = []
    given = read_sheet(source, plan.election, notices, {})
    rows = [row for row in given if isinstance(row, SheetRow)]
    asked = [_numbered(row, numbers or {}) for row in rows if (row.seat, row.draw) in draws]
    mark = mark_of([row.entry for row in rows])
    empty = [row for row in asked if _is_empty(row)]
    problems = [row for row in given if isinstance(row, Problem)]
    problems += _not_asked_for([row for row in rows if (row.seat, row.draw) not in draws])
    papers = _read(plan, source, asked, draws, notices)
    unread = empty if mark and not mark.edited else []
    if unread:
        left = plural(len(unread), "paper")
        notices.append(f"{source.label} was saved part-way, with {left} still to enter.")
    elif papers.readings:
        problems += _left_empty(source, empty, numbers or {})
    if not given:
        problems.append(Problem("", None, f"{source.label}: it has no rows. Give the whole sheet."))
    return FilledSheet(
        source.label,
        frozenset((row.seat, row.draw) for row in asked),
        papers.readings,
        (*problems, *papers.problems),
        mark,
        any(row.is_rehearsal for row in rows),
        tuple(notices),
        frozenset((row.seat, row.draw) for row in unread),
        frozenset((row.seat, row.draw) for row in empty),
        tuple(
            (row.seat, row.entry["note"])
            for row in empty
            if row.entry["note"] not in ("", draws[row.seat, row.draw].unfetched)
        ),
    )


def _numbered(row: SheetRow, numbers: Mapping[Key, int]) -> SheetRow:
    """The row, with its paper's number added to the place that messages give for it."""
    if number := numbers.get((row.seat, row.draw)):
        where = f"No. {number}, at {row.entry.where}"
        return replace(row, entry=replace(row.entry, where=where))
    return row


def _is_empty(row: SheetRow) -> bool:
    return not row.entry["observed"] and not any(row.boxes)


def _left_empty(
    source: Source, rows: Sequence[SheetRow], numbers: Mapping[Key, int]
) -> list[Problem]:
    """A problem for each row with no paper entered. They share one message, which is shown once."""
    cure = "Fill in every row. A lost paper's row must say 'not found'."
    if len(rows) == 1:
        message = f"{rows[0].entry.where}: 'observed' is empty. {cure}"
    else:
        keys = [(row.seat, row.draw) for row in rows]
        names = [f"No. {numbers[k]}" if k in numbers else f"draw {k[1]} of {k[0]}" for k in keys]
        which = join(names, most=_MOST_LACKING_NAMED)
        message = f"{source.label}: 'observed' is empty for {len(rows):,} papers: {which}. {cure}"
    return [Problem(row.seat, row.draw, message) for row in rows]


def _read(
    plan: SavedPlan,
    source: Source,
    rows: Sequence[SheetRow],
    draws: Mapping[Key, Draw],
    notices: list[str],
) -> Papers:
    """Read the rows that are filled in. A fault of the whole sheet is reported as one problem."""
    to_read = [row for row in rows if not draws[row.seat, row.draw].unfetched]
    if to_read and all(map(_is_empty, to_read)):
        cure = "Give the sheet that the board filled in, or that its page saved."
        blank = Problem("", None, f"{source.label}: no paper is entered on this sheet. {cure}")
        return Papers(problems=[blank])
    try:
        return read_drawn(plan, [row for row in rows if not _is_empty(row)], draws, notices)
    except InputError as error:
        return Papers(problems=[Problem("", None, str(error))])


def _not_asked_for(rows: Sequence[SheetRow]) -> list[Problem]:
    others = ""
    if len(rows) > _MOST_LACKING_NAMED:
        rows, others = rows[:1], f", nor were those of {plural(len(rows) - 1, 'more row')}"
    return [
        Problem(
            row.seat,
            row.draw,
            f"{row.entry.where}: draw {row.draw} of {row.seat} was not asked for{others}. Check "
            "that the sheet is from this audit, and that its numbers are as they were written.",
        )
        for row in rows
    ]
