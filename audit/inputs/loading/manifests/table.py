"""Read manifests as batches, each under its seat where the table or its name gives one."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, heading, join
from audit.election.inputs import ElectionFiles
from audit.files.grid import Grid, Row, read_grids
from audit.files.numbers import as_whole
from audit.files.source import EDITION, Source, read_source
from audit.files.table import (
    BATCH_HEADINGS,
    COUNT_HEADING,
    COUNTY_HEADINGS,
    PLACE_HEADINGS,
    SEAT_HEADINGS,
    TABULATOR_HEADINGS,
    Entry,
    find_header,
    match_columns,
    read_table,
    tell_of_unused,
)
from audit.inputs.loading.aliases import by_alias
from audit.inputs.readers.raw import name_from_file

_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "county": COUNTY_HEADINGS,
    "tabulator": (*TABULATOR_HEADINGS, "deviceid"),
    "batch": (
        *("batchname", "batchid", "batchnumber", "batchno", "pollingplace", "pollingplacename"),
        *BATCH_HEADINGS,
        *PLACE_HEADINGS,
    ),
    "papers": (
        # The first of these that a table has is used. `COUNT_HEADING` knows further headings.
        *("numberofballots", "numballots", "ballots", "count", "ballotcount", "numberofpapers"),
        *("ofballots", "ofballotcards", "numberofballotcards", "totalballots", "size"),
        *("cards", "numberofcards", "cardcount", "totalpapers", "totalcards", "papercount"),
        "recordid",  # Colorado goes by the order of the columns, and one county heads it so
        *("ballotpapers", "papersissued", "ballotsissued", "ballotpapersissued", "issued"),
    ),
}
_STORAGE = ("storagelocation", "storage", "location", "container", "containerid", "bin", "shelf")
_BOXES = ("box", "boxid", "boxnumber", "boxno")  # storage, where the batch has a column of its own
_TABULATOR = re.compile("(device|scanner|tabulator|machine)(id|name|number|num|no)*")


@dataclass(frozen=True)
class Batch:
    """One row of a manifest. `seat`, `county` and `storage` are empty if it does not say."""

    where: str
    seat: str
    name: str
    papers: int
    county: str = ""
    storage: str = ""


def read_manifests(
    files: ElectionFiles, seats: Collection[str], notices: list[str]
) -> Iterator[tuple[Source, list[Batch]]]:
    """Yield each manifest with its batches, whose seats are spelt as in `seats`.

    A batch's seat is left empty if neither its row nor the name of its file gives one.
    """
    known = {fold(name): name for name in seats}
    aliases = by_alias(files.spec.seat_names)
    for source in map(read_source, files.paths("manifest")):
        stem = fold(name_from_file(source)).replace("manifest", "").strip(".-")
        batches = []
        for batch in read_manifest(source, files.edition):
            key = fold(aliases.get(fold(batch.seat), batch.seat))
            if key and key not in known:
                with blame(batch.where):
                    key = fold(find(batch.seat, seats, "seat"))
            batches.append(replace(batch, seat=known.get(key or stem, "")))
        notices += source.notices
        yield source, batches


def unnamed_seat(source: Source) -> InputError:
    """The error for a manifest that could be for any of several seats."""
    problem = "it does not say which seat it is for."
    return InputError(
        source.label, f"{problem} Add a 'seat' column, or name the file for its seat."
    )


def read_manifest(source: Source, edition: int = EDITION) -> list[Batch]:
    """The batches, in order. A row of totals is checked, and anything else unused is named."""
    grids = [_headed(source, grid) if edition >= 3 else grid for grid in read_grids(source)]
    entries = read_table(source, _COLUMNS, ["batch", "papers"], grids, name_titles=True)
    words = (*_STORAGE, *_BOXES) if edition >= 3 else _STORAGE
    stores = {title for entry in entries for title in entry.others if heading(title) in words}
    tell_of_unused(source, entries, stores)
    batches: list[Batch] = []
    seen, notes = set(), []
    for entry in entries:
        if _is_total(entry) or _adds_up(entry, batches):
            _check_total(entry, batches, source.notices)
            continue
        if not entry["batch"] and not entry["papers"]:
            notes += [cell for cell in (*entry.cells.values(), *entry.others.values()) if cell]
            continue
        name = "-".join(filter(None, (entry["tabulator"], entry.text("batch"))))
        seat = entry.text("seat") if "seat" in entry.cells else ""
        if (key := (fold(seat), fold(entry["county"]), fold(name))) in seen:
            raise InputError(entry.where, f"batch '{name}' is listed twice. Remove or rename one.")
        seen.add(key)
        storage = ", ".join(
            cell for title, cell in entry.others.items() if cell and title in stores
        )
        batches.append(
            Batch(entry.where, seat, name, entry.number("papers"), entry["county"], storage)
        )
    if not batches:
        raise InputError(source.label, "the manifest lists no batches. Add a row for each.")
    if quoted := [f"'{note[:60]}'" for note in dict.fromkeys(notes)]:
        said = f"rows with no batch and no papers are not read: {join(quoted, most=10)}."
        source.notices.append(f"{source.label}: {said}")
    return batches


def _headed(source: Source, grid: Grid) -> Grid:
    """The manifest with standard headings on its columns of papers, tabulator and remarks.

    They are told by their words; or else by Colorado's order, which is county, tabulator, batch
    and papers, whatever a county calls them.
    """
    index = find_header(grid, _COLUMNS, ["batch", "papers"])
    index = find_header(grid, _COLUMNS, ["batch"]) if index is None else index
    if index is None:
        return grid
    header, rows = grid.rows[index], grid.rows[index + 1 :]
    titles, places = list(header.cells), match_columns(header, _COLUMNS)
    is_colorado = (places.get("county"), places["batch"]) == (0, 2)
    has_repeats = len({(row.get(0), row.get(2)) for row in rows}) < len(rows)
    for role, pattern, by_order in (
        ("papers", COUNT_HEADING, [3] if is_colorado else []),
        ("tabulator", _TABULATOR, [1] if is_colorado and has_repeats else []),
    ):
        free = [column for column in range(len(titles)) if column not in places.values()]
        worded = [column for column in free if pattern.fullmatch(heading(titles[column]))]
        if role not in places and (found := worded or [c for c in by_order if c in free]):
            if not worded:
                said = f"'{titles[found[0]]}' is read as the {role}, by Colorado's order."
                source.notices.append(f"{grid.at(header)}: {said}")
            places[role], titles[found[0]] = found[0], role
    if "papers" in places and not _has_split_number(rows, len(titles), places["papers"]):
        width = max((len(row.cells) for row in rows), default=0)
        titles += [f"column {column + 1}" for column in range(len(titles), width)]
    rows = [row for row in rows if row.cells != header.cells]
    return replace(grid, rows=[*grid.rows[:index], Row(header.number, titles), *rows])


def _has_split_number(rows: Sequence[Row], width: int, papers: int) -> bool:
    """Whether an extra cell in some row may come from the comma in a number like 1,200."""
    is_usual = any(row.get(papers + 1).isdecimal() for row in rows if len(row.cells) <= width)
    wide = (row.get(papers + 1) for row in rows if len(row.cells) > width)
    return not is_usual and any(len(cell) == 3 and cell.isdecimal() for cell in wide)


def _is_total(entry: Entry) -> bool:
    return entry.is_total or fold(entry["batch"]) in ("total", "totals", "subtotal")


def _adds_up(entry: Entry, batches: list[Batch]) -> bool:
    """Whether a row like 'Total for Mayor', or with no batch, sums the batches above it."""
    if not re.match(r"(?i)(grand )?totals?\b|all (batches|boxes|bundles)$|$", entry["batch"]):
        return False
    return bool(batches) and as_whole(entry["papers"]) == _papers_above(entry, batches)


def _papers_above(entry: Entry, batches: list[Batch]) -> int:
    in_seat = [batch for batch in batches if fold(batch.seat) == fold(entry["seat"])] or batches
    return sum(batch.papers for batch in in_seat)


def _check_total(entry: Entry, batches: list[Batch], notices: list[str]) -> None:
    found, declared = _papers_above(entry, batches), as_whole(entry["papers"])
    if declared is None and any(map(str.isdecimal, entry["papers"])):
        notices.append(f"{entry.where}: the total '{entry['papers'][:40]}' was not checked.")
    if declared not in (None, found):
        problem = f"the total is {declared:,}, but the batches above come to {found:,}."
        raise InputError(entry.where, f"{problem} Correct whichever is wrong.")
