"""Whether an audit may stop and, if not, what comes next."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from audit.common.errors import AuditError
from audit.election.model import Election, Seat
from audit.fieldwork.draws import Draw, draw_papers
from audit.fieldwork.reading import Reader
from audit.fieldwork.replay import Discrepancy, Replay
from audit.fieldwork.sheet import read_sheets
from audit.planning.plan import Goal
from audit.planning.plan_file import StoredPlan
from audit.risk.design import Claim
from audit.risk.running import RunningAudit, risk
from audit.risk.sampler import check_seed
from margins.contest import Candidate
from margins.parliament import find_route


@dataclass(frozen=True)
class SeatRisk:
    """One seat's standing. `hand_count_winner` is set once a hand count has been entered."""

    name: str
    examined: int
    discrepancies: int
    risk: float
    hand_count_winner: str | None


@dataclass(frozen=True)
class Measurement:
    """The answer to `audit measure`.

    `overturned` names the seats, or for the majority the coalitions, whose reported outcome the
    hand counts contradict.
    """

    plan: StoredPlan
    election: Election
    seed: str
    confirmed: bool
    risk: float
    rounds: int
    seats: tuple[SeatRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    next_draws: tuple[Draw, ...]
    hand_counts_due: tuple[str, ...]
    overturned: tuple[str, ...]
    rehearsal: bool
    notices: tuple[str, ...]


def measure_risk(
    plan: StoredPlan,
    election: Election,
    seed: str,
    sheets: Iterable[str | PathLike[str]],
    hand_counts: Mapping[str, str] | None = None,
) -> Measurement:
    """Measure the risk from the sheets of every round so far, and each hand count's winner."""
    seed, winners = check_seed(seed), {}
    for name, winner in (hand_counts or {}).items():
        seat = election.seat(name)
        if seat.name not in plan.design.papers or seat.name in winners:
            raise AuditError(
                f"The hand count of {seat.name} is not in this plan, or is given twice."
            )
        winners[seat.name] = Reader(seat).candidate(winner, f"The hand count of {seat.name}")
    notices: list[str] = []
    paths = [Path(sheet) for sheet in sheets]
    rows = read_sheets(paths, election, notices)
    replay = Replay(plan, election, seed, rows, winners, paths)
    due = replay.run()
    audit, design = replay.audit, plan.design
    verdicts = [_judge(claim, audit, election, winners) for claim in design.claims]
    evidence = min((evidence for evidence, _ in verdicts), default=np.inf)
    overturned = tuple(name for _, name in verdicts if name)
    confirmed = bool(evidence >= audit.level)
    if confirmed or (overturned and plan.contents.goal is Goal.MAJORITY):
        due = {}
    next_draws = [
        draw
        for name, more in due.items()
        if not replay.is_hand_count(name, more)
        for draw in draw_papers(election.seat(name), seed, replay.drawn(name), more)
    ]
    return Measurement(
        plan,
        election,
        seed,
        confirmed,
        risk(evidence),
        replay.rounds,
        tuple(_seat_risk(election.seat(name), replay, winners.get(name)) for name in design.papers),
        tuple(replay.discrepancies),
        tuple(next_draws),
        tuple(name for name, more in due.items() if replay.is_hand_count(name, more)),
        overturned,
        any(row.is_rehearsal for row in rows.values()),
        tuple(notices),
    )


def _judge(
    claim: Claim, audit: RunningAudit, election: Election, winners: Mapping[str, Candidate]
) -> tuple[float, str | None]:
    """A claim's log evidence; and its seat or coalition, if the hand counts have overturned it."""
    if claim.coalition is None:
        refuted = audit.refuted(claim)[0]
        return float(audit.claim_evidence(claim)[0]), next(iter(claim.checks)) if refuted else None
    # Seats may have changed hands in both directions, so the parliament is added up afresh.
    coalition = next(c for c in election.coalitions if c.name == claim.coalition)
    seats = [replace(s, winner=winners.get(s.name, s.winner)) for s in election.seats]
    route = find_route(coalition, seats, election.majority)
    if route.change != election.route(coalition).change:
        return -np.inf, coalition.name
    if len(route.targets.keys() - winners.keys()) < route.needed:
        return np.inf, None
    return float(audit.claim_evidence(claim)[0]), None


def _seat_risk(seat: Seat, replay: Replay, winner: Candidate | None) -> SeatRisk:
    audit = replay.audit
    claims = [claim for claim in audit.design.claims if seat.name in claim.checks]
    untested = np.inf if not seat.challengers or winner == seat.winner else 0
    evidence = min((audit.seat_evidence(c, seat.name)[0] for c in claims), default=untested)
    return SeatRisk(
        seat.name,
        replay.drawn(seat.name),
        sum(found.draw.seat == seat.name for found in replay.discrepancies),
        risk(evidence),
        None if winner is None else seat.candidates[winner],
    )
