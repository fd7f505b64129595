"""Write a round's sheets and pages, for `sample` and for `measure --next`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from audit.cli.console import check_outputs, doubt_name, notify
from audit.common.errors import InputError
from audit.common.names import plural
from audit.election.inputs import Input
from audit.files.write import write_whole
from audit.planning.methods.base import Draw
from audit.planning.outputs import page_at
from audit.planning.saved import SavedPlan
from audit.report.sample import BoardShare
from audit.running.sheets.boards import share_out


@dataclass(frozen=True)
class Wanted:
    """The files that were asked for, and in what form."""

    sheet: Path | None
    page: Path | None
    boxes: bool
    boards: int

    @property
    def paths(self) -> list[Path]:
        """The names that were given."""
        return [path for path in (self.sheet, self.page) if path]


def hand_out(
    plan: SavedPlan,
    seed: str,
    draws: Sequence[Draw],
    wanted: Wanted,
    inputs: Sequence[Input],
    round_number: int = 1,
    other_outputs: Sequence[Path | None] = (),
) -> list[BoardShare]:
    """Write each board's files. None is written until it is seen that all may be."""
    if wanted.page and wanted.page.suffix.lower() not in (".html", ".htm"):
        raise InputError(wanted.page, "a browser would not open this as a page. Name it .html.")
    boards, shares, files = share_out(draws, wanted.boards), [], {}
    for board in boards:
        sheet, page = (path and board.file_for(path) for path in (wanted.sheet, wanted.page))
        shares.append(BoardShare(board, sheet, page))
        if sheet:
            files[sheet] = board.sheet(plan, sheet, wanted.boxes)
        if page:
            from audit.report.board import board_page  # the templates are slow to import

            _check_page(page, plan, seed, round_number)
            files[page] = board_page(plan, seed, round_number, board, shares[-1].filled.name)
    sheets = [Input("sheet", "", share.sheet) for share in shares if share.sheet]
    pages = [share.page for share in shares if share.page]
    check_outputs([*inputs, *sheets], *other_outputs, pages=pages)
    for path, data in files.items():
        write_whole(path, data)
    for share in shares:
        doubt_name(share.sheet, "CSV")
    if len(boards) < wanted.boards:
        enough = plural(len(boards), "board")
        notify([f"A batch goes to one board, so there is work for only {enough}."])
    return shares


def _check_page(path: Path, plan: SavedPlan, seed: str, round_number: int) -> None:
    """Raise if `path` holds a board's page for another seed or round, which may be in use."""
    if (there := page_at(path)) is None:
        return
    if there.seed != seed:
        raise InputError(
            path,
            f"this is a board's page for another seed, {there.seed}, and is never written over. "
            "Check the seed. If the new one is right, choose a new name.",
        )
    if there.fingerprint != plan.fingerprint:
        notify([f"{path} held a page of another plan. A new plan needs a new seed."])
    elif there.round != round_number:
        problem = f"this is a board's page for round {there.round}, and is never written over."
        raise InputError(path, f"{problem} Choose a new name for round {round_number}.")
