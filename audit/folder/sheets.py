"""Enter the inbox's sheets. One that is incomplete, faulty or would undo a correction is held."""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from audit.common.errors import AuditError
from audit.common.names import join, plural
from audit.folder.inbox import Delivery, Hold, Intake
from audit.running.journal.audit_state import AuditState
from audit.running.journal.ledger import Age
from audit.running.journal.sheets import Sheet, alike
from audit.running.journal.standing import State
from audit.running.sheets.boards import paper_numbers
from audit.running.sheets.filled import FilledSheet, read_filled
from audit.running.sheets.readings import Key, Reading
from audit.running.sheets.saves import HOW_TO_SUPERSEDE
from audit.running.sheets.sheet import Problem, unread_parts

_MOST_NAMED = 6


@dataclass(frozen=True)
class _SheetOffer:
    """A file of the inbox that is a sound sheet."""

    delivery: Delivery
    sheet: Sheet
    notices: Sequence[str]
    notes: Sequence[tuple[str, str]]  # those on its rows with no reading


def take_sheets(
    intake: Intake, deliveries: Sequence[Delivery], being_counted: Collection[str] = ()
) -> None:
    """Enter each sheet, or hold it. One for a seat that is `being_counted` waits for the count."""
    offers = [offer for d in deliveries if (offer := _read(intake, d, being_counted))]
    fresh = [offer for offer in offers if not _pass_over_if_old(intake, offer)]
    # The latest save goes first, so that those before it are seen to be stale.
    fresh.sort(key=lambda offer: -offer.sheet.mark.number if offer.sheet.mark else 0)
    for offer in fresh:
        if not _pass_over_if_old(intake, offer):
            _enter(intake, offer, [other for other in fresh if _rivals(intake.audit, offer, other)])
    for offer in offers:
        if offer.notes and offer.delivery not in intake.holding:
            intake.keep_notes(offer.delivery, offer.notes)


def repeats_readings(intake: Intake, delivery: Delivery, latest: bool) -> bool:
    """Whether all a sheet's readings were entered before and, with `latest`, are still current."""
    audit, ledger = intake.audit, intake.audit.ledger
    try:
        filled = read_filled(audit.plan, delivery.source, audit.draws)
    except AuditError:
        return False
    bad_rows = [p for p in filled.problems if (p.seat, p.draw) not in filled.empty]
    if bad_rows or filled.notes or unread_parts(delivery.source, audit.plan.election):
        return False
    if latest and ledger.changes(Sheet(delivery.name, filled.readings)):
        return False
    return all(ledger.has_entered(key, reading) for key, reading in filled.readings.items())


def _read(intake: Intake, delivery: Delivery, being_counted: Collection[str]) -> _SheetOffer | None:
    """Read a file as a sheet. If it has any problem, hold it and return None."""
    audit, label = intake.audit, delivery.label
    numbers = paper_numbers(board for round_ in audit.seeded for board in round_.boards)
    try:
        filled = read_filled(audit.plan, delivery.source, audit.draws, numbers)
    except AuditError as error:
        intake.hold(delivery, Hold(str(error).splitlines(), State.NEEDS_SHEETS))
        return None
    unread = unread_parts(delivery.source, audit.plan.election)
    problems = [*unread, *_problems(audit, filled)]
    if filled.rehearsal and not intake.rehearsing:
        problems = [
            f"{label}: it was filled in by a rehearsal, and would make this whole audit one. Set "
            "it aside; or, if that is meant, run with --rehearse."
        ]
    elif seats := sorted({seat for seat, _ in filled.keys}.intersection(being_counted)):
        problems.append(f"{label}: it waits for the count of {join(seats, most=5)} to be entered.")
    if problems:
        # No good sheet can stand for a part that was not read, as that may be about anything.
        subject = frozenset[Hashable](() if unread else filled.keys)
        intake.hold(delivery, Hold(problems, State.NEEDS_SHEETS, subject))
        return None
    sheet = Sheet(delivery.name, filled.readings, filled.mark, filled.rehearsal)
    return _SheetOffer(delivery, sheet, filled.notices, filled.notes)


def _problems(audit: AuditState, filled: FilledSheet) -> list[str]:
    """A message for each bad or missing row of a sheet. A hand-counted seat needs no rows."""
    problems = list(filled.problems)
    mark, sheets = filled.mark, audit.ledger.sheets
    earlier = [old for old in sheets if mark and old.mark and mark.supersedes(old.mark)]
    if withdrawn := {key for old in earlier for key in filled.unread & old.readings.keys()}:
        problem = f"{filled.label}: it leaves out {plural(len(withdrawn), 'paper')} entered before."
        cure = "In the board's page, enter the rest and save again."
        problems += [Problem(*key, f"{problem} {cure}") for key in withdrawn]
    for board in (board for round_ in audit.seeded for board in round_.boards):
        keys = [(draw.seat, draw.draw) for draw in board.draws]
        if not filled.keys.isdisjoint(keys):
            # A correction need have only the rows that it corrects.
            unread = [
                draw
                for draw, key in zip(board.draws, keys, strict=True)
                if draw.seat not in audit.counts and not audit.ledger.has_reading(key)
            ]
            problems += filled.lacking(replace(board, draws=tuple(unread)))
    excused = {key for key in filled.keys if key[0] in audit.counts} - audit.ledger.standing.keys()
    return list(dict.fromkeys(p.message for p in problems if (p.seat, p.draw) not in excused))


