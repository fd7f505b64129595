"""A seat's margins as the claims of a proof file: each with its steps, and its witness."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from margins.contest import Candidate, Candidates, Contest, Order
from margins.cost import Cost, Kind, Place
from margins.incident import Incident
from margins.incident.places import without_whole_places
from margins.proof.checker import ProofError, Rounds, check_claim
from margins.proof.writer import prove
from margins.published import Bounds, Published
from margins.witness import Margin

Claim: TypeAlias = dict[str, Any]

NO_TARGETS: Claim = {"targets": "", "margin": None, "steps": {}, "witness": None}


def claims(
    votes: Contest | Published,
    margins: Mapping[Candidates, Margin],
    contenders: int | None,
    time_limit: float,
) -> dict[Candidates, Claim]:
    """A claim for each margin by changed ballots. It states no more than the checker accepts."""
    if isinstance(votes, Published):
        rounds = Rounds(votes.rounds, votes.winner, votes.may_exhaust, contenders)
        return {t: _from_tallies(rounds, votes.order, t, m) for t, m in margins.items()}
    proofs = prove(votes, {targets: m.lower for targets, m in margins.items()}, Cost(), time_limit)
    found: dict[Candidates, Claim] = {}
    for targets, margin in margins.items():
        witness = margin.witness and {
            "changes": [_change(c.ballots, c.before, c.after) for c in margin.witness.changes],
            "order": _numbers(margin.witness.order),
        }
        found[targets] = {"targets": _numbers(sorted(targets)), **proofs[targets]}
        found[targets]["witness"] = witness
    return found


def incident_claim(
    votes: Contest | Published,
    targets: Candidates,
    incident: Incident,
    places: Sequence[Place],
    by: str,
    contenders: int | None,
    time_limit: float,
) -> Claim:
    """A margin in one measure, with the rest of an incident free: just above it, if it can be."""
    moves = by == "moves"
    kind = Kind.CHANGED if moves else Kind(by)
    size = incident.size + incident.changed if moves else incident.amount(kind)
    free = incident if by == "changed" else Incident()
    if isinstance(votes, Published):
        rounds = Rounds(votes.rounds, votes.winner, votes.may_exhaust, contenders)
        enough = partial(rounds.enough, targets, added=free.missing, removed=free.ineligible, by=by)
        return {"margin": bisect_left(range(size + 1), True, key=enough), "steps": {}}
    rest, cost = without_whole_places(votes, free, places)
    wanted = {targets: min(size, votes.size) + 1}
    return dict(prove(rest, wanted, replace(cost, by=kind), time_limit, moves)[targets])


def _from_tallies(rounds: Rounds, order: Order, targets: Candidates, margin: Margin) -> Claim:
    enough, lower = partial(rounds.enough, targets, added=0, removed=0, by="changed"), margin.lower
    if lower and enough(lower - 1):
        lower = bisect_left(range(lower), True, key=enough)
    claim = NO_TARGETS | {"targets": _numbers(sorted(targets)), "margin": lower}
    if not isinstance(margin, Bounds) or not margin.recipe:
        return claim
    moves = [_change(move.ballots, [move.source], [move.to]) for move in margin.recipe.moves]
    witnessed = claim | {"witness": {"changes": moves, "round": margin.recipe.round + 1}}
    try:
        check_claim(rounds, order, witnessed | {"margin": 0})
    except ProofError:
        return claim
    return witnessed


def _change(
    ballots: int,
    before: Iterable[Candidate | None] | None,
    after: Iterable[Candidate | None] | None,
) -> str:
    """A change of ballots as text.

    >>> _change(12, (0, 2), (1,)), _change(3, (), (1,))
    ('12: 0 2 > 1', '3: > 1')
    """
    return " ".join(f"{ballots}: {_numbers(before or ())} > {_numbers(after or ())}".split())


def _numbers(candidates: Iterable[Candidate | None]) -> str:
    return " ".join(map(str, candidates))
