"""The risk limit, by exact arithmetic, by enumeration and by simulation."""

import copy
import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from audit import open_election, plan_audit
from audit.planning.workload.expected import expected_gain
from audit.planning.workload.simulation import Truth, run_audits
from audit.planning.workload.sizing import first_round
from audit.risk.design import Check, Design
from audit.risk.evidence import (
    GAMMA,
    EvidenceTest,
    Seen,
    best_bet,
    log_evidence,
    observe,
)
from audit.risk.records import RecordAudit
from margins import margin
from tests.audit.risk.designs import design_for, evidence_after, exact_risk
from tests.support import ROOT

RUNS = 10_000
ALLOWED = 0.05 + 3 * math.sqrt(0.05 * 0.95 / RUNS)  # the limit, and three standard errors


def chance_clean(papers, wrong, sample):
    return Fraction(math.comb(papers - wrong, sample), math.comb(papers, sample))


@pytest.fixture(scope="module")
def saved_nsw():
    return open_election(ROOT / "configs/nsw2015.yaml")


def test_the_nsw_seat_plan_by_hypergeometric_arithmetic(saved_nsw):
    plan = plan_audit(saved_nsw)
    sample = {own.seat.name: own.sample for own in plan.seats}
    assert 6977 <= plan.total_sample <= 7300
    assert [sample[name] for name in ("Gosford", "Lismore", "Sydney")] == [1455, 697, 46]
    for own in plan.seats:
        assert chance_clean(own.seat.ballots, own.margin.lower, own.sample) <= Fraction(1, 20)


def test_the_nsw_majority_plan_by_hypergeometric_arithmetic(saved_nsw):
    plan = plan_audit(saved_nsw, goal="majority")
    held = [own for own in plan.seats if own.seat.party in ("LIB", "NP")]
    chances = sorted(chance_clean(s.seat.ballots, s.margin.lower, s.sample) for s in held)
    assert (len(held), plan.total_sample <= 315) == (54, True)
    assert math.prod(chances[-8:]) <= Fraction(1, 20)


def test_the_evidence_by_hand():
    """N = 100 and m = 10. After one discrepancy in two papers, the rate seen is 1 / (10 + 2)."""
    top, p = 1 / GAMMA, 9 / 98
    third = (p - 1 / 12) / (p * (1 - 1 / 12))
    expected = 1 / (1 - top / 10) * (1 - top) / (1 - top * 10 / 99) / (1 - third * p)
    assert evidence_after(EvidenceTest(100, 10), [0, 1, 0]) == pytest.approx(math.log(expected))
    assert evidence_after(EvidenceTest(10, 8), [0, 0, 0]) == math.inf
    assert evidence_after(EvidenceTest(10_000, 1), [0] * 9990 + [1]) <= 0


@pytest.mark.parametrize(("over", "under"), [(0.01, 0), (0.01, 0.01), (0.03, 0.02), (0.04, 0.01)])
def test_the_bet_is_the_best_on_a_fine_grid(over, under):
    p, bets = np.array(0.02), np.linspace(0, 1 / GAMMA, 10_001)
    best = bets[expected_gain(p, bets, over, under).argmax()]
    assert best_bet(p, over, under) == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(("rate", "offset"), [(0, 0), (0.05, 0), (0, 1), (0.3, 1)])
@pytest.mark.parametrize(
    "population",
    [
        [1] * 2 + [0] * 12,
        [1] * 5 + [0] * 8,
        [1, 1, 1, 0.5, 0.5, -1, 0, 0, 0],
        [1, 1, 1, 1, -0.5, 0, 0, 0],
    ],
)
def test_the_risk_of_a_tiny_seat_by_enumeration(population, rate, offset):
    """Over every order of the papers, even an auditor who may stop after any draw is in bounds."""
    test = EvidenceTest(len(population), sum(population), rate, offset)
    faults = [x for x in population if x]
    orders = np.zeros((0, len(population)))
    for places in itertools.combinations(range(len(population)), len(faults)):
        block = np.zeros(
            (len(arranged := list(set(itertools.permutations(faults)))), len(population))
        )
        block[:, places] = arranged
        orders = np.vstack([orders, block])
    start, runs = Seen.nothing(len(orders)), np.ones(len(orders), int)
    steps = [observe(test, start, orders, n * runs) for n in range(len(population) + 1)]
    best = np.max([log_evidence(test, seen) for seen in steps], axis=0)
    shares = {limit: (best >= -math.log(limit)).mean() for limit in (0.05, 0.1, 0.3, 0.6)}
    assert all(share <= limit for limit, share in shares.items())
    assert shares[0.6] > 0


