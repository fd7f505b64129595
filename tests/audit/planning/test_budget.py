"""What a plan says that it will cost, against simulations that have another seed."""

import json
from pathlib import Path

import pytest

from audit import open_election, plan_audit, save_plan, simulate_plan
from tests.audit.planning.close_seat import close_seat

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


@pytest.mark.slow
@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("source", "method"), METHODS)
def test_a_round_sized_to_finish(source, method, goal):
    _, saved = planned(source, method=method, goal=goal, finish=0.9)
    assert 0.85 <= simulate_plan(saved, runs=1000, seed=7).first_round_share <= 0.97
    wrong = simulate_plan(saved, wrong_outcome=True, runs=200, seed=7)
    assert wrong.interval[0] <= 0.05
    rule = json.loads(Path("plan.json").read_text())["procedure"]["escalation"]
    assert rule == ("pile-finish/2" if method == "piles" else "finish/1")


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


def test_a_plan_gives_whole_audits_at_error_rates_and_says_when_to_plan_for_them(audit):
    """Each mean is checked against `simulate`, with another seed, on a plan made for that rate."""
    said = " ".join(audit.text("plan", close_seat(), "--out", "plan.json").split())
    _, high = json.loads(Path("plan.json").read_text())["total_at_error_rates"]
    assert high["expected_sample"] > 2 * high["total_sample"]
    assert f"0.45% it would be much cheaper: about {high['expected_sample']:,}." in said
    unplanned = audit.json("simulate", "plan.json", "--error-rate", "0.45%", "--runs", 100)
    assert unplanned["mean_sample"] == pytest.approx(high["expected_if_unplanned"], rel=0.25)
    said = audit.text("plan", close_seat(), "--error-rate", "0.45%", "--out", "plan.json")
    planned = audit.json("simulate", "plan.json", "--runs", 100)
    assert planned["mean_sample"] == pytest.approx(high["expected_sample"], rel=0.25)
    assert "much cheaper" not in said


def test_rough_trials_of_assertions_agree_with_whole_ones(demo):
    rough = plan_audit(demo, method="assertions").expected_at_error_rates[0.0045]
    whole = plan_audit(demo, method="assertions", error_rate=0.0045)
    assert rough.expected_sample == pytest.approx(whole.expected_sample, rel=0.1)
