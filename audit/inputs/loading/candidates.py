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
    "box": (),
}


@dataclass(frozen=True)
class Nomination:
    """One row of the table. `seat` is empty if the table has no such column."""

    where: str
    seat: str
    name: str
    party: str | None
    box: int | None = None


def read_candidates(source: Source) -> dict[str, list[Nomination]]:
    """The nominations under each seat's folded name."""
    seats: dict[str, list[Nomination]] = {}
    for entry in read_table(source, _COLUMNS, ["candidate", "party"]):
        seat = entry.text("seat") if "seat" in entry.cells else ""
        name, box = entry.text("candidate"), entry.number("box") if entry["box"] else None
        nomination = Nomination(entry.where, seat, name, entry["party"] or None, box)
        others = seats.setdefault(fold(seat), [])
        if any(fold(other.name) == fold(nomination.name) for other in others):
            raise InputError(entry.where, f"{nomination.name} is listed twice. Remove one row.")
        others.append(nomination)
    if not seats:
        raise InputError(source.label, "the table lists no candidates. Add a row for each.")
    return seats


def box_order(nominations: list[Nomination]) -> tuple[str, ...]:
    """One seat's names from the top of the paper to the bottom; nothing if no box is given."""
    if all(nomination.box is None for nomination in nominations):
        return ()
    names: dict[int, str] = {}
    for row in nominations:
        if row.box is None or row.box in names or not 1 <= row.box <= len(nominations):
            held = "no box" if row.box is None else f"box {row.box}"
            shared = f", as {names[row.box]} has" if row.box in names else ""
            cure = f"Number the seat's boxes from 1 to {len(nominations)}, from the top."
            raise InputError(row.where, f"{row.name} has {held}{shared}. {cure}")
        names[row.box] = row.name
    return tuple(names[box] for box in sorted(names))
