"""The table of designs, against the plans that its commands make."""

import shlex
from pathlib import Path

import pytest

from audit import compare_designs, open_election, plan_audit
from tests.doc_examples import check, examples_in
from tests.support import read_rows, write


def test_each_goal_and_limit_has_one_choice_that_its_command_plans(audit):
    found = audit.json("compare", "demo-tallies.yaml", "--risk", "1%,5%", "--csv", "designs.csv")
    designs = found["designs"]
    assert len(designs) == len(read_rows("designs.csv")) == 2 * 2 * 10
    chosen = [design for design in designs if design["recommended"]]
    assert len({(design["goal"], design["risk_limit"]) for design in chosen}) == len(chosen) == 4
    assert all(design["available"] == (not design["needs"]) for design in designs)
    for design in chosen[1::2]:
        assert (design["method"], design["sorted_by"]) == ("piles", "first-preference")
        plan = audit.json(*shlex.split(design["command"])[1:])
        assert plan["can_be_carried_out"] and plan["minimise"] == "hours"
        assert design["hours"] == pytest.approx(plan["work"]["hours"], rel=0.25)
        assert design["hours"] < design["hours_90"] < found["full_count_hours"]


@pytest.mark.slow
def test_every_design_of_the_demo_is_within_a_quarter_of_its_simulation(demo):
    for design in (design for design in compare_designs(demo).designs if design.available):
        options = {"goal": design.goal, "method": design.method, "error_rate": 0.001}
        simulated = plan_audit(demo, **options, minimise="hours").price
        assert design.hours == pytest.approx(simulated.hours, rel=0.25)


@pytest.mark.slow
def test_the_guide_to_choosing_a_design_for_the_house(audit, shared):
    Path("results").symlink_to(shared / "data/aec/2013")
    check(audit, [e for e in examples_in("docs/guide/choose.md") if "federal" in e[0]])


def test_a_clean_audit_of_records_is_priced_as_its_plan(demo):
    comparison = compare_designs(demo, error_rate=0)
    for design in (d for d in comparison.designs if d.available and d.method == "margin"):
        plan = plan_audit(demo, goal=design.goal, minimise="hours")
        assert design.hours == pytest.approx(plan.price.hours, rel=0.03)
        assert design.price.rounds == 1


def test_a_budget_buys_the_lowest_limit_that_it_can(demo):
    bought = compare_designs(demo, budget=15)
    assert bought.bought["seats"] is None
    limit = bought.bought["majority"]
    around = compare_designs(demo, risk_limits=[limit, 0.9 * limit])
    lower, at_limit = (d.hours for d in around.recommended if d.goal == "majority")
    assert at_limit <= 15 < lower


def test_saved_margins_are_priced_and_nothing_is_recommended(audit):
    designs = audit.json("compare", "nsw2015.yaml")["designs"]
    assert {design["method"] for design in designs} == {"margin", "assertions"}
    assert all("the ballots" in d["needs"] and not d["recommended"] for d in designs)
    assert "No design can be carried out" in audit.text("compare", "nsw2015.yaml")


def test_several_members_have_only_the_margin(audit):
    designs = audit.json("compare", "demo-stv.yaml", "--time-limit", 1)["designs"]
    assert {design["method"] for design in designs} == {"margin"}
    assert sum(design["recommended"] for design in designs) == 2


def test_a_seat_in_doubt_is_said_to_be_left_out(demo):
    found = compare_designs(demo, incidents=write("i.csv", "seat,changed\nQuarry,500\n"))
    assert [c.seats for c in found.cautions if c.kind == "not-auditable"] == [("Quarry",)]
    assert found.recommended[0].unconfirmed == ("Quarry",)


def test_tallies_may_have_an_uncontested_seat():
    rows = "seat,round,candidate,tally\nN,1,A,6000\nN,1,B,4000\nS,1,C,100\n"
    assert len(compare_designs(open_election(write("tallies.csv", rows))).recommended) == 1


def test_a_tie_is_a_hand_count_and_no_contest_is_nothing():
    tie = compare_designs(open_election(write("tie.csv", "count,rank 1\n300,A\n300,B\n")))
    assert {round(design.hours, 9) for design in tie.designs} == {1}  # 600 papers at 6 s
    assert not compare_designs(open_election(write("one.csv", "count,rank 1\n5,A\n"))).designs


@pytest.mark.parametrize("option", [("--risk", "1%,five"), ("--risk", "0"), ("--budget", "-3")])
def test_a_bad_option_is_refused(audit, option):
    assert option[0].strip("-") in audit.error("compare", "nsw2015.yaml", *option)
