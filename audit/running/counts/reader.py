"""Read a hand count's file, whole or not at all: for one member or several, in any layout."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.election.model import Election
from audit.files.archive import Unpacker
from audit.files.grid import Grid, read_grids
from audit.files.source import Settings, Source, read_source
from audit.files.web_page import is_web_page
from audit.inputs.loading.aliases import by_alias
from audit.inputs.readers import unread as other_files
from audit.inputs.readers.raw import RawSeat, name_from_file
from audit.inputs.readers.registry import OF_BYTES, OF_TABLES, OF_TEXT, FileKind, first_to_recognise
from audit.inputs.readers.results.raw import RawRounds
from audit.inputs.readers.siblings import assemble
from audit.running.counts.ballots import sheets_of_ballots
from audit.running.counts.cells import sheets_from
from audit.running.counts.published import cells_of, unexplained
from audit.running.counts.remarks import comments_in, remarks_in
from audit.running.counts.table import find_table
from audit.running.counts.tally_sheet import TallySheet

_LAYOUTS = (
    "A count has a column 'candidate' and columns 'Round 1', 'Round 2'..., with a row named "
    "Informal; or rows headed seat, round, candidate, tally. To name who won is not enough, as "
    "that cannot show that every paper was counted."
)
_MOST_PROBLEMS = 20


class NotACountError(InputError):
    """Nothing in a file looks like a hand count."""


def sheets_by_seat(
    paths: Iterable[Path], election: Election, notices: list[str]
) -> dict[str, list[TallySheet]]:
    """The tally sheets in some files, none of which may be blank."""
    by_seat = defaultdict(list)
    for path in paths:
        sheets = read_tally_sheets(read_source(path), election, notices)
        if not sheets:
            raise InputError(path, "this form is blank. Fill in the count's tallies.")
        for sheet in sheets:
            by_seat[sheet.seat].append(sheet)
    return dict(by_seat)


def read_tally_sheets(
    source: Source, election: Election, notices: list[str], unread: list[str] | None = None
) -> list[TallySheet]:
    """Every tally sheet in a file or an archive. A blank form has none.

    A tab, a column or a row that is not read is an error; or else it is added to `unread`. Each of
    the `notices` is of a remark in the file, or of a guess at what it means.
    """
    spec = election.files.spec
    settings = Settings(
        spec.columns,
        by_alias(spec.names),
        ticks=spec.rules.ticks != "refuse",
        several_members=election.has_several_members,
    )
    file = _CountFile(election, source.label, [], [], [])
    sheets: list[TallySheet] = []
    for packed in Unpacker(hidden=True).files(replace(source, settings=settings, notices=[])):
        with suppress(InputError):  # it is not text
            _ = packed.is_binary or packed.text
        on_encoding = len(packed.notices)  # which cannot change a figure
        sheets += file.read(packed)
        file.notices += packed.notices[on_encoding:]
        file.unread += packed.out_of_sight
    for raw in assemble(file.ballots, file.notices):
        sheets += sheets_of_ballots(raw, election, source.label, file.notices)
    if not file.has_count:
        raise NotACountError(source.label, f"there are no round tallies here. {_LAYOUTS}")
    if unread is not None:
        unread += file.unread
    elif file.unread:
        raise AuditError("\n".join([*dict.fromkeys(file.unread)][:_MOST_PROBLEMS]))
    notices += file.notices
    return sheets


@dataclass
class _CountFile:
    """What has been found so far in a file. One seat's `ballots` may be in several parts of it."""

    election: Election
    label: str
    notices: list[str]
    unread: list[str]
    ballots: list[RawSeat]
    has_count: bool = False

    def read(self, source: Source) -> Iterator[TallySheet]:
        """The sheets in a file that is no archive."""
        reader = first_to_recognise(OF_BYTES, source)
        if not reader and not is_web_page(source) and other_files.identify(source):
            self._not_read(source.label)
        elif reader := reader or first_to_recognise(OF_TEXT, source):
            self.has_count = True
            if first_to_recognise(OF_TEXT, source) is reader:
                self.notices += comments_in(source, self.election)
            if reader.holds == FileKind.BALLOTS:
                self.ballots += reader.read(source)
            else:
                yield from self._published(reader.read(source), source)
        else:
            for grid in read_grids(source):
                sheets = self._read_grid(grid, source)
                self.notices += remarks_in(grid, sheets, self.election) if sheets else []
                yield from sheets

    def _read_grid(self, grid: Grid, source: Source) -> list[TallySheet]:
        table = find_table(grid, self.election)
        reader = None if table and table.is_plain else first_to_recognise(OF_TABLES, grid)
        if reader and reader.holds == FileKind.BALLOTS and self.election.has_several_members:
            self.has_count = True
            self.ballots += reader.read(source, grid)
            return []
        if reader and reader.holds == FileKind.TALLIES and not (table and self._elects_several):
            self.has_count, doubts = True, list[str]()
            counts = reader.read(replace(source, notices=doubts), grid)
            self.unread += [f"{grid.label}: {doubt} Correct or delete that." for doubt in doubts]
            if not counts:
                self._not_read(grid.label)
            self.unread += unexplained(grid, counts, self.election)
            return list(self._published(counts, source))
        if table is None:
            self._not_read(grid.label)
            return []
        self.has_count = True
        hints = [*reversed(table.titles), grid.tab, name_from_file(source)]
        cells = table.cells(self.notices, self.unread)
        return sheets_from(cells, self.election, hints, self.label, self.notices, self.unread)

    @property
    def _elects_several(self) -> bool:
        return all(seat.members > 1 for seat in self.election.seats)

    def _published(self, counts: Sequence[RawRounds], source: Source) -> Iterator[TallySheet]:
        for raw in counts:
            hints = [raw.name, raw.file_name, name_from_file(source)]
            cells = cells_of(raw)
            sheets = sheets_from(cells, self.election, hints, self.label, self.notices, self.unread)
            yield from (replace(sheet, may_exhaust=raw.may_exhaust) for sheet in sheets)

    def _not_read(self, where: str) -> None:
        cure = "If it is a hand count, copy it to the blank form. If not, take it out of this file."
        self.unread.append(f"{where}: this holds no tallies, and was not read. {cure}")
