"""`audit next`: take in the inbox, do all that can be done, and say what is awaited."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import join
from audit.common.work import Work
from audit.files.disk import ROOM_IN_A_FOLDER, long_form
from audit.files.source import Source
from audit.folder import store
from audit.folder.inbox import Delivery, Instructions, Intake
from audit.folder.intake import take_inbox
from audit.folder.lock import locked
from audit.folder.pages import pages_of
from audit.folder.second_opinion import require_agreement
from audit.folder.sheets import take_sheets
from audit.folder.strays import hold_traces
from audit.observer.script import script_bytes
from audit.planning.copies import open_copied_plan
from audit.running.journal.audit_state import AuditState
from audit.running.journal.chain import RESTORE, Journal, sha256
from audit.running.journal.holds import INBOX, shown
from audit.running.journal.rehearsal import rehearsed_count, rehearsed_sheets
from audit.running.journal.standing import Standing, board_file, standing_of


def advance_audit(
    folder: str | PathLike[str],
    seed: str | int | None = None,
    *,
    rehearse: bool = False,
    work: Work | None = None,
    accept: str | Iterable[str] = (),
    set_aside: str | Iterable[str] = (),
    because: str | None = None,
) -> Standing:
    """Bring an audit's folder up to date. It is always safe to call.

    `seed` is this round's dice. With `rehearse`, whatever is awaited is filled in as the papers
    should be, and the whole audit is from then on a rehearsal. `accept` and `set_aside` name files
    that are held, and `because` gives the officer's reason, which goes into the report.
    """
    instructions = _instructions(accept, set_aside, because)
    folder = long_form(Path(folder), ROOM_IN_A_FOLDER)
    store.require_audit(folder)
    with locked(folder):
        audit = _open(folder, store.read_journal(folder), work)
        intake = Intake(folder, audit, instructions, rehearse)
        deliveries = intake.deliveries()
        if seed is not None:  # before the inbox, which could only have come after the terms
            _enter_seed(intake, str(seed), deliveries)
        take_inbox(intake, deliveries)
        if rehearse:
            _rehearse(intake)
        if audit.judgement().confirmed:
            _consult_checker(intake)
        audit.advance()
        standing = standing_of(audit, intake.unentered)
        pages = pages_of(folder, audit, standing)
        unwritten = store.commit(folder, audit.journal, intake.received, pages)
        notices = (*intake.notices, *intake.clear())
        if unsound := [file.why for file in standing.held if file.file in instructions.accept]:
            cure = "Only a file that is sound can be accepted. Put it right, or set it aside."
            raise AuditError("\n".join([*notices, *unsound, cure]))
        return replace(standing, problems=(*standing.problems, *unwritten), notices=notices)


def _instructions(
    accept: str | Iterable[str], set_aside: str | Iterable[str], because: str | None
) -> Instructions:
    def names(given: str | Iterable[str]) -> set[str]:
        paths = [given] if isinstance(given, str | PathLike) else given
        return {shown(Path(path).as_posix()) for path in paths}

    found = Instructions(names(accept), names(set_aside), " ".join((because or "").split()))
    if bool(found.accept or found.set_aside) != bool(found.because):
        raise AuditError(
            "--accept and --set-aside each need --because, with the reason, and it needs one of "
            "them. The reason goes on the first page of the report."
        )
    if both := sorted({*found.accept}.intersection(found.set_aside)):
        raise AuditError(f"{join(both)} cannot be both accepted and set aside. Choose one.")
    return found


def _open(folder: Path, journal: Journal, work: Work | None) -> AuditState:
    try:
        plan = open_copied_plan(folder, journal.entries[0]["source"], work)
    except (LookupError, TypeError):
        raise AuditError(f"{folder / store.JOURNAL}, line 1: it is damaged. {RESTORE}") from None
    return AuditState(plan, journal, sha256(script_bytes()))


def _enter_seed(intake: Intake, seed: str, inbox: Sequence[Delivery]) -> None:
    """Enter the next round's seed in the journal.

    If the journal has lost entries, raise, unless that round's seed was lost and can be given
    again.
    """
    audit = intake.audit
    hold_traces(intake, inbox)
    if traces := [p for hold in intake.holding.values() for p in hold.problems]:
        intake.record_holds()
        store.commit(intake.folder, audit.journal, intake.received, {})
        if audit.lost_seed is None:
            raise AuditError("\n".join([*traces, "No new seed is taken until that is put right."]))
        intake.holding.clear()
    audit.enter_seed(seed)


def _consult_checker(intake: Intake) -> None:
    """Store all but the verdict, then raise unless the checker, which reads the disk, agrees."""
    store.commit(intake.folder, intake.audit.journal, intake.received, {})
    intake.notices += intake.clear()
    require_agreement(intake.folder, intake.audit)


def _rehearse(intake: Intake) -> None:
    audit = intake.audit
    sheets, seats = list(rehearsed_sheets(audit)), audit.counts_due
    if audit.is_finished() or not (sheets or seats):
        intake.notices.append("No sheet or hand count is awaited, so nothing was rehearsed.")
        return
    readers = ("rehearsed", "rehearsed-again") if audit.ledger.double_entry else ("rehearsed",)
    for round_, board, data in sheets:
        for reader in readers:
            name = Path(board_file(round_, board, f"-{reader}.csv")).name
            take_sheets(intake, [Delivery(Source(f"{INBOX}/{name}", name, data))])
    for seat in seats:
        audit.enter_count(rehearsed_count(audit.plan, seat), "rehearsal", {}, rehearsal=True)
    if seats:
        intake.notices.append(f"Rehearsed the hand count of {join(seats, most=8)}.")
