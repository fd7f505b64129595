"""Read one file for its ballots or for its tallies, or say why it has none."""

import re
from collections.abc import Sequence
from dataclasses import replace

from audit.common.errors import InputError
from audit.common.names import join, tidy
from audit.files.archive import Unpacker
from audit.files.grid import Grid, read_grids
from audit.files.source import Source
from audit.files.table import TITLE_ROWS
from audit.files.web_page import is_web_page
from audit.inputs.readers import unread
from audit.inputs.readers.raw import RawSeat
from audit.inputs.readers.registry import (
    FORMATS,
    OF_BYTES,
    OF_TABLES,
    OF_TEXT,
    FileKind,
    Format,
    first_to_recognise,
    forced,
)
from audit.inputs.readers.results import aec
from audit.inputs.readers.results.aec_members import Member
from audit.inputs.readers.results.raw import RawRounds, says_not_final
from audit.inputs.readers.results.several import refuse_several_members
from audit.inputs.readers.results.statements import read_statements
from audit.inputs.readers.siblings import ExportPart
from audit.inputs.readers.table import strays
from audit.inputs.readers.terms import WITHDRAWAL, members_stated
from audit.inputs.readers.vendors.rctab_config import Configuration

_DOCUMENTS = re.compile(r"(?i)^(readme|licen[cs]e)\b|\.(md|pdf|html?|docx?|ya?ml|py|sha\d*)$")
_PICTURES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
_LINES_OF_A_NOTE = 100
_NO_SEATS = (ExportPart, Configuration)
_ENDS = 16_384  # bytes at each end of a file, where its comments and titles are
LAYOUTS_OF_TALLIES = (
    "Tallies need each candidate's name and their votes in each round, as a column 'Candidate' "
    "and columns 'Round 1', 'Round 2'..., or the same turned round, or in rows headed seat, round, "
    "candidate, tally. The AEC's distribution of preferences, and RCTab's and Dominion's reports, "
    "are read as they come."
)


def read_ballots(source: Source, format: str | None, among_others: bool) -> list[RawSeat]:
    """The seats in a file.

    A file that was not named by itself (`among_others`) may plainly be something else, such as
    a README. It then gives no seats, and a notice.
    """
    seats = _seats_in(source, format, among_others)
    for seat in seats:
        seat.file = source.path
        seat.left_out += source.contests_left_out
    if len(seats) == 1 and not seats[0].left_out and not isinstance(seats[0], _NO_SEATS):
        _name_unheeded_text(source, seats[0])
    return seats


def _name_unheeded_text(source: Source, seat: RawSeat) -> None:
    """Add a notice if a comment, title or key speaks of withdrawals or members, to no effect."""
    if source.is_binary:
        return
    data = source.data
    ends = data if len(data) < 2 * _ENDS else data[:_ENDS] + b"\n" + data[-_ENDS:]
    for line in ends.replace(b"\0", b"").decode(errors="ignore").splitlines():
        if line[:1].isdecimal() and line[-1:].isdecimal():
            continue  # which spares most lines of ballots the search
        withdrawal = not seat.withdrawn and WITHDRAWAL.search(line)
        if withdrawal or members_stated(line) not in (1, seat.terms.members):
            start = max(0, withdrawal.start() - 40) if withdrawal else 0
            source.notices.append(
                f"{source.label} says '{tidy(line[start : start + 80])}', which has no effect on "
                "the count. If it should, give 'withdrawn' or 'members' in an election file."
            )
            return


def _seats_in(source: Source, format: str | None, among_others: bool) -> list[RawSeat]:
    if among_others and source.name.lower().endswith(_PICTURES):
        # An export may have a picture of every write-in, so they share one notice.
        source.notices[:] = ["The pictures among the ballot files were not read."]
        return []
    if among_others and _is_document(source):
        return _passed_over(source)
    if format == "parquet" and source.is_parquet:
        format = None  # its columns may be in any of the layouts of a table
    reader = first_to_recognise(OF_BYTES, source)
    if reader and reader.holds != FileKind.BALLOTS:
        return _passed_over(source) if among_others else _refuse(source, {reader.holds})
    if reader and reader.name and format not in (None, reader.name):
        problem = f"its format is '{reader.name}', not '{format}'."
        raise InputError(source.label, f"{problem} Correct 'format', or leave it out.")
    reader = reader or forced(OF_BYTES, format) or forced(OF_TEXT, format)
    if not reader and not forced(OF_TABLES, format) and (other := unread.identify(source)):
        if among_others and not other.may_hold_ballots:
            return _passed_over(source, f" It is {other.what}.")
        raise InputError(source.label, other.problem)
    if reader := reader or first_to_recognise(OF_TEXT, source, format):
        return list(reader.read(source))
    return _ballots_in_tables(source, format, among_others)


def _ballots_in_tables(source: Source, format: str | None, among_others: bool) -> list[RawSeat]:
    grids = read_grids(source)
    if not grids:
        raise InputError(source.label, "the file is empty: it has no ballots. Get a fresh copy.")
    seats: list[RawSeat] = []
    unknown, kinds = [], set()
    for grid in grids:
        reader = _reader_of_table(grid, format, is_alone=len(grids) == 1)
        if reader and reader.holds == FileKind.BALLOTS:
            for seat in reader.read(source, grid):
                seat.in_tab = grid.tab if seat.label != source.label else ""
                seats.append(seat)
            continue
        if reader:
            kinds.add(reader.holds)
        else:
            unknown.append(grid)
        if len(grids) > 1:
            source.notices.append(f"{grid.label} holds no ballots, and was not read.")
    if seats:
        for grid in unknown:
            strays.refuse_unheaded_tab(grid, seats)
        return seats
    if among_others and all(map(_is_prose, unknown)):
        return _passed_over(source)
    if b"audit-margins-table/" in source.data[:65536]:
        cure = "Name it under 'saved_margins' in an election file, and give that."
        raise InputError(source.label, f"this holds saved margins, and no ballots. {cure}")
    if not unknown or FileKind.TALLIES in kinds:
        return _refuse(source, kinds)
    raise InputError(source.label, _unknown(unknown, format, among_others))


