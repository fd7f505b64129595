"""The files that follow from the journal, and are no part of the record."""

from pathlib import Path

from audit.folder.store import INDEX
from audit.running.journal.course import Course
from audit.running.journal.standing import Standing, board_file


def pages_of(folder: Path, course: Course, standing: Standing) -> dict[str, bytes]:
    """The index, and whichever of the boards' files are missing. Someone may be writing in one."""
    # The templates are slow to import.
    from audit.report.board import board_page
    from audit.report.folder_page import index_page

    plan, pages = course.plan, {}
    for sitting in course.seeded:
        for board in sitting.boards:
            sheet, page = (board_file(sitting, board, suffix) for suffix in (".csv", ".html"))
            if not (folder / sheet).exists():
                pages[sheet] = board.csv(plan)
            if not (folder / page).exists():
                saves_as = Path(board_file(sitting, board, "-read.csv")).name
                pages[page] = board_page(plan, sitting.seed, sitting.number, board, saves_as)
    return pages | {INDEX: index_page(standing)}
