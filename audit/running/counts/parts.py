"""The tally sheets in a file: one for each seat, or for each of its batches."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from audit.common.errors import InputError
from audit.common.names import fold, heading, join
from audit.files.archive import Unpacker
from audit.files.grid import Grid, Row, read_grids
from audit.files.source import Source, read_source
from audit.files.table import find_header, is_total, match_columns
from audit.files.web_page import is_web_page
from audit.inputs.readers import unread
from audit.inputs.readers.raw import name_from_tab
from audit.inputs.readers.reading import read_rounds
from audit.inputs.readers.registry import OF_BYTES, OF_TABLES, Format, Holds, first_to_recognise
from audit.inputs.readers.results import long
from audit.inputs.readers.results.pile_table import PILE_COLUMNS
from audit.inputs.readers.results.raw import RawRounds
from audit.running.counts.second_tallies import refuse_second_tallies

_COLUMNS = {"batch": PILE_COLUMNS["batch"], "candidate": ("candidates", "candidatename", "name")}
_PAPERLESS = re.compile(r"(included)?paperless(votes?)?(included)?")
_EVERY_ROW = "Give each batch a row for every candidate who stands in the round, even if it is 0."


@dataclass(frozen=True)
class Part:
    """One tally sheet, with the figure in its row of `paperless` votes if it has one."""

    batch: str
    raw: RawRounds
    paperless: int | None

    @property
    def first_round(self) -> dict[str, int]:
        """Its first preferences, by folded name. A sheet of later rounds has none."""
        number = min(self.raw.rounds, default=1)
        return self.tallies(number) if number <= 1 else {}

    def tallies(self, number: int) -> dict[str, int]:
        """One round's figures, by folded name."""
        return {fold(self.raw.candidates[c]): n for c, n in self.raw.rounds.get(number, {}).items()}


def read_parts(path: Path, notices: list[str]) -> list[Part]:
    """Every tally sheet in a file or an archive."""
    whole, parts = read_source(path), []
    for source in Unpacker().files(whole):
        sheets = list(_sheets(source, source is not whole))
        notices += source.notices
        if tallies := [tally for _, raw in sheets for tally in _every_tally(raw)]:
            for grid in _grids(source):
                refuse_second_tallies(grid, tallies)
        parts += [_part(batch, raw) for batch, raw in sheets]
    return parts


def _every_tally(raw: RawRounds) -> list[tuple[str, int]]:
    return [(raw.candidates[c], n) for step in raw.rounds.values() for c, n in step.items()]


def holds_count(path: Path) -> bool:
    """Whether a file has tallies in it, be they sound or not."""
    try:
        return any(map(_has_tallies, Unpacker().files(read_source(path))))
    except InputError:
        return False


def _has_tallies(source: Source) -> bool:
    if reader := first_to_recognise(OF_BYTES, source):
        return reader.holds == Holds.TALLIES
    return any(_reader(table) for grid in _grids(source) for _, table in _by_batch(grid))


def _grids(source: Source) -> list[Grid]:
    is_other = first_to_recognise(OF_BYTES, source) or unread.identify(source)
    return [] if is_other and not is_web_page(source) else read_grids(source)


def _reader(table: Grid) -> Format[Grid] | None:
    reader = first_to_recognise(OF_TABLES, table)
    return reader if reader and reader.holds == Holds.TALLIES else None


def _sheets(source: Source, among_others: bool) -> Iterator[tuple[str, RawRounds]]:
    notices = list(source.notices)
    tabs = [_by_batch(grid) for grid in _grids(source)]
    if not any(batch or _has_paperless_row(table) for tab in tabs for batch, table in tab):
        source.notices[:] = notices  # it is about to be read again
        yield from (("", raw) for raw in read_rounds(source, among_others))
        return
    readers = [next(filter(None, (_reader(table) for _, table in tab)), None) for tab in tabs]
    has_several = sum(reader is not None for reader in readers) > 1
    for tab, reader in zip(tabs, readers, strict=True):
        if reader is None:
            source.notices.append(f"{tab[0][1].label} holds no tallies, and was not read.")
            continue
        for batch, table in tab:
            # A tab names its seat only where there are several.
            named = table if has_several else replace(table, tab="")
            if long.recognises(named):  # by itself, it need not add up as a count
                counts = long.as_headed(name_from_tab(source, named), named)
            else:
                counts = reader.read(source, named)
            yield from ((batch, raw) for raw in counts)


def _has_paperless_row(table: Grid) -> bool:
    return any(_PAPERLESS.fullmatch(heading(cell)) for row in table.rows for cell in row.cells)


