"""Hours and days, against arithmetic by hand; and audits that are run for the least of them."""

import json
import math
from pathlib import Path

import pytest
from scipy.stats import binom

from audit import AuditError, open_election, plan_audit, save_plan, simulate_plan
from tests.audit.counted import FIRST, alter, audits, election, piles_of
from tests.support import SEED, handled, read_rows, write

THREE = "count,rank 1,rank 2\n5000,A,\n4000,B,\n700,C,A\n300,C,B\n"


def with_rates(rates, ballots=THREE):
    write("Seat.csv", ballots)
    return write("election.yaml", f"ballots: Seat.csv\nwork: {rates}\n")


def test_a_full_count_handles_a_paper_again_when_it_is_transferred(audit):
    """10,000 papers, of which C's 1,000 move, at 18 s each."""
    assert audit.json("plan", with_rates("{counted: 18}"))["work"]["full_count_hours"] == 55


def test_each_rate_prices_its_own_step(audit):
    """With no batches named there are 10 of 1,000, and a paper is 25.5 deep in its bundle."""
    found = {}
    for step in ("paper", "batch", "passed"):
        rates = {"paper": 0, "batch": 0, "passed": 0, step: 3600}
        plan = audit.json("plan", with_rates(json.dumps(rates)))
        found[step] = plan["work"]["hours_first_round"]
    drawn = plan["total_sample"]
    assert found["paper"] == drawn
    assert found["batch"] == pytest.approx(10 * (1 - 0.9**drawn), rel=0.02)
    assert 0.9 * 25.5 * drawn < found["passed"] < 25.5 * drawn
    assert "batches of 1,000 papers, in bundles of 50" in audit.text("plan", "election.yaml")


@pytest.mark.parametrize("rates", ["{paper: -1}", "{paper: 75s}", "{passed: .nan}", "{day: 25}"])
def test_a_bad_rate_is_refused_with_its_line(audit, rates):
    said = audit.error("plan", with_rates(rates))
    assert "election.yaml, line 2: 'work: " in said and "with no unit" in said


def test_a_round_lasts_as_long_as_its_busiest_site(audit, demo):
    rows = [f"{seat.name},{'Hill' if i < 3 else 'Port'}" for i, seat in enumerate(demo.seats)]
    write("sites.csv", "\n".join(["seat,site", *rows]))
    plan = audit.json("plan", "demo.yaml", "--sites", "sites.csv", "--boards", 2)
    hill, port = plan["work"]["sites"]
    assert hill["papers"] == sum(seat["sample"] for seat in plan["seats"][:3])
    assert hill["hours"] == pytest.approx(sum(s["hours"] for s in plan["seats"][:3]), abs=0.03)
    assert hill["hours"] + port["hours"] == pytest.approx(plan["work"]["hours"], abs=0.02)
    assert plan["work"]["days"] == math.ceil(port["hours"] / (2 * 7)) > 1


def hours_of_the_sheet(audit, *election):
    plan = audit.json("plan", *election, "--out", "plan.json")
    audit.json("sample", "plan.json", "--seed", SEED, "--out", "sheet.csv")
    rows = read_rows("sheet.csv")
    opened, passed = handled(rows)
    return plan["work"]["hours_first_round"], (75 * len(rows) + 150 * opened + passed) / 3600


def test_the_hours_are_those_of_the_sheet(audit):
    planned, fetched = hours_of_the_sheet(audit, "demo.yaml")
    assert planned == pytest.approx(fetched, rel=0.05)


@pytest.mark.slow
def test_the_hours_of_the_house_are_those_of_its_sheet(audit, shared, read_once):
    house = "federal.yaml", "--data", shared / "data/aec/2013", "--goal", "majority"
    planned, fetched = hours_of_the_sheet(audit, *house)
    assert planned == pytest.approx(fetched, rel=0.1)


@pytest.mark.parametrize(("counted", "by_hand"), [(0.55, True), (0.62, False)])
def test_a_seat_is_counted_just_where_that_is_quicker(counted, by_hand):
    """Its 43 papers take 150 s each, or 6,450 s. A count handles 11,000."""
    source = with_rates(f"{{paper: 150, batch: 0, passed: 0, counted: {counted}}}")
    usual, quickest = (plan_audit(open_election(source), minimise=m) for m in ("papers", "hours"))
    assert usual.total_sample == 43
    assert quickest.total_sample == (10_000 if by_hand else usual.total_sample)


