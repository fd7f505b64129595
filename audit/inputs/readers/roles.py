"""Tell the role of a file in an election, as cheaply as can be: most are large files of ballots."""

import gzip
import re
import zipfile
from dataclasses import replace
from pathlib import Path

from audit.common.errors import InputError
from audit.files.archive import DAMAGED, Unpacker
from audit.files.grid import read_grids
from audit.files.source import Source, read_source
from audit.files.web_page import is_web_page
from audit.inputs.readers.registry import OF_BYTES, OF_TABLES, OF_TEXT, FileKind, first_to_recognise

_START = 16_384  # bytes, by which a file is judged
_TOP_ROWS = 60  # and by which a table is
_SMALL = 2**17  # a packed file of this many bytes is simply opened
_OUR_PAGE = b"content=\"default-src 'none'; style-src 'unsafe-inline'"  # its security policy
# The commonest file needs no closer look.
_HEADED_BY_RANKS = re.compile(
    rb"(?i).{0,1000}\b(rank|choice)[ _]?1\b.{0,200}\b(rank|choice)[ _]?2\b"
)
_PACKED = (b"PK", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")
# A larger one is opened only if one of its first entries starts with such words.
_OF_RESULTS = re.compile(rb"CalculationValue|OrdinaryVotes|(?i:\btally\b|\bpile\b)")
_FIRST_ENTRIES, _START_OF_AN_ENTRY = 20, 4096
_NOTE = re.compile(r"(?i)(readme|licen[cs]e)\b.*|.*\.(md|pdf)")
_TOLD = (FileKind.TALLIES, FileKind.PILES, FileKind.MEMBERS, FileKind.UNUSED, FileKind.MANIFEST)


def role_of(path: Path) -> FileKind | None:
    """Whether a file holds tallies, piles, members or a manifest; None for ballots or others."""
    try:
        with path.open("rb") as stream:
            start = stream.read(_START)
        if _HEADED_BY_RANKS.match(start):
            return None
        if not start.startswith(_PACKED):
            source = Source(str(path), path.name, start)
            # A page's tables may lie far down it, below its styles and its menus.
            is_whole_needed = source.is_parquet or is_web_page(source)
            return role_of_source(read_source(path) if is_whole_needed else source)
        if path.stat().st_size > _SMALL and not _may_pack_results(path):
            return None
        packed = Unpacker().files(read_source(path))
        found = {_holds(source) for source in packed if not _NOTE.fullmatch(source.name)}
    except (InputError, OSError, *DAMAGED):
        return None
    # An archive that has anything else may be one of ballots, with its results beside them.
    if not found <= set(_TOLD):
        return None
    return next((held for held in _TOLD if held in found), None)


def role_of_source(source: Source) -> FileKind | None:
    """What kind of results or manifest a file in memory holds; None for ballots or others."""
    held = _holds(source)
    return held if held in _TOLD else None


def _may_pack_results(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        with gzip.open(path) as packed:
            return bool(_OF_RESULTS.search(packed.read(_START_OF_AN_ENTRY)))
    with zipfile.ZipFile(path) as archive:
        for entry in archive.infolist()[:_FIRST_ENTRIES]:
            with archive.open(entry) as stream:
                if _OF_RESULTS.search(stream.read(_START_OF_AN_ENTRY)):
                    return True
    return False


def _whole_lines(data: bytes) -> bytes:
    """The start of a file, up to the end of a line."""
    start = data[:_START]
    end = max(start.rfind(b"\n"), start.rfind(b"\r")) + 1
    if len(start) < _START or not end:
        return start
    is_within_a_character = end % 2 == 1 and b"\0" in start  # of UTF-16
    return start[: end + 1] if is_within_a_character else start[:end]


def _is_page_of_tallies(page: Source) -> bool:
    """Whether a web page has a table of tallies, and is not one of this program's reports."""
    readers = (first_to_recognise(OF_TABLES, grid) for grid in read_grids(page))
    is_ours = _OUR_PAGE in page.opening
    return not is_ours and any(reader and reader.holds == FileKind.TALLIES for reader in readers)


def _holds(source: Source) -> FileKind | None:
    if reader := first_to_recognise(OF_BYTES, source):
        return reader.holds
    if is_web_page(source):
        return FileKind.TALLIES if _is_page_of_tallies(source) else None
    if not source.is_binary:
        source = Source(source.label, source.name, _whole_lines(source.data))
    if reader := first_to_recognise(OF_TEXT, source):
        return reader.holds
    found = set()
    for grid in read_grids(source):
        top = replace(grid, rows=grid.rows[:_TOP_ROWS])
        if table_reader := first_to_recognise(OF_TABLES, top):
            found.add(table_reader.holds)
        elif len(top.rows) == _TOP_ROWS:
            found.add(FileKind.BALLOTS)  # too long for a note, so it must not be passed over
    # A workbook of ballots may have a tab of results.
    return next((held for held in (FileKind.BALLOTS, *_TOLD) if held in found), None)
