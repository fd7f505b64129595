"""A CSV file, a workbook or a Parquet table as rows of tidy text, numbered as in a spreadsheet."""

import csv
import io
import re
from abc import abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from audit.common.errors import InputError
from audit.common.names import tidy
from audit.files import limits
from audit.files.source import Source, as_text
from audit.files.web_page import is_web_page, page_rows
from audit.files.workbook import read_tabs

if TYPE_CHECKING:  # pyarrow is slow to import
    from audit.files.parquet import ParquetTable

_DELIMITERS = "\t;,|"
_QUOTED_FORMULA = re.compile(r'="(.*)"')
_GUARDED = re.compile(r"'+[=+\-@]")
_SAMPLE_BYTES, _SAMPLE_LINES, _LONGEST_LINE = 200_000, 60, 20_000  # to tell the separator by
LARGE_BYTES = limits.MEGABYTE
TOP_BYTES = limits.MEGABYTE // 8
_TOP_ROWS, _BATCH_ROWS = 2_000, 2**17  # of a Parquet table


class Row(NamedTuple):
    """A row that is not blank, without its trailing empty cells."""

    number: int
    cells: list[str]

    def get(self, column: int | None) -> str:
        """The cell in a column; empty if there is no such column."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    """A CSV file, or one tab of a workbook.

    `broken` is the lines of each cell that had several, and `roles` is `Settings.columns`. A
    reader may keep in `noted` what it found in recognising the grid, so as not to look again.
    """

    label: str
    rows: Sequence[Row]
    tab: str = ""
    broken: dict[str, list[str]] = field(default_factory=dict)
    roles: Mapping[str, str] = field(default_factory=dict)
    is_a_page: bool = False
    noted: dict[str, Any] = field(default_factory=dict, init=False, compare=False)

    def at(self, row: Row) -> str:
        """The file and row number, for an error."""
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
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + cell if _GUARDED.match("'" + cell) else cell


def read_grids(source: Source) -> list[Grid]:
    """Parse a file as tables: one for each tab of a workbook that is not empty, or else one."""
    if source.is_spreadsheet:
        grids = list(_workbook(source))
    elif source.is_parquet:
        from audit.files.parquet import ParquetTable

        rows = ParquetRows(ParquetTable(source))
        grids = [Grid(source.label, rows, broken=rows.broken)]
    elif is_web_page(source):
        grids = [Grid(source.label, _rows(iter(page_rows(source)), {}), is_a_page=True)]
    else:
        grids = [_delimited(source)]
    return [replace(grid, roles=source.settings.columns) for grid in grids if grid.rows]


def delimiter(lines: list[str]) -> str:
    """Guess a CSV file's separator: that which splits the most lines, and most evenly."""
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?', lines[0])):
        return stated[1]

    def score(separator: str) -> tuple[int, int]:
        split = (
            next(csv.reader([line[:_LONGEST_LINE]], delimiter=separator), []) for line in lines
        )
        widths = Counter(len(cells) for cells in split if len(cells) > 1)
        return widths.total(), max(widths.values(), default=0)

    return max(_DELIMITERS, key=score)


def _rows(table: Iterator[list[str]], broken: dict[str, list[str]], first: int = 1) -> list[Row]:
    @cache
    def tidied(cell: str) -> str:
        if "\n" in cell.strip():
            broken[clean(cell)] = [*filter(None, map(clean, cell.split("\n")))]
        return clean(cell)

    rows = []
    for number, raw in enumerate(table, first):
        cells = list(map(tidied, raw))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _workbook(source: Source) -> Iterator[Grid]:
    tabs, number = read_tabs(source)
    for name, table in tabs.items():
        broken: dict[str, list[str]] = {}
        label = f"{source.label}, tab '{name}'" if number > 1 else source.label
        yield Grid(label, _rows(table, broken), tidy(name), broken)


def _delimited(source: Source) -> Grid:
    large = len(source.data) > LARGE_BYTES
    text = source.start(_SAMPLE_BYTES) if large else source.text
    separator = delimiter(
        list(islice(filter(str.strip, text[:_SAMPLE_BYTES].split("\n")), _SAMPLE_LINES))
    )
    reader = TextReader(source, separator)
    rows = LargeRows(reader) if large else reader.read(text)
    return Grid(source.label, rows, broken=reader.broken)


