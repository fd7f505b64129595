"""The candidates table: who stood in each seat, and for which party."""

from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.source import Source
from audit.files.table import SEAT_HEADINGS, read_table

_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "candidate": ("candidatename", "name"),
    "party": ("partyname", "partycode", "affiliation"),
}


@dataclass(frozen=True)
class Nomination:
    """One row of the table. `seat` is empty if the table has no such column."""

    where: str
    seat: str
    name: str
    party: str | None


def read_candidates(source: Source) -> dict[str, list[Nomination]]:
    """The nominations under each seat's folded name."""
    seats: dict[str, list[Nomination]] = {}
    for entry in read_table(source, _COLUMNS, ["candidate", "party"]):
        seat = entry.text("seat") if "seat" in entry.cells else ""
        nomination = Nomination(entry.where, seat, entry.text("candidate"), entry["party"] or None)
        others = seats.setdefault(fold(seat), [])
        if any(fold(other.name) == fold(nomination.name) for other in others):
            raise InputError(entry.where, f"{nomination.name} is listed twice. Remove one row.")
        others.append(nomination)
    if not seats:
        raise InputError(source.label, "the table lists no candidates. Add a row for each.")
    return seats
