"""What must be confirmed for the goal, and that each test is false if its claim is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from audit.observer.checker.papers import Ranking, check_candidates
from margins.proof.checker import BallotBox, check, require
from margins.proof.stv_search import StvContest, check_stv

MOST_CANDIDATES = 1_000
MOST_SETS = 1_000_000


class Route(NamedTuple):
    """The outcome is wrong only if the `challengers` gain so many `members` in these seats.

    A seat's stake is the most that they could gain there.
    """

    members: int
    challengers: dict[str, set[int]]
    stakes: dict[str, int]
    governs: bool = True

    def is_possible(self) -> bool:
        return sum(self.stakes.values()) >= self.members

    def fewest_seats(self) -> int:
        gains = accumulate(sorted(self.stakes.values(), reverse=True))
        return 1 + sum(gain < self.members for gain in gains)


def check_election(election: Any) -> None:
    seats = election["seats"]
    require(0 < election["risk_limit"] < 1, "the risk limit is not between 0 and 1")
    require(len({seat["name"] for seat in seats}) == len(seats) > 0, "a seat is listed twice")
    require(any(seat["audited"] for seat in seats), "no seat is audited")
    for seat in seats:
        names = seat["candidates"]
        listed = len(set(names)) == len(names) == len(seat["parties"]) <= MOST_CANDIDATES
        require(listed, f"the candidates of {seat['name']} are not listed once each")
        check_candidates(seat, seat["eligible"])
        elected = set(seat["winners"]) & set(seat["eligible"])
        filled = 0 < len(elected) == len(seat["winners"]) == seat["members"]
        require(filled, f"the winners of {seat['name']} are not its members")
        same = seat["due"]["total"]["paperless"] == seat["in_doubt"]["paperless"]
        require(same, f"{seat['name']} has two figures for its paperless votes")
        check_candidates(seat, [box for box in seat["boxes"] or () if type(box) is int])


def coalitions_of(election: Any) -> dict[str, set[str]]:
    """Those that are listed, and by itself every party that is in none of them."""
    coalitions = {name: set(parties) for name, parties in election["coalitions"].items()}
    covered = {None, *election["independents"]}.union(*coalitions.values())
    for party in sorted({p for seat in election["seats"] for p in seat["parties"]} - covered):
        require(party not in coalitions, f"{party} is both a party and another coalition")
        coalitions[party] = {party}
    return coalitions


def route_of(election: Any, parties: set[str], counted: Mapping[str, Collection[int]]) -> Route:
    """How these parties could lose a majority or gain one. `counted` replaces reported winners."""
    sides = []
    for seat in election["seats"]:
        inside = {c for c in seat["eligible"] if seat["parties"][c] in parties}
        sides.append((seat, inside, set(counted.get(seat["name"], seat["winners"]))))
    spare = sum(len(inside & winners) for _, inside, winners in sides) - election["majority"]
    governs, challengers, stakes = spare >= 0, {}, {}
    for seat, inside, winners in sides:
        gaining = set(seat["eligible"]) - inside if governs else inside
        if stake := min(len(gaining - winners), len(winners - gaining)):
            challengers[seat["name"]], stakes[seat["name"]] = gaining, stake
    return Route(spare + 1 if governs else -spare, challengers, stakes, governs)


def routes_for_goal(election: Any) -> dict[str, Route]:
    """Every way in which the outcome could be wrong, by the name of its seat or coalition."""
    routes = {}
    if election["goal"] == "seats":
        for seat in election["seats"]:
            name, challengers = seat["name"], set(seat["eligible"]) - set(seat["winners"])
            if seat["audited"] and challengers:
                routes[name] = Route(1, {name: challengers}, {name: 1})
        return routes
    require(all(seat["audited"] for seat in election["seats"]), "a seat is left out")
    for name, parties in coalitions_of(election).items():
        routes[name] = route_of(election, parties, {})
    require(routes, "there is no party to govern")
    # A government must have kept its majority. With none, nobody must have gained one.
    routes = {name: route for name, route in routes.items() if route.governs} or routes
    return {name: route for name, route in routes.items() if route.is_possible()}


def name_of(claim: Any) -> str:
    return str(claim["coalition"] or next(iter(claim["seats"]), ""))


def check_claims(election: Any, seats: Mapping[str, Any]) -> list[str]:
    """Require the stated claims to cover the goal. Returns the seats or coalitions with none.

    Only votes in doubt can excuse that. A seat that a claim leaves out is taken to have gone.
    """
    routes, stated = routes_for_goal(election), {name_of(c): c for c in election["claims"]}
    require(len(stated) == len(election["claims"]), "a claim is made twice")
    for name, claim in stated.items():
        require(name in routes, f"the claim for {name} is no part of the goal")
        route = routes[name]
        require(claim["seats"].keys() <= route.challengers.keys(), f"{name} has a stray seat")
        conceded = len(route.challengers) - len(claim["seats"])
        needed = route.fewest_seats() - conceded
        require(0 < claim["needed"] == needed, f"{name} needs other seats to go")
        for seat, part in claim["seats"].items():
            check_candidates(seats[seat], part["challengers"])
            given, wanted = set(part["challengers"]), route.challengers[seat]
            winners = set(seats[seat]["winners"])
            # Then any gain for those wanted is a gain for those given.
            covered = wanted - winners <= given and given & winners <= wanted
            require(covered, f"the claim for {name} leaves out a challenger in {seat}")
    untested = [name for name in routes if name not in stated]
    for name in untested:
        at_stake = routes[name].challengers if election["goal"] == "seats" else seats
        require(any(toll_of(seats[seat]) for seat in at_stake), f"no claim covers {name}")
    return untested


def toll_of(seat: Any) -> int:
    """The most that the votes in doubt can take from an assertion's lead."""
    doubt = seat["in_doubt"]
    return int(2 * doubt["changed"] + doubt["missing"] + doubt["ineligible"] + doubt["paperless"])