def _by_batch(grid: Grid) -> list[tuple[str, Grid]]:
    """A table for each batch, under the same header. Rows of totals are the whole seat's."""
    index = find_header(grid, _COLUMNS, ("batch", "candidate"))
    if index is None:
        return [("", grid)]
    top, header = grid.rows[: index + 1], grid.rows[index]
    column = match_columns(header, _COLUMNS)["batch"]
    batches: dict[str, tuple[str, list[Row]]] = {}
    for row in grid.rows[index + 1 :]:
        if row.cells != header.cells:
            batch = "" if is_total([row.get(column)]) else row.get(column)
            batches.setdefault(fold(batch), (batch, []))[1].append(row)
    tables = [(batch, replace(grid, rows=[*top, *rows])) for batch, rows in batches.values()]
    return tables or [("", grid)]


def _part(batch: str, raw: RawRounds) -> Part:
    """Take out the row of paperless votes, which a layout's reader takes for a candidate's."""
    rows = [c for c, name in enumerate(raw.candidates) if _PAPERLESS.fullmatch(heading(name))]
    figures = [step[c] for step in raw.rounds.values() for c in rows if c in step]
    if not rows:
        return Part(batch, raw, None)
    rest = replace(raw, candidates=[], parties=[], rounds={}, eliminated={}, places={}, winner=None)
    _add(rest, raw, [c for c in range(len(raw.candidates)) if c not in rows])
    return Part(batch, rest, max(figures, default=None))


def _add(total: RawRounds, raw: RawRounds, candidates: Sequence[int]) -> None:
    """Add these candidates' figures to a total."""
    for theirs in candidates:
        ours = total.candidate(raw.candidates[theirs], raw.parties[theirs] or "")
        for number, step in raw.rounds.items():
            if theirs in step:
                sums = total.rounds.setdefault(number, {})
                sums[ours] = sums.get(ours, 0) + step[theirs]
            if theirs in raw.eliminated.get(number, ()):
                total.eliminated.setdefault(number, set()).add(ours)
        if raw.winner == theirs:
            total.winner = ours


def add_up(batches: Sequence[Part], whole: Part | None) -> RawRounds:
    """A seat's figures. The `whole` seat's sheet may repeat the batches' rounds, or go on."""
    if whole and not batches:
        return whole.raw
    total = RawRounds(batches[0].raw.name, batches[0].raw.label)
    for part in batches:
        _check_total(part)
        # A batch's own leader is not the seat's.
        _add(total, replace(part.raw, winner=None), range(len(part.raw.candidates)))
    for part in batches:
        _check_rows(part, total)
    informal = [part.raw.informal for part in batches if part.raw.informal is not None]
    total.informal = sum(informal) if informal else None
    if whole:
        _join_whole(total, whole)
    return total


def _check_total(part: Part) -> None:
    raw, formal = part.raw, sum(part.first_round.values())
    if raw.total is not None and not 0 <= raw.total - formal <= raw.other + (raw.informal or 0):
        problem = f"the total of {part.batch} is {raw.total:,}, but its tallies come to {formal:,}."
        raise raw.error(1, problem)


def _check_rows(part: Part, total: RawRounds) -> None:
    """A row that was left out of one batch would pass for votes that exhausted."""
    had_votes: set[str] = set()
    for number, sums in sorted(total.rounds.items()):
        given = part.tallies(number)
        standing = [total.candidates[c] for c, votes in sums.items() if votes]
        if len(standing) < 2:
            continue  # a round that only names the winner
        lacking = [name for name in standing if fold(name) in had_votes - given.keys()]
        if lacking or (had_votes and not given):
            names = join(lacking or standing, most=5)
            problem = f"batch '{part.batch}' of {total.name} has no tally for {names}"
            raise InputError(part.raw.label, f"{problem} in round {number}. {_EVERY_ROW}")
        had_votes |= {name for name, votes in given.items() if votes}


def _join_whole(total: RawRounds, whole: Part) -> None:
    raw, summed = whole.raw, Part("", total, None)
    for number in raw.rounds.keys() & total.rounds.keys():
        ours, theirs = summed.tallies(number), whole.tallies(number)
        if any(ours.get(name, 0) != theirs.get(name, 0) for name in {*ours, *theirs}):
            raise InputError(
                raw.label,
                f"in round {number} of {total.name}, the rows that name no batch are not the sum "
                "of the batches. Name the batch in every row, or correct the totals.",
            )
    later = {number: step for number, step in raw.rounds.items() if number not in total.rounds}
    _add(total, replace(raw, rounds=later), range(len(raw.candidates)))
    if raw.informal is not None:
        if raw.informal < (total.informal or 0):
            problem = f"{total.name} has fewer informal papers in all than in its batches."
            raise InputError(raw.label, f"{problem} Name the batch in every row named Informal.")
        total.informal = raw.informal
