"""Hand counts, and what each settles."""

from collections.abc import Mapping
from dataclasses import dataclass

from audit.common.errors import AuditError
from audit.election.model import Seat
from audit.fieldwork.reading import Reader
from audit.planning.saved import SavedPlan
from audit.risk.running import UNLISTED, UNSETTLED
from margins.contest import Candidate


@dataclass(frozen=True)
class HandCount:
    """A count of all a seat's papers.

    `holder` is who has the seat by it: its winner, `UNLISTED`, or `UNSETTLED` if the votes in
    doubt could still overturn it. `rounds` has each round's tallies by name, if they were given.
    """

    seat: str
    winner: str
    holder: Candidate
    rounds: tuple[Mapping[str, int], ...] = ()


def enter_counts(plan: SavedPlan, winners: Mapping[str, str]) -> dict[str, HandCount]:
    """The hand counts by seat, in the order given."""
    counts: dict[str, HandCount] = {}
    for name, winner in winners.items():
        seat = plan.election.seat(name)
        if seat.name not in plan.design.papers or seat.name in counts:
            raise AuditError(
                f"The hand count of {seat.name} is not in this plan, or is given twice."
            )
        counts[seat.name] = _by_winner(plan, seat, winner)
    return counts


def _by_winner(plan: SavedPlan, seat: Seat, name: str) -> HandCount:
    winner = Reader(seat).candidate(name, f"The hand count of {seat.name}")
    if winner == UNLISTED:
        return HandCount(seat.name, name, UNLISTED)
    # A name says nothing of the count's own margin, which the votes in doubt may exceed.
    in_doubt = plan.steps.exposure.of(seat).size and (seat.paperless or winner == seat.winner)
    return HandCount(seat.name, seat.candidates[winner], UNSETTLED if in_doubt else winner)
