"""Where an audit stands, and what it awaits from whom."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import starmap
from pathlib import PurePosixPath

from audit.election.cautions import Caution
from audit.planning.saved import SavedPlan
from audit.running.journal.cautions import journal_cautions
from audit.running.journal.course import Correction, Course, Sitting
from audit.running.journal.holds import Choice, Decision, HeldFile
from audit.running.sheets.boards import Board, paper_numbers
from audit.running.sheets.readings import Key, difference
from audit.running.verdict import Given, Outlook, Verdict, verdict_of

FORMS = "counts"
"""The folder of the blank forms for hand counts."""

_NOT_IN_A_NAME = re.compile(r"[^\w-]+")
_LONGEST_NAME = 50


class State(StrEnum):
    """What an audit awaits first. Hand counts may be due in any state but the last."""

    NEEDS_SEED = "needs-seed"
    NEEDS_SHEETS = "needs-sheets"
    NEEDS_COUNTS = "needs-counts"
    FINISHED = "finished"


@dataclass(frozen=True)
class BoardProgress:
    """A board's work in one round. `sheet` and `page` are paths from the folder.

    Of its `papers`, so many are `unread`, and so many more are `unchecked` by a second reading.
    """

    board: int
    name: str
    site: str
    round: int
    papers: int
    sheet: str
    page: str
    unread: int
    unchecked: int

    @property
    def received(self) -> bool:
        """Whether nothing more is awaited from it."""
        return not self.unread and not self.unchecked


@dataclass(frozen=True)
class RoundRecord:
    """What was published of a round.

    `risk_shown` is the first risk that was shown after it. `risk_now` is what its draws give with
    every correction and all the doubt since, and with no hand count.
    """

    number: int
    fingerprint: str
    seed: str | None
    papers: int
    seats: int
    risk_shown: float | None
    risk_now: float | None = field(default=None, compare=False)


@dataclass(frozen=True)
class CountForm:
    """The blank `form` for a seat's hand count, as a path from the folder."""

    seat: str
    form: str


@dataclass(frozen=True)
class Standing:
    """The answer to `audit start` and `audit next`.

    `fingerprint` is the one to publish: that of this round's terms, or once no round is under way,
    that of the whole journal. `boards` are this round's, and `reopened` those of earlier rounds
    whose corrections await a second reading. Nothing is confirmed while any file is `held`, and
    `waits_for` has their names. `decisions` are the files that were accepted or set aside, and
    `set_aside` those that only repeated others. `differences` are the papers on which double entry
    has had two readings that differ. `notices` is what this run did and noticed.
    """

    plan: SavedPlan
    state: State
    round: int
    fingerprint: str
    hand_counts_due: tuple[str, ...]
    problems: tuple[str, ...]
    verdict: Verdict | None
    boards: tuple[BoardProgress, ...]
    reopened: tuple[BoardProgress, ...]
    rounds: tuple[RoundRecord, ...]
    corrections: tuple[Correction, ...]
    set_aside: tuple[str, ...]
    rehearsal: bool
    double_entry: bool
    waits_for: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    held: tuple[HeldFile, ...] = ()
    decisions: tuple[Decision, ...] = ()
    count_forms: tuple[CountForm, ...] = ()
    differences: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()

    def __repr__(self) -> str:
        return (
            f"Standing(state='{self.state}', round={self.round}, problems={len(self.problems)}, "
            f"verdict={self.verdict!r})"
        )


@dataclass(frozen=True)
class Unentered:
    """The files that are `held`, their `problems`, and the `states` in which they put the audit.

    `loose` are those at the top of the folder that are no part of the audit.
    """

    held: Sequence[HeldFile] = ()
    problems: Sequence[str] = ()
    states: Collection[State] = ()
    loose: Sequence[str] = ()


def form_files(course: Course, seats: Iterable[str]) -> dict[str, str]:
    """The path of each seat's blank form. Its number keeps apart names that a disk would not."""
    numbers = {seat.name: number for number, seat in enumerate(course.plan.election.seats, 1)}
    return {
        seat: f"{FORMS}/{numbers[seat]}-{_NOT_IN_A_NAME.sub('_', seat)[:_LONGEST_NAME]}.csv"
        for seat in seats
    }


def board_file(sitting: Sitting, board: Board, suffix: str) -> str:
    """The path of a board's sheet or page. Its name says whose it is, wherever it is taken."""
    name = f"round{sitting.number}"
    if board.label:
        name = f"{name}-board{board.number:0{len(str(board.boards))}}"
    return str(PurePosixPath(f"round{sitting.number}", name + suffix))


