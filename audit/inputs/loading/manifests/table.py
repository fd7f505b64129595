"""Read manifests as batches, each under its seat where the table or its name gives one."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from audit.common.errors import InputError, blame
from audit.common.names import find, fold, heading
from audit.election.inputs import ElectionFiles
from audit.files.numbers import as_whole
from audit.files.source import Source, read_source
from audit.files.table import (
    BATCH_HEADINGS,
    COUNTY_HEADINGS,
    PLACE_HEADINGS,
    SEAT_HEADINGS,
    TABULATOR_HEADINGS,
    Entry,
    read_table,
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
        *("numberofballots", "numballots", "ballots", "count", "ballotcount", "numberofpapers"),
        *("ofballots", "ofballotcards", "numberofballotcards", "totalballots", "size"),
        *("cards", "numberofcards", "cardcount", "totalpapers", "totalcards", "papercount"),
        "recordid",  # Colorado goes by the order of the columns, and one county heads it so
        *("ballotpapers", "papersissued", "ballotsissued", "ballotpapersissued", "issued"),
    ),
}
_STORAGE = ("storagelocation", "storage", "location", "container", "containerid", "bin", "shelf")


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
    """Each manifest of an election, and its batches under the names of these `seats`.

    A batch's seat is left empty if neither its row nor the name of its file gives one.
    """
    known = {fold(name): name for name in seats}
    aliases = by_alias(files.spec.seat_names)
    for source in map(read_source, files.paths("manifest")):
        stem = fold(name_from_file(source)).replace("manifest", "").strip(".-")
        batches = []
        for batch in read_manifest(source):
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


def read_manifest(source: Source) -> list[Batch]:
    """The batches, in order. A row of totals is checked, and is not a batch."""
    batches: list[Batch] = []
    seen = set()
    for entry in read_table(source, _COLUMNS, ["batch", "papers"]):
        if _is_total(entry) or _adds_up(entry, batches):
            _check_total(entry, batches)
            continue
        name = "-".join(filter(None, (entry["tabulator"], entry.text("batch"))))
        seat = entry.text("seat") if "seat" in entry.cells else ""
        if (key := (fold(seat), fold(entry["county"]), fold(name))) in seen:
            raise InputError(entry.where, f"batch '{name}' is listed twice. Remove or rename one.")
        seen.add(key)
        papers = entry.number("papers")
        batches.append(Batch(entry.where, seat, name, papers, entry["county"], _storage(entry)))
    if not batches:
        raise InputError(source.label, "the manifest lists no batches. Add a row for each.")
    return batches


def _storage(entry: Entry) -> str:
    places = [cell for title, cell in entry.others.items() if cell and heading(title) in _STORAGE]
    return ", ".join(places)


def _is_total(entry: Entry) -> bool:
    return entry.is_total or fold(entry["batch"]) in ("total", "totals", "subtotal")


def _adds_up(entry: Entry, batches: list[Batch]) -> bool:
    """Whether a row like 'Total for Mayor' or 'All boxes' has the sum of the batches above it."""
    if not re.match(r"(?i)(grand )?totals?\b|all (batches|boxes|bundles)$", entry["batch"]):
        return False
    return bool(batches) and as_whole(entry["papers"]) == _papers_above(entry, batches)


def _papers_above(entry: Entry, batches: list[Batch]) -> int:
    in_seat = [batch for batch in batches if fold(batch.seat) == fold(entry["seat"])] or batches
    return sum(batch.papers for batch in in_seat)


def _check_total(entry: Entry, batches: list[Batch]) -> None:
    found, declared = _papers_above(entry, batches), as_whole(entry["papers"])
    if declared not in (None, found):
        problem = f"the total is {declared:,}, but the batches above come to {found:,}."
        raise InputError(entry.where, f"{problem} Correct whichever is wrong.")
