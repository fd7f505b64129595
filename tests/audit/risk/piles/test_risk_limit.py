"""The risk limit of an audit of piles, tried from the papers' side.

Each outcome is made wrong by as few papers as will do it. The tests count those papers themselves.
"""

import json
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest

from audit import (
    draw_sample,
    measure_risk,
    open_election,
    open_plan,
    plan_audit,
    save_plan,
)
from audit.planning.workload.piles.beliefs import Beliefs
from audit.planning.workload.simulation import run_rounds
from audit.risk.piles.layout import PileLayout
from audit.risk.piles.seat import SeatEvidence
from tests.audit.counted import (
    FIRST,
    LAST,
    NARROW_EXCLUSION,
    REPORTED,
    SURPRISE,
    UNSORTED,
    alter,
    audits,
    election,
    fetch,
    numbered,
    piles_of,
    planned,
    true_winners,
)
from tests.support import read_rows, write, write_rows


def in_the_wrong_pile(sorted_by=LAST):
    true = alter(piles_of(REPORTED, sorted_by), 40, "AB", "BA")
    return planned({"N": REPORTED}, sorted_by), {"N": true}


def unsorted():
    return in_the_wrong_pile(UNSORTED)


def later_preferences_miscounted():
    return planned({"N": REPORTED}, FIRST), {"N": alter(piles_of(REPORTED, FIRST), 40, "CA", "CB")}


def totals_swapped():
    """The School's piles for A and B were each written down with the other's total."""
    true = piles_of(REPORTED, FIRST)
    for_a, for_b = true["School", "A"], true["School", "B"]
    assert len(for_a) - len(for_b) == 40
    del for_a[-40:]
    for_b += ["BA"] * 40
    return planned({"N": REPORTED}, FIRST), {"N": true}


def wrong_exclusion():
    true = alter(piles_of(NARROW_EXCLUSION, LAST), 10, "BC", "CB")
    return planned({"N": NARROW_EXCLUSION}, LAST), {"N": true}


def missing_from_the_piles():
    """Forty papers for B are in the manifest and in no pile."""
    true = alter(piles_of(REPORTED, LAST), 20, "AB", "BA") | {("Cupboard", "B"): ["B"] * 40}
    return planned({"N": REPORTED}, LAST, issued=40), {"N": true}


def worst_guess():
    """The guess gives the winner every preference that it can, and the truth gives none."""
    _, true = later_preferences_miscounted()
    document = json.loads(Path("plan.json").read_text())
    document["guesses"]["N"] = "400:0 340:1 160:2,0 50:3,0 50:"
    Path("plan.json").write_text(json.dumps(document))
    alter(true["N"], 20, "DB", "DCB")
    return open_plan("plan.json"), true


