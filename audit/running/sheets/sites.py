"""Which of a site's boards works in each seat.

A seat's papers never leave its site. A board that has opened a seat knows its shelves and has left
slips in its piles, so it keeps that seat in later rounds.
"""

from collections.abc import Iterable, Mapping, Sequence

from audit.common.names import fold
from audit.planning.methods.base import Draw
from audit.running.sheets.boards import Board, by_batch, share_out
from audit.running.sheets.sheet import in_shelf_order

# A seat is split among boards only if it would give one of them this many times an even share.
_TOO_MUCH_FOR_ONE = 1.5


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
    """Each board's draws at a site. Seats keep their earlier boards; new seats even the load."""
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
    """The draws in lots to give to boards: a seat each, split if too large or a board is `idle`."""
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
