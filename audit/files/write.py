"""Files are written whole or not at all."""

import csv
import io
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from audit.common.errors import InputError
from audit.files.grid import guard


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    if path.exists() and not path.is_file():
        raise InputError(path, "this is not a file. Give the name of a file to write.")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        problem = "workbooks are read, but not written."
        raise InputError(path, f"{problem} Name it .csv: any spreadsheet opens that.")
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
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
