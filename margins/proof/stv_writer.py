"""Write the proof of a bound for several members: the search to make, once it has been checked."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from margins.incident import Incident
from margins.proof.checker import ProofError
from margins.proof.stv_claims import check_sized
from margins.proof.stv_search import StvContest, check_stv
from margins.stv import Poll, ProvedBound, Target
from margins.stv.counting import Scrutiny
from margins.stv.effort import WorkLeft
from margins.stv.lower import Prover
from margins.stv.papers import RankingMatrix

_STATES_BY_RANKINGS_A_SECOND = 250_000


def stv_contest(poll: Poll) -> StvContest:
    """A poll as the checker is told of it, with the withdrawn struck from its papers."""
    ballots = poll.contest.ballots
    if poll.withdrawn:
        struck: dict[tuple[int, ...], int] = {}
        for ranking, papers in ballots.items():
            left = tuple(c for c in ranking if c not in poll.withdrawn)
            struck[left] = struck.get(left, 0) + papers
        ballots = struck
    candidates = len(poll.contest.candidates)
    return StvContest(ballots, candidates, poll.eligible, poll.members, poll.rule.name)


def prove_stv(
    poll: Poll,
    target: Target,
    bounds: Sequence[ProvedBound],
    doubt: Incident,
    time_limit: float = math.inf,
) -> dict[str, Any]:
    """A proof of the best of these bounds that the checker accepts; at worst, of a margin of 0.

    The bounds allow for the missing and ineligible ballots in `doubt`. One is passed over if its
    size suggests that it would take over `time_limit` seconds to check.
    """
    contest = stv_contest(poll)
    for lower, (method, minors), states in reversed(bounds):
        if states * len(contest.ballots) <= time_limit * _STATES_BY_RANKINGS_A_SECOND:
            proof = {"margin": lower, "method": method.value, "minors": sorted(minors)}
            with suppress(ProofError):
                check_stv(
                    contest,
                    target.candidates,
                    target.at_least,
                    proof,
                    doubt.missing,
                    doubt.ineligible,
                )
                return proof
    return {"margin": 0}


def stv_incident_claim(
    poll: Poll, target: Target, sizes: Mapping[str, int], by: str, floor: int, time_limit: float
) -> dict[str, Any]:
    """The best margin that can be proved in ballots of the kind `by`, up to one more than its size.

    The other kinds of the incident come free, in their `sizes`. A margin of `floor` or less is of
    no interest.
    """

    def incident(size: int) -> Incident:
        tried = {**sizes, by: size}
        return Incident(tried["changed"], tried["added"], tried["removed"])

    weakest_first = Scrutiny(poll, RankingMatrix.of(poll), poll.lots).strongest_first()[
        : poll.filled - 1 : -1
    ]
    prover = Prover(poll, target, incident, weakest_first, WorkLeft(time_limit))
    prover.raise_towards(sizes[by] + 1, floor)
    for lower, (method, minors), _ in reversed(prover.proved):
        claim = {"margin": lower, "steps": {}, "method": method.value, "minors": sorted(minors)}
        with suppress(ProofError):
            check_sized(stv_contest(poll), {*target.candidates}, target.at_least, claim, sizes, by)
            return claim
    return {"margin": 0, "steps": {}}
