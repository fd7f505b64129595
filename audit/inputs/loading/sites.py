"""The site where each seat's papers are kept."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join
from audit.election.model import Election
from audit.election.seat_names import SeatNames
from audit.files.source import read_source
from audit.files.table import SEAT_HEADINGS, read_table

BY_STATE = "state"

_COLUMNS = {
    "seat": (*SEAT_HEADINGS, "divisionnm", "divisionname"),
    "site": (
        *("sitename", "location", "venue", "centre", "center", "countingcentre", "warehouse"),
        *("office", "place", "state", "stateab", "region"),
    ),
}
_AEC_COLUMNS = {"divisionnm": (), "stateab": ()}
_AEC_HEADER_BYTES = 4096  # the AEC's files have one line of title above their headings


def read_sites(
    given: str | PathLike[str] | None,
    election: Election,
    notices: list[str],
    needed: Iterable[str] | None = None,
) -> dict[str, str]:
    """The site of each seat that is `needed`: by a table, or by `BY_STATE` from the AEC's files."""
    if given is None:
        return {}
    seats = [seat.name for seat in election.seats] if needed is None else list(needed)
    if isinstance(given, str) and fold(given) == BY_STATE:
        sites = _states(election, seats)
        if lacking := [seat for seat in seats if seat not in sites]:
            raise AuditError(
                "--sites state takes each seat's state from the AEC's files, and this election's "
                f"files give none for {join(lacking, most=5)}. Give --sites FILE, a table with "
                "the columns 'seat' and 'site'."
            )
    else:
        sites = _table_of_sites(Path(given), election, notices)
        if lacking := [seat for seat in seats if seat not in sites]:
            problem = f"no site is given for {join(lacking, most=20)}."
            raise InputError(Path(given), f"{problem} Add a row for each seat.")
    return {seat: sites[seat] for seat in seats}


def _table_of_sites(path: Path, election: Election, notices: list[str]) -> dict[str, str]:
    source, names = read_source(path), SeatNames(election)
    sites: dict[str, str] = {}
    spellings: dict[str, str] = {}
    for entry in read_table(source, _COLUMNS, ("seat", "site")):
        if not entry["seat"] and not entry["site"]:
            continue
        with blame(entry.where):
            seat = names.seat(entry.text("seat"))
        site = spellings.setdefault(fold(entry.text("site")), entry["site"])
        if sites.setdefault(seat, site) != site:
            problem = f"{seat} is at {site} here, and at {sites[seat]} above."
            raise InputError(entry.where, f"{problem} A seat has one site: remove a row.")
    notices += source.notices
    return sites


def _states(election: Election, seats: Sequence[str]) -> dict[str, str]:
    """The states that the election's own files give. The smallest files are tried first."""
    names = SeatNames(election)
    states: dict[str, str] = {}
    paths = [item.path for item in election.inputs if item.path.is_file()]
    for path in sorted(paths, key=lambda path: (path.stat().st_size, path.name)):
        source = read_source(path)
        if not source.is_spreadsheet and b"StateAb" not in source.data[:_AEC_HEADER_BYTES]:
            continue
        try:
            entries = read_table(source, _AEC_COLUMNS, list(_AEC_COLUMNS))
        except InputError:  # it is some other table
            continue
        for entry in entries:
            if entry["stateab"] and (seat := names.known(entry["divisionnm"])):
                states[seat] = entry["stateab"]
        if states.keys() >= set(seats):
            break
    return states
