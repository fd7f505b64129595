"""From each seat's evidence and the hand counts to the evidence for the goal, all in logarithms."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from audit.observer.checker.claims import coalitions_of, route_of
from audit.observer.checker.counts import UNLISTED, Ruling

FLOOR = 0.1  # where the seats of piles are multiplied, each brings FLOOR + (1 - FLOOR)·E


class Sampled(NamedTuple):
    """What a seat's draws bring to a claim: `now`, and at the `top` of the round."""

    now: float
    top: float


def floored(log: float) -> float:
    if log > 0:
        return log + math.log(1 - FLOOR + FLOOR * math.exp(-log))
    return math.log(FLOOR + (1 - FLOOR) * math.exp(log))


def product(seats: list[Sampled], needed: int) -> float:
    """The `needed` weakest seats together, stopped at the best common height.

    A seat that never came to that height brings its evidence as it stands.
    """
    weakest = sorted(seats, key=lambda seat: seat.top)[:needed]
    return max(
        sum(below.now for below in weakest[:index]) + (needed - index) * seat.top
        for index, seat in enumerate(weakest)
    )


def upsets(count: Ruling, reported: set[int], challengers: set[int]) -> bool:
    """Whether a count shows that the challengers gained a member, or could have."""
    if UNLISTED in count.elected:
        return True
    if not count.settled:
        return bool(challengers & (count.could_win | (count.elected - reported)))
    return len(challengers & count.elected) > len(challengers & reported)


def claim_evidence(
    claim: Any, rounds: list[dict[str, Sampled]], counts: Mapping[str, Ruling], seats: Any
) -> float:
    """`rounds` has each seat's standing after each round that may be used, the latest last."""
    latest, upset = [], False
    for name, part in claim["seats"].items():
        now, top = rounds[-1][name]
        if count := counts.get(name):
            if upsets(count, set(seats[name]["winners"]), set(part["challengers"])):
                now, upset = min(now, 0), True  # it stays in the product, and cannot help
            elif count.settled:
                now = math.inf
            top = now
        latest.append(Sampled(now, top))
    evidence = product(latest, claim["needed"])
    if not upset:
        for earlier in rounds[:-1]:
            evidence = max(evidence, product(list(earlier.values()), claim["needed"]))
    return evidence


def seats_verdict(
    election: Any, evidence: Mapping[str, float], elected: Mapping[str, frozenset[int]]
) -> tuple[list[float], list[str]]:
    """The evidence that bears on the goal `seats`, and the seats that counts have overturned."""
    reported = {seat["name"]: set(seat["winners"]) for seat in election["seats"]}
    overturned = [name for name in elected if elected[name] != reported[name]]
    return [*evidence.values(), *(0 for _ in overturned)], overturned


def majority_verdict(
    election: Any, evidence: Mapping[str, float], elected: Mapping[str, frozenset[int]]
) -> tuple[list[float], list[str]]:
    """The same for the goal `majority`. The chamber is added up afresh with those `elected`."""
    found, overturned, coalitions = [], [], coalitions_of(election)
    strangers = [seat for seat in election["seats"] if UNLISTED in elected.get(seat["name"], ())]
    for name in evidence:
        reported = route_of(election, coalitions[name], {})
        now = route_of(election, coalitions[name], elected)
        still_at_stake = sum(stake for seat, stake in now.stakes.items() if seat not in elected)
        if now.governs != reported.governs:
            found.append(-math.inf)
            overturned.append(name)
        elif still_at_stake + (0 if now.governs else len(strangers)) < now.members:
            found.append(math.inf)
        else:
            # A claim has no test for a seat in which no listed candidate could have mattered.
            untested = any(
                seat["name"] not in reported.stakes
                and (seat["parties"][seat["winners"][0]] in coalitions[name]) == now.governs
                for seat in strangers
            )
            found.append(0 if untested else evidence[name])
    if strangers and strangers_could_govern(election, strangers):
        found.append(0)
    return found, overturned


def strangers_could_govern(election: Any, strangers: list[Any]) -> bool:
    """Whether unlisted winners put a majority in reach of a coalition that no claim tests."""
    routes = [(side, route_of(election, side, {})) for side in coalitions_of(election).values()]
    others = [seat for seat in election["seats"] if seat not in strangers]
    return not any(route.governs for _, route in routes) and any(
        sum(min(sum(p in side for p in seat["parties"]), seat["members"]) for seat in others)
        >= election["majority"] - len(strangers)
        for side, route in routes
        if not route.is_possible()
    )
