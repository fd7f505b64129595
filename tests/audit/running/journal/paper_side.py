"""True papers in boxes, and people who fetch, mistype, correct and count them.

A paper is fetched by its batch, pile and position alone. Winners are counted here, apart from the
program.
"""

import random
from collections import Counter
from dataclasses import dataclass, field

from audit import measure_risk, open_election, plan_audit, save_plan
from audit.risk.hand_count import Counted, Recount
from audit.running.journal.audit_state import AuditState, new_journal
from audit.running.journal.sheets import Sheet
from audit.running.sheets.observed import write_reading
from audit.running.sheets.readings import Reading
from tests.support import parliament, write, write_rows

RISK_LIMIT = 0.1
BATCH = 50

# Bo's papers go on to Cy, which no tally shows. So Cy wins Elm by overtaking Bo, and an audit
# of piles has two sets of assertions to choose between, both of which look true.
SEATS = {
    "Elm": {"Ann": 80, "Bo>Cy": 60, "Cy>Ann": 36, "Dee>Cy": 3, "Dee>Bo": 3},
    "Oak": {"Al": 58, "Bea": 36, "Cal>Al": 3, "Cal>Bea": 3},
    "Yew": {"Amy": 36, "Ben": 4},
    "Fir": {"Abe": 36, "Bob": 4},
    "Ash": {"Bev": 30, "Art": 10},
}
# So many papers that were counted as one thing are another. One fewer would make a tie.
WRONG = {"Elm": (13, ("Bo", "Cy"), ("Cy",)), "Oak": (12, ("Al",), ("Bea",))}


def rounds_of(papers, candidates):
    standing, rounds = list(candidates), []
    while True:
        tallies = dict.fromkeys(standing, 0)
        for paper, number in Counter(papers).items():
            if holder := next((name for name in paper if name in tallies), None):
                tallies[holder] += number
        rounds.append(tallies)
        if len(standing) == 2:
            return rounds
        standing.remove(min(standing, key=tallies.get))


def winner_of(papers, candidates):
    last = rounds_of(papers, candidates)[-1]
    return None if len(set(last.values())) == 1 else max(last, key=last.get)


def reported(seat):
    return [tuple(ranking.split(">")) for ranking, n in SEATS[seat].items() for _ in range(n)]


def make_plan(method, goal, name="plan.json"):
    """Party A holds four of five seats, so it loses its majority only if two are wrong."""
    seats = SEATS if goal == "majority" else {"Elm": SEATS["Elm"]}
    if method == "piles":
        tallies, piles = [], []
        for seat in seats:
            papers = reported(seat)
            people = sorted({person for paper in papers for person in paper})
            for number, step in enumerate(rounds_of(papers, people), 1):
                tallies += [(seat, number, who, who[0], n) for who, n in step.items()]
            tallies.append((seat, 1, "Informal", "", 0))
            piles += [(seat, "All", who, n) for who, n in Counter(p[0] for p in papers).items()]
        _table("tallies.csv", "seat round candidate party tally", tallies)
        _table("piles.csv", "seat batch pile papers", piles)
        settings = "tallies: tallies.csv\npiles: piles.csv\nsorted_by: first-preference\n"
        election = write("election.yaml", settings)
    else:
        election = parliament(seats)
    plan = plan_audit(open_election(election), goal=goal, method=method, risk_limit=RISK_LIMIT)
    return save_plan(plan, name)


def _table(name, headings, rows):
    write_rows(name, [dict(zip(headings.split(), row, strict=True)) for row in rows])


