"""Go through the journal, entry by entry, and work out all that it states."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from audit.observer.checker.claims import check_claims, check_election, check_tests
from audit.observer.checker.counts import Ruling, judge_count
from audit.observer.checker.doubt import for_counting, for_sampling
from audit.observer.checker.evidence import check_pile_terms
from audit.observer.checker.files import FileAccount
from audit.observer.checker.forms import conform
from audit.observer.checker.outcome import Outcome, PapersRead, Scored, key_of
from audit.observer.checker.papers import (
    Place,
    Ranking,
    check_piles,
    count_records,
    more_picks,
    paper_of,
    place_in_piles,
    places_in_records,
)
from margins.proof.checker import require, within

SHORTEST_SEED = 20
MOST_DRAWS = 1_000_000
TOLERANCE = 0.001  # of a risk: two programs may round a bet differently
NOT_ACCEPTED = "and no officer accepted it"


class Replay:
    """An audit as far as the entries so far. `rounds` has the terms of those that have a seed.

    The entries of `audit-folder/1` were written under fewer rules, and are checked by those. It is
    `strict` from the start of an `audit-folder/2`, or from an upgrade to it.
    """

    def __init__(self, folder: Path, election: Any) -> None:
        check_election(election)
        self.folder, self.election, self.of_piles = folder, election, election["test"] == "piles/1"
        self.seats = {seat["name"]: seat for seat in election["seats"]}
        self.untested = check_claims(election, self.seats)
        self.parts: dict[str, list[Any]] = defaultdict(list)  # each seat's parts in the claims
        for claim in election["claims"]:
            for name, part in claim["seats"].items():
                self.parts[name].append(part)
        self.unproved: list[str] = []
        self.check_seats(election, self.parts)
        self.strict, self.account = False, FileAccount()
        self.proposed: Any = None
        self.rounds: list[Any] = []
        self.seeds: list[str] = []
        self.picks: dict[str, list[int]] = defaultdict(list)
        self.places: dict[str, list[Place]] = defaultdict(list)
        self.papers: dict[tuple[str, int], Ranking | None] = {}
        self.readings: dict[tuple[str, int], list[Any]] = defaultdict(list)  # each as it was given
        self.before_moved: dict[tuple[str, int], Ranking | None] = {}  # where changed since then
        self.asked: set[str] = set()  # the seats whose counts have been asked for
        self.volunteered: set[str] = set()  # those whose counts began before that
        self.counts: dict[str, Ruling] = {}
        self.count_entries: dict[str, Any] = {}
        self.doubted = [election]  # the election, and then with each addition of doubt
        self.doubted_seats: dict[str, Any] = {}  # its seats, as a hand count should find them
        self.scored: dict[tuple[int, bool], list[Scored]] = {}  # until a reading or doubt changes
        self.shown: set[tuple[str, int]] = set()  # the draws that a risk has rested on
        self.disputed: set[tuple[str, int]] = set()
        self.corrected: set[str] = set()
        self.replaced: set[str] = set()  # corrected too, but before any risk was shown
        self.recounted: set[str] = set()

    def check_seats(self, election: Any, names: Any) -> None:
        """Require the piles or the tests of these seats to be sound."""
        for seat in (seat for seat in election["seats"] if seat["name"] in names):
            name = seat["name"]
            parts = [claim["seats"][name] for claim in election["claims"] if name in claim["seats"]]
            with within(f"the seat {name}"):
                if self.of_piles and seat["piles"]:
                    check_piles(seat)
                elif not self.of_piles and seat["records"]:
                    ballots = count_records(self.folder, seat)
                    proved = [check_tests(seat, part, ballots) for part in parts]
                    if not all(proved) and name not in self.unproved:
                        self.unproved.append(name)

    def take(self, entry: Any) -> None:
        """Check the next entry, and take in what it says."""
        steps = {
            "start": self.take_format,
            "upgrade": self.take_format,
            "terms": self.take_terms,
            "seed": self.take_seed,
            "sheet": self.take_sheet,
            "counts-due": self.take_counts_due,
            "count": self.take_count,
            "doubt": self.take_doubt,
            "interim": self.take_interim,
            "result": self.take_result,
        }
        self.account.take(entry)
        if entry["kind"] in steps:
            steps[entry["kind"]](entry)

    def take_format(self, entry: Any) -> None:
        self.strict = entry["format"] != "audit-folder/1"

    def take_terms(self, entry: Any) -> None:
        require(entry["round"] == len(self.rounds) + 1, "a round is left out, or is given twice")
        require(self.proposed is None and self.is_complete(), "the round before is not over")
        terms = self.proposed = entry["terms"]
        for name in terms["draws"]:
            require(name in self.parts, f"no claim has {name}")
            require(name not in self.counts, f"{name} is drawn from after its hand count")
            require(name not in self.asked, f"{name} is drawn from after its count was asked for")
        keys = {key_of(test["seat"], test) for test in terms["tests"]}
        require(len(keys) == len(terms["tests"]), "a test is given twice")
        for test in terms["tests"]:
            with within(f"the seat {test['seat']}"):
                known = [key_of(test["seat"], part) for part in self.parts.get(test["seat"], ())]
                require(self.of_piles and key_of(test["seat"], test) in known, "no claim has it")
                check_pile_terms(self.seats[test["seat"]], test)

    def take_seed(self, entry: Any) -> None:
        seed, terms = entry["seed"], self.proposed
        require(terms and entry["round"] == len(self.rounds) + 1, "it comes before its terms")
        digits = seed.isascii() and seed.isdigit() and SHORTEST_SEED <= len(seed) <= 10_000
        require(digits and seed not in self.seeds, "it is not 20 digits or more, or is not new")
        drawn = sum(map(len, self.picks.values())) + sum(terms["draws"].values())
        require(drawn <= MOST_DRAWS, f"it takes the audit past {MOST_DRAWS:,} draws")
        for name, wanted in terms["draws"].items():
            seat = self.seats[name]
            picks = more_picks(seed, seat, self.picks[name], wanted)
            self.picks[name] += picks
            if self.of_piles:
                self.places[name] += [place_in_piles(seat, pick) for pick in picks]
            else:
                self.places[name] += places_in_records(self.folder, seat, picks)
        self.proposed = None
        self.rounds.append(terms)
        self.seeds.append(seed)

    def take_sheet(self, entry: Any) -> None:
        self.scored.clear()
        for row in entry["rows"]:
            key = name, draw = row["seat"], row["draw"]
            with within(f"draw {draw} of {name}"):
                require(1 <= draw <= len(self.places.get(name, ())), "no seed has picked it")
                place = self.places[name][draw - 1]
                paper = paper_of(row, place, self.seats[name], self.election["rules"])
                self.disputed.discard(key)
                if not row.get("held"):
                    self.check_goes_forward(entry, key, row["ranking"])
                    self.take_paper(key, paper)
                elif paper != self.papers.get(key, paper):
                    self.disputed.add(key)

    def check_goes_forward(self, entry: Any, key: tuple[str, int], ranking: Any) -> None:
        """A reading that a correction replaced comes back only on an officer's word."""
        earlier = self.readings[key]
        if self.strict and ranking in earlier and ranking != earlier[-1]:
            require(self.account.is_accepted(entry), f"it undoes a correction, {NOT_ACCEPTED}")
        earlier.append(ranking)

    def take_paper(self, key: tuple[str, int], paper: Ranking | None) -> None:
        name = key[0]
        if name in self.counts:
            paper = None  # the count has moved the papers, so this is not from the place picked
        if key in self.papers and paper != self.papers[key]:
            if name in self.asked or name in self.counts:
                self.before_moved.setdefault(key, self.papers[key])
            (self.corrected if key in self.shown else self.replaced).add(name)
        self.papers[key] = paper

    def take_counts_due(self, entry: Any) -> None:
        self.asked.update(entry["seats"])

    def take_count(self, entry: Any) -> None:
        name = entry["seat"]
        require(name in self.seats and self.seats[name]["audited"], f"{name} is not audited")
        if entry.get("adds"):  # it gives only the batches that are new or changed
            batches = {**self.count_entries[name]["count"]["batches"], **entry["count"]["batches"]}
            entry = {**entry, "count": {**entry["count"], "batches": batches}}
        earlier = self.counts.get(name)
        if not earlier and name not in self.asked:
            self.volunteered.add(name)
        if earlier and entry.get("replaces", True):
            self.recounted.add(name)
        ruling = self.judge(entry)
        if not self.strict or self.account.is_accepted(entry):
            return
        if earlier and earlier.settled and earlier.elected != set(self.seats[name]["winners"]):
            is_kept = ruling.settled and ruling.elected == earlier.elected
            require(is_kept, f"it replaces a count in which {name} changed hands, {NOT_ACCEPTED}")
        is_copy = name not in self.asked and entry.get("reported") and ruling.settled
        require(not is_copy, f"it has the reported figures, was not asked for, {NOT_ACCEPTED}")

    def judge(self, entry: Any) -> Ruling:
        """Rule on a seat's count, which from now on is the one that stands."""
        name, could_win = entry["seat"], entry.get("could_win", [])
        conform(could_win, [int], "could_win")
        seat = self.doubted_seats.get(name, self.seats[name])
        ruling = judge_count(seat, entry, self.election["rules"])
        if not ruling.settled:
            ruling = ruling._replace(could_win=frozenset(could_win))
        self.counts[name], self.count_entries[name] = ruling, entry
        return ruling

    def take_doubt(self, entry: Any) -> None:
        self.scored.clear()
        self.doubted.append(for_sampling(self.doubted[-1], entry))
        self.check_seats(self.doubted[-1], entry["seats"])
        for name, doubt in entry["seats"].items():
            require(name in self.seats, f"there is no seat {name}")
            seat = self.doubted_seats.get(name, self.seats[name])
            self.doubted_seats[name] = for_counting(seat, doubt)
            if name in self.counts:
                require(name in entry["counts"], f"it does not rule again on the count of {name}")
                self.judge({**self.count_entries[name], **entry["counts"][name]})

    def take_interim(self, entry: Any) -> Outcome:
        """A risk that was shown. It rests on the rounds that are complete."""
        rounds = self.complete_rounds()
        require(entry["round"] == len(rounds), "a round is left out")
        found = risk, _, overturned = self.outcome(self.strict)
        close = math.isclose(entry["risk"], risk, rel_tol=TOLERANCE, abs_tol=1e-300)
        require(close, f"it gives a risk of {entry['risk']:.6g}, and the risk is {risk:.6g}")
        require(set(entry["overturned"]) == set(overturned), "it mistakes what is overturned")
        drawn = {name: sum(terms["draws"].get(name, 0) for terms in rounds) for name in self.places}
        self.shown = {(name, draw) for name, draw in self.papers if draw <= drawn[name]}
        return found

    def take_result(self, entry: Any) -> None:
        require(entry["round"] == len(self.rounds), "a round is left out")
        require(self.is_complete(), "a paper that was drawn has no reading")
        require(not self.account.held, "a file that was seen has not been accounted for")
        confirmed = self.take_interim(entry).confirmed
        require(entry["confirmed"] == confirmed, "it mistakes whether the outcome is confirmed")

    def in_dispute(self) -> list[str]:
        """The seats with no hand count in which a later reading differs, and awaits its check."""
        return sorted({name for name, _ in self.disputed} - self.counts.keys())

    def is_complete(self) -> bool:
        return all(
            name in self.counts or (name, draw) in self.papers
            for name, places in self.places.items()
            for draw in range(1, len(places) + 1)
        )

    def complete_rounds(self) -> list[Any]:
        return self.rounds if self.is_complete() else self.rounds[:-1]

    def outcome(self, strict: bool = True) -> Outcome:
        """The verdict now. A round that still lacks a reading is left out, and confirms nothing.

        The rounds are scored without later doubt, and with each. A reading that changed once its
        seat's papers had moved is scored as it was before, and as not found. The worst is kept.
        """
        rounds = self.complete_rounds()
        if (len(rounds), strict) not in self.scored:
            readings: list[PapersRead] = [self.papers]
            if strict and self.before_moved:
                changes = (self.before_moved, dict.fromkeys(self.before_moved))
                readings = [{**self.papers, **changed} for changed in changes]
            self.scored[len(rounds), strict] = [
                Scored(election, rounds, self.places, papers)
                for election in self.doubted
                for papers in readings
            ]
        found = [
            way.outcome(self.counts, self.untested) for way in self.scored[len(rounds), strict]
        ]
        confirmed = self.is_complete() and all(outcome.confirmed for outcome in found)
        return Outcome(max(outcome.risk for outcome in found), confirmed, found[0].overturned)
