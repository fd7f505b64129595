"""The pages, sheets and forms that are generated from the journal. They are not evidence."""

from pathlib import Path

from audit.folder.store import GIT_SETTINGS, INDEX
from audit.observer.script import script_bytes
from audit.running.counts.form import blank_form
from audit.running.journal.audit_state import AuditState
from audit.running.journal.chain import CHECKER, Journal, sha256
from audit.running.journal.standing import Standing, board_file
from audit.running.sheets.boards import paper_numbers
from audit.running.sheets.readings import Key


def pages_of(
    folder: Path, audit: AuditState, standing: Standing, name: str = ""
) -> dict[str, bytes]:
    """The files to write, by path: the index, and any missing board's sheet, page or form.

    `name` is what the folder will be called, if it is still a draft.
    """
    # The templates are slow to import.
    from audit.report.board import board_page
    from audit.report.folder_page import index_page

    plan, pages = audit.plan, {}
    numbers: dict[Key, str] = {}
    for round_ in audit.seeded:
        for board in round_.boards:
            whose = f"round {round_.number}" + (f", board {board.number}" if board.label else "")
            numbers |= {key: f"No. {n} of {whose}" for key, n in paper_numbers([board]).items()}
            sheet, page = (board_file(round_, board, suffix) for suffix in (".csv", ".html"))
            if not (folder / sheet).exists():
                pages[sheet] = board.csv(plan)
            if not (folder / page).exists():
                saves_as = Path(board_file(round_, board, "-read.csv")).name
                pages[page] = board_page(plan, round_.seed, round_.number, board, saves_as)
    pages |= _standing_files(folder, audit, standing)
    if INDEX in standing.waits_for:  # it is the only trace of entries that the journal has lost
        return pages
    index = index_page(standing, name or folder.resolve().name, numbers)
    return pages | {INDEX: index + _mark(audit.journal)}


def _mark(journal: Journal) -> bytes:
    """An HTML comment with the hash of the last evidence entry, so that its loss is detected."""
    kinds = ("start", "seed", "sheet", "count", "doubt")
    lines = zip(journal.entries, journal.hashes, strict=True)
    last = [line for entry, line in lines if entry["kind"] in kinds][-1]
    return f"<!-- last evidence: {last} -->\n".encode()


def _standing_files(folder: Path, audit: AuditState, standing: Standing) -> dict[str, bytes]:
    """Any missing count forms and git settings; and `check.py` if the journal has its hash."""
    seat = audit.plan.election.seat
    files = {form.form: blank_form(seat(form.seat)) for form in standing.count_forms} | GIT_SETTINGS
    missing = {name: data for name, data in files.items() if not (folder / name).exists()}
    is_current = audit.journal.files.get(CHECKER) == sha256(script_bytes())
    return missing | ({CHECKER: script_bytes()} if is_current else {})
