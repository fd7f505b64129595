"""The cells of a workbook, as they look to someone who has it open."""

import datetime
import html
import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

from audit.common.errors import InputError
from audit.files import limits
from audit.files.archive import DAMAGED
from audit.files.source import Source

MERGED = "(merged cell)"
"""Stands for a number that is spread over rows: it may be meant for each, or for them all."""

_HEADER_ROWS = 30
_LABELS = re.compile(r"(?i)batch|box|bundle|tabulator|scanner|seat|district|precinct|county|round")
_COMMENTS = re.compile(rb"xl/(?:comments/)?(?:threadedComments/threadedC|c)omments?\d*\.xml")
_VALUE = re.compile(rb"</(?:v|is)>")
_ERROR = re.compile(rb'<(?:\w+:)?c ([^>]*\bt="e"[^>]*)(?<!/)>(.{0,9000}?)</(?:\w+:)?c>', re.S)
_UNCALCULATED = re.compile(rb'<c ((?:(?!t="str")[^>])*)>(<f[ >][^<]*</f>(?:<v ?/>|<v></v>)?)</c>')
# In the old binary format: the start of a tab, an error, and a formula that gave one.
_OLD_RECORD = re.compile(
    rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00"
    rb"|\x05\x02\x08\x00(..)(.)\x00..([\0\x07\x0f\x17\x1d$*])\x01"
    rb"|\x06\x00..(..)(.)\x00..\x02.([\0\x07\x0f\x17\x1d$*])...\xff\xff",
    re.S,
)
_OLD_ERRORS = {7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_OPEN_ERROR = re.compile(
    rb' office:(?:string-)?value(?:-type)?="[^"]*"(?=[^<>]* calcext:value-type="error")'
)


def read_tabs(source: Source) -> tuple[dict[str, Iterator[list[str]]], int]:
    """The rows of each tab that can be seen, and the number of tabs in all."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    tabs, hidden = {}, []
    try:
        zipped = source.data.startswith(b"PK")
        errors = _inspect(source) if zipped else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(_errors_as_text(source.data)))
        errors = errors if zipped else _old_errors(source.data, book.sheet_names)
        for about in book.sheets_metadata:
            sheet = book.get_sheet_by_name(about.name)
            rows: list[list[Any]] = sheet.to_python(False)
            for row, column, text in errors.get(about.name, ()):
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(rows, column, top, bottom)
            tabs[about.name] = rows
            if rows and about.visible != SheetVisibleEnum.Visible:
                hidden.append(about.name)
    except BaseException as error:
        # A panic in the workbook's reader is no Exception, and its class cannot be imported.
        if not isinstance(error, (CalamineError, *DAMAGED)) and "Panic" not in type(error).__name__:
            raise
        problem = f"the workbook is damaged or locked ({error}). Save it again as xlsx or CSV."
        raise InputError(source.label, problem) from None
    if not any(rows for name, rows in tabs.items() if name not in hidden):
        hidden = []
    source.out_of_sight = [
        f"{source.label}: tab '{name}' is hidden, and was not read. Show it, and delete it or give "
        "it a file of its own."
        for name in hidden
    ]
    if zipped and _COMMENTS.search(source.data):
        cure = "Type what they say into a cell, or delete them."
        source.out_of_sight.append(f"{source.label}: its cells have comments. {cure}")
    source.out_of_sight += _drawings(source) if zipped else []
    source.notices += [f"{source.label}, tab '{n}' is hidden, and was not read." for n in hidden]
    return {name: _texts(rows) for name, rows in tabs.items() if name not in hidden}, len(tabs)


def _drawings(source: Source) -> Iterator[str]:
    """A problem for an xlsx file's text boxes, and for each tab that has only a picture."""
    cure = "Type what it says into cells, or delete it."
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        names = archive.namelist() if b"xl/drawings/" in source.data else []
        for name in (name for name in names if name.endswith(".xml")):
            part = archive.read(name)
            if "drawings/" in name and b"txBody>" in part:
                yield f"{source.label}: it has a text box. {cure}"
            elif "worksheets/" in name and b"<drawing " in part and not _VALUE.search(part):
                yield f"{source.label}: tab '{_tab_of(archive, name)}' has only a picture. {cure}"


def _fill_down(rows: list[list[Any]], column: int, top: int, bottom: int) -> None:
    """Copy a merged cell's value down its rows. A number becomes `MERGED`, unless a label."""
    if top == bottom or top >= len(rows) or column >= len(rows[top]):
        return
    value = rows[top][column]
    above = (str(row[column]) for row in rows[: min(top, _HEADER_ROWS)] if column < len(row))
    if isinstance(value, int | float) and not any(map(_LABELS.search, above)):
        value = MERGED
    for row in rows[top + 1 : bottom + 1]:
        if column < len(row) and any(cell != "" for cell in row):
            row[column] = value


def _inspect(source: Source) -> dict[str, list[tuple[int, int, str]]]:
    """Check the size, and find each tab's error cells, which the reader would give as empty.

    A workbook is a zip, and its reader fills in every cell up to the furthest one.
    """
    errors = {}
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
                if found := list(_error_cells(sheet)):
                    errors[_tab_of(archive, name)] = found
    return errors


def _error_cells(sheet: bytes) -> Iterator[tuple[int, int, str]]:
    for sign, pattern in ((b't="e"', _ERROR), (b"</f>", _UNCALCULATED)):
        for attributes, content in pattern.findall(sheet) if sign in sheet else ():
            if place := re.search(rb'\br="([A-Z]+)([1-9]\d*)"', attributes):
                shown = re.search(rb"v>(#[^<]*)<", content)
                text = shown[1].decode() if shown else "#UNCALCULATED!"
                yield int(place[2]) - 1, _column_number(place[1]) - 1, text


def _old_errors(data: bytes, tabs: list[str]) -> dict[str, list[tuple[int, int, str]]]:
    """Each tab's error cells, in an xls file."""
    found: list[list[tuple[int, int, str]]] = []
    for record in _OLD_RECORD.finditer(data):
        if not record.lastindex:
            found.append([])
        elif found:
            row, column, code = (int.from_bytes(n, "little") for n in record.groups() if n)
            found[-1].append((row, column, _OLD_ERRORS.get(code, "#NULL!")))
    return dict(zip(tabs, found, strict=False))


def _errors_as_text(data: bytes) -> bytes:
    """An ods file rewritten so that error cells read as text; any other file unchanged."""
    if b"opendocument" not in data[:100]:
        return data
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            text = old.read(name)
            if b'value-type="error"' in text:
                text = _OPEN_ERROR.sub(b"", text).replace(
                    b'calcext:value-type="error"', b'office:value-type="string"'
                )
            new.writestr(name, text)
    return copy.getvalue()


def _tab_of(archive: zipfile.ZipFile, path: str) -> str:
    """The name of the tab that an xlsx file stores at this path."""

    def attribute(part: str, having: str, wanted: str) -> str:
        text = archive.read(part).decode() if part in archive.namelist() else ""
        tag = re.search(rf'<[^<>]*{re.escape(having)}"[^<>]*>', text)
        found = re.search(rf'\s{wanted}="([^"]*)"', tag[0]) if tag else None
        return html.unescape(found[1]) if found else ""

    link = attribute("xl/_rels/workbook.xml.rels", path[path.index("worksheets/") :], "Id")
    return attribute("xl/workbook.xml", f':id="{link}', "name")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters[:9])))


def _texts(rows: list[list[Any]]) -> Iterator[list[str]]:
    return (list(map(_cell_text, row)) for row in rows)


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
