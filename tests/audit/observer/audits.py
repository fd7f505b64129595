"""Seeded audits of small parliaments, carried out through the journal that `next` keeps."""

import random
from collections import Counter
from pathlib import Path

from audit import Incident, open_election, plan_audit, save_plan, start_audit
from audit.election.rules import CROSS, TICK
from audit.folder.store import read_journal
from audit.risk.hand_count import Counted, Recount
from audit.running.counts.due import papers_due
from audit.running.journal.audit_state import AuditState
from audit.running.journal.sheets import Sheet
from audit.running.sheets.boxes import Layout
from audit.running.sheets.readings import Reading
from tests.support import write, write_rows

METHODS = ("margin", "assertions", "piles")
GOALS = ("seats", "majority")
MOST_STEPS = 12


def some_seat(rng, name, first):
    """Rows of ballots and of candidates. A candidate's party is their name, and I has none."""
    others = [party for party in "ABCDI" if party != first]
    stood = [first, *rng.sample(others, rng.choice([1, 2, 2, 3]))]
    liking = [rng.choice([1.1, 1.6, 2.5]), 1, 0.4, 0.2][: len(stood)]
    ballots = []
    for number in range(rng.randint(150, 400)):
        keys = {c: rng.expovariate(weight) for c, weight in zip(stood, liking, strict=True)}
        length = 0 if rng.random() < 0.02 else rng.randint(1, len(stood))
        ranking = [*sorted(stood, key=keys.get)[:length], *[""] * (4 - length)]
        channel = "Phone" if number < 3 and name == "Seat 1" else "Paper"
        batch = "Calls" if channel == "Phone" else f"Box {number // 100 + 1}"
        row = {"seat": name, "batch": batch, "id": f"P{number}", "channel": channel}
        ballots.append(row | {f"rank {rank}": c for rank, c in enumerate(ranking, 1)})
    boxes = enumerate(rng.sample(stood, len(stood)), 1)
    candidates = [
        {"seat": name, "candidate": c, "party": c.replace("I", "IND"), "box": box}
        for box, c in boxes
    ]
    return ballots, candidates


def some_plan(number):
    """The methods and goals take turns, and so do governments and hung parliaments."""
    rng, home = random.Random(number), Path(f"election{number}")
    winners = ["AAAABC", "AABBCI", "AAAAAB", "AACCDI"][number // 6 % 4]
    seats = [some_seat(rng, f"Seat {n}", first) for n, first in enumerate(winners, 1)]
    left = sorted({row["party"] for _, stood in seats for row in stood} & {"B", "C"})
    write(home / "election.yaml", some_settings(rng, left))
    write_rows(home / "ballots.csv", [row for ballots, _ in seats for row in ballots])
    write_rows(home / "candidates.csv", [row for _, stood in seats for row in stood])
    sizes = Counter((row["seat"], row["batch"]) for ballots, _ in seats for row in ballots)
    manifest = [
        {
            "seat": seat,
            "batch": batch,
            "ballots": size + rng.choice([0] * 12 + [-1, 2]) * (size > 3),
        }
        for (seat, batch), size in sizes.items()
    ]
    write_rows(home / "manifest.csv", manifest)
    sizes = [rng.choice([0, 1, 2]), rng.choice([0, 3]), rng.choice([0, 2, 2, 200])]
    plan = plan_audit(
        open_election(home / "election.yaml"),
        method=METHODS[number % 3],
        goal=GOALS[number // 3 % 2],
        risk_limit=rng.choice([0.05, 0.1]),
        error_rate=rng.choice([0, 0.01]),
        incidents=rng.choice([{}, {"Seat 2": Incident(*sizes)}]),
    )
    return save_plan(plan, home / "plan.json")


def some_settings(rng, left):
    lines = [
        "ballots: ballots.csv\ncandidates: candidates.csv\nrules: nsw",
        rng.choice(["", "manifest: manifest.csv"]),
        rng.choice(["", "", "paperless: [Phone]"]),
        rng.choice(["", f"coalitions: {{Left: {left}, Right: [A]}}"]),
        f"sorted_by: {rng.choice(['first-preference', 'last-round', 'nothing'])}",
    ]
    return "\n".join(lines) + "\n"


class Room:
    """Boards that misread and correct, and counts that lose papers or find another winner."""

    def __init__(self, plan, folder):
        self.plan, self.folder = plan, Path(folder)
        start_audit(plan, self.folder)
        self._started = {n: (self.folder / n).read_bytes() for n in ("journal.jsonl", "head.txt")}

    def run(self, seed):
        """One audit from the start, whose journal is left in the folder."""
        for name, data in self._started.items():
            write(self.folder / name, data)
        self.rng = rng = random.Random(seed)
        self.audit = audit = AuditState(self.plan, read_journal(self.folder))
        self.error_rate = rng.choice([0, 0.01, 0.04])
        for _ in range(MOST_STEPS):
            self.meddle()
            audit.advance()
            if audit.is_finished():
                break
            if audit.awaited:
                self.read(audit.awaited)
            elif audit.counts_due:
                self.count(audit.counts_due[0])
            else:
                audit.enter_seed(str(rng.randrange(10**20, 10**21)))
        self.read(audit.awaited)
        audit.advance()
        write(self.folder / "journal.jsonl", audit.journal.data)
        write(self.folder / "head.txt", audit.journal.head)
        return audit

    def meddle(self):
        """Now and then, a count that nobody asked for, or some papers read again."""
        if self.rng.random() < 0.1:
            self.count(self.rng.choice(list(self.plan.design.papers)))
        read = list(self.audit.ledger.standing)
        if read and self.rng.random() < 0.2:
            self.read(self.rng.sample(read, min(3, len(read))), error_rate=0.5)

    def read(self, keys, error_rate=None):
        rate = self.error_rate if error_rate is None else error_rate
        readings = {key: self.reading(self.audit.draws[key], rate) for key in keys}
        if readings:
            self.audit.enter_sheet(Sheet("sheet.csv", readings))

    def reading(self, draw, error_rate):
        rng, seat = self.rng, self.plan.election.seat(draw.seat)
        found = self.plan.steps.rehearse(seat, draw.batch, draw.pile, draw.position, rng)
        if draw.unfetched or not found or rng.random() < error_rate / 4:
            return Reading("a row", None, "not found", "", False, False)
        layout = Layout.of(seat)
        marks = [found[0].index(c) + 1 if c in found[0] else 0 for c in layout.candidates]
        if rng.random() < error_rate:
            marks = [rng.choice([0, 1, 1, 2, 3, TICK, CROSS]) for _ in marks]
        paper = layout.ranking(marks, self.plan.election.rules)
        given = tuple(marks) if rng.random() < 0.5 else ()
        return Reading("a row", paper, str(paper), "", False, False, given)

    def count(self, name):
        rng, seat = self.rng, self.plan.election.seat(name)
        names, due = list(seat.candidates), papers_due(seat).total
        if rng.random() < 0.3:  # the papers were really for others
            rng.shuffle(names)
        winner, lost = names[seat.winner], rng.choice([0, 0, 0, 2, 30])
        if rng.random() < 0.25:
            count = Recount(name, winner)
        else:
            published = seat.votes.published.rounds
            rounds = tuple({names[c]: votes for c, votes in step.items()} for step in published)
            informal = rng.choice([None, max(0, due.papers - due.formal - lost)])
            total = Counted(sum(rounds[0].values()), informal, rng.choice([None, due.paperless]))
            count = Recount(name, winner, rounds, total, declared=rng.random() < 0.3)
        self.audit.enter_count(count, "count.csv", {})
