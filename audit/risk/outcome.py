"""What the samples and the hand counts, taken together, show of an audit's goal."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from audit.election.model import Election, Seat
from audit.risk.design import Claim
from audit.risk.goals import Goal
from audit.risk.running import UNLISTED, UNSETTLED, Elected, Holder, RunningAudit, went_to
from margins.contest import Candidate, Candidates
from margins.parliament import Coalition, find_route


@dataclass(frozen=True)
class GoalOutcome:
    """The log `evidence` for a goal, and the seats or coalitions that counts have `overturned`.

    If it `is_hopeless`, no further paper or count is to be asked for.
    """

    evidence: float
    overturned: tuple[str, ...]
    is_hopeless: bool


def judge_goal(
    election: Election, goal: Goal, audit: RunningAudit, winners: Mapping[str, Holder]
) -> GoalOutcome:
    """Where one audit stands. `winners` has the holder of each seat that was counted."""
    design = audit.design
    verdicts = [_judge(claim, audit, election, winners) for claim in design.claims]
    untested = 0 if design.abandoned else np.inf
    evidence = min((evidence for evidence, _ in verdicts), default=untested)
    overturned = [name for _, name in verdicts if name]
    if goal is Goal.SEATS:
        # A seat that is not tested may be counted all the same.
        overturned += [
            name
            for name, winner in winners.items()
            if went_to(winner, election.seat(name).challengers) and name not in overturned
        ]
        return GoalOutcome(min(evidence, 0) if overturned else evidence, tuple(overturned), False)
    if _strangers_could_govern(election, winners):
        return GoalOutcome(min(evidence, 0), tuple(overturned), True)
    return GoalOutcome(evidence, tuple(overturned), bool(overturned))


def _judge(
    claim: Claim, audit: RunningAudit, election: Election, winners: Mapping[str, Holder]
) -> tuple[float, str | None]:
    """A claim's log evidence; and its seat or coalition, if the hand counts have overturned it."""
    if claim.coalition is None:
        refuted = audit.refuted(claim)[0]
        return float(audit.claim_evidence(claim)[0]), next(iter(claim.checks)) if refuted else None
    # Seats may have changed hands in both directions, so the parliament is added up afresh.
    coalition = next(c for c in election.coalitions if c.name == claim.coalition)
    settled = {seat: winner for seat, winner in winners.items() if winner != UNSETTLED}
    seats = [_as_counted(seat, settled.get(seat.name)) for seat in election.seats]
    route = find_route(coalition, seats, election.majority)
    if route.change != election.route(coalition).change:
        return -np.inf, coalition.name
    # An unlisted winner may be of any party, and so may have won for a coalition with no majority.
    strangers = [seat for seat in settled if settled[seat] == UNLISTED and route.change == "gains"]
    uncounted = sum(route.stake(seat) for seat in route.targets if seat not in settled)
    if uncounted + len(strangers) < route.needed:
        return np.inf, None
    for seat in settled.keys() - claim.checks.keys() - set(claim.conceded):
        at_stake = (election.seat(seat).party in coalition.parties) == (route.change == "loses")
        if settled[seat] == UNLISTED and at_stake:
            return 0.0, None  # the claim rests on this seat's having no such challenger
    return float(audit.claim_evidence(claim)[0]), None


@dataclass(frozen=True)
class _Declared:
    """A seat's place in the parliament."""

    name: str
    parties: Sequence[str | None]
    eligible: Candidates
    winners: Sequence[Candidate]


def _as_counted(seat: Seat, holder: Holder | None) -> _Declared:
    """A seat with the winners of its hand count; or, if it has none, with those reported."""
    winners = seat.winners
    if isinstance(holder, Elected):
        winners = tuple(holder.counted)
    elif holder is not None:
        winners = (holder,)
    return _Declared(seat.name, seat.parties, seat.eligible, winners)


def _strangers_could_govern(election: Election, winners: Mapping[str, Holder]) -> bool:
    """Whether unlisted winners put a majority in reach of a coalition that stood in too few seats.

    No claim tests such a coalition.
    """
    strangers = {seat for seat, winner in winners.items() if winner == UNLISTED}
    if not strangers or any(route.change == "loses" for route in election.routes()):
        return False

    def most_members(seat: Seat, coalition: Coalition) -> int:
        standing = sum(party in coalition.parties for party in seat.parties)
        return 1 if seat.name in strangers else min(standing, seat.members)

    return any(
        sum(most_members(seat, coalition) for seat in election.seats) >= election.majority
        for coalition in election.coalitions
        if not election.route(coalition).possible
    )
