"""Check a proof file's claims about contests for several members, and about a whole chamber.

Like the rest of the checker, this is the standard library alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from margins.proof.checker import Proved, require, within
from margins.proof.stv_search import check_stv


class ProvedGain(NamedTuple):
    """Fewer than `lower` changed ballots cannot give the `targets` so many more members."""

    targets: set[int]
    lower: int | None
    gain: int = 1
    upper: None = None  # no witness is checked


def check_stv_seat(seat: Any, entry: Any) -> list[ProvedGain]:
    """What a contest's entry proves: its own claim, and then any others that it `also` makes."""
    require(list(seat["candidates"]) == entry["candidates"], "the candidates are not the same")
    require(entry["basis"] == "ballots", "the election has ballots, and the proof is not of them")
    require(entry.get("gain", 1) == 1, "its own margin is not for one more member")
    proved = [_check_gain(seat, entry)]
    for claim in entry["also"]:
        with within(f"its margin to '{claim['targets'][:40]}'"):
            proved.append(_check_gain(seat, claim))
    return proved


def _check_gain(seat: Any, claim: Any) -> ProvedGain:
    """Check the margin for some candidates to have `gain` more members than were reported."""
    contest, named, gain = seat["stv"], claim["targets"].split(), claim.get("gain", 1)
    everyone = {str(candidate): candidate for candidate in range(contest.candidates)}
    require(set(named) <= everyone.keys(), "it names a candidate who did not stand")
    targets = {everyone[name] for name in named}
    if not targets:
        require(claim["margin"] is None, "its margin does not go with its targets")
        return ProvedGain(targets, None)
    winners = set(seat["winners"])
    room = min(len(targets.intersection(contest.eligible) - winners), len(winners - targets))
    require(type(gain) is int and 0 < gain <= room, "those candidates cannot gain so many members")
    lower = check_stv(contest, targets, len(targets & winners) + gain, claim)
    return ProvedGain(targets, lower, gain)


def check_chamber(
    election: Any, entry: Any, proved: Mapping[str, Sequence[Proved | ProvedGain]]
) -> None:
    """Check a coalition's margin: no way to take enough members from the seats costs less."""
    require(all(s["name"] in proved for s in election["seats"]), "it needs every seat proved")
    sides = [
        (s, {c for c in s["eligible"] if s["parties"][c] in entry["parties"]}, set(s["winners"]))
        for s in election["seats"]
    ]
    spare = sum(len(allies & winners) for _, allies, winners in sides) - election["majority"]
    change, needed = ("loses", spare + 1) if spare >= 0 else ("gains", -spare)
    require(entry["change"] == change, f"the question is whether it {change} a majority")
    cheapest = {0: 0}  # the fewest ballots that give so many members, from the seats so far
    for seat, allies, winners in sides:
        gaining = set(seat["eligible"]) - allies if change == "loses" else allies
        # Any gain for those who are gaining is as large a gain for the targets of these claims.
        claims = [
            (getattr(claim, "gain", 1), claim.lower or 0)
            for claim in proved[seat["name"]]
            if gaining - winners <= claim.targets and claim.targets & winners <= gaining
        ]
        before = dict(cheapest)
        for gain in range(1, min(len(gaining - winners), len(winners - gaining)) + 1):
            cost = max((lower for members, lower in claims if members <= gain), default=0)
            for members, total in before.items():
                reached = min(needed, members + gain)
                cheapest[reached] = min(total + cost, cheapest.get(reached, total + cost))
    stated, fewest = entry["margin"], cheapest.get(needed)
    require((stated is None) == (fewest is None), "it mistakes whether that could happen")
    require(0 <= (stated or 0) <= (fewest or 0), f"its cheapest seats show only {fewest or 0:,}")
