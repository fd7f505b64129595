"""How the papers lie after a hand count: in batches, and in piles within each."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import find, fold, heading, join, plural
from audit.common.work import Progress
from audit.election.inputs import ElectionFiles
from audit.election.model import EXHAUSTED, INFORMAL, UNSORTED, Pile, Seat
from audit.files import limits
from audit.files.archive import Unpacker
from audit.files.grid import read_grids
from audit.files.source import Source, read_source
from audit.inputs.loading.aliases import by_alias
from audit.inputs.loading.paperless import check_channels, is_paperless
from audit.inputs.readers.results import aec_piles
from audit.inputs.readers.results.aec_piles import FIRST, LAST, Division, Figure
from audit.inputs.readers.results.pile_table import read_piles
from margins.published import Published

_HOLDERS = {"informal": INFORMAL, "exhausted": EXHAUSTED, "unsorted": UNSORTED, "formal": UNSORTED}
_TOTALS = {"total", "totals"}


class _Row(NamedTuple):
    where: str
    batch: str
    holder: int
    papers: int


def with_piles(
    files: ElectionFiles, seats: list[Seat], notices: list[str], progress: Progress
) -> tuple[list[Seat], set[Path]]:
    """Read the files of piles. Returns the seats with their piles, and the files not used."""
    rows, unused = _read_files(files, seats, notices, progress)
    piled = {name for name, listed in rows.items() if _has_formal_piles(listed)}
    bare = [seat for seat in seats if seat.challengers and seat.name not in piled]
    if files.paths("piles") and bare:
        which = join([seat.name for seat in bare], most=8) if piled else "any seat"
        sorted_by = files.spec.sorted_by
        sorting = f" sorted by {sorted_by}" if sorted_by in (FIRST, LAST) else ""
        notices.append(f"No file gives the polling places' piles{sorting} for {which}.")
    if files.spec.paperless:
        _refuse_paperless_without_piles(files, bare)
        if not any(seat.votes.has_ballots for seat in seats):
            check_channels(files, (row.batch for name in piled for row in rows[name]))
    return [_piled(files, seat, rows.get(seat.name, []), notices) for seat in seats], unused


def _has_formal_piles(rows: list[_Row]) -> bool:
    # The AEC's first preferences give the informal papers, even if the rest lie otherwise.
    return any(row.holder != INFORMAL for row in rows)


def _refuse_paperless_without_piles(files: ElectionFiles, bare: list[Seat]) -> None:
    if unknown := [seat.name for seat in bare if seat.votes.only_tallies]:
        raise InputError(
            files.document.at("paperless"),
            f"the tallies do not say which channel each vote came through in "
            f"{join(unknown, most=8)}. Give 'piles' that do; or leave out 'paperless', and give "
            "the number of such votes as changed ballots with --incidents.",
        )


def _read_files(
    files: ElectionFiles, seats: list[Seat], notices: list[str], progress: Progress
) -> tuple[dict[str, list[_Row]], set[Path]]:
    """The rows of piles under each seat's name, and the files that had none to use."""
    by_name = {fold(seat.name): seat for seat in seats}
    aliases = by_alias(files.spec.seat_names)
    by_name |= {alias: by_name[fold(to)] for alias, to in aliases.items() if fold(to) in by_name}
    rows: dict[str, list[_Row]] = {}
    divisions: dict[str, Division] = {}
    paths, unused = files.paths("piles"), set(files.paths("piles"))
    for done, path in enumerate(paths):
        progress("Reading piles", done, len(paths))
        for source in Unpacker().files(whole := read_source(path)):
            named = source is whole and path in files.named
            if _read(files, source, named, by_name, rows, divisions):
                unused.discard(path)
            else:
                source.notices[:] = [f"{source.label} has no piles to use, and was not read."]
            notices += source.notices
    if unknown := [division.name for key, division in divisions.items() if key not in by_name]:
        notices.append(f"There are piles, but no tallies or ballots, for {join(unknown, most=8)}.")
    for key, division in divisions.items():
        if key in by_name and by_name[key].name not in rows:
            rows[by_name[key].name] = _rows_of(division, by_name[key], files.spec.sorted_by)
    has_none = not any(map(_has_formal_piles, rows.values()))
    if files.spec.piles and has_none and (divisions or not rows):
        raise InputError(
            files.document.at("piles"),
            f"these files hold no piles that are sorted by {files.spec.sorted_by}. Correct "
            "'sorted_by', or give the files that match it.",
        )
    return rows, unused


