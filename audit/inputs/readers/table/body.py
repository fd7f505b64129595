"""The papers of a table, column by column.

A large file is parsed by pyarrow, a piece at a time. A piece with anything unusual in it is read
row by row, as a small file is, so both ways give the same papers and the same errors.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audit.common.errors import InputError
from audit.election.records import Labels, indices
from audit.files import limits
from audit.files.grid import Grid, LargeRows, ParquetRows, Row, clean
from audit.files.source import as_text
from audit.files.table import body, is_total
from audit.inputs.readers.table.header import Header, first_rows
from audit.inputs.readers.table.ranks import in_cell, is_worded

PIECE_BYTES = 4 * limits.MEGABYTE
_MORE_THAN_RANKS = 50  # different numbers in one column
_LONGEST_CELL = 100_000  # characters. The slow reader refuses one not much longer
_MOST_PADDING = 10  # bytes, for each byte of the file
_VARIED = 300  # distinct words in a column's first rows
_PLAIN_ID = r"^[[:alnum:]]( ?[!-~])*$"
_TOTAL_ID = r"(?i)^(grand|sub|total|sum)|:.* | .* .*:"


@dataclass
class Column:
    """One column of a table, coded: a row's cell is `names[codes[row]]`. Name 0 is empty."""

    codes: NDArray[Any]
    names: list[str]

    def labels(self, rows: NDArray[Any]) -> Labels:
        """The cells of these rows, recoded with their names in order of first appearance."""
        used, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        order = np.argsort(first)
        return Labels(indices(np.argsort(order))[codes], [self.names[c] for c in used[order]])


@dataclass
class Body:
    """The rows of a table that are papers, held column by column.

    `numbers` are their row numbers in the file. A large file's `ids` stay in pyarrow.
    `repeats` are the numbers of the rows where the header comes again.
    """

    grid: Grid
    numbers: NDArray[Any]
    columns: list[Column]
    ids: Any
    total: Row | None
    repeats: list[int]

    def at(self, row: Any) -> str:
        """The file and row of a paper, for an error."""
        return f"{self.grid.label}, row {self.numbers[row]}"

    def first(self, column: int, code: int) -> str:
        """The file and row where a column first holds the name with this code."""
        return self.at((self.columns[column].codes == code).argmax())

    def labels(self, column: int | None, rows: NDArray[Any]) -> Labels:
        """The cells of these rows in one column; all empty if `column` is None."""
        return Labels.blank(len(rows)) if column is None else self.columns[column].labels(rows)

    def id_labels(self, column: int | None, rows: NDArray[Any]) -> Labels:
        """The ids of these rows, whether they are held in a column or in pyarrow."""
        if self.ids is None:
            return self.labels(column, rows)
        ids = self.ids.take(rows)
        if _rise(ids):
            return Labels(np.arange(len(ids), dtype=np.int32), ids)
        coded = ids.dictionary_encode()
        return Labels(coded.indices.to_numpy(), coded.dictionary)


def read_body(grid: Grid, header: Header) -> Body:
    """Every row under the header that is a paper. A last row of totals is kept apart."""
    rows, builder = grid.rows, _BodyBuilder(grid, header)
    top = first_rows(grid)
    if top is not rows:
        builder.expect_many(top[header.index + 1 :])
    builder.add_rows(top[header.index + 1 :])
    if top is not rows and isinstance(rows, LargeRows):
        reader = rows.new_reader()
        for piece in rows.pieces(PIECE_BYTES):
            table = builder.parsed(piece, reader.separator)
            if table is not None and builder.add_quickly(table, reader.rows, b'"' in piece):
                reader.rows, reader.lines = reader.rows + len(table), reader.lines + len(table)
            else:
                builder.add_rows(reader.read(as_text(piece)))
    elif top is not rows and isinstance(rows, ParquetRows):
        coded = set(range(len(rows.top[0].cells))) - {builder.id_column, *builder.varied}
        for table, rows_before in rows.batches(coded):
            if not builder.add_quickly(table, rows_before, is_quoted=True):
                builder.add_rows(rows.rows_of(table, rows_before))
    return builder.finish()


