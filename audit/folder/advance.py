"""`audit next`: take in the inbox, do all that can be done, and say what is awaited."""

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import join
from audit.common.work import Work
from audit.files.disk import ROOM_IN_A_FOLDER, long_form
from audit.files.source import Source
from audit.folder import store
from audit.folder.inbox import Delivery, Intake
from audit.folder.intake import take_inbox
from audit.folder.lock import locked
from audit.folder.pages import pages_of
from audit.folder.second_opinion import require_agreement
from audit.folder.sheets import take_sheets
from audit.planning.copies import open_copied_plan
from audit.running.journal.chain import RESTORE, Journal
from audit.running.journal.course import Course
from audit.running.journal.rehearsal import rehearsed_count, rehearsed_sheets
from audit.running.journal.standing import Standing, board_file, standing_of


def advance_audit(
    folder: str | PathLike[str],
    seed: str | int | None = None,
    *,
    rehearse: bool = False,
    work: Work | None = None,
) -> Standing:
    """Bring an audit's folder up to date. It is always safe to call.

    `seed` is this round's dice. With `rehearse`, whatever is awaited is filled in as the papers
    should be, and the whole audit is from then on a rehearsal.
    """
    folder = long_form(Path(folder), ROOM_IN_A_FOLDER)
    store.require_audit(folder)
    with locked(folder):
        course = _open(folder, store.read_journal(folder), work)
        if seed is not None:  # before the inbox, which could only have come after the terms
            course.enter_seed(str(seed))
        intake = Intake(folder, course, rehearse)
        take_inbox(intake)
        if rehearse:
            _rehearse(intake)
        unentered = intake.unentered
        if not unentered.holds_up:
            if course.judgement().confirmed:
                _consult_checker(intake)
            course.advance()
        standing = standing_of(course, unentered)
        pages = pages_of(folder, course, standing)
        unwritten = store.commit(folder, course.journal, intake.received, pages)
        notices = (*intake.notices, *intake.clear(), *_filled_in_place(folder, course, standing))
        return replace(standing, problems=(*standing.problems, *unwritten), notices=notices)


def _open(folder: Path, journal: Journal, work: Work | None) -> Course:
    try:
        plan = open_copied_plan(folder, journal.entries[0]["source"], work)
    except (LookupError, TypeError):
        raise AuditError(f"{folder / store.JOURNAL}, line 1: it is damaged. {RESTORE}") from None
    return Course(plan, journal)


def _consult_checker(intake: Intake) -> None:
    """The checker reads the disk. So all but the verdict is stored, and it is then asked."""
    store.commit(intake.folder, intake.course.journal, intake.received, {})
    intake.notices += intake.clear()
    require_agreement(intake.folder, intake.course)


def _rehearse(intake: Intake) -> None:
    course = intake.course
    sheets, seats = list(_rehearsal_deliveries(course)), course.counts_due
    if course.is_finished() or not (sheets or seats):
        intake.notices.append("No sheet or hand count is awaited, so nothing was rehearsed.")
        return
    for delivery in sheets:
        take_sheets(intake, [delivery])
    for seat in seats:
        course.enter_count(rehearsed_count(course.plan, seat), "rehearsal", {}, rehearsal=True)
    if seats:
        intake.notices.append(f"Rehearsed the hand count of {join(seats, most=8)}.")


def _rehearsal_deliveries(course: Course) -> Iterator[Delivery]:
    readers = ("rehearsed", "rehearsed-again") if course.ledger.double_entry else ("rehearsed",)
    for sitting, board, data in rehearsed_sheets(course):
        for reader in readers:
            name = Path(board_file(sitting, board, f"-{reader}.csv")).name
            yield Delivery(name, Source(name, name, data))


def _filled_in_place(folder: Path, course: Course, standing: Standing) -> list[str]:
    """A notice for each awaited sheet that was filled in where it lay, and not handed in."""
    owing = {progress.sheet for progress in standing.boards if progress.unread}
    return [
        f"{name} has been changed where it lies. Once it is filled in, put it in the inbox."
        for sitting in course.seeded[-1:]
        for board in sitting.boards
        if (name := board_file(sitting, board, ".csv")) in owing
        and (folder / name).exists()
        and not store.holds(folder / name, board.csv(course.plan))
    ]
