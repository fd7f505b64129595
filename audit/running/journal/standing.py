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
from audit.running.journal.audit_state import AuditRound, AuditState, Correction
from audit.running.journal.cautions import journal_cautions
from audit.running.journal.holds import Decision, DecisionKind, HeldFile
from audit.running.sheets.boards import Board, paper_numbers
from audit.running.sheets.readings import Key, difference
from audit.running.verdict import Given, NextSteps, Verdict, verdict_of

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


def form_files(audit: AuditState, seats: Iterable[str]) -> dict[str, str]:
    """The path of each seat's blank form. Its number keeps apart names that a disk would not."""
    numbers = {seat.name: number for number, seat in enumerate(audit.plan.election.seats, 1)}
    return {
        seat: f"{FORMS}/{numbers[seat]}-{_NOT_IN_A_NAME.sub('_', seat)[:_LONGEST_NAME]}.csv"
        for seat in seats
    }


def board_file(round_: AuditRound, board: Board, suffix: str) -> str:
    """The path of a board's sheet or page. Its name says whose it is, wherever it is taken."""
    name = f"round{round_.number}"
    if board.label:
        name = f"{name}-board{board.number:0{len(str(board.boards))}}"
    return str(PurePosixPath(f"round{round_.number}", name + suffix))


def standing_of(audit: AuditState, unentered: Unentered | None = None) -> Standing:
    """Where an audit stands, once it has been advanced as far as it can be."""
    unentered = unentered or Unentered()
    state, awaited = _state(audit, unentered), audit.awaited
    rounds = audit.rounds if state is State.NEEDS_SEED else audit.seeded
    boards, reopened, owed = [], [], set(awaited)
    for round_ in rounds:
        progress = [_progress(audit, round_, board, owed) for board in round_.boards]
        if round_ is rounds[-1]:
            boards = progress
        else:
            reopened += [board for board in progress if not board.received]
    under_way = rounds and state in (State.NEEDS_SEED, State.NEEDS_SHEETS)
    counts_due = () if state is State.FINISHED else tuple(audit.counts_due)
    cautions = journal_cautions(audit, unentered.loose)
    verdict = _verdict(audit, state, counts_due, cautions)
    risks_now = dict(enumerate((step.risk for step in verdict.history), 1)) if verdict else {}
    return Standing(
        plan=audit.plan,
        state=state,
        round=max(len(rounds), 1),
        fingerprint=rounds[-1].fingerprint if under_way else audit.journal.head,
        hand_counts_due=counts_due,
        problems=(*unentered.problems, *_disputes(audit, awaited)),
        verdict=verdict,
        boards=tuple(boards),
        reopened=tuple(reopened),
        rounds=tuple(_record(audit, round_, risks_now) for round_ in audit.rounds),
        corrections=tuple(audit.corrections),
        set_aside=tuple(
            f"{entry['name']}: {entry['why']}"
            for entry in audit.journal.entries
            if entry["kind"] == "set-aside" and "notes" not in entry
        ),
        rehearsal=audit.rehearsal,
        double_entry=audit.ledger.double_entry,
        waits_for=tuple(file.file for file in unentered.held),
        held=tuple(unentered.held),
        decisions=tuple(
            d for d in audit.holds.decisions if d.decision is not DecisionKind.REPLACED
        ),
        count_forms=tuple(starmap(CountForm, form_files(audit, counts_due).items())),
        cautions=verdict.cautions if verdict else (*audit.plan.cautions, *cautions),
        differences=tuple(dict.fromkeys(_differences(audit))),
    )


def _state(audit: AuditState, unentered: Unentered) -> State:
    if audit.is_finished():
        return State.FINISHED
    if audit.awaited or State.NEEDS_SHEETS in unentered.states:
        return State.NEEDS_SHEETS
    if audit.unseeded and not unentered.states and not audit.is_within_limit():
        return State.NEEDS_SEED
    return State.NEEDS_COUNTS


def _progress(
    audit: AuditState, round_: AuditRound, board: Board, awaited: set[Key]
) -> BoardProgress:
    unsettled = awaited.intersection((draw.seat, draw.draw) for draw in board.draws)
    unchecked = sum(map(audit.ledger.has_reading, unsettled))
    return BoardProgress(
        board=board.number,
        name=board.name,
        site=board.site,
        round=round_.number,
        papers=len(board.draws),
        sheet=board_file(round_, board, ".csv"),
        page=board_file(round_, board, ".html"),
        unread=len(unsettled) - unchecked,
        unchecked=unchecked,
    )


def _disputes(audit: AuditState, awaited: Sequence[Key]) -> list[str]:
    """A problem for each paper that two readings differ on, named as its board knows it."""
    boards = {
        key: f"No. {number} of {board.name} in round {round_.number}"
        for round_ in audit.seeded
        for board in round_.boards
        for key, number in paper_numbers([board]).items()
    }
    return [
        f"{boards[seat, draw]} is {seat}, draw {draw} ({audit.draws[seat, draw].place}): "
        f"{difference(first, second)} Look at the paper again, and correct the wrong sheet: load "
        "it into the board's page and save, or else hand it in under the same file name."
        for (seat, draw), first, second in audit.ledger.disputes(awaited)
    ]


def _differences(audit: AuditState) -> Iterator[str]:
    for (seat, draw), first, second in audit.ledger.differences:
        yield f"{seat}, draw {draw}: {difference(first, second)}"


def _record(audit: AuditState, round_: AuditRound, risks_now: Mapping[int, float]) -> RoundRecord:
    risks = (result["risk"] for result in audit.results if result["round"] == round_.number)
    sizes = round_.terms.draws
    return RoundRecord(
        number=round_.number,
        fingerprint=round_.fingerprint,
        seed=round_.seed or None,
        papers=sum(sizes.values()),
        seats=len(sizes),
        risk_shown=next(risks, None),
        risk_now=risks_now.get(round_.number),
    )


def _verdict(
    audit: AuditState, state: State, counts_due: tuple[str, ...], cautions: list[Caution]
) -> Verdict | None:
    """The verdict so far; None if no risk has been recorded and the audit is not finished."""
    if not audit.results and state is not State.FINISHED:
        return None
    found = audit.judgement()
    draws = [] if state is State.FINISHED else [audit.draws[key] for key in audit.awaited]
    further = Counter(draw.seat for draw in draws)
    if state is State.NEEDS_SEED:
        sizes = audit.rounds[-1].terms.draws
        further.update({seat: n for seat, n in sizes.items() if seat not in audit.counts})
    outlook = NextSteps(tuple(draws), further, counts_due)
    seed = audit.seeded[-1].seed if audit.seeded else ""
    replay = audit.replay()
    given = Given(seed, replay.readings, audit.counts, audit.rehearsal, cautions)
    return verdict_of(replay, found, given, outlook)
