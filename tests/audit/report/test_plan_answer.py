"""What a plan says where the eye lands."""

import re
import runpy
from pathlib import Path


def answer(audit, *arguments):
    return audit.text("plan", *arguments).partition("The answer")[2]


def test_the_last_screen_holds_the_answer(audit):
    screen = " ".join(" ".join(audit.run("plan", "nsw2015.yaml").stdout.splitlines()[-22:]).split())
    for said in ("10,398 ballots", "7,255 papers", "hours", "199,060", "cannot be", "assertions"):
        assert said in screen


def test_the_page_leads_with_the_cost_and_has_no_flag_in_its_box(audit):
    audit.text("plan", "nsw2015.yaml", "--html", "plan.html", "--out", "plan.json")
    page = Path("plan.html").read_text(encoding="utf-8")
    box, _, rest = page.partition('<section class="verdict">')[2].partition("</section>")
    assert re.match(r"\s*<p>About \d+ hours of work, and 7,255 papers", box)
    assert "--" not in box and "`" not in box
    assert "That chance is the risk limit." in rest and "A margin is the fewest ballots" in rest


def test_the_method_that_stays_cheap_is_named_beside_the_dear_figure(audit, case):
    case("planning/default-method-hides-cheaper")
    said = answer(audit, "lakeside.soi")
    papers = int(re.search(r"assertions take about ([\d,]+)", said)[1].replace(",", ""))
    assert "48,100 papers" in said and 0.9 * 4_380 < papers < 1.1 * 4_380


def test_a_plan_that_cannot_be_carried_out_gives_one_that_can(audit, case):
    case("planning/headline-cannot-be-carried-out")
    said = answer(audit, "lakeside.soi")
    assert "examine 297 papers" in said and "needs a record for each paper" in said
    assert "An audit of piles can be: about 14,094 papers" in said
    assert not audit.json("plan", "lakeside.soi")["can_be_carried_out"]


def test_a_card_with_two_contests_is_counted_once(audit, case):
    case("planning/full-count-doubled")
    assert "A full count would open 4 batches and read 400 papers" in audit.text(
        "plan", "cards.csv"
    )
    plan = audit.json("plan", "cards.csv")
    assert plan["batches_opened"] == 4 and plan["papers_handled"] <= 400
    assert plan["work"]["full_count_hours"] == round(400 * 6 / 3600, 2)
    seconds = 75 * plan["total_sample"] + 150 * 4 + plan["papers_handled"]
    assert abs(plan["work"]["hours"] - seconds / 3600) < 0.02


def test_votes_that_look_paperless_get_a_caution_until_they_are_declared(audit, case):
    case("planning/ivote-drawn-as-paper")
    cautions = {c["kind"]: c["message"] for c in audit.json("plan", "Lakeside.txt")["cautions"]}
    assert "paperless: [iVote]" in cautions["may-be-paperless"]
    Path("election.yaml").write_text("ballots: Lakeside.txt\npaperless: [iVote]\n")
    assert "may-be-paperless" not in str(audit.json("plan", "election.yaml")["cautions"])


def test_a_plan_is_simulated_without_being_saved(case):
    case("planning/python-simulate-plan")
    ran = runpy.run_path("run.py")
    plan = ran["plan_audit"](ran["open_election"]("demo.yaml"))
    assert ran["simulate_plan"](plan, runs=2).mean_sample == plan.total_sample
