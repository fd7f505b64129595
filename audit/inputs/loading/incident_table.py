"""A table of incidents: seat, changed, missing, ineligible."""

import re
from pathlib import Path

from audit.common.errors import InputError, blame
from audit.common.names import join
from audit.election.model import Election
from audit.files.numbers import as_whole
from audit.files.source import read_source
from audit.files.table import SEAT_HEADINGS, Entry, read_table
from margins.incident import Incident

_KINDS = ("changed", "missing", "ineligible")
_MOST_FAULTS = 20
_COLUMNS = {"seat": SEAT_HEADINGS} | dict.fromkeys(_KINDS, ())


def read_incidents(path: Path, election: Election, notices: list[str]) -> dict[str, Incident]:
    """Each seat's incident. Rows for one seat add up, and an empty cell is none."""
    source = read_source(path)
    totals: dict[str, list[int]] = {}
    entries = read_table(source, _COLUMNS, ["seat"])
    _check_seats(entries, election)
    for entry in entries:
        if entry.is_total:
            continue
        # A misspelt heading would shrink the incident, and so wrongly clear the outcome.
        stray = [title for title, cell in entry.others.items() if cell[:1].isdecimal()]
        if len(entry.cells) == 1 or (stray and len(entry.cells) < len(_COLUMNS)):
            found = f"'{stray[0]}' is not a kind of incident. " if stray else ""
            raise InputError(entry.where, f"{found}Head the columns seat, {join(_KINDS)}.")
        seat = election.seat(entry["seat"]).name
        amounts = totals.setdefault(seat, [0, 0, 0])
        for i, kind in enumerate(_KINDS):
            amounts[i] += entry.number(kind) if entry[kind] not in ("", "-") else 0
    if not totals:
        raise InputError(path, "it lists no incidents. Add a row for each seat affected.")
    sums = {kind: sum(amounts[i] for amounts in totals.values()) for i, kind in enumerate(_KINDS)}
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
    return {seat: Incident(*amounts) for seat, amounts in totals.items()}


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


def _check_total(entry: Entry, sums: dict[str, int]) -> None:
    """A smaller figure may be a subtotal. A larger one shows that a row is lost."""
    for kind, rows in sums.items():
        if (stated := as_whole(entry[kind]) or 0) > rows:
            problem = f"the total {kind} is {stated:,}, but the rows come to {rows:,}."
            raise InputError(entry.where, f"{problem} Add the row that is lacking.")
