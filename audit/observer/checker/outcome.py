"""Score the rounds, and join their evidence with the hand counts."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Optional

from audit.observer.checker.claims import name_of
from audit.observer.checker.counts import Ruling
from audit.observer.checker.evidence import Drawn, PileTest, betting
from audit.observer.checker.papers import Place, Ranking
from audit.observer.checker.risk import (
    Sampled,
    claim_evidence,
    floored,
    majority_verdict,
    seats_verdict,
)

PapersRead = Mapping[tuple[str, int], Optional[Ranking]]
"""The paper that was found at each draw of each seat."""


class Outcome(NamedTuple):
    risk: float
    confirmed: bool
    overturned: list[str]


def key_of(seat: str, part: Any) -> tuple[str, frozenset[int]]:
    """Claims that have the same challengers in a seat share a test of its piles."""
    return seat, frozenset(part["challengers"])


class Scored:
    """What some rounds bring to each claim. `rounds` has their terms."""

    def __init__(
        self,
        election: Any,
        rounds: list[Any],
        places: Mapping[str, list[Place]],
        papers: PapersRead,
    ) -> None:
        self.election, self.places, self.papers = election, places, papers
        self.seats = {seat["name"]: seat for seat in election["seats"]}
        of_piles = election["test"] == "piles/1"
        self.sampled = self.by_piles(rounds) if of_piles else self.by_records(rounds)

    def outcome(self, counts: Mapping[str, Ruling], untested: list[str]) -> Outcome:
        """The verdict with these hand counts. Some seats or coalitions may be `untested`."""
        election = self.election
        evidence = {
            name_of(claim): claim_evidence(claim, self.sampled[name_of(claim)], counts, self.seats)
            for claim in election["claims"]
        }
        elected = {name: count.elected for name, count in counts.items() if count.settled}
        judge = seats_verdict if election["goal"] == "seats" else majority_verdict
        found, overturned = judge(election, evidence, elected)
        if untested and (election["goal"] == "majority" or not evidence):
            found.append(0)
        least = min(found, default=math.inf)
        confirmed = least >= -math.log(election["risk_limit"])
        return Outcome(math.exp(-max(least, 0)), confirmed, overturned)

    def drawn(self, name: str, rounds: list[Any]) -> Drawn:
        """A seat's draws in these rounds. One that a hand count left unread is not found."""
        number = sum(terms["draws"].get(name, 0) for terms in rounds)
        places = self.places[name][:number]
        return [(place, self.papers.get((name, n))) for n, place in enumerate(places, 1)]

    def by_records(self, rounds: list[Any]) -> dict[str, list[dict[str, Sampled]]]:
        """Each claim's seats as they stand. A seat's evidence is that of its weakest test."""
        sampled = {}
        for claim in self.election["claims"]:
            seats = dict.fromkeys(claim["seats"], Sampled(0, 0))
            for name, part in claim["seats"].items():
                if self.seats[name]["records"]:
                    papers, drawn = self.seats[name]["papers"], self.drawn(name, rounds)
                    now = min(betting(papers, test, drawn) for test in part["tests"])
                    seats[name] = Sampled(now, now)
            sampled[name_of(claim)] = [seats]
        return sampled

    def by_piles(self, rounds: list[Any]) -> dict[str, list[dict[str, Sampled]]]:
        """Each claim's seats after each round; only the last, for a claim that one seat denies."""
        claims = self.election["claims"]
        parts = [(name, part) for claim in claims for name, part in claim["seats"].items()]
        tests = {key_of(name, part): PileTest(self.seats[name]) for name, part in parts}
        sampled = {name_of(claim): [standing(claim, tests)] for claim in claims}
        for number, terms in enumerate(rounds, 1):
            for test in tests.values():
                test.peaks = list(test.logs)
            for given in terms["tests"]:
                drawn = self.drawn(given["seat"], rounds[:number])
                start = len(drawn) - terms["draws"].get(given["seat"], 0)
                tests[key_of(given["seat"], given)].play_round(given, drawn, start)
            for claim in claims:
                earlier = sampled[name_of(claim)] if claim["needed"] > 1 else []
                sampled[name_of(claim)] = [*earlier, standing(claim, tests)]
        return sampled


def standing(claim: Any, tests: dict[tuple[str, frozenset[int]], PileTest]) -> dict[str, Sampled]:
    seats = {}
    for name, part in claim["seats"].items():
        test = tests[key_of(name, part)]
        now, top = min(test.logs), min(test.peaks)
        seats[name] = (
            Sampled(floored(now), floored(top)) if claim["needed"] > 1 else Sampled(now, now)
        )
    return seats
