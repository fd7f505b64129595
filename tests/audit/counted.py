"""Invented hand counts: the files that they leave, and the papers that really lie in the piles."""

from collections import Counter

import numpy as np

from audit import open_election, open_plan, plan_audit, save_plan
from audit.planning.workload.piles.papers import Boxes
from audit.planning.workload.simulation import run_rounds
from tests.support import write, write_rows

FIRST, LAST, UNSORTED = "first-preference", "last-round", "nothing"

# Round by round: A 400, B 340, C 160, D 50; then 400, 360, 190; then A 500 and B 420.
REPORTED = {"AB": 200, "AC": 200, "BA": 150, "BC": 190, "CA": 100, "CB": 60, "DC": 30, "DB": 20}
REPORTED[""] = 50
# C goes out by 20 votes, and A wins by 100. Were B to go out instead, C would win.
NARROW_EXCLUSION = {"A": 400, "BC": 310, "CA": 150, "CB": 140}
# C's voters all prefer A, so B's are guessed to put A before C. None does, but C is out first.
SURPRISE = {"A": 4600, "BC": 4400, "CA": 1000}


def rounds_of(papers):
    """Count papers, written as strings of initials. A tie goes against the earlier letter."""
    standing, rounds = sorted({c for paper in papers for c in paper}), []
    while len(standing) > 1:
        held = Counter(next((c for c in paper if c in standing), "") for paper in papers)
        rounds.append({c: held[c] for c in standing})
        standing.remove(min(standing, key=held.__getitem__))
    return rounds, standing[0]


def piles_of(ballots, sorted_by):
    """The papers of each batch and pile, top first. Every third paper is in the batch 'Hall'."""
    papers = list(Counter(ballots).elements())
    rounds, _ = rounds_of(papers)
    holders, piles = rounds[0 if sorted_by == FIRST else -1], {}
    for i, paper in enumerate(papers):
        pile = next((c for c in paper if c in holders), "exhausted" if paper else "informal")
        place = ("Hall" if i % 3 == 2 else "School", "" if sorted_by == UNSORTED else pile)
        piles.setdefault(place, []).append(paper)
    return piles


def election(seats, sorted_by, issued=0, extra=""):
    """Write the tallies, piles and manifest. `issued` more papers went out than the piles hold."""
    tallies, piles, manifest = [], [], []
    for seat, ballots in seats.items():
        for number, held in enumerate(rounds_of(list(Counter(ballots).elements()))[0], 1):
            tallies += [
                {"seat": seat, "round": number, "candidate": c, "party": f"P{c}", "tally": n}
                for c, n in held.items()
            ]
        sizes = Counter({"Hall": issued})
        by = FIRST if sorted_by == UNSORTED else sorted_by
        for (batch, pile), papers in piles_of(ballots, by).items():
            piles.append({"seat": seat, "batch": batch, "pile": pile, "papers": len(papers)})
            sizes[batch] += len(papers)
        manifest += [{"seat": seat, "batch": b, "papers": n} for b, n in sizes.items()]
    for name, rows in (("tallies", tallies), ("piles", piles), ("manifest", manifest)):
        write_rows(f"{name}.csv", rows)
    keys = "".join(f"{name}: {name}.csv\n" for name in ("tallies", "piles", "manifest"))
    return write("election.yaml", f"{keys}sorted_by: {sorted_by}\n{extra}")


def planned(seats, sorted_by, issued=0, **options):
    source = election(seats, sorted_by, issued)
    save_plan(plan_audit(open_election(source), **options), "plan.json")
    return open_plan("plan.json")


def alter(piles, number, before, after):
    """So many papers were counted as `before`, and really show `after`."""
    places = [(own, i) for own in piles.values() for i, paper in enumerate(own) if paper == before]
    assert len(places) >= number
    for own, i in places[:number]:
        own[i] = after
    return piles


def fetch(piles, batch, pile, position):
    """The paper that a person finds by following a row of the sheet."""
    papers = piles.get((batch, pile), [])
    return papers[position - 1] if position <= len(papers) else None


def numbered(plan, name, piles):
    """For each pick in a seat, the paper fetched, as the method numbers it."""
    seat, scoring = plan.election.seat(name), plan.steps._scoring(name)
    picks = range(1, plan.design.papers[name] + 1)
    found = []
    for draw in plan.steps.draws(seat, enumerate(picks)):
        paper = fetch(piles, draw.batch, draw.pile, draw.position)
        ranking = None if paper is None else tuple(map(seat.candidates.index, paper))
        found.append(scoring.number(scoring.layout.kind_of(draw.expected), ranking))
    return np.array(found)


def true_winners(plan, true):
    papers = {seat: [p for pile in piles.values() for p in pile] for seat, piles in true.items()}
    return {s: plan.election.seat(s).candidates.index(rounds_of(papers[s])[1]) for s in true}


def audits(plan, true, runs, seed=1):
    """Audit the true piles of each seat many times, through all the rounds."""
    rng, steering = np.random.default_rng(seed), plan.steps._steer(plan.design, runs)
    audit = steering.audit

    def drawer(seat):
        kinds = len(plan.steps._scoring(seat).sizes)
        boxes = Boxes(numbered(plan, seat, true[seat]), kinds, 0, False, rng)
        return lambda lengths: audit.observe(seat, boxes.draw(lengths))

    draw = {seat: drawer(seat) for seat in true}
    shelves = plan.steps.shelves(plan.design.papers)
    return run_rounds(audit, draw, true_winners(plan, true), steering.next_round, shelves)
