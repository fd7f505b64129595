"""Files outside the inbox that the journal does not explain.

Some are traces of entries that were lost, as when a journal is restored from an older copy. Others
are sheets and forms that were filled in where they lay, and were never handed in.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from audit.common.errors import AuditError
from audit.files.grid import read_grids
from audit.files.source import Source
from audit.folder.counts import doubts_of_older_count, repeats_count
from audit.folder.inbox import Delivery, Hold, Intake
from audit.folder.sheets import repeats_readings
from audit.folder.store import RECORD, holds
from audit.observer.checker.files import ROUND_FOLDER, files_under, is_copy_of, lost_history
from audit.planning.outputs import page_at
from audit.running.counts.form import blank_form
from audit.running.journal.standing import FORMS, State, board_file, form_files
from audit.running.sheets.sheet import is_sheet, unread_parts

_LOST = (
    "the journal does not name this, so it has lost entries, as happens when it is restored from "
    "an older copy. Put back the longest journal.jsonl that there is, with its head.txt."
)
_NOT_HANDED_IN = (
    "this is outside the inbox, and is not what was handed in. If it is evidence, copy it into the "
    "inbox. If it is not, use --set-aside."
)


def strays_of(intake: Intake) -> list[Delivery]:
    """The files outside the inbox that may need the officer's decision, and have not had one."""
    found = [Delivery.at(intake.folder, path) for path in _working_files(intake)]
    unclosed = (file for file in found if not _is_closed(intake, file))
    return [*_traces(intake), *unclosed, *_older_files(intake)]


def recall_counts_asked(intake: Intake) -> None:
    """Ask again for each count that has a form in the folder, and that the journal has forgotten.

    The form shows that the count was asked for, and so that the seat's papers may have moved.
    """
    audit = intake.audit
    forgotten = [seat for seat in audit.plan.design.papers if not audit.hand_counts.has_moved(seat)]
    for seat, name in form_files(audit, forgotten).items():
        if (intake.folder / name).exists():
            audit.ask_for_count(seat)
            intake.notices.append(
                f"{name} shows that a hand count of {seat} was asked for, in a part of the journal "
                "that has been lost. Its papers are taken to have moved."
            )


def hold_strays(intake: Intake, inbox: Sequence[Delivery]) -> None:
    """Hold each stray file, unless it says only what the journal has already."""
    hold_traces(intake, [delivery for delivery in inbox if delivery in intake.holding])
    for delivery, parts in _older_files(intake).items():
        problem = f"{delivery.label}: an earlier release took this in, and this one would not."
        cure = "Hand in any evidence that is lost. Then set this aside: what was read will stand."
        intake.hold(delivery, Hold([problem, *parts, cure]))
    awaited, entries = _awaited(intake), intake.audit.journal.entries
    handed_in = {h for e in entries if not e.get("draft") for h in e.get("files", {}).values()}
    handed_in |= {delivery.key[1] for delivery in intake.holding if not delivery.unopened}
    for delivery in (Delivery.at(intake.folder, path) for path in _working_files(intake)):
        is_held = delivery.key in intake.audit.holds.open
        if _is_closed(intake, delivery) or (delivery.key[1] in handed_in and not is_held):
            continue
        if _repeats(intake, delivery, latest=False):
            if is_held:
                intake.pass_over(delivery, "it repeats what has been entered.")
        elif delivery.label.startswith(awaited) and not is_held:
            intake.keep_draft(delivery)
        else:
            intake.hold(delivery, Hold([f"{delivery.label}: {_NOT_HANDED_IN}"]))


def hold_traces(intake: Intake, inbox: Sequence[Delivery] = ()) -> None:
    """Hold each file which shows that the journal has lost entries.

    One with an identical copy in the `inbox` is skipped: a killed run left it.
    """
    twins = {delivery.key[1] for delivery in inbox if not delivery.unopened}
    for delivery in _traces(intake):
        if delivery.key[1] in twins:
            continue
        if _repeats(intake, delivery, latest=True):
            intake.pass_over(delivery, "it repeats what has been entered.")
        elif number := ROUND_FOLDER.fullmatch(delivery.label):
            intake.hold(delivery, _lost_round(intake.folder / delivery.label, int(number[1])))
        else:
            cure = "Failing that, hand it in again if it is evidence of any kind, with --accept."
            intake.hold(delivery, Hold([f"{delivery.label}: {_LOST} {cure}"], State.NEEDS_SHEETS))


