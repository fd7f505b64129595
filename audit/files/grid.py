"""A CSV file or a workbook as rows of tidy text, numbered as a spreadsheet numbers them."""

import csv
import datetime
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import NamedTuple

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files import limits
from audit.files.archive import DAMAGED
from audit.files.source import Source

_DELIMITERS = "\t;,|"
_QUOTED_FORMULA = re.compile(r'="(.*)"')
_GUARDED = re.compile(r"'+[=+\-@]")


class Row(NamedTuple):
    """A row that is not blank, without its trailing empty cells."""

    number: int
    cells: list[str]

    def get(self, column: int | None) -> str:
        """The cell in a column; empty if there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A CSV file, or one tab of a workbook."""

    label: str
    rows: list[Row]

    def at(self, row: Row) -> str:
        """A place in this grid, for an error."""
        return f"{self.label}, row {row.number}"


def clean(cell: str) -> str:
    """A cell's text, without what was put round it to stop a spreadsheet from converting it.

    >>> clean(' ="1-1-1" '), clean("'=Smith")
    ('1-1-1', '=Smith')
    """
    cell = tidy(cell)
    if quoted := _QUOTED_FORMULA.fullmatch(cell):
        return quoted[1]
    return cell[1:] if _GUARDED.match(cell) else cell


def guard(cell: str) -> str:
    """Text that a spreadsheet will not run as a formula. `clean` gives the original back."""
    return "'" + cell if _GUARDED.match("'" + cell) else cell


def read_grids(source: Source) -> list[Grid]:
    """Every tab that has anything in it."""
    grids = _workbook(source) if source.is_spreadsheet else [_delimited(source)]
    return [grid for grid in grids if grid.rows]


def delimiter(lines: list[str]) -> str:
    """The separator that splits the most of these lines, and the most evenly."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return stated[1]

    def score(separator: str) -> tuple[int, int]:
        split = (next(csv.reader([line[:20_000]], delimiter=separator), []) for line in lines)
        widths = Counter(len(cells) for cells in split if len(cells) > 1)
        return widths.total(), max(widths.values(), default=0)

    return max(_DELIMITERS, key=score)


def _rows(table: Iterator[list[str]]) -> list[Row]:
    tidied = cache(clean)
    rows = []
    for number, raw in enumerate(table, 1):
        cells = list(map(tidied, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _delimited(source: Source) -> Grid:
    text = source.text
    separator = delimiter(list(islice(filter(str.strip, text[:200_000].split("\n")), 60)))
    # The last line is a sentinel: a quotation mark that is never closed swallows it.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)

    def checked() -> Iterator[list[str]]:
        line = 0
        try:
            for cells in reader:
                spread = reader.line_num > line + 1
                if spread and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                    raise csv.Error
                line = reader.line_num
                yield cells
        except csv.Error:
            problem = "a quotation mark here is never closed, or a cell is huge. Correct the line."
            raise InputError(source.at_line(line + 1), problem) from None

    return Grid(source.label, _rows(checked()))


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell has run over other rows, rather than holding a line break of its own."""
    return cell.endswith("\n\n") or ("\n" in cell and cell.count(separator) >= max(1, width - 1))


def _workbook(source: Source) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if source.data.startswith(b"PK"):
            _check_size(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        tabs = {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except (CalamineError, *DAMAGED) as error:
        problem = f"the workbook is damaged or locked ({error}). Save it again as xlsx or CSV."
        raise InputError(source.label, problem) from None
    return [
        Grid(
            f"{source.label}, tab '{name}'" if len(tabs) > 1 else source.label,
            _rows(list(map(_cell_text, row)) for row in rows),
        )
        for name, rows in tabs.items()
    ]


def _check_size(source: Source) -> None:
    """A workbook is a zip, and its reader fills in every cell up to the furthest one."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.check(source.label, unpacked, limits.FILE_BYTES, "bytes when unpacked")
        for name in archive.namelist():
            if "worksheets/" in name:
                sheet = archive.read(name)
                letters = set(re.findall(rb' r="([A-Z]{2,})', sheet))
                width = max((_column_number(column) for column in letters), default=26)
                height = max(map(int, re.findall(rb' r="[A-Z]*(\d{4,12})"', sheet)), default=1000)
                limits.check(source.label, width * height, limits.SPREADSHEET_CELLS, "cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters[:9])))


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
