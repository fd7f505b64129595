"""From seats' margins to the margin of a parliament."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Literal, Protocol

from margins.contest import Candidate, Candidates
from margins.witness import Margin


class DeclaredSeat(Protocol):
    """What must be known of a seat to place it in a parliament."""

    @property
    def name(self) -> str: ...
    @property
    def parties(self) -> Sequence[str | None]: ...
    @property
    def eligible(self) -> Candidates: ...
    @property
    def winners(self) -> Sequence[Candidate]: ...


@dataclass(frozen=True)
class Coalition:
    """Parties that would govern together. A party may be in several coalitions."""

    name: str
    parties: frozenset[str]


@dataclass(frozen=True)
class Route:
    """How a coalition could lose its majority, or gain one.

    It takes `needed` members, from the seats in `targets`, each replaced by one of the candidates
    given there. A seat can give one member, unless `stakes` says that it could give more.
    """

    coalition: Coalition
    change: Literal["loses", "gains"]
    held: int
    needed: int
    targets: Mapping[str, Candidates] = field(repr=False)
    stakes: Mapping[str, int] = field(default_factory=dict, repr=False)

    def stake(self, seat: str) -> int:
        """The most members that one of its seats could give."""
        return self.stakes.get(seat, 1)

    @property
    def possible(self) -> bool:
        """Whether enough seats could change at all."""
        return sum(map(self.stake, self.targets)) >= self.needed

    @property
    def fewest_seats(self) -> int:
        """The fewest seats that could together give the members needed, if any could.

        >>> wards = dict.fromkeys("ABC", frozenset([0]))
        >>> Route(Coalition("Red", frozenset()), "loses", 9, 3, wards, {"A": 2}).fewest_seats
        2
        """
        totals = accumulate(sorted(map(self.stake, self.targets), reverse=True))
        return 1 + sum(total < self.needed for total in totals)


@dataclass(frozen=True)
class Share:
    """The `members` that one seat gives to a route, and its margin for giving so many."""

    seat: str
    members: int
    margin: Margin


@dataclass(frozen=True)
class ParliamentMargin:
    """Bounds on the ballots that a route takes, and its cheapest seats. None if impossible.

    `seats` add up to `lower`, and `upper_seats` to `upper`. `estimate` is a guess from tallies.
    The shares are those same seats, with what each gives, and `ladders` the margins that were used.
    """

    route: Route
    lower: int | None
    upper: int | None
    seats: tuple[str, ...] = ()
    upper_seats: tuple[str, ...] = ()
    estimate: int | None = None
    lower_shares: tuple[Share, ...] = field(default=(), repr=False)
    upper_shares: tuple[Share, ...] = field(default=(), repr=False)
    ladders: Mapping[str, Sequence[Margin]] = field(default_factory=dict, repr=False, compare=False)

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


def find_route(coalition: Coalition, seats: Iterable[DeclaredSeat], majority: int) -> Route:
    """The way to change whether a coalition governs. A swap between its own candidates is none."""
    inside, outside, elected = {}, {}, {}
    for seat in seats:
        standing = frozenset(c for c in seat.eligible if seat.parties[c] in coalition.parties)
        inside[seat.name], outside[seat.name] = standing, seat.eligible - standing
        elected[seat.name] = frozenset(seat.winners)
    held = sum(len(inside[name] & elected[name]) for name in elected)
    governs = held >= majority
    gainers = outside if governs else inside
    room = {name: most_gained(gainers[name], elected[name]) for name in elected}
    targets = {name: gainers[name] for name in room if room[name]}
    stakes = {name: members for name, members in room.items() if members > 1}
    if governs:
        return Route(coalition, "loses", held, held - majority + 1, targets, stakes)
    return Route(coalition, "gains", held, majority - held, targets, stakes)


def most_gained(candidates: Candidates, winners: Candidates) -> int:
    """How many more members these candidates could have: each replaces one who is not theirs."""
    return min(len(candidates - winners), len(winners - candidates))


def parliament_margin(route: Route, margins: Mapping[str, Margin]) -> ParliamentMargin:
    """Add up the cheapest seats, given each seat's margin for giving the route one member."""
    return chamber_margin(route, {seat: [margin] for seat, margin in margins.items()})


def chamber_margin(route: Route, ladders: Mapping[str, Sequence[Margin]]) -> ParliamentMargin:
    """The cheapest total, given each seat's margins for giving at least 1, 2, ... members.

    A ladder may stop short of its seat's stake. To give more members then costs no less than its
    last rung, which is all that the lower bound assumes. The upper bound uses no such rung, and
    is None if it cannot do without.
    """
    if not route.possible:
        return ParliamentMargin(route, None, None)
    seats = sorted(route.targets, key=lambda s: (ladders[s][0].lower, ladders[s][0].upper, s))
    assumed = {seat: _assumed_shares(route, seat, ladders[seat]) for seat in seats}
    cheapest = _knapsack(list(assumed.values()), route.needed, lambda margin: margin.lower)
    seats.sort(key=lambda seat: ladders[seat][0].upper)
    known = [[Share(s, n, margin) for n, margin in enumerate(ladders[s], 1)] for s in seats]
    surest = _knapsack(known, route.needed, lambda margin: margin.upper)
    return ParliamentMargin(
        route,
        sum(share.margin.lower for share in cheapest),
        sum(share.margin.upper for share in surest) if surest else None,
        tuple(share.seat for share in cheapest),
        tuple(share.seat for share in surest),
        lower_shares=cheapest,
        upper_shares=surest,
        ladders=ladders,
    )


def _assumed_shares(route: Route, seat: str, ladder: Sequence[Margin]) -> list[Share]:
    """A share for each number of members, with the best lower bound of any rung up to it."""
    return [
        Share(seat, members, max(reversed(ladder[:members]), key=lambda margin: margin.lower))
        for members in range(1, route.stake(seat) + 1)
    ]


def _knapsack(
    choices: Sequence[Sequence[Share]], needed: int, cost: Callable[[Margin], int]
) -> tuple[Share, ...]:
    """The cheapest shares, at most one from each seat's choices, that give `needed` members.

    Of equal totals, the one that needs only the earlier seats is kept. None are given if no shares
    are enough.
    """
    best: dict[int, tuple[int, tuple[Share, ...]]] = {0: (0, ())}  # by the members given so far
    for shares in choices:
        for members, (total, taken) in list(best.items()):
            for share in shares:
                reached, dearer = min(needed, members + share.members), total + cost(share.margin)
                if reached not in best or dearer < best[reached][0]:
                    best[reached] = dearer, (*taken, share)
    return best[needed][1] if needed in best else ()
