"""Go through the inbox: new doubt first, then hand counts, and then sheets.

Nothing shows whether a sheet that comes together with a seat's count was read before the count
moved the papers. Taking the count first may cost work, but cannot add risk.
"""

from collections.abc import Sequence

from audit.folder.counts import hold_older_counts, take_counts
from audit.folder.doubt import is_doubt, take_doubt
from audit.folder.inbox import Delivery, Hold, Intake, check_instructions
from audit.folder.sheets import take_sheets
from audit.folder.strays import hold_strays, recall_counts_asked, strays_of
from audit.running.sheets.sheet import is_sheet


def take_inbox(intake: Intake, deliveries: Sequence[Delivery]) -> None:
    """Enter all that can be entered, and hold the rest with what is wrong with it."""
    recall_counts_asked(intake)
    strays = strays_of(intake)
    check_instructions(intake, [*deliveries, *strays])
    hold_older_counts(intake)
    sheets, others = [], []
    for delivery in (*deliveries, *strays):
        if delivery.name in intake.instructions.set_aside:
            intake.set_aside(delivery)
        elif delivery in strays and not intake.is_accepted(delivery):
            continue
        elif delivery.unopened:
            intake.hold(delivery, Hold([delivery.unopened]))
        elif is_sheet(delivery.source):
            sheets.append(delivery)
        elif is_doubt(delivery.source, intake.audit.plan.election):
            take_doubt(intake, delivery)
        else:
            others.append(delivery)
    being_counted = take_counts(intake, others)
    take_sheets(intake, sheets, being_counted)
    hold_strays(intake, deliveries)
    intake.record_holds()
    intake.record_removals()