def _reader_of_table(grid: Grid, format: str | None, is_alone: bool) -> Format[Grid] | None:
    reader = first_to_recognise(OF_TABLES, grid, format)
    return reader or (forced(OF_TABLES, format) if is_alone else None)


def _refuse(source: Source, kinds: set[FileKind]) -> list[RawSeat]:
    """Raise the error for a file that holds results or some other table, and no ballots."""
    if FileKind.TALLIES in kinds:
        problem = "this holds the results of a count, and no ballots."
        raise InputError(source.label, f"{problem} Name it under 'tallies' in an election file.")
    problem = "this is a manifest, a candidates table or a sheet, and holds no ballots."
    raise InputError(source.label, f"{problem} Give a ballot file or an election file.")


def _unknown(grids: Sequence[Grid], format: str | None, among_others: bool) -> str:
    """The message for tables that no reader recognises."""
    if format and not forced(OF_TABLES, format):
        return f"this is not in the format '{format}'. Correct 'format', or leave it out."
    problem = (
        f"this is not a ballot file in a known format ({join(FORMATS, 'or')}), nor tallies that "
        f"add up. A table of ballots needs a header within its first {TITLE_ROWS} rows, with "
        f"columns 'Rank 1', 'Rank 2'... or a column for each candidate. {LAYOUTS_OF_TALLIES}"
    )
    if among_others:
        problem += " If it is neither, move it away from them."
    return problem


def read_rounds(source: Source, among_others: bool, doubt_members: bool = False) -> list[RawRounds]:
    """Read the round-by-round counts in a file, unchecked. One `among_others` may have none.

    With `doubt_members`, every table is searched for signs that several members are elected.
    """
    if reader := first_to_recognise(OF_BYTES, source):
        found = reader.read(source) if reader.holds == FileKind.TALLIES else []
        return _with_status(found, source.opening.decode("latin-1"))
    if not is_web_page(source) and (other := unread.identify(source)):
        if among_others:
            return []
        raise InputError(source.label, other.as_tallies)
    counts: list[RawRounds] = []
    tables = [(grid, first_to_recognise(OF_TABLES, grid)) for grid in read_grids(source)]
    tabs_of_tallies = sum(bool(reader and reader.holds == FileKind.TALLIES) for _, reader in tables)
    for grid, table_reader in tables:
        if table_reader and table_reader.holds == FileKind.TALLIES:
            # A tab names its seat only where there are several.
            tab = grid.tab if tabs_of_tallies > 1 else ""
            counts += table_reader.read(source, replace(grid, tab=tab))
        else:
            source.notices.append(f"{grid.label} holds no tallies, and was not read.")
    if len(counts) == 1 and len(tables) > 1 and tables[0][1] is None:
        _take_cover(tables[0][0], counts[0])
    # The AEC's distribution of preferences is of the House, whose every seat elects one.
    for grid, _ in tables if doubt_members else ():
        if not aec.recognises(grid):
            refuse_several_members(grid, counts)
    ends = (
        row for grid, _ in tables for row in (*grid.rows[:TITLE_ROWS], *grid.rows[-TITLE_ROWS:])
    )
    return _with_status(counts, " | ".join(cell for row in ends for cell in row.cells))


def _with_status(counts: list[RawRounds], text: str) -> list[RawRounds]:
    """The same counts, marked if the text around them says that they are not final."""
    return [replace(raw, not_final=True) for raw in counts] if says_not_final(text) else counts


def read_members(source: Source) -> list[Member]:
    """The members that a file or an archive lists as elected."""
    members = []
    for grid in (grid for packed in Unpacker().files(source) for grid in read_grids(packed)):
        reader = first_to_recognise(OF_TABLES, grid)
        if reader and reader.holds == FileKind.MEMBERS:
            members += reader.read(source, grid)
    return members


def _take_cover(cover: Grid, count: RawRounds) -> None:
    """Name a count for the contest that its workbook's first tab gives, if it gives one."""
    said = read_statements(cover.label, cover.rows[:TITLE_ROWS])
    if said.contest and not count.file_name:
        count.name, count.file_name = said.contest, count.name


def _passed_over(source: Source, why: str = "") -> list[RawSeat]:
    source.notices[:] = [f"{source.label} holds no ballots, and was not read.{why}"]
    return []


def _is_document(source: Source) -> bool:
    """Whether a file is a README or the like, a plan, or a list of assertions."""
    start = source.data[:200]
    is_ours = b'"format": "audit-' in start or b'"audits"' in start
    is_assertions = start.startswith(b"{") and b'"solution"' in source.data
    return is_ours or is_assertions or bool(_DOCUMENTS.search(source.name))


def _is_prose(grid: Grid) -> bool:
    """Whether a file is a short note in words, and so is safe to pass over."""
    numeric = sum(any(map(str.isdigit, "".join(row.cells))) for row in grid.rows)
    tabular = sum(len(row.cells) > 1 for row in grid.rows)
    return len(grid.rows) < _LINES_OF_A_NOTE and 2 * max(numeric, tabular) <= len(grid.rows)
