"""Whole audits of true papers, by people who count badly and do as the messages tell them.

Only released names are used, so this file runs on earlier releases too. AUDITS in the environment
sets the number of audits for each method and goal.
"""

import os
import random
from collections import Counter
from dataclasses import dataclass

import pytest
from scipy.stats import binom

from audit import AuditError, draw_sample, measure_risk, open_election, plan_audit, save_plan
from tests.support import write, write_rows

LIMIT = 0.05
REPORTED = {"Ash": 170, "Birch": 110, "informal": 20}
ONLINE = {"N": {"Ash": 6, "Birch": 4}, "S": {}, "W": {}}
BATCHES = ("P1", "P2", "P3")

# How many of Ash's papers and of the informal ones are really Birch's, and the true online votes.
TRUTHS = {
    "as reported": (0, 0, {"Ash": 6, "Birch": 4}),
    "miscounted": (31, 0, {"Ash": 5, "Birch": 5}),  # 139 to 141 on paper
    "set aside": (21, 20, {"Ash": 5, "Birch": 5}),  # 149 to 151
    "online": (27, 0, {"Birch": 10}),  # 143 to 137
}


@dataclass
class Paper:
    batch: str
    position: int
    recorded: str
    shows: str


def recorded(seat):
    votes = [name for name, number in REPORTED.items() for _ in range(number)]
    random.Random(seat).shuffle(votes)
    return [Paper(BATCHES[i // 100], i % 100 + 1, vote, vote) for i, vote in enumerate(votes)]


def make_plan(method, goal):
    for seat, online in ONLINE.items():
        votes = [(p.batch, "Booth", p.recorded.replace("informal", "")) for p in recorded(seat)]
        votes += [("Online", "Online", name) for name in Counter(online).elements()]
        rows = [{"batch": b, "channel": c, "rank 1": vote, "rank 2": ""} for b, c, vote in votes]
        write_rows(write(f"ballots/{seat}.csv", ""), rows)
    parties = {"Ash": "GOV", "Birch": "OPP"}
    people = [{"seat": s, "candidate": c, "party": p} for s in ONLINE for c, p in parties.items()]
    write_rows("people.csv", people)
    issued = [{"seat": s, "batch": b, "papers": 100} for s in ONLINE for b in BATCHES]
    write_rows("manifest.csv", issued)
    settings = "ballots: ballots\ncandidates: people.csv\nmanifest: manifest.csv\n"
    election = write("e.yaml", f"{settings}paperless: Online\nsorted_by: first-preference\n")
    plan = plan_audit(open_election(election), risk_limit=LIMIT, goal=goal, method=method)
    return save_plan(plan, "plan.json")


class Store:
    """One seat's papers as they lie, and the people who count them."""

    def __init__(self, seat, truth, rng):
        from_ash, from_informal, online = TRUTHS[truth]
        self.seat, self.rng, self.papers = seat, rng, recorded(seat)
        self.online = Counter(online if ONLINE[seat] else {})
        for pile, number in (("Ash", from_ash), ("informal", from_informal)):
            for paper in rng.sample([p for p in self.papers if p.recorded == pile], number):
                paper.shows = "Birch"
        self.is_resorted = False

    @property
    def winner(self):
        votes = Counter(paper.shows for paper in self.papers) + self.online
        return max(("Ash", "Birch"), key=votes.get)

    def fetch(self, draw):
        batch = [paper for paper in self.papers if paper.batch == draw.batch]
        if self.is_resorted:
            batch.sort(key=lambda paper: paper.shows)
        if draw.pile:
            batch = [p for p in batch if (p.shows if self.is_resorted else p.recorded) == draw.pile]
        return batch[draw.position - 1].shows if draw.position <= len(batch) else "not found"

    def count(self, carelessly):
        """Write a count's file, and return who leads it."""
        self.is_resorted = True
        by_batch = self.rng.random() < 0.5
        faults = {f for f in ("lost", "twice", "formal", "online") if self.rng.random() < 0.4}
        if not carelessly:
            faults = set()
        elif not by_batch and {"lost", "twice"} <= faults:
            faults.remove(self.rng.choice(["lost", "twice"]))  # in one figure, they would cancel
        tallies = {batch: Counter(Ash=0, Birch=0, informal=0) for batch in BATCHES}
        for paper in self.papers:
            is_unseen = "formal" in faults and "informal" in (paper.recorded, paper.shows)
            tallies[paper.batch][paper.shows] += not is_unseen
        if "lost" in faults:
            tallies["P1"]["Birch"] -= self.rng.choice([10, 30])
        if "twice" in faults:
            tallies["P2"]["Ash"] += self.rng.choice([10, 30])
        if "online" in faults and self.online:
            tallies["Online"] = Counter(ONLINE[self.seat], informal=0)
        total = Counter(Ash=0, Birch=0, informal=0)
        for sheet in tallies.values():
            total.update(sheet)
        rows = [
            {"seat": self.seat, "batch": batch, "round": 1, "candidate": name, "tally": votes}
            for batch, sheet in (tallies if by_batch else {"": total}).items()
            for name, votes in sheet.items()
            if name != "informal" or "formal" not in faults
        ]
        write_rows(f"{self.seat}-count.csv", rows)
        return max(("Ash", "Birch"), key=total.get)


class Auditors:
    def __init__(self, plan, stores, rng):
        self.plan, self.stores, self.rng = plan, stores, rng
        self.seed = f"{rng.getrandbits(64):020}"
        self.readings, self.leaders, self.names, self.files = {}, {}, {}, {}
        self.fetched_after_a_count = 0

    def count(self, seat, carelessly=True):
        self.leaders[seat] = self.stores[seat].count(carelessly)
        self.files[seat] = f"{seat}-count.csv"

    def read(self, draws):
        """A round, in the middle of which they may give up on a seat and count it."""
        draws = list(draws)
        for seat in dict.fromkeys(draw.seat for draw in draws):
            wanted = [draw for draw in draws if draw.seat == seat]
            gives_up = seat not in self.leaders and self.rng.random() < 0.2
            for draw in wanted[: self.rng.randrange(len(wanted))] if gives_up else wanted:
                self.fetched_after_a_count += self.stores[seat].is_resorted
                self.readings[seat, draw.draw] = self.stores[seat].fetch(draw)
            if gives_up:
                self.count(seat)

    def measure(self):
        """The verdict, once they have done what any errors ask; None if they cannot."""
        for _ in range(8):
            try:
                files = list(self.files.values())
                return measure_risk(self.plan, self.seed, self.readings, self.names, files)
            except AuditError as error:
                blamed = next((s for s in self.files if self.files[s] in str(error)), None)
                if blamed is None:
                    return None
                if "--counted" not in str(error):
                    self.count(blamed)
                    continue
                self.names[blamed] = self.leaders[blamed]
                if "only the declared winner" in str(error):
                    del self.files[blamed]
        return None

    def confirm(self):
        self.read(draw_sample(self.plan, self.seed))
        for _ in range(12):
            verdict = self.measure()
            if verdict is None or verdict.confirmed or verdict.overturned:
                return bool(verdict and verdict.confirmed)
            uncounted = [seat for seat in self.stores if seat not in self.leaders]
            unsettled = [
                s for c in verdict.cautions if c.kind == "unsettled-count" for s in c.seats
            ]
            if verdict.hand_counts_due:
                self.count(verdict.hand_counts_due[0])
            elif uncounted and self.rng.random() < 0.5:
                self.count(self.rng.choice(uncounted))
            elif verdict.next_draws:
                self.read(verdict.next_draws)
            elif unsettled and self.rng.random() < 0.7:
                self.count(unsettled[0], carelessly=self.rng.random() < 0.5)
            else:
                break
        return False


def run_audits(plan, wrong_seats, audits):
    """How many confirmed, and how many papers were fetched from piles that a count had moved."""
    rng, confirmed, fetched = random.Random(f"{plan.method} {plan.goal}"), 0, 0
    for _ in range(audits):
        truths = dict.fromkeys(ONLINE, "as reported")
        for seat in rng.sample(list(ONLINE), wrong_seats):
            truths[seat] = rng.choice(
                ["miscounted", "set aside", *(["online"] if seat == "N" else [])]
            )
        stores = {seat: Store(seat, truth, rng) for seat, truth in truths.items()}
        assert sum(store.winner == "Birch" for store in stores.values()) == wrong_seats
        auditors = Auditors(plan, stores, rng)
        confirmed += auditors.confirm()
        fetched += auditors.fetched_after_a_count
    return confirmed, fetched


@pytest.mark.parametrize("goal", ["seats", "majority"])
@pytest.mark.parametrize(
    "method",
    ["margin", *(pytest.param(m, marks=pytest.mark.slow) for m in ("assertions", "piles"))],
)
def test_wrong_outcomes_are_confirmed_no_more_often_than_the_limit(method, goal):
    """The government holds all three seats, so it takes two to cost it the majority."""
    plan, audits = make_plan(method, goal), int(os.environ.get("AUDITS", "15"))
    confirmed, fetched = run_audits(plan, 1 if goal == "seats" else 2, audits)
    print(f"{method}, {goal}: {confirmed} of {audits} confirmed, {fetched} fetched after a count")
    assert confirmed <= binom.ppf(0.99, audits, LIMIT)
    assert fetched == 0
    assert run_audits(plan, 0, 3)[0] >= 1, "the same people should confirm a right outcome"
