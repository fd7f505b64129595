"""Set a record against the files that it was made from. `check.py` reads none of those."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from audit.common.errors import AuditError, InputError
from audit.common.work import Work
from audit.election.model import Election
from audit.files.source import read_source
from audit.observer.checker.forms import conform
from audit.observer.plain import ELECTION, plain_files
from audit.planning.copies import PLAN, open_copied_plan
from audit.planning.plan_file import read_plan
from audit.planning.saved import SavedPlan
from audit.risk.hand_count import Recount
from audit.running.counts.adding import add_up
from audit.running.counts.reader import read_tally_sheets
from audit.running.counts.reported import is_reported
from audit.running.counts.tally_sheet import TallySheet
from audit.running.journal.audit_state import AuditState
from audit.running.journal.chain import Entry, Journal, sha256
from audit.running.journal.holds import original_name
from audit.running.sheets.filled import read_filled
from margins.proof.checker import ProofError


def compare_with_originals(
    folder: Path, journal: Journal, work: Work, notices: list[str]
) -> AuditState:
    """Raise `AuditError` unless the plain data, readings and counts are what their files give.

    The checker must have accepted the journal, and so the hash of every file that it names.
    """
    start = journal.entries[0]
    plan = _open_plan(folder, start, work)
    _compare_with_inputs(folder, start["files"], plan, work)
    audit = AuditState(plan, journal)
    if audit.rehearsal:
        return audit
    for number, entry in enumerate(journal.entries, 1):
        if entry["kind"] == "sheet":
            _compare_sheet(audit, entry, [folder / name for name in entry["files"]], number)
    for seat, count in audit.counts.items():
        try:
            compare_count(folder, audit, seat)
        except InputError as error:
            if count.given.elected or not audit.hand_counts.is_of_first_format(seat):
                raise
            notices.append(
                f"The hand count of {seat} came in a layout that is no longer read, so compare it "
                f"with its file yourself: {error}"
            )
    return audit


def _open_plan(folder: Path, start: Entry, work: Work) -> SavedPlan:
    """The folder's plan, provided that it was made from the very inputs that the journal fixes."""
    listed = {"role": str, "name": str, "path": str, "named": bool, "found": bool}
    try:
        conform(start.get("source"), {"name": str, "inputs": [listed]}, "the list of inputs")
    except ProofError as error:
        raise AuditError(str(error)) from None
    inputs = start["source"]["inputs"]
    copied = [(item["role"], start["files"].get(item["path"], "")) for item in inputs]
    planned = [(item.role, item.sha256) for item in read_plan(folder / PLAN).contents.inputs]
    if sorted(copied) != sorted(planned):
        raise AuditError("the inputs are not those that the plan was made from")
    plan = open_copied_plan(folder, start["source"], work)
    plan.verify()
    return plan


def _compare_with_inputs(folder: Path, hashes: dict[str, str], plan: SavedPlan, work: Work) -> None:
    """Write the plain data again, and require the same bytes."""
    for done, (name, data) in enumerate(plain_files(plan)):
        work.progress("Comparing the record with the inputs", done, len(plan.election.seats))
        if hashes.get(f"record/{name}") != sha256(data):
            where = ""
            if name == ELECTION:
                stated = json.loads((folder / "record" / name).read_bytes())
                where = _first_difference(stated, json.loads(data))
            raise AuditError(f"record/{name} is not what the plan and its inputs give{where}")


def _first_difference(stated: dict[str, Any], true: dict[str, Any]) -> str:
    for stated_seat, seat in zip(stated["seats"], true["seats"], strict=False):
        for field in seat:
            if stated_seat.get(field) != seat[field]:
                return f", in '{field}' of {seat['name']}"
    return next((f", in '{field}'" for field in true if stated.get(field) != true[field]), "")


def _compare_sheet(audit: AuditState, entry: Entry, paths: list[Path], line: int) -> None:
    readings = {
        key: reading.paper
        for path in paths
        for key, reading in read_filled(audit.plan, read_source(path), audit.draws).readings.items()
    }
    for row in entry["rows"]:
        paper = None if row["ranking"] is None else tuple(row["ranking"])
        if readings.pop((row["seat"], row["draw"]), "absent") != paper:
            which = f"draw {row['draw']} of {row['seat']}"
            raise AuditError(f"line {line} of the journal does not have {which} as its sheet does")
    if readings:
        raise AuditError(f"line {line} of the journal leaves out rows of its sheet")


def compare_count(folder: Path, audit: AuditState, seat: str) -> None:
    """Raise unless a seat's count is the sum of tally sheets that are in its files.

    Every sheet in the files of `audit-folder/2` must stand, or have been replaced.
    """
    election, counts = audit.plan.election, audit.hand_counts
    stated, given = counts.sheets[seat], audit.counts[seat].given
    last = counts.entries[seat][-1]
    newer = {name for e in counts.entries[seat] if "dropped" in e for name in e["files"]}
    if not {sheet.file for sheet in stated} <= audit.journal.files.keys():
        raise AuditError(f"the hand count of {seat} has a sheet from no file of the record")
    names = sorted({*newer, *last["files"], *(sheet.file for sheet in stated)})
    found = [sheet for name in names for sheet in _sheets_in(folder, name, election, seat)]
    if counts.is_of_first_format(seat):
        # It has one sheet for several members, and does not match up parts or mixed batches.
        if given.elected or not stated:
            stated = [sheet for sheet in found if sheet.file in last["files"]]
        found += [replace(sheet, informal=None) for sheet in found]  # it could miss that row
        read = add_up(election, stated, []) if all(s.is_among(found) for s in stated) else None
        is_split = any(sheet.part or len(sheet.batches) > 1 for sheet in stated)
        if read and (given.elected or is_split):
            read = replace(read, batches=given.batches, joined=given.joined)
    else:
        known = [*stated, *counts.replaced[seat]]
        agrees = all(sheet.is_among(found) for sheet in stated)
        agrees &= all(sheet.is_among(known) for sheet in found if sheet.file in newer)
        agrees &= last["reported"] == is_reported(election, stated)
        read = add_up(election, stated, []) if agrees else None
    if read is None or _in_order(read) != _in_order(given):
        raise AuditError(f"the journal does not have the hand count of {seat} as its files do")


def _sheets_in(folder: Path, name: str, election: Election, seat: str) -> list[TallySheet]:
    """A seat's tally sheets in a file. The first format allowed parts that were not read."""
    source = replace(read_source(folder / name), label=name, name=original_name(name))
    return [s for s in read_tally_sheets(source, election, [], unread=[]) if s.seat == seat]


def _in_order(count: Recount) -> Recount:
    """A count with its members and its ballots sorted, so that two can be compared."""
    elected, ballots = tuple(sorted(count.elected)), tuple(sorted(count.ballots))
    return replace(count, winner=min(elected or [count.winner]), elected=elected, ballots=ballots)
