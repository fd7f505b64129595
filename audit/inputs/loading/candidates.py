"""The candidates table: who stood in each seat, and for which party."""

from dataclasses import dataclass

from audit.common.errors import InputError
from audit.common.names import fold
from audit.files.source import Source
from audit.files.table import SEAT_HEADINGS, Entry, read_table, tell_of_unused
from audit.inputs.readers.terms import WITHDRAWAL, members_stated

_COLUMNS = {
    "seat": SEAT_HEADINGS,
    "candidate": ("candidatename", "name"),
    "party": ("partyname", "partycode", "affiliation"),
    "box": (),
    "withdrawn": ("withdrew", "iswithdrawn", "haswithdrawn", "disqualified"),
}
_IS_WITHDRAWN = dict.fromkeys(("yes", "y", "true", "1", "x", "withdrawn", "withdrew"), True)
_IS_WITHDRAWN |= dict.fromkeys(("", "-", "no", "n", "false", "0"), False)


@dataclass(frozen=True)
class Nomination:
    """One row of the table. `seat` is empty if the table has no such column."""

    where: str
    seat: str
    name: str
    party: str | None
    box: int | None = None
    withdrawn: bool = False


def read_candidates(source: Source, edition: int) -> dict[str, list[Nomination]]:
    """The rows of a candidates table, grouped by folded seat name."""
    seats: dict[str, list[Nomination]] = {}
    entries = read_table(source, _COLUMNS, ["candidate", "party"], name_titles=True)
    tell_of_unused(source, entries)
    for entry in entries:
        seat = entry.text("seat") if "seat" in entry.cells else ""
        name, box = entry.text("candidate"), entry.number("box") if entry["box"] else None
        withdrawn = edition >= 3 and _is_withdrawn(entry)
        nomination = Nomination(entry.where, seat, name, entry["party"] or None, box, withdrawn)
        if WITHDRAWAL.search(text := f"{name} {entry['party']}") or members_stated(text) > 1:
            source.notices.append(
                f"{entry.where}: '{text.strip()[:80]}' is read as a candidate. If it should change "
                "the count, give 'withdrawn' or 'members' in the election file."
            )
        others = seats.setdefault(fold(seat), [])
        if any(fold(other.name) == fold(nomination.name) for other in others):
            raise InputError(entry.where, f"{nomination.name} is listed twice. Remove one row.")
        others.append(nomination)
    if not seats:
        raise InputError(source.label, "the table lists no candidates. Add a row for each.")
    return seats


def _is_withdrawn(entry: Entry) -> bool:
    """Whether a row's candidate withdrew. A hint of that in some other column is refused."""
    if "withdrawn" not in entry.cells:
        for title, cell in entry.others.items():
            says_yes = _IS_WITHDRAWN.get(fold(cell), True)
            if WITHDRAWAL.search(cell) or (says_yes and WITHDRAWAL.search(title)):
                problem = f"'{cell[:40]}' under '{title}' may take {entry['candidate']} out."
                cure = "Add a column 'withdrawn', with yes if their votes were passed on, or no."
                raise InputError(entry.where, f"{problem} {cure}")
    if (answer := _IS_WITHDRAWN.get(fold(entry["withdrawn"]))) is None:
        problem = f"'withdrawn' is '{entry['withdrawn'][:40]}'. Write yes or no."
        raise InputError(entry.where, problem)
    return answer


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