def score(assertion: Any, paper: Ranking | None) -> int:
    """1 for a paper that counts for the assertion's winner, -1 for its loser, and otherwise 0."""
    winner, loser, standing = assertion["winner"], assertion["loser"], assertion["standing"]
    if paper is None:
        return -1
    if standing is None and paper[:1] == (winner,):  # not eliminated before
        return 1
    for candidate in paper:
        if candidate == loser:
            return -1
        if candidate in (standing or [winner]):
            return 1 if standing and candidate == winner else 0
    return 0


def check_cover(seat: Any, challengers: Collection[int], assertions: Sequence[Any]) -> None:
    """Require that every elimination order which elects a challenger makes an assertion false."""
    require(seat["members"] == 1, "assertions prove nothing of a seat with several members")
    outlasts, not_next = set(), set()
    for assertion in assertions:
        pair, standing = [assertion["winner"], assertion["loser"]], assertion["standing"]
        check_candidates(seat, pair)
        if standing is None:
            outlasts.add(tuple(pair))
        else:
            check_candidates(seat, standing)
            require(set(pair) <= set(standing), "an assertion is of someone who is not standing")
            not_next.add((assertion["winner"], frozenset(standing)))
    # Work back from a challenger's win, through every set that could be the last to stand.
    everyone = frozenset(range(len(seat["candidates"])))
    waiting = [frozenset([challenger]) for challenger in challengers]
    seen = set(waiting)
    while waiting:
        last = waiting.pop()
        if any(loser in last and winner not in last for winner, loser in outlasts):
            continue
        require(last != everyone, "its assertions do not rule out every challenger")
        require(len(seen) < MOST_SETS, "its assertions leave too many orders to try")
        for candidate in everyone - last:
            before = last | {candidate}
            if before not in seen and (candidate, before) not in not_next:
                seen.add(before)
                waiting.append(before)


def check_tests(seat: Any, part: Any, ballots: Counter[Ranking]) -> bool:
    """Require that a challenger's win takes the overstatement stated. False if that is on trust."""
    tests, doubt = part["tests"], seat["in_doubt"]
    require(tests, "it has no test")
    for test in tests:
        in_range = test["margin"] >= 0 and 0 <= test["rate"] <= 1 and 0 <= test["offset"] <= 1
        require(in_range, "a test's margin, rate or offset is out of range")
    if all(test["assertion"] for test in tests):
        check_cover(seat, part["challengers"], [test["assertion"] for test in tests])
        for test in tests:
            lead = sum(score(test["assertion"], r) * number for r, number in ballots.items())
            require(2 * test["margin"] <= lead - toll_of(seat), "an assertion's lead is overstated")
        return True
    require(len(tests) == 1, "it has a margin and other tests")
    margin = tests[0]["margin"]
    if part["proof"] is None or margin == 0:
        return bool(margin == 0)
    size, challengers = len(seat["candidates"]), set(part["challengers"])
    added, removed = doubt["missing"] + doubt["paperless"], doubt["ineligible"]
    if seat["members"] == 1:
        proved = check(BallotBox(ballots, size), challengers, part["proof"], added, removed)
    elif isinstance(seat.get("counting"), str):
        contest = StvContest(ballots, size, seat["eligible"], seat["members"], seat["counting"])
        at_least = len(challengers.intersection(seat["winners"])) + 1
        proved = check_stv(contest, challengers, at_least, part["proof"], added, removed)
    else:
        return False  # the first records do not say how several members are counted
    require(margin <= proved - doubt["changed"], f"its margin of {margin:,.0f} is not proved")
    return True