def assertions_changed():
    """A guessed assertion is false, and when it has been replaced, so is that of the last round."""
    ballots = {paper: number // 10 for paper, number in SURPRISE.items()}
    return planned({"N": ballots}, FIRST), {"N": alter(piles_of(ballots, FIRST), 60, "CA", "CB")}


def majority():
    """The government holds three seats of three, and two of them are wrong."""
    seats = {"N": REPORTED, "S": REPORTED, "W": NARROW_EXCLUSION}
    true = {seat: piles_of(ballots, FIRST) for seat, ballots in seats.items()}
    alter(true["N"], 40, "CA", "CB")
    alter(true["S"], 40, "AB", "BA")
    return planned(seats, FIRST, goal="majority"), true


WRONG = [
    in_the_wrong_pile,
    unsorted,
    later_preferences_miscounted,
    totals_swapped,
    wrong_exclusion,
    missing_from_the_piles,
    worst_guess,
    assertions_changed,
    majority,
]


def share_confirmed(make, runs):
    plan, true = make()
    plan.verify()
    changed = [s for s, c in true_winners(plan, true).items() if c != plan.election.seat(s).winner]
    assert len(changed) >= plan.design.claims[0].needed
    return audits(plan, true, runs).confirmed.mean()


@pytest.mark.slow
@pytest.mark.parametrize("make", WRONG)
def test_ten_thousand_audits_of_a_wrong_outcome(make):
    assert share_confirmed(make, 10_000) <= 0.05


@pytest.mark.parametrize("make", WRONG)
def test_a_few_audits_of_a_wrong_outcome(make):
    # At a true 5%, more than 12 in 100 has a chance of about 1 in 700.
    assert share_confirmed(make, 100) <= 0.12


def test_assertions_really_are_changed_there(monkeypatch):
    changed, choose_again = [], Beliefs.choose_again

    def watched(self, runs):
        choose_again(self, runs)
        changed.append(len(np.unique(self.test.which)) > len(plan.design.checks("N")))

    plan, true = assertions_changed()
    monkeypatch.setattr(Beliefs, "choose_again", watched)
    audits(plan, true, 50)
    assert any(changed)


def test_the_check_fails_if_papers_beyond_the_piles_are_ignored(monkeypatch):
    monkeypatch.setattr(PileLayout, "beyond", 0)
    assert share_confirmed(missing_from_the_piles, 300) > 0.1


def test_the_check_fails_if_the_test_asks_too_little(monkeypatch):
    allowed = SeatEvidence.allowed
    monkeypatch.setattr(SeatEvidence, "allowed", lambda self, rows: allowed(self, rows) - 60)
    assert share_confirmed(later_preferences_miscounted, 300) > 0.1


def audit_by_hand(plan, true, seed, counts=None):
    """One audit through the public functions, as far as its verdict or a hand count."""
    readings, draws = {}, draw_sample(plan, seed)
    while True:
        for draw in draws:
            paper = fetch(true[draw.seat], draw.batch, draw.pile, draw.position)
            said = "not found" if paper is None else " > ".join(paper) or "informal"
            readings[draw.seat, draw.draw] = said
        verdict = measure_risk(plan, seed, readings, counts)
        if not (draws := verdict.next_draws):
            return verdict


def test_later_rounds_do_not_wait_on_another_seats_hand_count():
    seats = {"N": {paper: 20 * n for paper, n in REPORTED.items()}, "T": {"A": 20001, "B": 20000}}
    plan, true = planned(seats, UNSORTED), {"N": piles_of(seats["N"], UNSORTED)}
    rounds = []
    for seed in range(10**20, 10**20 + 4):
        before, after = (audit_by_hand(plan, true, seed, counts) for counts in ({}, {"T": "A"}))
        assert (before.hand_counts_due, after.confirmed) == (("T",), True)
        assert [r.papers for r in before.history] == [r.papers for r in after.history]
        rounds.append(after.rounds)
    assert max(rounds) > 1


def test_swapped_totals_end_in_a_hand_count():
    plan, true = totals_swapped()
    verdicts = [audit_by_hand(plan, true, 10**20 + seed) for seed in range(12)]
    assert sum(verdict.confirmed for verdict in verdicts) <= 2
    assert all(v.confirmed or v.hand_counts_due == ("N",) for v in verdicts)
    assert any(found.observed == "not found" for found in verdicts[0].discrepancies)


TINY = {"A": 4, "B": 2, "CA": 1}


def every_order(plan, true, step):
    """The share of all the orders of drawing that confirm, in rounds of `step` papers a seat."""
    papers = {seat: numbered(plan, seat, piles) for seat, piles in true.items()}
    # Each distinct order stands for equally many.
    orders = np.array(list(product(*(sorted({*permutations(own)}) for own in papers.values()))))
    design = replace(plan.design, first_round=dict.fromkeys(papers, step))
    steering = plan.steps._steer(design, len(orders))
    audit = steering.audit

    def drawer(index, seat):
        def draw(lengths):
            start, runs = audit.drawn[seat].copy(), np.flatnonzero(lengths)
            audit.observe(seat, {r: orders[r, index, start[r] : start[r] + step] for r in runs})

        return draw

    def later_round():
        steering.next_round()  # for the change of assertions, and not for its sizes
        return {seat: np.where(audit.counted[seat], 0, step) for seat in papers}

    draw = {seat: drawer(index, seat) for index, seat in enumerate(papers)}
    shelves = plan.steps.shelves(design.papers)
    found = run_rounds(audit, draw, true_winners(plan, true), later_round, shelves)
    return found.confirmed.mean()


@pytest.mark.parametrize("sorted_by", [FIRST, LAST, UNSORTED])
@pytest.mark.parametrize("step", [1, 2, 3])
def test_a_tiny_seat_in_every_order(sorted_by, step):
    true = alter(alter(piles_of(TINY, sorted_by), 1, "A", "B"), 1, "CA", "C")
    plan = planned({"N": TINY}, sorted_by, risk_limit=0.4)
    assert true_winners(plan, {"N": true}) != {"N": 0}
    assert 0 < every_order(plan, {"N": true}, step) <= 0.4


@pytest.mark.parametrize("sorted_by", [FIRST, UNSORTED])
@pytest.mark.parametrize("step", [pytest.param(1, marks=pytest.mark.slow), 2])
def test_a_tiny_parliament_in_every_order(sorted_by, step):
    """Two wrong seats, whose evidence is multiplied. The third has been counted by hand."""
    ballots = {"A": 5, "B": 1}
    plan = planned(dict.fromkeys("NSW", ballots), sorted_by, goal="majority", risk_limit=0.3)
    (claim,) = plan.design.claims
    both = {seat: claim.checks[seat] for seat in "NS"}
    design = replace(
        plan.design, claims=(replace(claim, checks=both),), papers=dict.fromkeys("NS", 6)
    )
    plan = replace(plan, stored=replace(plan.stored, design=design))
    true = {seat: alter(piles_of(ballots, sorted_by), 2, "A", "B") for seat in "NS"}
    assert (claim.needed, true_winners(plan, true)) == (2, {"N": 1, "S": 1})
    assert 0 < every_order(plan, true, step) <= 0.3


def test_a_batch_that_the_manifest_lacks_hides_no_other_surplus():
    """The Hall issued 90 papers that are in no pile, and the School's row was forgotten."""
    source = election({"N": REPORTED}, FIRST, issued=90)
    write_rows("manifest.csv", [r for r in read_rows("manifest.csv") if r["batch"] == "Hall"])
    plan = plan_audit(open_election(source))
    assert plan.design.full_count("N") and "beyond-piles" in [c.kind for c in plan.cautions]


def test_informal_papers_that_nothing_counts_push_no_vote_out_of_reach():
    """B wins by 540 to 460. Two hundred informal papers are mixed in, and B's lie last."""
    write("N.csv", "candidate,round 1\nA,560\nB,440\n")
    plan = save_plan(plan_audit(open_election("N.csv")), "plan.json")
    true = {"N": {("", ""): ["A"] * 460 + [""] * 200 + ["B"] * 540}}
    assert audits(plan, true, 200).confirmed.mean() <= 0.05
    assert "count only the papers that were taken as formal" in " ".join(
        plan.steps.how_to_fetch(draw_sample(plan, 10**20))
    )


def test_a_hand_count_must_cover_the_papers_beyond_the_piles():
    plan = planned({"N": {"A": 2510, "B": 2490}}, FIRST, issued=40)

    def counted(for_b):
        rows = f"N,1,A,2510\nN,1,B,{for_b}\nN,1,Informal,0\n"
        tallies = write("count.csv", f"seat,round,candidate,tally\n{rows}")
        return measure_risk(plan, 10**20, {}, tallies=[tallies])

    short = counted(2490)  # a lead of 20, with 40 papers unseen
    assert (short.confirmed, short.hand_counts[0].ruling.doubt.missing) == (False, 40)
    assert counted(2530).overturned == ("N",)
