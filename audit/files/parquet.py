"""A Parquet table as columns of text, a batch of rows at a time."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow
from pyarrow import compute, parquet, types

from audit.common.errors import InputError, is_out_of_memory
from audit.files import limits
from audit.files.source import Source

_PANDAS_ROW_NUMBERS = "__index_level_"  # the start of the name of an index that has none


class ParquetTable:
    """A Parquet file, with the `names` of its columns and its `size` in rows."""

    def __init__(self, source: Source) -> None:
        self.source = source
        with self._blamed():
            file = parquet.ParquetFile(pyarrow.BufferReader(source.data))
            self._all_names, self.size = file.schema_arrow.names, file.metadata.num_rows
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            unpacked = sum(group.total_byte_size for group in groups)
        self.names = [name for name in self._all_names if not name.startswith(_PANDAS_ROW_NUMBERS)]
        limits.check(source.label, unpacked, limits.UNPACKED_BYTES, "bytes when unpacked")
        limits.check(source.label, self.size * len(self.names), limits.PARQUET_CELLS, "cells")

    def batches(self, rows: int, coded: Collection[int] = ()) -> Iterator[Any]:
        """Tables of text, of up to so many rows. The `coded` columns are dictionary arrays."""
        with self._blamed():
            as_stored = [self.names[column] for column in coded]
            data = pyarrow.BufferReader(self.source.data)
            for batch in parquet.ParquetFile(data, read_dictionary=as_stored).iter_batches(rows):
                pairs = zip(self._all_names, batch.columns, strict=True)
                arrays = [array for name, array in pairs if name in self.names]
                texts = [_coded(a) if c in coded else _as_text(a) for c, a in enumerate(arrays)]
                yield pyarrow.table(texts, self.names)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except (pyarrow.ArrowException, OSError, ValueError) as error:
            if is_out_of_memory(error):
                raise
            raise InputError(
                self.source.label,
                f"the table is damaged, or has a column that is not text, numbers or lists of them "
                f"({str(error)[:100]}). Get a fresh copy, or leave that column out.",
            ) from None


def _as_text(array: Any) -> Any:
    """The cells as a CSV file would have them. A missing one is empty, and a list a ranking."""
    if types.is_dictionary(array.type):
        array = _as_text(array.dictionary).take(array.indices)
    if types.is_list(array.type) or types.is_large_list(array.type):
        names = array.cast(pyarrow.list_(pyarrow.string()))
        names = pyarrow.ListArray.from_arrays(names.offsets, names.values.fill_null(""))
        array = compute.binary_join(names, ";")
    elif types.is_floating(array.type):
        array = compute.if_else(compute.is_nan(array), None, array)
    text = array.cast(pyarrow.string()).fill_null("")
    text.validate(full=True)  # which checks that it is UTF-8
    return text


def _coded(array: Any) -> Any:
    """The same text as a dictionary array, with just the values that these rows use."""
    if not types.is_dictionary(array.type):
        is_flat = types.is_integer(array.type) or types.is_floating(array.type)
        array = (array if is_flat else _as_text(array)).dictionary_encode()
    values = pyarrow.concat_arrays([_as_text(array.dictionary), pyarrow.array([""])])
    codes = array.indices.cast(pyarrow.int32()).fill_null(len(values) - 1).to_numpy()
    is_used = np.bincount(codes, minlength=len(values)) > 0
    renumbered = (np.cumsum(is_used, dtype=np.int32) - 1)[codes]
    return pyarrow.DictionaryArray.from_arrays(renumbered, values.filter(is_used))


def as_parquet(table: Any) -> bytes:
    """A table in memory, with Arrow's stream interface, as the bytes of a Parquet file."""
    table, stream = pyarrow.table(table), pyarrow.BufferOutputStream()
    for index, column in enumerate(table.columns):
        if types.is_dictionary(column.type):  # Parquet cannot write those of polars as they are
            parts = [_as_text(chunk) for chunk in column.chunks]
            text = pyarrow.chunked_array(parts, pyarrow.string())
            table = table.set_column(index, table.column_names[index], text)
    parquet.write_table(table, stream)
    return bytes(stream.getvalue())
