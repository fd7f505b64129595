"""The report of `audit start` and `audit next`: where the audit stands, and what is awaited."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join, plural
from audit.questions.entries import caution_entries
from audit.report import words
from audit.report.finding import REHEARSAL, finding
from audit.report.measure import measure_document
from audit.report.view import Points, Report, Table
from audit.risk.goals import Goal
from audit.risk.sampler import SHORTEST_SEED
from audit.running.journal.audit_state import Correction
from audit.running.journal.standing import BoardProgress, RoundRecord, Standing, State

_MOST_NAMED = 6


def folder_report(standing: Standing, command: str = "") -> Report:
    """What the terminal shows. It ends with what is awaited. `command` runs `next` here."""
    sections: list[Table | Points] = [*rounds_table(standing), *boards_table(standing)]
    if standing.problems:
        sections.append(Points("Problems", standing.problems))
    sections += [*decisions_section(standing), *forms_section(standing)]
    sections += held_section(standing, command)
    if standing.state is not State.NEEDS_SHEETS:
        sections.append(Points(fingerprint_title(standing), [standing.fingerprint]))
    if standing.state is State.NEEDS_SEED:
        sections.append(Points("", ["Once the dice are rolled, run:"], f"{command} --seed DIGITS"))
    elif standing.state is not State.FINISHED:
        sections.append(Points("", ["Whenever the inbox has more, run:"], command))
    sections.append(Points("", [awaited(standing)]))
    title = standing.plan.stored.contents.election
    return Report(title, headline(standing), sections, folder_document(standing))


def folder_document(standing: Standing) -> dict[str, Any]:
    """The JSON of `start` and `next`. It is the same wherever the folder is."""
    verdict = standing.verdict
    return {
        "format": "audit-standing/1",
        "election": standing.plan.stored.contents.election,
        "state": standing.state,
        "round": standing.round,
        "fingerprint": standing.fingerprint,
        "rehearsal": standing.rehearsal,
        "awaited": awaited(standing),
        "hand_counts_due": list(standing.hand_counts_due),
        "problems": list(standing.problems),
        "held": [vars(file) for file in standing.held],
        "decisions": [vars(decision) for decision in standing.decisions],
        "count_forms": [vars(form) for form in standing.count_forms],
        "cautions": caution_entries(standing.cautions),
        "boards": [
            {
                "board": board.board,
                "site": board.site or None,
                "papers": board.papers,
                "sheet": board.sheet,
                "page": board.page,
                "received": board.received,
            }
            for board in standing.boards
        ],
        "rounds": [_as_published(record) for record in standing.rounds],
        "corrections": [vars(correction) for correction in standing.corrections],
        "differences": list(standing.differences),
        "verdict": measure_document(verdict, ()) if verdict else None,
    }


def _as_published(record: RoundRecord) -> dict[str, Any]:
    """A round's JSON, which never changes. The verdict's `history` has its risk as it now is."""
    return {name: value for name, value in vars(record).items() if name != "risk_now"}


def headline(standing: Standing) -> list[str]:
    """The answer: a verdict if there is one, and otherwise the stage and what is to be shown."""
    verdict, plan = standing.verdict, standing.plan
    sentences = [REHEARSAL] if standing.rehearsal else []
    if verdict and (standing.state is State.FINISHED or verdict.risk > plan.risk_limit):
        return finding(verdict, goes_on=standing.state is not State.FINISHED)
    stage = "is ready for its dice" if standing.state is State.NEEDS_SEED else "is under way"
    goal = f"who won each {plan.election.seat_word}"
    if plan.goal is Goal.MAJORITY:
        goal = "who holds a majority"
    limit, now = words.percent(plan.risk_limit), f"Round {standing.round} {stage}."
    if standing.held:
        now = "There is no verdict while the folder holds files that have not been entered."
    elif standing.state is State.NEEDS_COUNTS:
        now = "Hand counts are awaited."
    return [*sentences, f"{now} The audit tests {goal}, at a risk limit of {limit}."]


def fingerprint_title(standing: Standing) -> str:
    """What the fingerprint is of, and what to do with it."""
    if standing.state is State.NEEDS_SEED:
        return f"Round {standing.round}'s fingerprint: publish it before the dice are rolled"
    if standing.state is State.NEEDS_SHEETS:
        return f"Round {standing.round}'s fingerprint"
    if standing.state is State.FINISHED:
        return "The fingerprint of the whole record: publish it with the folder"
    return "The fingerprint of the record so far"


def awaited(standing: Standing) -> str:
    """One sentence on what is awaited, and from whom."""
    if standing.state is State.FINISHED:
        if standing.rehearsal:
            return "Nothing is awaited: for the real audit, start a new folder and roll new dice."
        return "Nothing is awaited: index.html in the folder is the report to sign."
    parts = []
    if standing.waits_for:
        files = join(standing.waits_for, most=_MOST_NAMED)
        parts.append(f"from the officer, {files} put right, accepted or set aside")
    if standing.state is State.NEEDS_SEED:
        parts.append(
            f"from the officer, a seed of at least {SHORTEST_SEED} digits, rolled in public after "
            f"round {standing.round}'s fingerprint is published"
        )
    boards = [*standing.reopened, *standing.boards]
    if unread := [board for board in boards if board.unread]:
        sheet = "two readings of its sheet" if standing.double_entry else "its filled-in sheet"
        parts.append(f"from {_each_of(unread)}, {sheet} in the inbox")
    if unchecked := [board for board in boards if board.unchecked and not board.unread]:
        parts.append(f"from {_each_of(unchecked)}, a second reading that agrees with the first")
    if standing.hand_counts_due:
        seats = join(standing.hand_counts_due, most=_MOST_NAMED)
        due = map(standing.plan.election.seat, standing.hand_counts_due)
        what = "ballots or stages" if any(seat.members > 1 for seat in due) else "tallies"
        parts.append(f"from the counting staff, the {what} of a full hand count of {seats}")
    return f"Awaited {'; and '.join(parts)}."


def _each_of(boards: Sequence[BoardProgress]) -> str:
    if len({board.board for board in boards}) == 1:
        return boards[0].name
    numbers = (f"{b.board} ({b.site})" if b.site else str(b.board) for b in boards)
    return f"each of boards {join(list(dict.fromkeys(numbers)), most=_MOST_NAMED)}"


def board_status(board: BoardProgress) -> str:
    """How far a board has got, in a few words."""
    if board.received:
        return "received"
    if not board.unread:
        return f"{board.unchecked:,} to check"
    return "awaited" if board.unread == board.papers else f"{board.unread:,} awaited"


def held_section(standing: Standing, command: str) -> list[Points]:
    """How to decide on the files that are held. `command` runs `next` in this folder."""
    if not standing.held:
        return []
    how = (
        f"Nothing is confirmed until {join(standing.waits_for, most=_MOST_NAMED)} "
        f"{'is' if len(standing.held) == 1 else 'are'} dealt with. Put a faulty file right. To "
        "enter one that waits, give --accept in the place of --set-aside. If a file is no "
        "evidence, run:"
    )
    return [Points("Held", [how], f'{command} --set-aside NAME --because "THE REASON"')]


def decisions_section(standing: Standing) -> list[Points]:
    """Each file that the officer accepted or set aside, and why."""
    lines = [decision.in_words for decision in standing.decisions]
    return [Points("The officer's decisions", lines)] if lines else []


def forms_section(standing: Standing) -> list[Points]:
    """Where the blank forms are for the hand counts that are due."""
    forms = join([form.form for form in standing.count_forms], most=_MOST_NAMED)
    how = f"Fill in the blank form from the papers, and put it in the inbox: {forms}."
    return [Points("Hand counts", [how])] if standing.count_forms else []


def boards_table(standing: Standing) -> list[Table]:
    """The boards, while any is at work."""
    boards = [*standing.reopened, *standing.boards]
    if standing.state is not State.NEEDS_SHEETS or not boards:
        return []
    rows = [(f"{b.board} {b.site}", f"{b.papers:,}", board_status(b), b.page) for b in boards]
    key = ["Beside each page is the same list as a CSV sheet. A board fills in one or the other."]
    return [Table("Boards", ("Board", "Papers", "Sheet", "Page"), rows, (1,), key)]


def rounds_table(standing: Standing) -> list[Table]:
    """Each round that has been or is to be drawn, with the risk that was shown after it."""
    is_next = standing.state is State.NEEDS_SEED
    records = [record for record in standing.rounds[: standing.round] if record.seed or is_next]

    def percent(risk: float | None) -> str:
        return "" if risk is None else words.risk_percent(risk)

    seats = f"{standing.plan.election.seat_word.capitalize()}s"
    headings = ["Round", "Papers", seats, "Risk after it"]
    rows = [
        [str(r.number), f"{r.papers:,}", f"{r.seats:,}", percent(r.risk_shown)] for r in records
    ]
    key = []
    if standing.corrections:
        headings[3:] = ["Risk announced", "As it now is"]
        rows = [[*row, percent(record.risk_now)] for row, record in zip(rows, records, strict=True)]
        corrections = plural(len(standing.corrections), "correction")
        key.append(f"The last column has {corrections} in it, and no hand count.")
    return [Table("Rounds", headings, rows, range(len(headings)), key)] if rows else []


def corrections_table(corrections: Sequence[Correction]) -> Table | Points:
    """Every correction, and whether a risk had been shown before it."""
    if not corrections:
        return Points("Corrections", ["None."])
    rows = [
        (
            fix.seat,
            "hand count" if fix.draw is None else str(fix.draw),
            fix.was,
            fix.now,
            fix.file,
            "none yet" if fix.risk_shown is None else words.risk_percent(fix.risk_shown),
        )
        for fix in corrections
    ]
    key = [
        "Whoever corrects a reading after a risk has been shown knows what hangs on it. Observers "
        "should see the paper again. Every earlier sheet is kept, under received."
    ]
    headings = ("Seat", "Draw", "Was", "Now", "By the file", "Risk shown before")
    return Table("Corrections", headings, rows, (5,), key)
