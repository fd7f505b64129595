"""An election as if its votes had swung: who would win, and the leads that an audit would test.

Each seat is reduced to its last three candidates, and counted again with their tallies moved. That
is quick enough for a thousand elections at once. It steers a budget, and never an audit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from audit.election.model import Election, Seat
from audit.planning.designs import Catalogue, Setup
from audit.planning.swung_leads import SwungClaim, SwungLeads
from audit.planning.workload.leads import LeadClaim
from audit.planning.workload.price import Price
from audit.risk.evidence import Floats
from audit.risk.goals import Goal
from audit.risk.running import Flags
from margins import count
from margins.contest import Contest, Order
from margins.parliament import Coalition

LARGEST_SWING = 50

_CLAIMS_KEPT = 500  # a limit on memory, which changes no result
_TIE_BREAK = np.array([2e-6, 1e-6, 0])  # a tie goes as the real count went


@dataclass(frozen=True)
class SwungParliament:
    """The result of a `swing` of so many points `against` a coalition, or else every winner.

    `government` is None if no coalition has a majority, or none is known.
    """

    swing: float
    against: str | None
    seats_held: int | None
    seats_changed: int
    government: str | None


def why_no_swing(election: Election) -> str | None:
    """Why no swing can honestly be given for an election, if none can."""
    if election.has_several_members:
        return (
            "No swing can be given where several members are elected. The cost turns on the "
            "closest of many stages, and a swing between two sides does not say which that will be."
        )
    if election.from_saved:
        return (
            "No swing can be given from saved margins, which do not say who came second. "
            f"{election.files.how_to_get_ballots}"
        )
    if not any(seat.challengers for seat in election.seats):
        return "No swing can be given, as no seat was contested."
    return None


class Finalists:
    """The last three candidates of each seat: its winner, its runner-up and the third.

    `tallies` are theirs when three stand. `flows[seat, i, j]` is the share of i's papers that
    would go to j. A candidate whom a seat lacks has no votes.
    """

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.election = catalogue, catalogue.election
        found = [_last_three(seat, catalogue.contest(seat)) for seat in self.election.seats]
        self.candidates = [candidates for candidates, _ in found]
        pairs = np.array([papers for _, papers in found])
        self.tallies = pairs.sum(axis=2)
        self.flows = pairs[:, :, :3] / self.tallies.clip(1)[:, :, None]
        self.contested = np.array([bool(seat.challengers) for seat in self.election.seats])
        self._leads: dict[tuple[object, ...], SwungLeads] = {}

    @cached_property
    def against(self) -> Coalition | None:
        """The coalition that a swing is against: the government, or else the largest."""
        routes = self.election.routes()
        governing = [route for route in routes if route.change == "loses"][:1]
        return max(governing or routes, key=lambda route: route.held).coalition if routes else None

    @cached_property
    def sides(self) -> Floats:
        """In each seat, 1 if a swing is against the winner, -1 if the runner-up, and else 0."""
        if not self.against:
            return np.ones(len(self.candidates))
        inside = self.inside(self.against).astype(float)
        return np.asarray(inside[:, 0] - inside[:, 1])

    def leads(self, setup: Setup) -> SwungLeads:
        """The leads that a setup tests."""
        if (key := (setup.method, setup.sorted_by)) not in self._leads:
            (as_counted,) = self.swung([0]).claims(Goal.SEATS)
            self._leads[key] = SwungLeads(
                self.catalogue, setup, self.candidates, as_counted.leads[0]
            )
        return self._leads[key]

    def inside(self, coalition: Coalition) -> Flags:
        """Which finalists are of a coalition."""
        flags = np.zeros(self.tallies.shape, bool)
        for row, seat, last in zip(flags, self.election.seats, self.candidates, strict=True):
            row[: len(last)] = [seat.parties[c] in coalition.parties for c in last]
        return flags

    def swung(self, swings: Sequence[float]) -> "SwungElections":
        """An election for each of these swings, in points, the same in every seat."""
        points = np.outer(swings, self.sides)
        return self.moved(points, np.zeros(points.shape))

    def moved(self, to_runner_up: Floats, to_third: Floats) -> "SwungElections":
        """An election for each row of points, which has a column for each seat.

        The runner-up gains from the winner. The third gains from both, as its papers flow back to
        them, so that the last round is left as it was.
        """
        back = self.flows[:, 2, :2]
        last_round = self.tallies[:, :2].sum(axis=1) + self.tallies[:, 2] * back.sum(axis=1)
        point = self.contested * last_round / 100
        gain = (to_third * point).clip(-self.tallies[:, 2]) * (self.tallies[:, 2] > 0)
        winner, second = ((self.tallies[:, i] - gain * back[:, i]).clip(0) for i in range(2))
        lost = (to_runner_up * point).clip(-second, winner)
        tallies = np.stack([winner - lost, second + lost, self.tallies[:, 2] + gain], axis=-1)
        return SwungElections(self, tallies + _TIE_BREAK)


def _last_three(seat: Seat, contest: Contest | None) -> tuple[Order, Floats]:
    """A seat's finalists, and its papers by their first and second among those; 3 is nobody."""
    papers = np.zeros((4, 4))
    if contest is None or not seat.challengers:
        return (seat.winner,), papers[:3]
    order = seat.tallies.order if seat.tallies else count(contest).order
    losers = [c for c in reversed(order) if c != seat.winner]
    place = {c: index for index, c in enumerate([seat.winner, *losers[:2]])}
    for ranking, number in contest.ballots.items():
        first, second, *_ = *(place[c] for c in ranking if c in place), 3, 3
        papers[first, second] += number
    return tuple(place), papers[:3]