def _read(
    files: ElectionFiles,
    source: Source,
    named: bool,
    seats: dict[str, Seat],
    rows: dict[str, list[_Row]],
    divisions: dict[str, Division],
) -> bool:
    """Add a file's figures to `rows` or `divisions`. Returns whether it has any that are wanted."""
    grids = read_grids(source)
    if theirs := [grid for grid in grids if aec_piles.recognises(grid)]:
        stages = {stage for grid in theirs for stage in aec_piles.read(grid, divisions)}
        return files.spec.sorted_by != FIRST or stages != {LAST}
    names = by_alias(files.spec.names)
    people = {*names, *(fold(name) for seat in seats.values() for name in seat.candidates)}
    entries = read_piles(source, people, named)
    if entries is None:
        return False
    for entry in entries:
        if entry.is_total or {heading(entry["pile"]), heading(entry["batch"])} & _TOTALS:
            continue
        if "seat" not in entry.cells and len({seat.name for seat in seats.values()}) > 1:
            raise InputError(entry.where, "the table needs a 'seat' column. Add one.")
        key = fold(entry.text("seat")) if "seat" in entry.cells else min(seats)
        with blame(entry.where):
            seat = (
                seats.get(key)
                or seats[find(entry["seat"], {s.name for s in seats.values()}, "seat")]
            )
            pile = names.get(fold(entry["pile"]), entry.text("pile"))
            pile = find(pile, (*seat.candidates, *_HOLDERS), f"candidate or pile in {seat.name}")
        holder = seat.candidates.index(pile) if pile in seat.candidates else _HOLDERS[pile]
        row = _Row(entry.where, entry.text("batch"), holder, entry.number("papers"))
        rows.setdefault(seat.name, []).append(row)
    return True


def _rows_of(division: Division, seat: Seat, sorted_by: str) -> list[_Row]:
    stage = sorted_by
    if stage not in (FIRST, LAST):
        stage = FIRST if FIRST in division.stages else LAST
    holders: dict[int, int] = {}
    rows = []
    for batch, figures in division.batches(stage).items():
        for figure in figures:
            if figure.place not in holders:
                with blame(figure.where):
                    holders[figure.place] = _candidate(seat, figure)
            rows.append(_Row(figure.where, batch, holders[figure.place], figure.papers))
    for batch, figures in division.batches(aec_piles.INFORMAL).items():
        rows += [_Row(figure.where, batch, INFORMAL, figure.papers) for figure in figures]
    return rows


def _candidate(seat: Seat, figure: Figure) -> int:
    """The candidate whom an AEC figure is for: by full name, surname, or place on the paper."""
    same = [c for c, name in enumerate(seat.candidates) if fold(name) == fold(figure.name)]
    alike = [c for c, name in enumerate(seat.candidates) if fold(figure.surname) in fold(name)]
    if len(found := same or alike) == 1:
        return found[0]
    if figure.place - 1 in found:
        return figure.place - 1
    problem = f"{figure.name} is not a candidate in {seat.name}."
    raise AuditError(f"The piles do not fit: {problem} Keep the files of one election only.")


