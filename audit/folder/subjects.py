"""What a file in the inbox may be about, even if it cannot be entered."""

import re

from audit.common.errors import InputError
from audit.common.names import fold
from audit.election.model import Election
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import Source
from audit.running.counts.tables import tables_in

_OF_TABLES = (".csv", ".tsv", ".xls", ".xlsx", ".xlsm", ".xlsb", ".ods", ".numbers")
_WORD = re.compile(r"[^\W_]+")


def seats_named(source: Source, election: Election) -> set[str]:
    """The seats that a table is about: by their names, or failing those by their candidates'."""
    cells = set(map(fold, _cells(source)))
    by_name = {seat.name for seat in election.seats if fold(seat.name) in cells}
    return by_name or {
        seat.name for seat in election.seats if not cells.isdisjoint(map(fold, seat.candidates))
    }


def seats_mentioned(source: Source, election: Election) -> set[str]:
    """The seats of a table; or else those in a note's sentences, or in the name of any file."""
    if named := seats_named(source, election):
        return named
    text = "|".join(map(_words, {source.name, *_cells(source)}))
    return {seat.name for seat in election.seats if _words(seat.name) in text}


def why_unreadable(source: Source) -> str:
    """The error of a spreadsheet or an archive that is damaged or locked; for any other, none."""
    try:
        for packed in Unpacker().files(source):
            is_a_table = packed.is_spreadsheet or packed.name.lower().endswith(_OF_TABLES)
            if is_a_table and packed.data.strip():
                read_grids(packed)
    except InputError as error:
        return str(error)
    return ""


def _cells(source: Source) -> set[str]:
    return {cell for grid in tables_in(source) for row in grid.rows for cell in row.cells}


def _words(text: str) -> str:
    """With a space before and after each, so that only whole words match."""
    return f" {' '.join(map(fold, _WORD.findall(text)))} "