def standing_of(course: Course, unentered: Unentered | None = None) -> Standing:
    """Where an audit stands, once it has been advanced as far as it can be."""
    unentered = unentered or Unentered()
    state, awaited = _state(course, unentered), course.awaited
    rounds = course.rounds if state is State.NEEDS_SEED else course.seeded
    boards, reopened, owed = [], [], set(awaited)
    for sitting in rounds:
        progress = [_progress(course, sitting, board, owed) for board in sitting.boards]
        if sitting is rounds[-1]:
            boards = progress
        else:
            reopened += [board for board in progress if not board.received]
    under_way = rounds and state in (State.NEEDS_SEED, State.NEEDS_SHEETS)
    counts_due = () if state is State.FINISHED else tuple(course.counts_due)
    cautions = journal_cautions(course, unentered.loose)
    verdict = _verdict(course, state, counts_due, cautions)
    risks_now = dict(enumerate((step.risk for step in verdict.history), 1)) if verdict else {}
    return Standing(
        plan=course.plan,
        state=state,
        round=max(len(rounds), 1),
        fingerprint=rounds[-1].fingerprint if under_way else course.journal.head,
        hand_counts_due=counts_due,
        problems=(*unentered.problems, *_disputes(course, awaited)),
        verdict=verdict,
        boards=tuple(boards),
        reopened=tuple(reopened),
        rounds=tuple(_record(course, sitting, risks_now) for sitting in course.rounds),
        corrections=tuple(course.corrections),
        set_aside=tuple(
            f"{entry['name']}: {entry['why']}"
            for entry in course.journal.entries
            if entry["kind"] == "set-aside"
        ),
        rehearsal=course.rehearsal,
        double_entry=course.ledger.double_entry,
        waits_for=tuple(file.file for file in unentered.held),
        held=tuple(unentered.held),
        decisions=tuple(d for d in course.holds.decisions if d.decision is not Choice.REPLACED),
        count_forms=tuple(starmap(CountForm, form_files(course, counts_due).items())),
        cautions=verdict.cautions if verdict else (*course.plan.cautions, *cautions),
        differences=tuple(dict.fromkeys(_differences(course))),
    )


def _state(course: Course, unentered: Unentered) -> State:
    if course.is_finished():
        return State.FINISHED
    if course.awaited or State.NEEDS_SHEETS in unentered.states:
        return State.NEEDS_SHEETS
    if course.unseeded and not unentered.states and not course.is_within_limit():
        return State.NEEDS_SEED
    return State.NEEDS_COUNTS


def _progress(course: Course, sitting: Sitting, board: Board, awaited: set[Key]) -> BoardProgress:
    unsettled = awaited.intersection((draw.seat, draw.draw) for draw in board.draws)
    unchecked = sum(map(course.ledger.has_reading, unsettled))
    return BoardProgress(
        board=board.number,
        name=board.name,
        site=board.site,
        round=sitting.number,
        papers=len(board.draws),
        sheet=board_file(sitting, board, ".csv"),
        page=board_file(sitting, board, ".html"),
        unread=len(unsettled) - unchecked,
        unchecked=unchecked,
    )


def _disputes(course: Course, awaited: Sequence[Key]) -> list[str]:
    """A problem for each paper that two readings differ on, named as its board knows it."""
    boards = {
        key: f"No. {number} of {board.name} in round {sitting.number}"
        for sitting in course.seeded
        for board in sitting.boards
        for key, number in paper_numbers([board]).items()
    }
    return [
        f"{boards[seat, draw]} is {seat}, draw {draw} ({course.draws[seat, draw].place}): "
        f"{difference(first, second)} Look at the paper again, and correct the wrong sheet: load "
        "it into the board's page and save, or else hand it in under the same file name."
        for (seat, draw), first, second in course.ledger.disputes(awaited)
    ]


def _differences(course: Course) -> Iterator[str]:
    for (seat, draw), first, second in course.ledger.differences:
        yield f"{seat}, draw {draw}: {difference(first, second)}"


def _record(course: Course, sitting: Sitting, risks_now: Mapping[int, float]) -> RoundRecord:
    risks = (result["risk"] for result in course.results if result["round"] == sitting.number)
    sizes = sitting.terms.draws
    return RoundRecord(
        number=sitting.number,
        fingerprint=sitting.fingerprint,
        seed=sitting.seed or None,
        papers=sum(sizes.values()),
        seats=len(sizes),
        risk_shown=next(risks, None),
        risk_now=risks_now.get(sitting.number),
    )


def _verdict(
    course: Course, state: State, counts_due: tuple[str, ...], cautions: list[Caution]
) -> Verdict | None:
    """None until a risk has been recorded, or the audit has ended without one."""
    if not course.results and state is not State.FINISHED:
        return None
    found = course.judgement()
    draws = [] if state is State.FINISHED else [course.draws[key] for key in course.awaited]
    further = Counter(draw.seat for draw in draws)
    if state is State.NEEDS_SEED:
        sizes = course.rounds[-1].terms.draws
        further.update({seat: n for seat, n in sizes.items() if seat not in course.counts})
    outlook = Outlook(tuple(draws), further, counts_due)
    seed = course.seeded[-1].seed if course.seeded else ""
    replay = course.replay()
    given = Given(seed, replay.readings, course.counts, course.rehearsal, cautions)
    return verdict_of(replay, found, given, outlook)
