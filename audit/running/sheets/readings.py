"""From the rows of the sheets to the papers that were read, with every bad row named at once."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from audit.common.errors import AuditError, InputError
from audit.common.names import fold, join
from audit.election.rules import CROSS, TICK
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.running import UNLISTED
from audit.running.draws import draw_papers
from audit.running.sheets.observed import Reader, write_reading
from audit.running.sheets.sheet import REHEARSAL, REHEARSAL_OF_PILES, Problem, SheetRow
from margins.contest import Ranking

_MOST_PROBLEMS = 200
_SHOWN = {0: "", TICK: "/", CROSS: "x"}

Key: TypeAlias = tuple[str, int]
"""A seat and the number of one of its draws."""


@dataclass(frozen=True)
class Reading:
    """What was read for one draw: `observed` in words, and `paper` as it is scored.

    `paper` is None, the worst, if it was not found, was not to be fetched, or names someone who
    is `unlisted`. `marks` is what each box held, if that was given.
    """

    where: str
    paper: Ranking | None
    observed: str
    note: str
    unlisted: bool
    overruled: bool
    marks: tuple[int, ...] = ()
    read_by: str = ""
    board: str = ""

    @property
    def source(self) -> str:
        """The file or row that it is from, with its readers if they are named."""
        return f"{self.where} (by {self.read_by})" if self.read_by else self.where

    @property
    def told(self) -> str:
        """The paper for a sentence: its boxes, if they were given, and what they count as."""
        if boxes := ",".join(_SHOWN.get(mark, str(mark)) for mark in self.marks):
            return f"{boxes} as [{self.observed}]"
        return f"[{self.observed}]"


@dataclass
class Papers:
    """Some sheets once they are read: the good rows' readings, and the problems of the rest."""

    readings: dict[Key, Reading] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


def read_papers(
    plan: SavedPlan, seed: str | None, rows: Sequence[SheetRow | Problem], notices: list[str]
) -> Papers:
    """Read each row. With a seed, a row must also name the paper that the seed picks."""
    good = [row for row in rows if isinstance(row, SheetRow)]
    return read_drawn(plan, rows, _draws(plan, seed, good) if seed else {}, notices)


def read_drawn(
    plan: SavedPlan,
    rows: Sequence[SheetRow | Problem],
    draws: Mapping[Key, Draw],
    notices: list[str],
) -> Papers:
    """Read each row. One whose draw is among `draws` must also name that draw's paper."""
    good = [row for row in rows if isinstance(row, SheetRow)]
    election, found, strangers = plan.election, Papers(), []
    readers = {s: Reader(election.seat(s), election.rules) for s in {row.seat for row in good}}
    warnings: dict[str, list[str]] = {}
    for row in rows:
        if isinstance(row, Problem):
            found.problems.append(row)
            continue
        key, reader = (row.seat, row.draw), readers[row.seat]
        try:
            if not _can_be_drawn(plan, row):
                problem = f"draw {row.draw} of {row.seat} was not asked for."
                raise InputError(row.entry.where, f"{problem} Check that this is the sheet's plan.")
            if key in draws and not row.names(draws[key]):
                wild = row.draw > max(len(rows), plan.design.first_round.get(row.seat, 0))
                strangers.append(_another_paper(row, draws[key], wild))
                raise strangers[-1]
            found.readings[key] = reading = _reading(plan, reader, row, draws.get(key))
        except InputError as error:
            found.problems.append(Problem(*key, str(error)))
            continue
        named = not reading.marks and not row.is_rehearsal
        if named and (warning := reader.warning(row.entry["observed"], reading.paper)):
            warnings.setdefault(warning, []).append(reading.where)
    if 2 * len(strangers) > len(rows):
        raise strangers[0]  # the seed or the plan is wrong, and not each row
    notices += [
        f"{join(places, most=3)}: {warning}. If a paper counts for nobody, write 'informal' or "
        "'not found'."
        for warning, places in warnings.items()
    ]
    return found