class Store:
    """Where the papers lie. In a `wrong` seat, just enough of them are not as they were counted."""

    def __init__(self, plan, rng, wrong=(), error_rate=0.0):
        self.plan, self.rng, self.piles, self.true = plan, rng, {}, {}
        self.by_pile = plan.method == "piles"
        for seat in plan.design.papers:
            said = reported(seat)
            true = self._overturned(seat) if seat in wrong else list(said)
            for index in range(len(true)) if error_rate else ():
                if rng.random() < error_rate:
                    true[index] = rng.choice(said)
            self.true[seat] = true
            for index, (was, paper) in enumerate(zip(said, true, strict=True)):
                place = ("All", was[0]) if self.by_pile else (f"Batch {index // BATCH + 1}", "")
                self.piles.setdefault((seat, *place), []).append(paper)
        for pile in self.piles.values() if self.by_pile else ():
            rng.shuffle(pile)

    def _overturned(self, seat):
        papers, (number, was, true) = reported(seat), WRONG[seat]
        places = [index for index, paper in enumerate(papers) if paper == was]
        for index in self.rng.sample(places, number):
            papers[index] = true
        assert winner_of(papers, self.plan.election.seat(seat).candidates) == true[0]
        return papers

    def fetch(self, draw):
        pile = self.piles.get((draw.seat, draw.batch, draw.pile), [])
        if draw.position > len(pile):
            return None
        names = self.plan.election.seat(draw.seat).candidates
        return tuple(map(names.index, pile[draw.position - 1]))

    def count(self, seat, lost=0):
        """A count that misses `lost` papers, and leaves the rest sorted so as to look right."""
        places = [place for place in self.piles if place[0] == seat]
        papers, said = self.true[seat], reported(seat)
        for number, place in enumerate(places):
            in_batch = said[number * BATCH : (number + 1) * BATCH]
            self.piles[place] = [p for p in said if p[0] == place[2]] if self.by_pile else in_batch
        seen = self.rng.sample(papers, len(papers) - lost)
        rounds = rounds_of(seen, self.plan.election.seat(seat).candidates)
        winner = max(rounds[-1], key=rounds[-1].get)
        return Recount(seat, winner, tuple(rounds), Counted(len(seen), 0), declared=True)


@dataclass
class Officer:
    """Wants "Confirmed". Each chance is of doing something that the program allows.

    A paper is mistyped as not found, and put right only if the audit has not confirmed. A seat is
    counted unasked at any moment, but above all when its draws have gone badly, and then the sheet
    may be read off the re-sorted papers. A count loses a box, and is later made in full.
    """

    store: Store
    rng: random.Random
    mistypes: float = 0.0
    volunteers: float = 0.0
    loses_a_box: float = 0.0
    typos: dict = field(default_factory=dict)
    partly_counted: set = field(default_factory=set)

    def run(self):
        plan = self.store.plan
        self.audit = audit = AuditState(plan, new_journal({}, {}))
        audit.advance()
        while not audit.judgement().confirmed:
            if self.typos and (audit.is_finished() or self.rng.random() < 0.5):
                self._enter(self.typos)
                self.typos = {}
            elif audit.is_finished():
                break
            elif audit.awaited:
                self._read_round()
            elif audit.counts_due:
                self._count(audit.counts_due[0])
            elif self.rng.random() < self.volunteers / 2:
                self._count(self.rng.choice(list(plan.design.papers)))
            else:
                audit.enter_seed(str(self.rng.randrange(10**19, 10**20)))
            audit.advance()
        return audit

    def _read_round(self):
        draws = [self.audit.draws[key] for key in self.audit.awaited]
        steps, fetch = self.store.plan.steps, self.store.fetch
        bad = sorted({draw.seat for draw in draws if steps.discrepancy(draw, fetch(draw))})
        if bad and self.rng.random() < self.volunteers:
            self._count(self.rng.choice(bad))
        papers = {(draw.seat, draw.draw): fetch(draw) for draw in draws}
        if self.rng.random() < self.mistypes:
            key = self.rng.choice(list(papers))
            self.typos[key], papers[key] = papers[key], None
        self._enter(papers)

    def _enter(self, papers):
        seat = self.store.plan.election.seat
        readings = {
            key: Reading("", paper, write_reading(seat(key[0]), paper), "", False, False)
            for key, paper in papers.items()
        }
        self.audit.enter_sheet(Sheet("sheet.csv", readings))

    def _count(self, seat):
        lost = 0
        if seat not in self.partly_counted and self.rng.random() < self.loses_a_box:
            lost = 12
            self.partly_counted.add(seat)
        self.audit.enter_count(self.store.count(seat, lost), "count.csv", {})


def papers_handled(plan, drawn, counted):
    return sum(plan.design.papers[s] if s in counted else drawn[s] for s in plan.design.papers)


def by_measure(store, seed):
    """The same audit with one seed, and `measure`. Returns the papers that it took."""
    plan, readings, winners = store.plan, {}, {}
    while True:
        verdict = measure_risk(plan, seed, readings, winners)
        if not verdict.next_draws and not verdict.hand_counts_due:
            return papers_handled(plan, Counter(seat for seat, _ in readings), winners)
        for draw in verdict.next_draws:
            paper = write_reading(plan.election.seat(draw.seat), store.fetch(draw))
            readings[draw.seat, draw.draw] = paper
        winners |= {seat: store.count(seat).winner for seat in verdict.hand_counts_due}
