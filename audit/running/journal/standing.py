"""Where an audit stands, and what it awaits from whom."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import PurePosixPath

from audit.election.cautions import Caution, about
from audit.planning.saved import SavedPlan
from audit.running.journal.course import Correction, Course, Sitting
from audit.running.sheets.boards import Board, paper_numbers
from audit.running.sheets.readings import Key, difference
from audit.running.verdict import Given, Outlook, Verdict, verdict_of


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
    """What was published of a round. `risk_shown` is the first risk that was shown after it."""

    number: int
    fingerprint: str
    seed: str | None
    papers: int
    seats: int
    risk_shown: float | None


@dataclass(frozen=True)
class Standing:
    """The answer to `audit start` and `audit next`.

    `fingerprint` is the one to publish: that of this round's terms, or once no round is under way,
    that of the whole journal. `boards` are this round's, and `reopened` those of earlier rounds
    whose corrections await a second reading. `waits_for` are files that must leave the inbox before
    the audit goes on. `notices` is what this run did and noticed.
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

    def __repr__(self) -> str:
        return (
            f"Standing(state='{self.state}', round={self.round}, problems={len(self.problems)}, "
            f"verdict={self.verdict!r})"
        )


@dataclass(frozen=True)
class Unentered:
    """What stayed in the inbox. Its `sheets` and `counts` would bear on the verdict if right."""

    problems: Sequence[str] = ()
    files: Sequence[str] = ()
    sheets: Sequence[str] = ()
    counts: Sequence[str] = ()

    @property
    def holds_up(self) -> bool:
        """Whether the audit must wait: to go on might be to confirm against what they say."""
        return bool(self.sheets or self.counts)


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
    return Standing(
        plan=course.plan,
        state=state,
        round=max(len(rounds), 1),
        fingerprint=rounds[-1].fingerprint if under_way else course.journal.head,
        hand_counts_due=counts_due,
        problems=(*unentered.problems, *_disputes(course, awaited)),
        verdict=_verdict(course, state, counts_due, unentered),
        boards=tuple(boards),
        reopened=tuple(reopened),
        rounds=tuple(_record(course, sitting) for sitting in course.rounds),
        corrections=tuple(course.corrections),
        set_aside=tuple(
            f"{entry['name']}: {entry['why']}"
            for entry in course.journal.entries
            if entry["kind"] == "set-aside"
        ),
        rehearsal=course.rehearsal,
        double_entry=course.ledger.double_entry,
        waits_for=(*unentered.sheets, *unentered.counts),
    )


def _state(course: Course, unentered: Unentered) -> State:
    if not unentered.holds_up and course.is_finished():
        return State.FINISHED
    if course.awaited or unentered.sheets:
        return State.NEEDS_SHEETS
    if course.unseeded and not unentered.counts:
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


def _record(course: Course, sitting: Sitting) -> RoundRecord:
    risks = (result["risk"] for result in course.results if result["round"] == sitting.number)
    sizes = sitting.terms.draws
    return RoundRecord(
        number=sitting.number,
        fingerprint=sitting.fingerprint,
        seed=sitting.seed or None,
        papers=sum(sizes.values()),
        seats=len(sizes),
        risk_shown=next(risks, None),
    )


def _verdict(
    course: Course, state: State, counts_due: tuple[str, ...], unentered: Unentered
) -> Verdict | None:
    """None until there is something to show: a complete round, a hand count, or the end."""
    if not course.results and not course.counts and state is not State.FINISHED:
        return None
    found = course.judgement()
    if unentered.holds_up:
        if not course.results and not found.overturned:
            return None
        found = replace(found, confirmed=False)
    draws = [] if state is State.FINISHED else [course.draws[key] for key in course.awaited]
    further = Counter(draw.seat for draw in draws)
    if state is State.NEEDS_SEED:
        sizes = course.rounds[-1].terms.draws
        further.update({seat: n for seat, n in sizes.items() if seat not in course.counts})
    outlook = Outlook(tuple(draws), further, counts_due)
    seed = course.seeded[-1].seed if course.seeded else ""
    replay, cautions = course.replay(), _cautions(course, unentered)
    given = Given(seed, replay.readings, course.counts, course.rehearsal, cautions)
    return verdict_of(replay, found, given, outlook)


def _cautions(course: Course, unentered: Unentered) -> list[Caution]:
    """The limits on a verdict that only its journal shows."""
    late = [fix.seat for fix in course.corrections if fix.risk_shown is not None]
    cautions = about(
        "corrected",
        dict.fromkeys(late),
        "Readings or hand counts in {} were corrected after a risk had been shown. The risk holds "
        "only if each correction is what the papers say. The report lists them.",
    )
    unread = {
        seat: f"{number:,} in {seat}"
        for seat, number in course.replay().unread.items()
        if not course.counts[seat].upholds
    }
    cautions += about(
        "draws-and-count",
        unread,
        "Some draws had not been entered when their seat's hand count was: {}. The count moved "
        "those papers and did not uphold the seat, so each scores as not found.",
        *unread.values(),
    )
    entries = course.journal.entries
    inputs = set(entries[0]["files"].values())
    copied = (
        e["seat"] for e in entries if e["kind"] == "count" and inputs & {*e["files"].values()}
    )
    cautions += about(
        "count-copied",
        dict.fromkeys(copied),
        "The file given as the hand count of {} is a copy of one that the plan was made from. The "
        "reported result cannot confirm itself: check that there was a new count.",
    )
    if unentered.files:
        names = ", ".join(unentered.files[:5])
        message = f"The inbox holds files that were not entered, and are not in the risk: {names}."
        cautions.append(Caution("not-entered", (), message))
    return cautions