def _lost_round(place: Path, number: int) -> Hold:
    """The hold on a round's folder, where the journal lacks the seed that its pages show."""
    for page in place.glob("*.html"):
        with suppress(AuditError):
            if written := page_at(page):
                seed = written.seed
                cure = f"Failing that, give round {number}'s seed again, and no other: {seed}."
                fields = {"round": number, "seed": seed}
                return Hold([f"{place.name}: {_LOST} {cure}"], fields=fields)
    cure = "Dice are never rolled twice. If none were, move this out of the audit's folder."
    return Hold([f"{place.name}: {_LOST} {cure}"], State.NEEDS_SHEETS)


def _traces(intake: Intake) -> list[Delivery]:
    audit = intake.audit
    paths = lost_history(intake.folder, audit.journal.files, len(audit.seeded))
    found = (Delivery.at(intake.folder, path) for path in paths)
    return [trace for trace in found if trace.unopened or not _is_closed(intake, trace)]


def _older_files(intake: Intake) -> dict[Delivery, list[str]]:
    """The files entered under `audit-folder/1` that today's rules would refuse, and why."""
    election, found = intake.audit.plan.election, {}
    entries = intake.audit.entries_of_first_format
    for name in dict.fromkeys(name for entry in entries for name in entry.get("files", ())):
        delivery, parts = Delivery.at(intake.folder, intake.folder / name), list[str]()
        if is_sheet(delivery.source):
            with suppress(AuditError):
                parts = unread_parts(delivery.source, election)
        else:
            parts = doubts_of_older_count(intake, delivery)
        if name in intake.audit.went_back:
            parts.append(f"{name}: it went back to readings that a correction had replaced.")
        if parts and not _is_closed(intake, delivery):
            found[delivery] = parts
    return found


def _is_closed(intake: Intake, delivery: Delivery) -> bool:
    account = intake.audit.holds
    return delivery.key in account.closed and delivery.key not in account.open


def _working_files(intake: Intake) -> Iterator[Path]:
    """The files in the folder's subfolders, except recorded files, pages and untouched blanks."""
    audit, folder = intake.audit, intake.folder
    pages, blanks = {folder / name for name in audit.journal.files}, {}
    for round_ in audit.seeded:
        for board in round_.boards:
            pages.add(folder / board_file(round_, board, ".html"))
            blanks[folder / board_file(round_, board, ".csv")] = board.csv(audit.plan)
    for seat, name in form_files(audit, audit.hand_counts.asked).items():
        blanks[folder / name] = blank_form(audit.plan.election.seat(seat))
    for name in (*(f"round{round_.number}" for round_ in audit.seeded), FORMS, "inputs", RECORD):
        for path in files_under(folder / name):
            if path not in pages and not (path in blanks and _is_blank(path, blanks[path])):
                yield path


def _is_blank(path: Path, blank: bytes) -> bool:
    """Whether a file has just the cells that were issued, however it has been saved since."""

    def cells(data: bytes) -> list[list[str]]:
        grids = read_grids(Source(path.name, path.name, data))
        return [row.cells for grid in grids for row in grid.rows]

    try:
        return holds(path, blank) or (path.is_file() and cells(path.read_bytes()) == cells(blank))
    except (AuditError, OSError):
        return False


def _awaited(intake: Intake) -> tuple[str, ...]:
    """The path prefixes of the sheets and forms that people may still be filling in."""
    audit = intake.audit
    at_work = {f"round{audit.seeded[-1].number}/"} if audit.awaited else set()
    return (*at_work, *form_files(audit, audit.counts_due).values())


def _repeats(intake: Intake, delivery: Delivery, latest: bool) -> bool:
    """Whether a file says only what has been entered; with `latest`, only what still stands."""
    if delivery.unopened:
        return False
    if is_copy_of(intake.audit.journal.data, delivery.source.data):
        return True
    repeats = repeats_readings if is_sheet(delivery.source) else repeats_count
    return repeats(intake, delivery, latest)
