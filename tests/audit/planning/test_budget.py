"""What a plan says that it will cost, against simulations that have another seed."""

import json
from pathlib import Path

import pytest

from audit import open_election, plan_audit, save_plan, simulate_plan

METHODS = [
    ("demo.yaml", "margin"),
    ("demo.yaml", "assertions"),
    ("demo-tallies.yaml", "piles"),
]
GOALS = ["majority", pytest.param("seats", marks=pytest.mark.slow)]


def planned(source, **options):
    plan = plan_audit(open_election(source), error_rate=0.002, **options)
    return plan, save_plan(plan, "plan.json")


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("source", "method"), METHODS)
def test_the_expected_cost_is_within_a_fifth(source, method, goal):
    plan, saved = planned(source, method=method, goal=goal)
    found = simulate_plan(saved, runs=300, seed=7)
    assert plan.expected_sample == pytest.approx(found.mean_sample, rel=0.2)
    assert plan.expected_rounds == pytest.approx(found.mean_rounds, rel=0.2)
    assert plan.expected_sample > plan.total_sample


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("source", "method"), METHODS)
def test_a_round_sized_to_finish(source, method, goal):
    _, saved = planned(source, method=method, goal=goal, finish=0.9)
    assert 0.85 <= simulate_plan(saved, runs=1000, seed=7).first_round_share <= 0.97
    wrong = simulate_plan(saved, wrong_outcome=True, runs=200, seed=7)
    assert wrong.interval[0] <= 0.05
    assert "finish/1" in json.loads(Path("plan.json").read_text())["procedure"]["escalation"]


def test_a_clean_audit_of_records_takes_one_round(demo):
    plan = plan_audit(demo)
    assert (plan.expected_sample, plan.expected_rounds) == (plan.total_sample, 1)


@pytest.mark.slow
def test_nsw_at_one_error_in_a_thousand(audit, nsw_archive):
    """The first release's `simulate` finds 24,229 papers in 2.9 rounds."""
    arguments = "plan", "nsw2015.yaml", "--data", nsw_archive, "--error-rate", "0.1%"
    said = audit.text(*arguments, "--out", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    assert plan["total_sample"] == 16_612
    assert plan["expected_sample"] == pytest.approx(24_229, rel=0.2)
    assert plan["expected_rounds"] == pytest.approx(2.9, rel=0.2)
    assert "--method assertions would halve the work" in said
