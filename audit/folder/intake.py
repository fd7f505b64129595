"""Go through the inbox: hand counts first, and then sheets.

Nothing shows whether a sheet that comes together with a seat's count was read before the count
moved the papers. Taking the count first may cost work, but cannot add risk.
"""

from audit.common.errors import AuditError
from audit.common.names import join
from audit.folder.counts import take_counts
from audit.folder.inbox import Delivery, Intake
from audit.folder.sheets import take_sheets
from audit.folder.subjects import (
    seats_mentioned,
    seats_named,
    sheets_beside_count,
    tallies_beside_sheet,
    why_unreadable,
)
from audit.running.counts.reader import read_tally_sheets
from audit.running.sheets.filled import is_page, is_sheet

_A_PAGE = (
    "this is a page, and not a sheet. A board's page saves its sheet among the browser's "
    "downloads: put that in the inbox, and take this out."
)
_PACKED = "this is packed. If it holds sheets, unpack them into the inbox. Then take it out."
_NEITHER = (
    "this is neither a sheet (with the headings 'draw' and 'observed') nor a hand count's "
    "tallies. Save it as CSV or xlsx if it is one, and otherwise take it out of the inbox."
)


def take_inbox(intake: Intake) -> None:
    """Enter all that can be entered, and name what is wrong with the rest."""
    election = intake.course.plan.election
    sheets, counts = [], []
    for delivery in intake.deliveries():
        if is_sheet(delivery.source):
            if problems := tallies_beside_sheet(delivery.source, election):
                intake.await_sheet(delivery, problems)
            else:
                sheets.append(delivery)
        elif is_page(delivery.source):
            intake.leave(delivery, [f"{delivery.label}: {_A_PAGE}"])
        elif _may_be_count(intake, delivery):
            counts.append(delivery)
        else:
            _leave_unknown(intake, delivery)
    take_counts(intake, counts)
    stuck = [delivery for delivery in counts if delivery.name in intake.unentered.counts]
    being_counted = {seat for count in stuck for seat in _seats_awaiting(intake, count)}
    ready = []
    for delivery in sheets:
        if being_counted and (both := being_counted & seats_named(delivery.source, election)):
            problem = (
                f"it waits for the hand count of {join(sorted(both), most=5)} to be put right."
            )
            intake.await_sheet(delivery, [f"{delivery.label}: {problem}"])
        else:
            ready.append(delivery)
    take_sheets(intake, ready)


def _seats_awaiting(intake: Intake, count: Delivery) -> set[str]:
    """The seats of a count that stays in the inbox. The officer is told not to hush it up."""
    seats = seats_mentioned(count.source, intake.course.plan.election)
    if uncounted := sorted(seats - intake.course.counts.keys()):
        intake.advise(
            f"{count.label}: if a hand count of {join(uncounted, 'or', most=5)} has been made or "
            "begun, do not just take this out. A count moves the papers, and the risk would be "
            "too small if the audit went on without it."
        )
    return seats


def _may_be_count(intake: Intake, delivery: Delivery) -> bool:
    """Text that names a seat or a candidate is never passed over, however it is laid out."""
    assert delivery.path is not None
    election = intake.course.plan.election
    try:
        read_tally_sheets(delivery.source, election, [])
    except AuditError:
        return bool(seats_mentioned(delivery.source, election)) and not _is_packed_sheet(delivery)
    return True


def _is_packed_sheet(delivery: Delivery) -> bool:
    return bool(sheets_beside_count(delivery.source))


def _leave_unknown(intake: Intake, delivery: Delivery) -> None:
    """What cannot be looked into may be a correction or a count, so the audit waits for it."""
    source = delivery.source
    if _is_packed_sheet(delivery):
        intake.await_sheet(delivery, [f"{delivery.label}: {_PACKED}"])
    elif problem := why_unreadable(source):
        cure = "If it is neither a sheet nor a hand count, take it out of the inbox."
        intake.await_count(delivery, [f"{problem} {cure}"])
    else:
        is_packed = source.data.startswith(b"PK") and not source.is_spreadsheet
        intake.leave(delivery, [f"{delivery.label}: {_PACKED if is_packed else _NEITHER}"])
