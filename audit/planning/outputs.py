"""The files that no output may replace."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from audit.common.errors import InputError
from audit.election.inputs import Input
from audit.files.grid import read_grids
from audit.files.source import read_source
from audit.inputs.loading.locate import is_election_file
from audit.inputs.readers.other_tables import is_sheet_table
from audit.planning.plan_file import is_plan

_PAGE = re.compile(
    rb"<title>Round (\d{1,9})\b.*?<p class=\"small\">Seed ([^<]+)<br>Plan's fingerprint (\w+)</p>",
    re.DOTALL,
)


@dataclass(frozen=True)
class WrittenPage:
    """What a board's page says of itself."""

    round: int
    seed: str
    fingerprint: str


def page_at(path: Path) -> WrittenPage | None:
    """The board's page that is at `path`, if there is one."""
    if not path.is_file() or not (found := _PAGE.search(read_source(path).data)):
        return None
    return WrittenPage(int(found[1]), found[2].decode(errors="replace"), found[3].decode())


def check_outputs(
    inputs: Sequence[Input],
    *outputs: Path | None,
    plan: Path | None = None,
    pages: Sequence[Path] = (),
) -> None:
    """Refuse to write over what cannot be made again, or to write two things to one file.

    Only the output `plan` may take the place of a plan, and only `pages` that of a board's page.
    """
    # A table of saved margins may be written afresh over itself.
    sources = {item.path.resolve() for item in inputs if item.role != "saved_margins"}
    taken: set[Path] = set()
    for path in filter(None, (plan, *outputs, *pages)):
        is_page = page_at(path) is not None  # its script names a sheet's headings, but it is none
        if is_page and path not in pages:
            problem = "this is a board's page, which no other output is written over."
            raise InputError(path, f"{problem} Choose another name.")
        kept = (
            not is_page
            and path.is_file()
            and (is_election_file(path) or _is_sheet(path) or (path != plan and is_plan(path)))
        )
        if kept or path.resolve() in sources:
            problem = "this is an input, a plan or a sheet, which is never written over."
            raise InputError(path, f"{problem} Choose another name.")
        if path.resolve() in taken or not path.absolute().parent.is_dir():
            problem = "it is named for two outputs, or its folder does not exist."
            raise InputError(path, f"{problem} Choose another name.")
        taken.add(path.resolve())


def _is_sheet(path: Path) -> bool:
    """Whether the file at `path` is a sheet, which no other output may replace."""
    try:
        grids = read_grids(read_source(path))
    except InputError:
        return False
    return any(map(is_sheet_table, grids))