@dataclass
class _BodyBuilder:
    grid: Grid
    header: Header
    total: Row | None = None
    id_column: int | None = None
    varied: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.names: list[dict[str, int]] = [{"": 0} for _ in self.header.row.cells]
        self.codes: list[list[NDArray[Any]]] = [[np.zeros(0, np.uint8)] for _ in self.names]
        self.numbers = [indices([])]
        self.ids: list[Any] = []
        self.repeats: list[int] = []
        self.tidied = cache(self._plain_cell)

    def expect_many(self, rows: Sequence[Row]) -> None:
        """Prepare for a large file: keep ids in pyarrow, and skip unused columns that vary."""
        self.id_column = self.header.places.get("id")
        for column in set(range(len(self.names))) - {*self.header.places.values()}:
            cells = {row.get(column) for row in rows} - {""}
            is_varied = len(cells) > min(_VARIED, len(rows) / 2)
            is_no_rank = len(cells) > _MORE_THAN_RANKS or is_worded(cells)
            if column not in self.header.marks and is_varied and is_no_rank:
                self.varied[column] = max(cells)

    def add_rows(self, rows: Sequence[Row]) -> None:
        header, used = self.header, [*self.header.places.values(), *self.header.marks]
        self.repeats += [row.number for row in rows if row.cells == header.row.cells]
        rows = list(body(Grid(self.grid.label, [header.row, *rows]), 0, used))
        if rows and self.total:
            raise self._no_paper(self.total)
        if rows and is_total(rows[-1].cells):
            self.total = rows.pop()
        for row in rows:
            self._check_is_paper(row)
        self.numbers.append(indices([row.number for row in rows]))
        for column in range(len(self.names)):
            cells = [row.cells[column] if column < len(row.cells) else "" for row in rows]
            if column == self.id_column:
                import pyarrow

                self.ids.append(pyarrow.array(cells, pyarrow.string()))
            else:
                varied = self.varied.get(column)
                self.codes[column].append(self._coded(column, (c and (varied or c) for c in cells)))

    def _coded(self, column: int, cells: Iterable[str]) -> NDArray[Any]:
        names = self.names[column]
        codes = [names.setdefault(cell, len(names)) for cell in cells]
        return np.array(codes, np.min_scalar_type(len(names)))

    def _check_is_paper(self, row: Row) -> None:
        first, id_column = row.cells[0], self.header.places.get("id")
        if _is_note(first, alone=len(row.cells) == 1) or (
            first[:1] in "TtSsGg" and is_total(row.cells)
        ):
            raise self._no_paper(row)
        no_id = id_column is not None and not any(map(str.isalnum, row.get(id_column)))
        if no_id and all(in_cell(row.get(column)) == 0 for column in self.header.marks):
            problem = "it has no id and no marks. Give it an id, or remove it."
            raise InputError(self.grid.at(row), problem)

    def _no_paper(self, row: Row) -> InputError:
        return no_paper(self.grid.at(row), row.cells[0])

    def _plain_cell(self, raw: str) -> str | None:
        """A cell's tidied text; None if it is odd, so that its row must be read the slow way."""
        cell = clean(raw)
        odd = "\n" in raw or "\r" in raw or raw.startswith(' "') or len(raw) > _LONGEST_CELL
        return None if odd or _is_note(cell, alone=False) or is_total([cell]) else cell

    def add_quickly(self, table: Any, rows_before: int, is_quoted: bool) -> bool:
        """Add a piece of a large file, parsed by pyarrow, unless anything in it is unusual."""
        import pyarrow
        from pyarrow import compute

        if self.total or (codes := self._quick_codes(table, is_quoted)) is None:
            return False
        filled = np.zeros(len(table), bool)
        for column_codes in codes.values():
            filled |= column_codes > 0
        if self.id_column is not None:
            ids = table.column(self.id_column).combine_chunks()
            filled |= compute.binary_length(ids).to_numpy() > 0
            ids = ids if filled.all() else ids.filter(pyarrow.array(filled))
            if not _are_plain(ids):
                return False
            self.ids.append(ids)
        elif self._may_have_a_note(codes, filled):
            return False
        for column, column_codes in codes.items():
            self.codes[column].append(column_codes[filled])
        self.numbers.append(indices(np.flatnonzero(filled) + rows_before + 1))
        return True

    def parsed(self, piece: bytes, separator: str) -> Any:
        """A piece of a CSV file as a pyarrow table; None if its rows differ in length."""
        width, as_strings = len(self.names), {self.id_column, *self.varied}
        table = _parse(piece, separator, width, as_strings)
        if table is None:
            table = _parse(_padded(piece, separator, width), separator, width, as_strings)
        return table

    def _quick_codes(self, table: Any, is_quoted: bool) -> dict[int, NDArray[Any]] | None:
        """The codes of every column but the ids; None if some cell needs the slow way."""
        codes = {}
        for column, chunks in enumerate(table.columns):
            if column == self.id_column:
                continue
            found = self._quick_cells(column, chunks.combine_chunks(), is_quoted)
            if found is None:
                return None
            cells, of_row = found
            if column == self.header.marks[0] and self.header.row.cells[column] in cells:
                return None  # the header again
            if column < len(self.names):
                codes[column] = self._coded(column, cells)[of_row]
        return codes

    def _quick_cells(
        self, column: int, array: Any, is_quoted: bool
    ) -> tuple[list[str], NDArray[Any]] | None:
        """A column's distinct cells, and which of them each row has."""
        from pyarrow import compute

        if column in self.varied:
            if is_quoted and compute.any(compute.match_substring(array, "\n")).as_py():
                return None
            is_filled = compute.binary_length(compute.utf8_trim_whitespace(array)).to_numpy() > 0
            return ["", self.varied[column]], is_filled.astype(np.uint8)
        tidied = list(map(self.tidied, array.dictionary.to_pylist()))
        cells = [cell for cell in tidied if cell is not None]
        if len(cells) < len(tidied) or (column >= len(self.names) and any(cells)):
            return None
        return cells, array.indices.to_numpy()

    def _may_have_a_note(self, codes: dict[int, NDArray[Any]], filled: NDArray[Any]) -> bool:
        """Whether a row has only its first cell, in a column where some cell is like a note."""
        if 0 not in codes or not any(_is_note(name, alone=True) for name in self.names[0]):
            return False
        has_more = np.zeros(len(filled), bool)
        for column in codes.keys() - {0}:
            has_more |= codes[column] > 0
        return bool((filled & ~has_more).any())

    def finish(self) -> Body:
        columns = []
        for codes, names in zip(self.codes, self.names, strict=True):
            columns.append(Column(np.concatenate(codes), list(names)))
            codes.clear()
        ids = None
        if self.ids:
            import pyarrow

            ids = pyarrow.concat_arrays(self.ids)
            self.ids.clear()
        return Body(self.grid, np.concatenate(self.numbers), columns, ids, self.total, self.repeats)


