"""A table of incidents: seat, place, changed, missing, ineligible, outstanding."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join
from audit.election.channels import Channels, SeatIncident, channel_names, unlabelled_in
from audit.election.model import Election, Seat
from audit.election.seat_names import SeatNames
from audit.files.grid import Grid, read_grids
from audit.files.numbers import as_whole
from audit.files.source import read_source
from audit.files.table import PLACE_HEADINGS, SEAT_HEADINGS, Entry, find_header, read_table
from margins.cost import Place
from margins.incident import Incident

_INCIDENTS = ("changed", "missing", "ineligible")
_KINDS = (*_INCIDENTS, "outstanding")
_MOST_FAULTS = 20
_COLUMNS = {"seat": SEAT_HEADINGS, "place": ("channel", *PLACE_HEADINGS)} | dict.fromkeys(
    _KINDS, ()
)


def read_incidents(path: Path, election: Election, notices: list[str]) -> dict[str, Incident]:
    """Each seat's incident in all, for an audit: as if it might lie anywhere in the seat."""
    totals = {}
    if any(entry["place"] for entry in read_table(read_source(path), _COLUMNS, ["seat"])):
        notices.append(
            f"{path}: an audit takes each number to lie anywhere in its seat, and not only in its "
            "place."
        )
    for name, there in read_seat_incidents(path, election, notices, for_audit=True).items():
        unrecorded = election.seat(name).unrecorded if there.places else 0  # they may be theirs
        totals[name] = replace(there.total, changed=there.total.changed + unrecorded)
    return totals


def read_seat_incidents(
    path: Path, election: Election, notices: list[str], for_audit: bool = False
) -> dict[str, SeatIncident]:
    """Each seat's incident. Rows for one seat add up, and an empty cell is none.

    An audit tests the records, so they cannot limit a number. It keeps only whole places.
    """
    source = read_source(path)
    grids = read_grids(source)
    entries = read_table(source, _COLUMNS, ["seat"], grids, name_titles=True)
    _check_titles(grids, election)
    _check_seats(entries, election)
    rows: dict[str, list[Entry]] = {}
    for entry in entries:
        if not entry.is_total:
            _check_headings(entry)
            rows.setdefault(election.seat(entry["seat"]).name, []).append(entry)
    if not rows:
        raise InputError(path, "it lists no incidents. Add a row for each seat affected.")
    sums = sum((_amounts(entry) for own in rows.values() for entry in own), Counter[str]())
    for entry in entries:
        if entry.is_total:
            _check_total(entry, sums)
    cells = (item for entry in entries for item in entry.others.items())
    if unused := dict.fromkeys(f"'{title}'" for title, cell in cells if re.search(r"\d", cell)):
        notices.append(
            f"{source.label}: the numbers under {join(list(unused), most=6)} are no part of the "
            f"incident. Only those under {join(_KINDS)} are."
        )
    notices += source.notices
    channels = Channels(election.seats)
    return {
        name: _in_seat(election.seat(name), own, channels, notices, for_audit)
        for name, own in rows.items()
    }


def _amounts(entry: Entry) -> Counter[str]:
    given = (kind for kind in _KINDS if entry[kind] not in ("", "-"))
    return Counter({k: entry.number(k) for k in given if k != "changed" or not _is_whole(entry)})


def _is_whole(entry: Entry) -> bool:
    """Whether a row puts all its place's papers in doubt: it says 'all', or has no number."""
    has_nothing = not any(entry[kind] for kind in _KINDS)
    return bool(entry["place"]) and (has_nothing or fold(entry["changed"]) == "all")