def _piled(files: ElectionFiles, seat: Seat, rows: list[_Row], notices: list[str]) -> Seat:
    informal = [row.papers for row in rows if row.holder == INFORMAL]
    if seat.tallies and informal:
        stated = seat.tallies.informal
        if stated not in (None, sum(informal)):
            found = f"{sum(informal):,} informal papers, and the tallies {stated:,}"
            notices.append(f"{seat.name}: the piles have {found}. The larger number is used.")
        tallies = replace(seat.tallies, informal=max(sum(informal), stated or 0))
        seat = replace(seat, tallies=tallies, ballots=tallies.formal + (tallies.informal or 0))
    published = seat.votes.published
    if len(informal) == len(rows) or not published:
        return seat
    sorted_by = files.spec.sorted_by
    spelling: dict[str, str] = {}
    sizes: Counter[tuple[str, int]] = Counter()
    seen = set()
    for row in rows:
        batch = spelling.setdefault(fold(row.batch), row.batch)
        if (batch, row.holder) in seen:
            problem = f"this pile of batch '{batch}' in {seat.name} is listed twice."
            raise InputError(row.where, f"{problem} Remove one, or name the batches apart.")
        seen.add((batch, row.holder))
        if sorted_by not in (FIRST, LAST):
            sizes[batch, row.holder if row.holder == INFORMAL else UNSORTED] += row.papers
        elif row.holder == INFORMAL or row.holder in _expected(published, sorted_by):
            sizes[batch, row.holder] = row.papers
        elif row.papers:
            raise InputError(
                row.where,
                f"papers sorted by {sorted_by} have no pile for {_name(seat, row.holder)} in "
                f"{seat.name}. Correct 'sorted_by' in the election file, or the pile.",
            )
    limits.check(rows[0].where, sizes.total(), limits.PAPERS_IN_A_SEAT, f"papers in {seat.name}")
    order = {batch: i for i, batch in enumerate(spelling.values())}
    piles = tuple(
        Pile(batch, holder, sizes[batch, holder], is_paperless(files, batch))
        for batch, holder in sorted(sizes, key=lambda pile: (order[pile[0]], pile[1] < 0, pile[1]))
    )
    _check_sums(seat, published, piles, sorted_by, rows[0].where, notices)
    without_paper = sum(pile.papers for pile in piles if pile.paperless)
    if seat.votes.only_tallies:
        return replace(seat, piles=piles, paperless=without_paper)
    if without_paper > seat.paperless:
        raise InputError(
            rows[0].where,
            f"the piles of {seat.name} have {plural(without_paper, 'vote')} with no paper, and its "
            f"ballots have {seat.paperless:,}. Name the channel of each such ballot, or correct "
            "the piles.",
        )
    return replace(seat, piles=piles)


def _expected(published: Published, sorted_by: str) -> dict[int, int]:
    """How many formal papers the tallies give to each pile, when sorted in this way."""
    if sorted_by == LAST:
        last = published.rounds[-1]
        exhausted = max(0, published.formal - sum(last.values())) if published.may_exhaust else 0
        return {**last, EXHAUSTED: exhausted}
    return dict(published.rounds[0]) if sorted_by == FIRST else {UNSORTED: published.formal}


def _check_sums(
    seat: Seat,
    published: Published,
    piles: tuple[Pile, ...],
    sorted_by: str,
    where: str,
    notices: list[str],
) -> None:
    found: Counter[int] = Counter()
    for pile in piles:
        if pile.holder != INFORMAL:
            found[pile.holder] += pile.papers
    expected = _expected(published, sorted_by)
    unlike = [
        f"{found[holder]:,} papers for {_name(seat, holder)} against {tally:,}"
        for holder, tally in expected.items()
        if found[holder] != tally
    ]
    if unlike and sorted_by == FIRST and +found == +Counter(published.rounds[-1]):
        problem = f"the piles of {seat.name} are those of the last round, not first preferences."
        raise InputError(where, f"{problem} Put 'sorted_by: last-round' in the election file.")
    if unlike:
        sums = join(unlike, most=3)
        notices.append(f"{seat.name}: the piles do not add up to the tallies. They have {sums}.")


def _name(seat: Seat, holder: int) -> str:
    others = {EXHAUSTED: "exhausted votes", UNSORTED: "formal votes"}
    return others.get(holder) or seat.candidates[holder]