@dataclass
class TextReader:
    """Reads a CSV file piece by piece. `lines` and `rows` are how many it has passed."""

    source: Source
    separator: str
    lines: int = 0
    rows: int = 0
    broken: dict[str, list[str]] = field(default_factory=dict)

    def read(self, text: str) -> list[Row]:
        """The rows of the next piece."""
        return _rows(self._checked(text), self.broken, self.rows + 1)

    def _checked(self, text: str) -> Iterator[list[str]]:
        # The last line is a sentinel: a quotation mark that is never closed swallows it.
        stream, separator, line = io.StringIO(text + "\n\n"), self.separator, 0
        reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
        try:
            for cells in reader:
                spread = reader.line_num > line + 1
                if spread and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                    raise csv.Error
                line = reader.line_num
                self.rows += 1
                yield cells
        except csv.Error:
            problem = "a quotation mark here is never closed, or a cell is huge. Correct the line."
            raise InputError(self.source.at_line(self.lines + line + 1), problem) from None
        self.lines, self.rows = self.lines + line - 2, self.rows - 2


class LazyRows(Sequence[Row]):
    """The rows of a large file. Those below its `top` are not parsed until they are asked for."""

    top: list[Row]

    @abstractmethod
    def _below_the_top(self) -> Iterator[Row]: ...

    @cached_property
    def _all(self) -> list[Row]:
        return [*self.top, *self._below_the_top()]

    def __bool__(self) -> bool:
        return bool(self.top or self._all)

    def __len__(self) -> int:
        return len(self._all)

    def __iter__(self) -> Iterator[Row]:
        yield from self.top
        yield from islice(self._all, len(self.top), None)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: Any) -> Any:
        ends = (index.start or 0, index.stop) if isinstance(index, slice) else (index, index + 1)
        near = all(end is not None and 0 <= end <= len(self.top) for end in ends)
        return (self.top if near else self._all)[index]


class LargeRows(LazyRows):
    """The rows of a large CSV file. A reader that has a quicker way can take them in `pieces`."""

    def __init__(self, reader: TextReader) -> None:
        self._data = reader.source.utf8
        self._start = self._cut(0, TOP_BYTES)
        self.top = reader.read(as_text(self._data[: self._start]))
        self._reader = reader

    def new_reader(self) -> TextReader:
        """A fresh reader whose row and line counts start just below the top rows."""
        return replace(self._reader)

    def pieces(self, size: int) -> Iterator[bytes]:
        """Yield the bytes below the top rows, in pieces of whole rows, reporting progress."""
        start, source = self._start, self._reader.source
        while start < len(self._data):
            end = self._cut(start, size)
            yield self._data[start:end]
            start = end
            done, total = (-(-n // limits.MEGABYTE) for n in (end, len(self._data)))
            source.settings.progress(f"Reading {source.name} (MB)", done, total)

    def _cut(self, start: int, size: int) -> int:
        """The end of a row about `size` bytes on, outside quotation marks if possible."""
        data = self._data
        end = first = data.find(b"\n", start + size) + 1 or len(data)
        quotes = data.count(b'"', start, end) if data.find(b'"', start, end) >= 0 else 0
        while quotes % 2 and end < min(first + TOP_BYTES, len(data)):
            start, end = end, data.find(b"\n", end) + 1 or len(data)
            quotes += data.count(b'"', start, end)
        return first if quotes % 2 else end

    def _below_the_top(self) -> Iterator[Row]:
        reader = self.new_reader()
        for piece in self.pieces(4 * limits.MEGABYTE):
            yield from reader.read(as_text(piece))


class ParquetRows(LazyRows):
    """The rows of a Parquet table, numbered as if it were a CSV file with a header in row 1."""

    def __init__(self, table: "ParquetTable") -> None:
        self._table, self.broken = table, dict[str, list[str]]()
        first = next(table.batches(_TOP_ROWS), None)
        self.top = _rows(iter([table.names]), {}) + (self.rows_of(first, 1) if first else [])
        self._in_top = len(first) if first else 0

    def rows_of(self, batch: Any, rows_before: int) -> list[Row]:
        """Convert a batch to tidy rows, numbered on from `rows_before`."""
        cells = zip(*(column.to_pylist() for column in batch.columns), strict=True)
        return _rows(map(list, cells), self.broken, rows_before + 1)

    def batches(self, coded: Collection[int] = ()) -> Iterator[tuple[Any, int]]:
        """Yield each batch below the top rows, with the number of rows before it."""
        done, source = 0, self._table.source
        for batch in self._table.batches(_BATCH_ROWS, coded):
            if (skipped := max(0, self._in_top - done)) < len(batch):
                yield batch.slice(skipped), done + skipped + 1
            done += len(batch)
            source.settings.progress(f"Reading {source.name} (rows)", done, self._table.size)

    def _below_the_top(self) -> Iterator[Row]:
        for batch, rows_before in self.batches():
            yield from self.rows_of(batch, rows_before)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether a cell has swallowed other rows, because its quotation mark was not closed."""
    return cell.endswith("\n\n") or ("\n" in cell and cell.count(separator) >= max(1, width - 1))