def test_a_count_that_could_not_settle_its_seat_is_never_chosen(demo):
    """Quarry is counted by hand, until votes in doubt could overturn any count of it."""
    close = "count,rank 1,rank 2\n4000,A,\n3010,B,C\n2990,C,A\n"
    seats = open_election(with_rates("{counted: 0.001}", close))
    assert plan_audit(seats, minimise="hours").seats[0].full_count
    shelves = plan_audit(demo, incidents=write("i.csv", "seat,changed\nQuarry,500\n")).steps.shelves
    assert shelves({"Quarry": 2_000}).break_even[0] == 2_000


@pytest.mark.parametrize("goal", ["seats", "majority"])
@pytest.mark.parametrize("method", ["margin", pytest.param("piles", marks=pytest.mark.slow)])
def test_the_least_hours_are_no_more_than_the_default_takes(demo, method, goal):
    options = {"method": method, "goal": goal, "error_rate": 0.001}
    usual, quickest = (plan_audit(demo, **options, minimise=m) for m in ("papers", "hours"))
    saved = save_plan(quickest, "plan.json")
    rule = saved.stored.contents.procedure["escalation"]
    assert rule == ("pile-hours/1" if method == "piles" else "hours/1")
    hours = simulate_plan(saved, runs=200).mean_hours
    assert hours == pytest.approx(quickest.price.hours, rel=0.1)
    assert hours < (0.7 if goal == "seats" else 1.05) * usual.price.hours
    assert simulate_plan(saved, wrong_outcome=True, runs=200).interval[0] <= 0.05


@pytest.mark.parametrize("goal", ["seats", "majority"])
def test_wrong_piles_are_confirmed_no_more_often_than_the_limit(goal):
    """In each seat, 101 of A's papers are really B's. They are fetched as the sheet says."""
    ballots = {"A": 1100, "B": 900}
    seats = dict.fromkeys(["N", "S", "W"] if goal == "majority" else ["N"], ballots)
    source = election(seats, FIRST, extra="work: {counted: 20}\n")
    plan = plan_audit(open_election(source), goal=goal, risk_limit=0.2, minimise="hours")
    assert not any(seat.full_count for seat in plan.seats)
    true = {s: alter(piles_of(ballots, FIRST), 101 * (s != "W"), "A", "B") for s in seats}
    found = audits(save_plan(plan, "plan.json"), true, 400)
    assert 0 < found.confirmed.sum() <= binom.ppf(0.99, 400, 0.2)


@pytest.mark.slow
def test_an_audit_for_the_least_hours_runs_in_a_folder(audit):
    audit.json("plan", "demo-tallies.yaml", "--minimise", "hours", "--out", "plan.json")
    standing = audit.json("start", "plan.json", "trial")
    for number in range(12):
        if standing["state"] == "finished":
            break
        seed = ("--seed", SEED[::-1] + str(number)) if standing["state"] == "needs-seed" else ()
        standing = audit.json("next", "trial", *(seed or ["--rehearse"]))
    assert standing["verdict"]["confirmed"] and standing["verdict"]["hand_counts"]
    assert audit.json("verify", "trial")["verified"]


def test_a_stored_plan_keeps_its_rates(audit):
    audit.json("plan", with_rates("{paper: 360, batch: 0, passed: 0}"), "--out", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    assert (
        audit.json("simulate", "plan.json", "--runs", 1)["mean_hours"] == plan["total_sample"] / 10
    )
    plan["work"]["rates"]["paper"] = -1
    assert "damaged" in audit.error("simulate", write("plan.json", json.dumps(plan)))


def test_python_gets_errors_of_the_audit(demo):
    for options in ({"minimise": "days"}, {"boards": 0}, {"sites": "state"}):
        with pytest.raises(AuditError):
            plan_audit(demo, **options)
    with pytest.raises(AuditError, match="must be Election"):
        plan_audit(demo.seats[0].contest)
    with pytest.raises(AuditError, match="must be"):
        simulate_plan("plan.json")
