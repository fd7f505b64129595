"""Enter the inbox's sheets: those that are whole and right, and never an older over a newer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from audit.common.errors import AuditError
from audit.common.names import join, plural
from audit.folder.inbox import Delivery, Intake
from audit.running.journal.course import Course
from audit.running.journal.ledger import Age
from audit.running.journal.sheets import Sheet, alike
from audit.running.sheets.boards import paper_numbers
from audit.running.sheets.filled import FilledSheet, read_filled
from audit.running.sheets.readings import Key
from audit.running.sheets.saves import HOW_TO_SUPERSEDE
from audit.running.sheets.sheet import Problem


@dataclass(frozen=True)
class _Offer:
    """A file of the inbox, read as a sheet. `bad_rows` has None for one whose paper is unknown."""

    delivery: Delivery
    sheet: Sheet
    problems: Sequence[str]
    notices: Sequence[str] = ()
    bad_rows: Sequence[Key | None] = ()


def take_sheets(intake: Intake, deliveries: Sequence[Delivery]) -> None:
    """Enter each sheet, set it aside, or leave it in the inbox."""
    offers = [_read(intake, delivery) for delivery in deliveries]
    fresh = [o for o in offers if not o.problems and not _set_aside_if_old(intake, o)]
    # The latest save goes first, so that those before it are seen to be stale.
    fresh.sort(key=lambda offer: -offer.sheet.mark.number if offer.sheet.mark else 0)
    for offer in fresh:
        rivals = [other.delivery.label for other in fresh if _rivals(intake.course, offer, other)]
        if rivals:
            problem = (
                f"{offer.delivery.label}: it differs from {join(rivals)}, and nothing shows which "
                "is the later. Take the older out of the inbox."
            )
            intake.await_sheet(offer.delivery, [problem])
        elif not _set_aside_if_old(intake, offer):
            _enter(intake, offer)
    for offer in offers:
        if offer.problems and _may_be_a_correction(intake, offer):
            intake.await_sheet(offer.delivery, offer.problems)
        elif offer.problems:
            intake.leave(offer.delivery, offer.problems)


def _read(intake: Intake, delivery: Delivery) -> _Offer:
    course = intake.course
    numbers = paper_numbers(board for sitting in course.seeded for board in sitting.boards)
    try:
        filled = read_filled(course.plan, delivery.source, course.draws, numbers)
    except AuditError as error:
        return _Offer(delivery, Sheet(delivery.name, {}), str(error).splitlines(), bad_rows=[None])
    if filled.rehearsal and not intake.rehearsing:
        problem = (
            f"{delivery.label}: it was filled in by a rehearsal, and would make this whole audit "
            "one. Take it out of the inbox; or, if that is meant, run with --rehearse."
        )
        return _Offer(delivery, Sheet(delivery.name, {}), [problem])
    sheet = Sheet(delivery.name, filled.readings, filled.mark, filled.rehearsal)
    bad_rows = [
        (found.seat, found.draw) if found.draw and found.seat in course.plan.design.papers else None
        for found in filled.problems
        if found.seat or found.draw
    ] + [*(filled.unread & course.ledger.standing.keys())]
    return _Offer(delivery, sheet, _problems(course, filled), filled.notices, bad_rows)


def _may_be_a_correction(intake: Intake, offer: _Offer) -> bool:
    """Whether a faulty sheet changes a reading, or has a bad row that may be meant to.

    A bad row is passed over only if a sheet that was saved after it has given that paper.
    """
    ledger = intake.course.ledger
    last = ledger.sheets[-1] if ledger.sheets else None
    entered = (ledger.latest(key) if key else last for key in offer.bad_rows)
    return bool(ledger.changes(offer.sheet)) or any(
        sheet and not intake.is_surely_older(offer.delivery, sheet.files) for sheet in entered
    )


def _problems(course: Course, filled: FilledSheet) -> list[str]:
    """Its bad rows, and the rows that it lacks. A seat that has been counted needs no rows."""
    problems = list(filled.problems)
    if withdrawn := filled.unread & course.ledger.standing.keys():
        problem = f"{filled.label}: it leaves out {plural(len(withdrawn), 'paper')} entered before."
        cure = "In the board's page, enter the rest and save again."
        problems += [Problem(*key, f"{problem} {cure}") for key in withdrawn]
    for board in (board for sitting in course.seeded for board in sitting.boards):
        keys = [(draw.seat, draw.draw) for draw in board.draws]
        if not filled.keys.isdisjoint(keys):
            # A correction need have only the rows that it corrects.
            unread = [
                draw
                for draw, key in zip(board.draws, keys, strict=True)
                if draw.seat not in course.counts and not course.ledger.has_reading(key)
            ]
            problems += filled.lacking(replace(board, draws=tuple(unread)))
    excused = {
        key for key in filled.keys if key[0] in course.counts
    } - course.ledger.standing.keys()
    return list(dict.fromkeys(p.message for p in problems if (p.seat, p.draw) not in excused))


def _rivals(course: Course, one: _Offer, other: _Offer) -> bool:
    """Whether two sheets would each take the other's place, with no marks to order them."""
    ours, theirs = one.sheet, other.sheet
    if course.ledger.double_entry and ours.is_apart_from(theirs):
        return False
    if ours.mark and theirs.mark:
        ordered = ours.mark.supersedes(theirs.mark) or theirs.mark.supersedes(ours.mark)
        if ordered:
            return False
    both = ours.readings.keys() & theirs.readings.keys()
    return not all(alike(ours.readings[key], theirs.readings[key]) for key in both)