def _in_seat(
    seat: Seat, rows: list[Entry], channels: Channels, notices: list[str], for_audit: bool
) -> SeatIncident:
    anywhere, places = Counter[str](), list[Place]()
    for entry in rows:
        amounts = _amounts(entry)
        is_confined = _is_whole(entry) or not for_audit
        if is_confined and (names := _places_named(seat, entry, notices)):
            some = Incident(amounts.pop("changed", 0), 0, amounts.pop("ineligible", 0))
            place = channels.place(seat, names, None if _is_whole(entry) else some)
            if some.size > place.size:
                notices.append(
                    f"{entry.where} gives {some.size:,} papers, but the records have only "
                    f"{place.size:,} there. To put more in doubt, leave out the place."
                )
            for other in [p for p in places if _overlap(seat, p, place, channels)]:
                places.remove(other)
                both = tuple(dict.fromkeys((*other.names, *place.names)))
                if not set(both) == set(other.names) == set(place.names):
                    notices.append(
                        f"{entry.where}: a paper may be of more than one of {join(both)}, so they "
                        "are taken as one place, and their numbers are added up."
                    )
                place = channels.place(seat, both, Incident().including([other, place]))
            places.append(place)
        anywhere += amounts
    missing = anywhere["missing"] + anywhere["outstanding"]
    return SeatIncident(
        Incident(anywhere["changed"], missing, anywhere["ineligible"]),
        tuple(places),
        anywhere["outstanding"] if any("outstanding" in entry.cells for entry in rows) else None,
        unlabelled_in(seat, places),
    )


def _overlap(seat: Seat, one: Place, other: Place, channels: Channels) -> bool:
    return channels.papers(seat, (*one.names, *other.names)).total() < one.size + other.size


def _places_named(seat: Seat, entry: Entry, notices: list[str]) -> tuple[str, ...]:
    """The places to whose papers a row is confined. Votes that were never counted have none."""
    amounts = _amounts(entry)
    if not (_is_whole(entry) or (entry["place"] and amounts["changed"] + amounts["ineligible"])):
        return ()
    try:
        names = channel_names([seat], [entry["place"]], "give a number and no place")
    except AuditError as error:
        if _is_whole(entry):
            raise InputError(entry.where, f"{seat.name}: {error}") from None
        notices.append(f"{entry.where} is taken to lie anywhere in {seat.name}. {error}")
        return ()
    if _is_whole(entry) and not entry["changed"]:
        notices.append(f"{entry.where} has no number, so every paper of {join(names)} is in doubt.")
    return names


def _check_headings(entry: Entry) -> None:
    """A misspelt heading would shrink the incident, and so wrongly clear the outcome."""
    stray = [title for title, cell in entry.others.items() if cell[:1].isdecimal()]
    if len(entry.cells) == 1 or (stray and not entry.cells.keys() >= set(_INCIDENTS)):
        found = f"'{stray[0]}' is not a kind of incident. " if stray else ""
        raise InputError(entry.where, f"{found}Head the columns seat, place, {join(_KINDS)}.")


def _check_titles(grids: Sequence[Grid], election: Election) -> None:
    """Refuse a seat's figure above the header, where sorting or pasting may have put its row."""
    names = SeatNames(election)
    for grid in grids:
        for row in grid.rows[: find_header(grid, _COLUMNS, ["seat"]) or 0]:
            if any(map(names.known, row.cells)) and any(map(as_whole, row.cells)):
                problem = "this row of a seat is above the headings."
                raise InputError(grid.at(row), f"{problem} Move it below them, or delete it.")


def _check_seats(entries: list[Entry], election: Election) -> None:
    """Refuse the rows that name no seat, all in one message."""
    faults = []
    for entry in entries:
        try:
            with blame(entry.where):
                if not entry.is_total:
                    election.seat(entry.text("seat"))
        except InputError as fault:
            faults.append(fault)
    if faults:
        raise InputError.listing(faults[:_MOST_FAULTS])


def _check_total(entry: Entry, sums: Counter[str]) -> None:
    """A smaller figure may be a subtotal. A larger one shows that a row is lost."""
    for kind in _KINDS:
        if (stated := as_whole(entry[kind]) or 0) > sums[kind]:
            problem = f"the total {kind} is {stated:,}, but the rows come to {sums[kind]:,}."
            raise InputError(entry.where, f"{problem} Add the row that is lacking.")
