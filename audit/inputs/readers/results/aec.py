"""The Australian Electoral Commission's distribution of preferences, by division."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from operator import itemgetter

from audit.common.errors import InputError
from audit.common.names import fold, heading
from audit.files.grid import Grid, Row
from audit.files.numbers import whole
from audit.files.source import Source
from audit.files.table import body, find_header, is_total, match_columns
from audit.inputs.readers.results.figures import value
from audit.inputs.readers.results.raw import RawRounds

COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("DivisionNm", "BallotPosition", "Surname", "GivenNm", "PartyAb"), ()),
    **dict.fromkeys(("StateAb", "Elected", "CalculationType", "CalculationValue"), ()),
    **dict.fromkeys(("OrdinaryVotes", "AbsentVotes", "ProvisionalVotes", "PostalVotes"), ()),
    "PrePollVotes": ("declarationprepollvotes",),
    "CountNumber": ("countnum",),
    "PollingPlace": ("ppnm",),
    "PollingPlaceID": ("ppid",),
}
CANDIDATE = ("DivisionNm", "BallotPosition", "Surname", "GivenNm")
DISTRIBUTION = (*CANDIDATE, "CountNumber", "CalculationType", "CalculationValue")


def has(grid: Grid, *columns: str) -> bool:
    """Whether a table has these of the AEC's columns."""
    return find_header(grid, COLUMNS, columns) is not None


def recognises(grid: Grid) -> bool:
    """Whether a table is the AEC's distribution of preferences by division."""
    return has(grid, *DISTRIBUTION) and not has(grid, "PollingPlace")


def recognises_any(grid: Grid) -> bool:
    """Whether a table is any of the AEC's downloads."""
    return has(grid, "DivisionNm")


def rows_of(grid: Grid, *columns: str) -> Iterator[tuple[Row, tuple[str, ...]]]:
    """Yield each row of an AEC table with its cells in `columns`; a missing column is empty."""
    index = find_header(grid, COLUMNS, CANDIDATE) or 0
    places, width = match_columns(grid.rows[index], COLUMNS), len(grid.rows[index].cells)
    pick, padding = itemgetter(*(places.get(c, width) for c in columns)), [""] * width
    for row in body(grid, index, list(places.values())):
        if not is_total(row.cells):
            yield row, pick(row.cells + padding)


def read(source: Source, grid: Grid) -> list[RawRounds]:
    """The rounds of every division. The AEC's count 0 becomes round 1."""
    seats: dict[str, RawRounds] = {}
    # Division, then place on the paper, then round.
    figures: dict[str, dict[int, dict[int, tuple[Row, int]]]] = {}
    people: dict[tuple[str, int], tuple[str, str, bool]] = {}
    transfers: dict[str, Counter[int]] = {}
    plain = cache(heading)
    for row, cells in rows_of(grid, *DISTRIBUTION, "PartyAb", "Elected", "StateAb"):
        division, box, surname, given, count, kind, figure, party, elected, state = cells
        kind = plain(kind)
        if kind in ("preferencepercent", "transferpercent"):
            continue
        where, key = grid.at(row), fold(division)
        if not division or kind not in ("preferencecount", "transfercount"):
            problem = "this row has no division, or no known CalculationType."
            raise InputError(where, f"{problem} Download the file again.")
        if key not in seats:
            seats[key] = RawRounds(division, grid.label, may_exhaust=False, state=state)
            figures[key], transfers[key] = {}, Counter()
        number = whole(count, where, "the CountNumber") + 1
        if kind == "transfercount":
            transfers[key][number] += int(value(figure) or 0)
            continue
        place = whole(box, where, "the BallotPosition")
        person = (f"{given} {surname}".strip(), party, elected.lower() in ("y", "yes", "true"))
        known = people.setdefault((key, place), person)
        by_round = figures[key].setdefault(place, {})
        if number in by_round or fold(known[0]) != fold(person[0]):
            problem = f"{division}, round {number}: place {place} on the paper is listed twice."
            raise InputError(where, f"{problem} Keep one election's file, as it was downloaded.")
        by_round[number] = row, whole(figure, where, f"the tally in round {number} of {division}")
    for key, seat in seats.items():
        by_person = {(*people[key, p], p): tallies for p, tallies in sorted(figures[key].items())}
        _fill(seat, grid, by_person)
        seat.in_box_order = sorted(figures[key]) == list(range(1, len(seat.candidates) + 1))
        totals = {number: sum(tallies.values()) for number, tallies in seat.rounds.items()}
        source.notices += [
            f"{seat.name}, round {number}: the transfers are out by {abs(net):,}. The tallies add "
            "up, and only they are used."
            for number, net in transfers[key].items()
            if net and totals.get(number) == totals.get(number - 1)
        ]
    return list(seats.values())


def _fill(
    seat: RawRounds,
    grid: Grid,
    figures: dict[tuple[str, str, bool, int], dict[int, tuple[Row, int]]],
) -> None:
    namesakes = Counter(fold(name) for name, *_ in figures)
    numbers = {number for by_round in figures.values() for number in by_round}
    for (name, party, elected, place), by_round in figures.items():
        candidate = seat.candidate(
            f"{name} ({place})" if namesakes[fold(name)] > 1 else name, party
        )
        if elected:
            seat.winner = candidate
        for number, (row, tally) in by_round.items():
            seat.add(grid.at(row), number, candidate, tally)
        # A file that is cut short would otherwise pass for a count that dropped several at once.
        if len(figures) > 2 and max(by_round) < max(numbers) and by_round[max(by_round)][1]:
            before = [rows[max(by_round)][1] for rows in figures.values() if max(by_round) in rows]
            if by_round[max(by_round)][1] > min(filter(None, before)):
                raise seat.error(max(by_round) + 1, f"there is no row for {name}.")