class SwungElections:
    """Some elections, counted. Arrays have a row for each, and a column for each seat."""

    def __init__(self, finalists: Finalists, tallies: Floats) -> None:
        self.finalists, self._tallies = finalists, tallies
        self._rows, self._columns = np.indices(tallies.shape[:2])
        self._third = tallies.argmin(axis=2)
        one, other = (self._third + 1) % 3, (self._third + 2) % 3
        self._winner = np.where(self._lead(one, other) > 0, one, other)
        self._second = 3 - self._winner - self._third
        self._kept_claims = lru_cache(_CLAIMS_KEPT)(self._lead_claims)

    def parliament(self, row: int, swing: float) -> SwungParliament:
        """Who wins one of the elections."""
        against, changed = self.finalists.against, int((self._winner[row] != 0).sum())
        majority = self.finalists.election.majority
        governing = [c for c, held in self._held.items() if held[row].sum() >= majority]
        return SwungParliament(
            swing,
            against.name if against else None,
            int(self._held[against][row].sum()) if against else None,
            changed,
            governing[0].name if governing else None,
        )

    @cached_property
    def hung(self) -> Flags:
        """Whether no coalition has a majority, in each election."""
        most = np.max([held.sum(axis=1) for held in self._held.values()], axis=0)
        return np.asarray(most < self.finalists.election.majority)

    def price(
        self, row: int, setup: Setup, goal: Goal, risk_limit: float, error_rate: float
    ) -> Price:
        """What a design costs in one of the elections."""
        claims = self._kept_claims(self.finalists.leads(setup), goal, row)
        return self.finalists.catalogue.price(setup, claims, risk_limit, error_rate)

    def _lead_claims(self, leads: SwungLeads, goal: Goal, row: int) -> list[LeadClaim]:
        return leads.claims(self.claims(goal), row)

    def claims(self, goal: Goal) -> list[SwungClaim]:
        """What an audit would have to confirm in each election."""
        return self._every_seat if goal is Goal.SEATS else self._majority

    @cached_property
    def _every_seat(self) -> list[SwungClaim]:
        seats = np.broadcast_to(self.finalists.contested, self._winner.shape)
        anyone = np.ones(self.finalists.tallies.shape, bool)
        return [SwungClaim(np.ones(len(seats), int), seats, self._leads_over(anyone))]

    @cached_property
    def _majority(self) -> list[SwungClaim]:
        """The claims that a government kept its majority or, if hung, that nobody gained one."""
        election, found = self.finalists.election, []
        for coalition, held in self._held.items():
            inside, spare = self.finalists.inside(coalition), held.sum(axis=1) - election.majority
            theirs = [[p in coalition.parties for p in seat.parties] for seat in election.seats]
            for needed, seats, rivals in (
                ((spare + 1).clip(0), held & ~np.array(list(map(all, theirs))), ~inside),
                (-spare * self.hung, ~held & np.array(list(map(any, theirs))), inside),
            ):
                needed = np.where(seats.sum(axis=1) >= needed, needed, 0)
                if needed.any():
                    found.append(SwungClaim(needed, seats, self._leads_over(rivals)))
        return found

    @cached_property
    def _held(self) -> dict[Coalition, Flags]:
        coalitions = self.finalists.election.coalitions
        return {c: self.finalists.inside(c)[self._columns, self._winner] for c in coalitions}

    def _tally(self, place: Any) -> Floats:
        return np.asarray(self._tallies[self._rows, self._columns, place])

    def _lead(self, ahead: Any, behind: Any) -> Floats:
        """The lead of one finalist over another, once the remaining one is out."""
        out, flows = 3 - ahead - behind, self.finalists.flows
        share = flows[self._columns, out, ahead] - flows[self._columns, out, behind]
        return np.asarray(self._tally(ahead) - self._tally(behind) + self._tally(out) * share)

    def _leads_over(self, rivals: Flags) -> Floats:
        """The leads that keep these finalists from winning, laid out as in a `SwungClaim`.

        Any other order of exclusion is ruled out by the larger of two leads: that its first
        candidate is not the lowest, or that its last would lose the last round.
        """
        winner, second, third = self._winner, self._second, self._third
        clear, gap = (self._tally(place) - self._tally(third) for place in (winner, second))
        without_winner, far = self._lead(second, third), self._tallies.sum(axis=2).round()
        by_second, by_third = rivals[self._columns, second], rivals[self._columns, third]
        last = np.where(by_second, self._lead(winner, second), far)
        earlier = np.minimum.reduce(
            [
                np.where(by_second, np.maximum(clear, -without_winner), far),
                np.where(by_third, np.maximum(clear, without_winner), far),
                np.where(by_third, np.maximum(gap, self._lead(winner, third)), far),
            ]
        )
        return np.stack([last, earlier, np.minimum(last, earlier), far], -1).clip(1)