@pytest.mark.parametrize("wrong", ["AB", "AC", "BC"])
def test_the_risk_of_a_tiny_parliament_by_enumeration(wrong):
    seats = {"A": (24, 1), "B": (20, 2), "C": (16, 3)}
    risk = exact_risk(design_for(seats, needed=2, limit=0.2), {s: seats[s][1] for s in wrong})
    assert 0 < risk <= 0.2


def test_a_seat_that_changed_hands_must_keep_its_evidence():
    """Both seats are wrong. If A is sampled, fails, is counted and is then dropped, B has a fresh
    chance to pass, and by hypergeometric arithmetic the two chances come to 9%, not 5%.
    """
    design = design_for({"A": (1000, 20), "B": (1000, 20)}, needed=2, limit=0.05)
    (claim,), alone = design.claims, design_for({"A": (1000, 20)}, 1, 0.05).first_round["A"]
    once = chance_clean(1000, 20, alone)
    assert once + (1 - once) * once > 0.08
    audit = RecordAudit(design)
    for seat, x in (("A", [1] + [0] * 9), ("B", [0] * alone)):
        (check,) = claim.checks[seat]
        audit.seen[seat][check] = observe(
            check.test, Seen.nothing(1), np.array([x]), np.array([len(x)])
        )
    upheld = copy.deepcopy(audit)
    upheld.count_by_hand("A", None)
    audit.count_by_hand("A", 1)
    assert (upheld.confirmed()[0], audit.confirmed()[0]) == (True, False)


def wrong_outcome(election, design, names):
    claim = next(claim for claim in design.claims if names[0] in claim.checks)
    found = {s: margin(election.seat(s).contest, claim.challengers[s]).witness for s in names}
    changes = {seat: witness.changes for seat, witness in found.items()}
    return Truth(changes=changes, winners={seat: w.winner for seat, w in found.items()})


@pytest.mark.parametrize("method", ["margin", pytest.param("assertions", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("goal", "wrong", "rate"),
    [
        ("seats", ["Quarry"], 0),
        ("seats", ["Fernhollow"], 0.0045),
        ("majority", ["Quarry", "Bellwater"], 0),
        ("majority", ["Quarry", "Tableland"], 0.001),
        ("majority", ["Gullhaven", "Dunmere"], 0),
    ],
)
def test_a_wrong_outcome_is_seldom_confirmed(demo, method, goal, wrong, rate):
    design = plan_audit(demo, goal=goal, method=method, error_rate=rate).design
    runs = run_audits(design, wrong_outcome(demo, design, wrong), RUNS, seed=1)
    assert runs.confirmed.mean() <= ALLOWED
    assert runs.rounds.max() > 2
    assert runs.hand_counted[~runs.confirmed].all()


@pytest.mark.slow
def test_nsws_majority_with_its_unsampled_seats_wrong(nsw):
    plan = plan_audit(nsw, goal="majority")
    cheapest = list(plan.parliament[0].seats)
    assert [plan.design.first_round[seat] for seat in ("East Hills", "Lismore")] == [0, 0]
    runs = run_audits(plan.design, wrong_outcome(nsw, plan.design, cheapest), RUNS, seed=1)
    assert 0.02 < runs.confirmed.mean() <= ALLOWED


@pytest.mark.parametrize(
    ("goal", "wrong"), [("seats", ["Quarry"]), ("majority", ["Quarry", "Bellwater"])]
)
def test_that_check_fails_if_the_margins_are_doubled(demo, goal, wrong):
    design = plan_audit(demo, goal=goal).design

    def doubled(checks):
        return tuple(Check(replace(c.test, margin=2 * c.test.margin)) for c in checks)

    claims = tuple(
        replace(c, checks={s: doubled(k) for s, k in c.checks.items()}) for c in design.claims
    )
    inflated = Design(0.05, claims, design.papers, first_round(claims, design.papers, 0.05))
    assert (
        run_audits(inflated, wrong_outcome(demo, design, wrong), RUNS, 1).confirmed.mean() > ALLOWED
    )
