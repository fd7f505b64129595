"""Files are written whole or not at all."""

import csv
import datetime
import io
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from audit.common.errors import InputError
from audit.files.disk import long_form, rename
from audit.files.grid import guard

_ZIP = b"PK\x03\x04"
_DRAFT_NAME = 40  # characters of the target's name, which may itself be as long as a name can be
_ROOM_TO_WRITE = 24  # characters, in an empty column that is for words
_WIDEST_COLUMN = 40


def write_whole(path: Path, data: bytes) -> None:
    """Write a file through a temporary one, so that a failure leaves the old file as it was."""
    if path.exists() and not path.is_file():
        raise InputError(path, "this is not a file. Give the name of a file to write.")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods") and not data.startswith(_ZIP):
        problem = "only a sheet is written as a workbook, and only as .xlsx."
        raise InputError(path, f"{problem} Name it .csv: any spreadsheet opens that.")
    draft = long_form(path.with_name(f".{path.name[:_DRAFT_NAME]}.{os.getpid()}.part"))
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        rename(draft, long_form(path))
    except OSError as error:
        raise InputError(
            path,
            f"it cannot be written ({error.strerror}). Check that its folder exists and that no "
            "other program has it open.",
        ) from None
    finally:
        if draft.exists():
            draft.unlink()


def json_bytes(document: dict[str, Any]) -> bytes:
    """A document as JSON: ASCII with line feeds, so that it is the same bytes everywhere."""
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A CSV file that a spreadsheet opens as it was meant: no formulas, and accents intact."""
    stream = io.StringIO()
    csv.writer(stream).writerows(map(_cell, row) for row in (header, *rows))
    text = stream.getvalue()
    # Excel takes a file with no byte-order mark for Windows-1252.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return guard(value) if isinstance(value, str) else value


def xlsx_bytes(header: Sequence[str], rows: Sequence[Sequence[object]]) -> bytes:
    """A workbook in which every cell is text, so that nothing in it or typed into it is converted.

    The same table gives the same bytes.
    """
    import xlsxwriter

    stream = io.BytesIO()
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    book.set_properties({"created": datetime.datetime(2000, 1, 1)})
    tab = book.add_worksheet("Sheet")
    text = book.add_format({"num_format": "@"})
    ruled = book.add_format({"num_format": "@", "border": 1, "border_color": "#BBBBBB"})
    title = book.add_format({"num_format": "@", "bold": True, "bottom": 2})
    for column, cells in enumerate(zip(header, *rows, strict=True)):
        texts = list(map(str, cells))
        for_words = not any(texts[1:]) and not texts[0][-1].isdigit()
        width = max(*map(len, texts), _ROOM_TO_WRITE if for_words else 0)
        tab.set_column(column, column, min(width, _WIDEST_COLUMN) + 2, text)
        for row, cell in enumerate(texts):
            # The library takes text between <r> and </r> for markup. A space is tidied on reading.
            shown = f"{cell} " if cell.endswith("</r>") else cell
            write = tab.write_string if cell else tab.write_blank
            write(row, column, shown, ruled if row else title)
    tab.freeze_panes(1, 0)
    tab.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    tab.set_landscape()
    tab.fit_to_pages(1, 0)
    tab.repeat_rows(0)
    book.close()
    return stream.getvalue()
