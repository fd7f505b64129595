"""Simulated audits of records."""

import math

import pytest

from audit import plan_audit
from audit.planning.workload.simulation import Truth, run_audits
from margins import Change
from tests.audit.risk.designs import design_for, exact_risk


def test_the_simulation_agrees_with_enumeration():
    design = design_for({"A": (24, 1), "B": (20, 2), "C": (16, 3)}, needed=2, limit=0.3)
    changes = {"B": (Change(1, (0,), (1,)), Change(1, (), (1,))), "C": (Change(3, (0,), (1,)),)}
    runs = run_audits(design, Truth(changes=changes, winners={"B": 1, "C": 1}), 40_000, seed=2)
    exact = exact_risk(design, {"B": 2, "C": 3})
    assert runs.confirmed.mean() == pytest.approx(exact, abs=4 * math.sqrt(exact / 40_000))


@pytest.mark.slow
@pytest.mark.parametrize("planned", [0, 0.0045])
def test_gosford_at_a_real_error_rate(nsw, planned):
    gosford = nsw.seat("Gosford")
    truth, mean = Truth(0.0045, {"Gosford": gosford.contest.ballots}), {}
    for method in ("margin", "assertions"):
        design = plan_audit(nsw, seat="Gosford", method=method, error_rate=planned).design
        mean[method] = run_audits(design, truth, 1000, seed=1).papers.mean() / gosford.ballots
    assert mean["assertions"] < 0.15
    assert mean["margin"] == 1 if planned else mean["margin"] > 0.9
