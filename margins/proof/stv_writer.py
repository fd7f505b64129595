"""Write the proof of a bound for several members: the search to make, once it has been checked."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from margins.contest import Ballots
from margins.incident import Incident
from margins.proof.checker import ProofError
from margins.proof.stv_search import StvContest, check_stv
from margins.stv import Poll, ProvedBound, Target, check

_STATES_BY_RANKINGS_A_SECOND = 500_000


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


def prove_stv_survives(
    poll: Poll, target: Target, incident: Incident, channel: Ballots, time_limit: float
) -> dict[str, Any] | None:
    """A proof that an incident cannot meet a target, if one is found.

    Its margin is above the incident's changed ballots. It is of the ballots outside `channel`, with
    as many added as the channel has.
    """
    bounds = check(poll, incident, target, channel, time_limit).proved
    outside = dict(Counter(poll.contest.ballots) - Counter(channel))
    rest = replace(poll, contest=replace(poll.contest, ballots=outside))
    doubt = replace(incident, missing=incident.missing + sum(channel.values()))
    proof = prove_stv(rest, target, bounds[-1:], doubt)
    return proof if proof["margin"] > incident.changed else None