def _set_aside_if_old(intake: Intake, offer: _Offer) -> bool:
    ledger = intake.course.ledger
    age, earlier = ledger.age(offer.sheet)
    if age not in (Age.STALE, Age.REPEAT):
        return False
    assert earlier is not None
    if age is Age.STALE and offer.sheet.mark:
        why = f"it is older than {earlier.name}, which stands. {HOW_TO_SUPERSEDE}"
    elif age is Age.STALE:
        why = (
            f"it is an earlier version of {earlier.name}, which stands. To go back to it, say why "
            "under 'note' in each row that goes back, and hand it in again."
        )
    elif ledger.double_entry and not offer.sheet.mark:
        why = (
            f"it repeats {earlier.name}. If it is a second reading, give the file another name, "
            "and other readers' names under 'read_by' if it has that column."
        )
    else:
        why = f"it repeats {earlier.name}."
    intake.set_aside(offer.delivery, why)
    return True


def _enter(intake: Intake, offer: _Offer) -> None:
    course, delivery = intake.course, offer.delivery
    age, earlier = course.ledger.age(offer.sheet)
    problem = _why_not_separate(course, offer.sheet)
    if problem or (earlier and (problem := _why_not_later(intake, offer, age, earlier))):
        intake.await_sheet(delivery, [f"{delivery.label}: {problem}"])
        return
    late = {seat for seat, _ in offer.sheet.readings.keys() - course.ledger.standing.keys()}
    corrections = len(course.corrections)
    course.enter_sheet(replace(offer.sheet, files=intake.keep(delivery)))
    said = f"Entered {delivery.label}: {plural(len(offer.sheet.readings), 'paper')}"
    if corrected := len(course.corrections) - corrections:
        said += f", with {plural(corrected, 'correction')}"
    intake.notices += [f"{said}.", *offer.notices]
    if counted := sorted(late & course.counts.keys()):
        intake.notices.append(
            f"The rows of {delivery.label} for {join(counted)} do not count. The hand count was "
            "entered first, and may have moved the papers before they were fetched."
        )


def _why_not_separate(course: Course, sheet: Sheet) -> str:
    if not (joined := course.ledger.joined_by(sheet)):
        return ""
    both = " and ".join(f"{old.name} (read by {old.read_by})" for old in joined)
    return (
        f"it was made from two separate readings, {both}, and would leave only one. In the "
        "board's page, press 'Clear', load just the sheet that is wrong, correct it and save."
    )


def _why_not_later(intake: Intake, offer: _Offer, age: Age, earlier: Sheet) -> str:
    if age is Age.UNKNOWN:
        return (
            f"it differs from {earlier.name}, which has been entered, and was not made from it. "
            f"{HOW_TO_SUPERSEDE} Then take this one out of the inbox."
        )
    if undone := intake.course.ledger.undone(offer.sheet):
        draws = join([f"draw {draw} of {seat}" for seat, draw in undone], most=5)
        return (
            f"it has the reading of {draws} from before a correction. Make that correction here "
            "too. To go back instead, say why under 'note' in each such row."
        )
    if intake.seems_older(offer.delivery, earlier.files):
        return (
            f"it differs from {earlier.name}, which has been entered, and seems to be the older. "
            "If it is, take it out of the inbox. If it is a correction, open it and save it again."
        )
    return ""
