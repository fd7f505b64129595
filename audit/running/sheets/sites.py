"""The sites where papers are kept, and which of a site's boards works in each seat.

A seat's papers never leave its site. A board that has opened a seat knows its shelves and has left
slips in its piles, so it keeps that seat in later rounds.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError, InputError, blame
from audit.common.names import fold, join
from audit.election.model import Election
from audit.files.source import read_source
from audit.files.table import SEAT_HEADINGS, read_table
from audit.planning.methods.base import Draw
from audit.running.sheets.boards import Board, by_batch, share_out
from audit.running.sheets.sheet import SeatNames, in_shelf_order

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

# A seat is split among boards only if it would give one of them this many times an even share.
_TOO_MUCH_FOR_ONE = 1.5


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


def assign_boards(
    draws: Iterable[Draw],
    boards: int,
    sites: Mapping[str, str],
    earlier: Mapping[tuple[str, str], int],
) -> list[Board]:
    """The boards that have work in a round, with so many `boards` at each site.

    `earlier` is the board that had each seat's batch in the rounds before. Boards are numbered
    through the sites in order of name, so a number means the same board in every round.
    """
    names = sorted(set(sites.values()), key=lambda name: (fold(name), name)) or [""]
    at_site: dict[str, list[Draw]] = {name: [] for name in names}
    for draw in draws:
        at_site[sites[draw.seat] if sites else ""].append(draw)
    assigned = []
    for index, site in enumerate(names):
        numbers = range(index * boards + 1, (index + 1) * boards + 1)
        for number, share in _share_site(at_site[site], numbers, earlier).items():
            if share:
                in_order = tuple(in_shelf_order(share))
                assigned.append(Board(number, len(names) * boards, in_order, site))
    return assigned


def _share_site(
    draws: Sequence[Draw], numbers: range, earlier: Mapping[tuple[str, str], int]
) -> dict[int, list[Draw]]:
    """Seats that were opened before stay with their boards. New seats then level the shares."""
    shares: dict[int, list[Draw]] = {number: [] for number in numbers}

    def least_busy(among: Iterable[int]) -> list[Draw]:
        return min((shares[number] for number in sorted(among)), key=len)

    boards_of: dict[str, set[int]] = {}
    for (seat, _), number in earlier.items():
        if number in numbers:
            boards_of.setdefault(seat, set()).add(number)
    new_batches: list[list[Draw]] = []
    new_seats: dict[str, list[Draw]] = {}
    for batch in by_batch(draws):
        seat = batch[0].seat
        if (had_it := earlier.get((seat, batch[0].batch), 0)) in numbers:
            shares[had_it] += batch
        elif seat in boards_of:
            new_batches.append(batch)
        else:
            new_seats.setdefault(seat, []).extend(batch)
    for batch in sorted(new_batches, key=len, reverse=True):
        least_busy(boards_of[batch[0].seat]).extend(batch)
    idle = sum(not share for share in shares.values())
    lots = _lots(new_seats, idle, len(draws) / len(numbers))
    for lot in sorted(lots, key=len, reverse=True):
        least_busy(numbers).extend(lot)
    return shares


def _lots(seats: Mapping[str, list[Draw]], idle: int, even_share: float) -> list[Sequence[Draw]]:
    """Whole seats; but in parts where one is too much for a board, or a board would be `idle`."""
    parts = dict.fromkeys(seats, 1)
    batches = {seat: len({draw.batch for draw in draws}) for seat, draws in seats.items()}

    def part_size(seat: str) -> float:
        return len(seats[seat]) / parts[seat]

    while divisible := [seat for seat in seats if parts[seat] < batches[seat]]:
        largest = max(divisible, key=part_size)
        if sum(parts.values()) >= idle and part_size(largest) <= _TOO_MUCH_FOR_ONE * even_share:
            break
        parts[largest] += 1
    return [part.draws for seat in seats for part in share_out(seats[seat], parts[seat])]
