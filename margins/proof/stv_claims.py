"""Check a proof file's claims about contests for several members, and about a whole chamber.

Like the rest of the checker, this is the standard library alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from margins.proof.checker import Proved, against_incident, require, within
from margins.proof.stv_search import StvContest, check_stv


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


def _named(seat: Any, claim: Any) -> set[int]:
    """A claim's targets."""
    everyone = {str(candidate): candidate for candidate in range(len(seat["candidates"]))}
    require(set(claim["targets"].split()) <= everyone.keys(), "it names one who did not stand")
    return {everyone[name] for name in claim["targets"].split()}


def _check_gain(seat: Any, claim: Any) -> ProvedGain:
    """Check the margin for some candidates to have `gain` more members than were reported."""
    contest, targets, gain = seat["stv"], _named(seat, claim), claim.get("gain", 1)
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
    needed, open_seats = _chamber_route(election, entry)
    ladders = []
    for seat, gaining, stake in open_seats:
        # Any gain for those who are gaining is as large a gain for the targets of these claims.
        winners = set(seat["winners"])
        claims = [
            (getattr(claim, "gain", 1), claim.lower or 0)
            for claim in proved[seat["name"]]
            if gaining - winners <= claim.targets and claim.targets & winners <= gaining
        ]
        ladders.append(_ladder(claims, stake))
    stated, fewest = entry["margin"], _cheapest(ladders, needed)
    require((stated is None) == (fewest is None), "it mistakes whether that could happen")
    require(0 <= (stated or 0) <= (fewest or 0), f"its cheapest seats show only {fewest or 0:,}")


def _chamber_route(election: Any, entry: Any) -> tuple[int, list[tuple[Any, set[int], int]]]:
    """The members that must change sides; and each seat, who would gain there, and how many."""
    sides = [
        (s, {c for c in s["eligible"] if s["parties"][c] in entry["parties"]}, set(s["winners"]))
        for s in election["seats"]
    ]
    spare = sum(len(allies & winners) for _, allies, winners in sides) - election["majority"]
    change, needed = ("loses", spare + 1) if spare >= 0 else ("gains", -spare)
    require(entry["change"] == change, f"the question is whether it {change} a majority")
    open_seats = []
    for seat, allies, winners in sides:
        gaining = set(seat["eligible"]) - allies if change == "loses" else allies
        if stake := min(len(gaining - winners), len(winners - gaining)):
            open_seats.append((seat, gaining, stake))
    return needed, open_seats


def _ladder(claims: Sequence[tuple[int, int]], stake: int) -> list[int]:
    """What 1, 2, ... members cost at least, given some numbers of members and their margins."""
    return [max((m for gain, m in claims if gain <= n), default=0) for n in range(1, stake + 1)]


def _cheapest(ladders: Sequence[Sequence[int]], needed: int) -> int | None:
    """The least total for so many members, with one rung at most from each ladder."""
    cheapest = {0: 0}  # by the members that the ladders so far have given
    for ladder in ladders:
        for members, total in list(cheapest.items()):
            for gain, cost in enumerate(ladder, 1):
                reached = min(needed, members + gain)
                cheapest[reached] = min(total + cost, cheapest.get(reached, total + cost))
    return cheapest.get(needed)


def widened(seat: Any, proof: Any, anywhere: bool) -> tuple[StvContest, dict[str, int]]:
    """A contest's incident with no places in it, and the ballots that it applies to.

    A place's ballots are taken out, and as many may be added. But with `anywhere`, the numbers of
    a place that is only partly in doubt are let lie anywhere instead.
    """
    incident = proof["total"] or proof["incidents"].get(seat["name"], {"places": ()})
    changed, added, removed = (incident.get(k, 0) for k in ("changed", "missing", "ineligible"))
    outside = Counter(seat["stv"].ballots)
    for place in incident["places"]:
        if anywhere and place["changed"] is not None:
            changed, removed = changed + place["changed"], removed + place["ineligible"]
        else:
            own = Counter(seat["places"][tuple(place["names"])])
            outside, added = outside - own, added + sum(own.values())
    sizes = {"changed": changed, "added": added, "removed": removed}
    return seat["stv"]._replace(ballots=outside), sizes


def check_sized(
    contest: StvContest,
    wanted: set[int],
    at_least: int,
    claim: Any,
    sizes: Mapping[str, int],
    by: str,
) -> int:
    """Check a margin in ballots of the kind `by`. The other kinds come free, in these `sizes`."""
    margin = claim["margin"]
    require(type(margin) is int and margin >= 0, "its margin is not a whole number")
    if margin:
        tried = {**sizes, by: margin - 1}
        search = {**claim, "margin": tried["changed"] + 1}
        check_stv(contest, wanted, at_least, search, tried["added"], tried["removed"])
    return int(margin)


def _against(
    seat: Any, proof: Any, targets: set[int], gain: int, claim: Any, way: Any
) -> tuple[int, int]:
    """A claim's margin, once checked, and the size of the seat's incident in the same measure."""
    by, anywhere = way["by"], way.get("anywhere", False)
    if "stv" not in seat:
        return against_incident(seat, proof, targets, claim, by, anywhere and bool(proof["total"]))
    contest, sizes = widened(seat, proof, anywhere)
    require(by in sizes, "it measures the incident in no known way")
    stated = proof["total"] or {}
    require(by == "changed" or not stated.get("places"), "a place is measured in changed ballots")
    at_least = len(targets.intersection(seat["winners"])) + gain
    return check_sized(contest, targets, at_least, claim, sizes, by), sizes[by]


def check_stv_incident(seat: Any, proof: Any, entry: Any) -> set[int]:
    """The candidates to whom the proof's incident could not have given one more member."""
    require(list(seat["candidates"]) == entry["candidates"], "the candidates are not the same")
    targets = _named(seat, entry)
    require(targets, "it names nobody")
    margin, size = _against(seat, proof, targets, 1, entry, entry)
    require(margin > size, f"its search is for less than {margin:,}, and the incident is {size:,}")
    return targets


def check_chamber_incident(election: Any, proof: Any, entry: Any) -> None:
    """Check that the proof's incident could not have changed whether a coalition has a majority."""
    needed, open_seats = _chamber_route(election, entry)
    ladders, shared = [], 0
    for seat, gaining, stake in open_seats:
        first, claims = entry["seats"].get(seat["name"], {"margin": 0, "steps": {}}), []
        for gain, claim in enumerate([first, *first.get("further", ())][:stake], 1):
            with within(seat["name"]):
                margin, size = _against(seat, proof, gaining, gain, claim, entry)
            # A total is shared among the seats. Otherwise, a seat's own incident is enough or not.
            claims.append((gain, margin if proof["total"] else int(margin > size)))
            shared = max(shared, size) if proof["total"] else 0
        ladders.append(_ladder(claims, stake))
    fewest = _cheapest(ladders, needed)
    require(fewest is None or fewest > shared, "its seats could give enough members between them")
