"""Set a record against the files that it was made from. `check.py` reads none of those."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.files.source import read_source
from audit.observer.checker.forms import conform
from audit.observer.plain import ELECTION, plain_files
from audit.planning.copies import PLAN, open_copied_plan
from audit.planning.plan_file import read_plan
from audit.planning.saved import SavedPlan
from audit.risk.hand_count import Recount
from audit.running.counts.adding import add_up
from audit.running.counts.reader import read_tally_sheets
from audit.running.counts.tally_sheet import TallySheet
from audit.running.journal.chain import Entry, Journal, sha256
from audit.running.journal.course import Course
from audit.running.journal.tally_sheets import sheets_of
from audit.running.sheets.filled import read_filled
from margins.proof.checker import ProofError


def compare_with_originals(folder: Path, journal: Journal, work: Work) -> None:
    """Raise `AuditError` unless the plain data, readings and counts are what their files give.

    The checker must have accepted the journal, and so the hash of every file that it names.
    """
    start = journal.entries[0]
    plan = _open_plan(folder, start, work)
    _compare_with_inputs(folder, start["files"], plan, work)
    course = Course(plan, journal)
    if course.rehearsal:
        return
    entered: dict[str, list[TallySheet]] = {}
    for number, entry in enumerate(journal.entries, 1):
        paths = [folder / name for name in entry.get("files", {})]
        if entry["kind"] == "sheet":
            _compare_sheet(course, entry, paths, number)
        elif entry["kind"] == "count":
            so_far = entered.setdefault(entry["seat"], [])
            so_far += sheets_of(entry, plan.election)
            _compare_count(entry, _count_in_files(folder, plan, entry, so_far), number)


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


def _compare_sheet(course: Course, entry: Entry, paths: list[Path], line: int) -> None:
    readings = {
        key: reading.paper
        for path in paths
        for key, reading in read_filled(
            course.plan, read_source(path), course.draws
        ).readings.items()
    }
    for row in entry["rows"]:
        paper = None if row["ranking"] is None else tuple(row["ranking"])
        if readings.pop((row["seat"], row["draw"]), "absent") != paper:
            which = f"draw {row['draw']} of {row['seat']}"
            raise AuditError(f"line {line} of the journal does not have {which} as its sheet does")
    if readings:
        raise AuditError(f"line {line} of the journal leaves out rows of its sheet")


def _count_in_files(
    folder: Path, plan: SavedPlan, entry: Entry, entered: list[TallySheet]
) -> Recount | None:
    """The sum of an entry's tally sheets, if each is in its file and none there is left out.

    A file may also hold sheets that have been replaced: those must have been `entered` before.
    """
    election, found, every = plan.election, [], []
    for name in entry["files"]:
        in_file = read_tally_sheets(read_source(folder / name), election, [], unread=[])
        every += [sheet for sheet in in_file if sheet.seat == entry["seat"]]
        found += [(name, s.batches, s.figures) for s in in_file if s.seat == entry["seat"]]
    if entry["count"].get("elected") and "joined" not in entry["count"]:
        return add_up(election, every, []) if every else None  # it was kept as one sheet
    stated, known = sheets_of(entry, election), [(s.batches, s.figures) for s in entered]
    if not stated or any((s.file, s.batches, s.figures) not in found for s in stated):
        return None
    if any((batches, figures) not in known for _, batches, figures in found):
        return None
    return add_up(election, stated, [])


def _compare_count(entry: Entry, count: Recount | None, line: int) -> None:
    if not count or not _holds(entry["count"], json.loads(json.dumps(asdict(count)))):
        which = f"the hand count of {entry['seat']}"
        raise AuditError(f"line {line} of the journal does not have {which} as its file does")


def _holds(stated: dict[str, Any], read: dict[str, Any]) -> bool:
    return all(read.get(field) == value for field, value in stated.items())