def gaps(plan: SavedPlan, rows: Sequence[SheetRow | Problem], source: str) -> list[Problem]:
    """The draws that a seat's rows pass over, and any of its first round that they lack."""
    there: dict[str, set[int]] = {}
    for row in rows:
        if row.draw and row.seat in plan.design.papers and plan.design.may_be_sampled(row.seat):
            there.setdefault(row.seat, set()).add(row.draw)
    lacking = []
    for seat, numbers in there.items():
        first_round = plan.design.first_round[seat]
        # A sheet of a later round starts where it does.
        start = 1 if min(numbers) <= first_round else min(numbers)
        # A number far beyond what so many rows could reach is a fault of its own row, and no gap.
        wild = start + 2 * len(numbers) + first_round
        end = max(first_round, *(number for number in numbers if number < wild))
        lacking += [(seat, number) for number in range(start, end + 1) if number not in numbers]
    return [missing_row(source, seat, number) for seat, number in lacking]


def missing_row(source: str, seat: str, draw: int, detail: str = "") -> Problem:
    """The problem of a draw that has no row. `detail` may say where its paper lies."""
    cure = "Put it back, or give the sheet that has it. A lost paper's row must say 'not found'."
    return Problem(
        seat, draw, f"{source}: there is no row for draw {draw} of {seat}{detail}. {cure}"
    )


def difference(one: Reading, other: Reading) -> str:
    """How two readings of a paper differ, even if they count alike; or nothing."""
    count_alike = fold(one.observed) == fold(other.observed)
    marks_differ = bool(one.marks and other.marks) and one.marks != other.marks
    if count_alike and not marks_differ:
        return ""
    said = f"{one.source} reads {one.told}, but {other.source} reads {other.told}."
    return f"{said} They count alike." if count_alike else said


def refuse(messages: Iterable[str]) -> None:
    """Raise one error that lists these problems, if there are any."""
    if lines := list(messages):
        raise AuditError(listed(lines))


def listed(problems: Sequence[str]) -> str:
    """Problems with a line for each, as far as there is room."""
    more = len(problems) - _MOST_PROBLEMS
    return "\n".join([*problems[:_MOST_PROBLEMS], *[f"And {more:,} more rows."] * (more > 0)])


def _can_be_drawn(plan: SavedPlan, row: SheetRow) -> bool:
    return 1 <= row.draw <= plan.design.papers.get(row.seat, 0)


def _draws(plan: SavedPlan, seed: str, rows: Sequence[SheetRow]) -> Mapping[Key, Draw]:
    last: Counter[str] = Counter()
    for row in rows:
        if _can_be_drawn(plan, row) and plan.design.checks(row.seat):
            last[row.seat] = max(last[row.seat], row.draw)
    return {(s, d.draw): d for s, n in last.items() for d in draw_papers(plan, s, seed, 0, n)}


def _another_paper(row: SheetRow, draw: Draw, wild: bool) -> InputError:
    unasked = ""
    if wild:
        unasked = f"draw {draw.draw} of {draw.seat} was not asked for, or is misnumbered: "
    return InputError(
        row.entry.where,
        f"{unasked}this seed's draw {draw.draw} of {draw.seat} is {draw.place}, but the row "
        "names another paper. Check the seed, and that the row is from this audit and was sorted "
        "whole.",
    )


def _reading(plan: SavedPlan, reader: Reader, row: SheetRow, draw: Draw | None) -> Reading:
    entry, unfetched = row.entry, draw.unfetched if draw else ""
    text = entry["observed"]
    # A page has a column of readers, and writes names in full. Older ones wrote this for key B.
    is_from_page = "read_by" in entry.cells
    if is_from_page and text == "blank" and text not in plan.election.seat(row.seat).candidates:
        text = "informal"
    paper, marks = reader.paper(text, row.boxes, entry.where)
    unlisted, overruled = UNLISTED in (paper or ()), bool(unfetched) and paper is not None
    if unfetched or unlisted:
        paper = None
    observed = write_reading(plan.election.seat(row.seat), paper)
    note = "" if entry["note"] in (REHEARSAL, REHEARSAL_OF_PILES, unfetched) else entry["note"]
    said = entry["observed"] if unlisted else observed
    members, board = entry["read_by"], entry["board"]
    return Reading(entry.where, paper, said, note, unlisted, overruled, marks, members, board)