def _rivals(audit: AuditState, one: _SheetOffer, other: _SheetOffer) -> bool:
    """Whether two sheets disagree on a paper, and nothing shows which should replace the other."""
    ours, theirs = one.sheet, other.sheet
    if ours.mark and theirs.mark:
        ordered = ours.mark.supersedes(theirs.mark) or theirs.mark.supersedes(ours.mark)
        if ordered:
            return False
    return any(
        not alike(ours.readings[key], theirs.readings[key])
        and not (audit.ledger.double_entry and ours.is_apart_from(theirs, key))
        for key in ours.shared_with(theirs)
    )


def _pass_over_if_old(intake: Intake, offer: _SheetOffer) -> bool:
    """Skip a sheet that repeats an entered one or is an older save of it. True if skipped."""
    ledger = intake.audit.ledger
    age, earlier = ledger.age(offer.sheet)
    if earlier is None or age not in (Age.STALE, Age.REPEAT):
        return False
    why = f"it repeats {earlier.name}."
    if age is Age.STALE:
        why = f"it is older than {earlier.name}, which stands. {HOW_TO_SUPERSEDE}"
    elif ledger.double_entry and not offer.sheet.mark:
        why += (
            " If it is a second reading, give the file another name, and other readers' names "
            "under 'read_by' if it has that column."
        )
    readings = offer.sheet.readings.items()
    is_known = all(ledger.has_entered(key, reading) for key, reading in readings)
    (intake.pass_over if is_known else intake.supersede)(offer.delivery, why)
    return True


def _enter(intake: Intake, offer: _SheetOffer, rivals: Sequence[_SheetOffer]) -> None:
    """Enter a sheet, or hold it if it is in doubt and the officer has not accepted it."""
    audit, delivery, sheet = intake.audit, offer.delivery, offer.sheet
    doubts, notes = list(_doubts(audit, offer, rivals)), ""
    if undone := audit.ledger.undone(sheet):
        notes = "" if doubts else _reasons_in_rows(sheet, undone)
        papers = _papers(sheet, {key: audit.ledger.standing.get(key) for key in undone})
        doubts.append(f"it goes back to readings that a correction replaced: {papers}.")
    subject = frozenset[Hashable](sheet.readings if rivals else ())
    if not intake.lets_in(delivery, doubts, State.NEEDS_SHEETS, notes, subject):
        return
    late = {seat for seat, _ in sheet.readings.keys() - audit.ledger.standing.keys()}
    corrections = len(audit.corrections)
    audit.enter_sheet(replace(sheet, files=intake.keep(delivery)))
    intake.covered.update(sheet.readings)
    said = f"Entered {delivery.label}: {plural(len(sheet.readings), 'paper')}"
    if corrected := len(audit.corrections) - corrections:
        said += f", with {plural(corrected, 'correction')}"
    intake.notices += [f"{said}.", *offer.notices]
    if counted := sorted(late & audit.counts.keys()):
        intake.notices.append(
            f"The rows of {delivery.label} for {join(counted)} do not count. The hand count was "
            "entered first, and may have moved the papers before they were fetched."
        )
    if moved := sorted({key[0] for key in sheet.readings.keys() & audit.before_moved.keys()}):
        intake.notices.append(
            f"A changed reading cannot lower the risk of {join(moved)}. Its hand count has been "
            "asked for, and may have moved the papers."
        )


def _doubts(audit: AuditState, offer: _SheetOffer, rivals: Sequence[_SheetOffer]) -> Iterator[str]:
    """Why a sheet may not be the latest of its readers', and what it would change."""
    ledger, sheet = audit.ledger, offer.sheet
    if rivals:
        others = join([other.delivery.label for other in rivals])
        yield f"it differs from {others}, and nothing shows which is the later."
    if joined := ledger.joined_by(sheet):
        both = " and ".join(f"{old.name} (read by {old.read_by})" for old in joined)
        yield (
            f"it was made from two separate readings, {both}, and would leave only one. In the "
            "board's page, press 'Clear', load just the sheet that is wrong, correct it and save."
        )
    if overruled := {} if sheet.rehearsal else ledger.overruled(sheet):
        yield (
            "it would end a disagreement, and nothing shows that it corrects its own readers' "
            f"sheet: {_papers(sheet, overruled)}. If it is a second reading under the first one's "
            "name, give it a name of its own."
        )
    age, earlier = ledger.age(sheet)
    if earlier is None:
        return
    if age is Age.UNKNOWN:
        yield f"it differs from {earlier.name}, and was not made from it. {HOW_TO_SUPERSEDE}"
    elif any(audit.holds.was_held_before(offer.delivery.key, path) for path in earlier.files):
        yield f"it differs from {earlier.name}, which was handed in after it."


def _reasons_in_rows(sheet: Sheet, undone: dict[Key, list[Reading]]) -> str:
    """The notes on the rows that undo a correction, joined; empty unless each has a new note."""
    notes = {key: sheet.readings[key].note for key in undone}
    if all(notes[key] not in ("", *(old.note for old in undone[key])) for key in undone):
        return "; ".join(dict.fromkeys(notes.values()))
    return ""


def _papers(sheet: Sheet, others: Mapping[Key, Reading | None]) -> str:
    """Text for a message: how this sheet reads each paper, and how the other reading does."""
    told = [
        f"draw {draw} of {seat} as {sheet.readings[seat, draw].told}"
        + (f", where {other.source} has {other.told}" if other else "")
        for (seat, draw), other in others.items()
    ]
    more = [f"and {len(told) - _MOST_NAMED:,} more"] if len(told) > _MOST_NAMED else []
    return "; ".join([*told[:_MOST_NAMED], *more])