def no_paper(where: str, cell: str) -> InputError:
    """The error for a row that looks like a note or a total, and not a paper."""
    problem = f"'{cell[:40]}' looks like a note or a total, not a paper."
    return InputError(where, f"{problem} Remove the row.")


def _is_note(cell: str, alone: bool) -> bool:
    return cell.startswith(("# ", "```")) or (alone and cell.count(" ") > 1 and ":" in cell)


def _rise(ids: Any) -> bool:
    """Whether the ids are in strictly rising order, which proves that none is repeated."""
    from pyarrow import compute

    longer = np.diff(compute.binary_length(ids).to_numpy())
    later = compute.greater(ids[1:], ids[:-1]).to_numpy(zero_copy_only=False)
    return bool(((longer > 0) | ((longer == 0) & later)).all())


def _are_plain(ids: Any) -> bool:
    """Whether no id needs tidying, is empty, or could be a note or a total."""
    from pyarrow import compute

    if compute.all(compute.ascii_is_decimal(ids)).as_py():
        return True
    plain, total = (compute.match_substring_regex(ids, p) for p in (_PLAIN_ID, _TOTAL_ID))
    return bool(compute.all(compute.and_not(plain, total)).as_py())


def _padded(piece: bytes, separator: str, width: int) -> bytes:
    """A piece of CSV with separators added, so that every line has `width` cells."""
    import pyarrow
    from pyarrow import compute

    text = piece.replace(b"\r\n", b"\n") if b"\r" in piece else piece
    data = np.frombuffer(text if text.endswith(b"\n") else text + b"\n", np.uint8)
    is_end, is_mark = data == ord("\n"), data == ord(separator)
    if b'"' in piece:
        outside = ~np.logical_xor.accumulate(data == ord('"'))
        is_end, is_mark = is_end & outside, is_mark & outside
    # Each line is taken with the line feed before it, so that its padding comes last.
    edges = indices(np.append(0, np.flatnonzero(is_end)))
    if not is_end[-1] or not separator.isascii():
        return piece
    marks = np.add.reduceat(is_mark.view(np.uint8), edges[:-1], dtype=np.uint16)
    missing = np.maximum(width - 1 - indices(marks), 0)
    if missing.sum() > _MOST_PADDING * len(piece):
        return piece
    buffers = [None, pyarrow.py_buffer(edges), pyarrow.py_buffer(data)]
    lines = pyarrow.Array.from_buffers(pyarrow.binary(), len(missing), buffers)
    pads = compute.binary_repeat(separator.encode(), missing)
    padded = compute.binary_join_element_wise(lines, pads, b"")
    return b"".join((padded.buffers()[2][: edges[-1] + missing.sum()], b"\n"))


def _parse(piece: bytes, separator: str, width: int, as_strings: set[int | None]) -> Any:
    """The piece as a table with a row for each line; None if its rows differ in length."""
    import pyarrow
    from pyarrow import csv

    line = piece[: piece.find(b"\n")].rstrip(b"\r")
    mark = separator.encode()
    width = max(width, sum(part.count(mark) for part in line.split(b'"')[::2]) + 1)
    coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    types = {str(c): pyarrow.string() if c in as_strings else coded for c in range(width)}
    try:
        return csv.read_csv(
            pyarrow.BufferReader(piece),
            csv.ReadOptions(column_names=list(types), block_size=limits.MEGABYTE // 2),
            csv.ParseOptions(
                delimiter=separator, newlines_in_values=b'"' in piece, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except (pyarrow.ArrowException, ValueError):
        return None
