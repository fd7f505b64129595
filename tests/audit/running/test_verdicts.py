"""A verdict says what was tested and no more. Each case's README.txt gives its right result."""

import html
import json
import shutil
from pathlib import Path

import pytest

from audit import draw_sample, measure_risk, open_election, open_plan
from tests.support import SEED, fill, read_rows, write, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED, "--out", "1.csv"]
MEASURE = ["measure", "plan.json", "--seed", SEED, "1.csv"]


def edit_plan(change):
    plan = json.loads(Path("plan.json").read_text())
    change(plan)
    write("plan.json", json.dumps(plan))


def cautions(audit, *command):
    """The cautions by kind, once it is seen that the screen, the page and the JSON all agree."""
    found = audit.json(*command)["cautions"]
    result = audit.run(*command, "--html", "page.html")
    page = html.unescape(Path("page.html").read_text("utf-8"))
    for caution in found:
        assert " ".join(result.output.split()).count(caution["message"]) == 1
        assert page.count(caution["message"]) == 1
    return {caution["kind"]: caution for caution in found}


@pytest.mark.parametrize("column", ["ballot_id", "position"])
def test_fetched_by_id(audit, case, column):
    case("verdicts/fetched-by-id")
    audit.text("plan", "election.yaml", "--method", "assertions", "--out", "plan.json")
    papers, plan, confirmed = read_rows("papers.csv"), open_plan("plan.json"), 0
    by_id = {paper["id"]: paper for paper in papers}
    for seed in range(10**20, 10**20 + 20):
        found = {
            (d.seat, d.draw): by_id[d.ballot_id]
            if column == "ballot_id" and d.ballot_id
            else papers[d.position - 1]
            for d in draw_sample(plan, seed)
        }
        confirmed += measure_risk(plan, seed, {k: p["rank 1"] for k, p in found.items()}).confirmed
    assert confirmed <= 1


def test_a_stored_plan_that_fetched_unrecorded_papers_is_corrected(audit):
    folder = Path(shutil.copytree(Path(__file__).parents[2] / "fixtures/version1-by-id", "stored"))
    found = audit.json("measure", folder / "plan.json", folder / "round1.csv", "--seed", SEED)
    (why,) = (c["message"] for c in found["cautions"] if c["kind"] == "unreachable")
    assert (found["confirmed"], "risk too small" in why) == (False, True)


def test_every_test_of_every_claim_is_checked(audit, case):
    case("verdicts/hung-edited-margin")
    audit.text("plan", "election.yaml", "--goal", "majority", "--out", "plan.json")

    def inflate(plan):
        (west,) = (seat for seat in plan["claims"][0]["seats"] if seat["name"] == "West")
        west["tests"][0]["margin"] = 40

    edit_plan(inflate)
    assert "gives West a margin of 40" in audit.error(*SAMPLE)


def test_no_manifest_and_a_gap(audit, case):
    case("verdicts/no-manifest")
    planned = cautions(audit, "plan", "Northmere.csv", "--out", "plan.json")
    audit.text(*SAMPLE)
    fill("1.csv", open_election("Northmere.csv"))
    assert cautions(audit, *MEASURE) == planned
    assert planned.keys() == {"no-manifest", "position-gap"}
    assert "60 (121 to 180 of batch A) in Northmere" in planned["position-gap"]["message"]


def test_overlapping_coalitions(audit, case):
    case("verdicts/overlapping-coalitions")
    planned = cautions(audit, "plan", "election.yaml", "--goal", "majority", "--out", "plan.json")
    audit.text(*SAMPLE)
    fill("1.csv", open_election("election.yaml"))
    assert cautions(audit, *MEASURE) == planned
    assert "Blue-Green shares a party with Red-Green" in planned["overlapping-coalition"]["message"]
    assert "Confirmed: Red-Green holds a majority" in audit.text(*MEASURE)


@pytest.mark.parametrize("goal", ["seats", "majority"])
def test_a_seat_cut_from_the_plan(audit, case, goal):
    case("verdicts/seat-cut-from-plan")
    audit.text("plan", "election.yaml", "--goal", goal, "--out", "plan.json")

    def cut(plan):
        plan["seats"] = [seat for seat in plan["seats"] if seat["name"] != "North"]
        plan["claims"] = [c for c in plan["claims"] if "North" not in str(c)]

    edit_plan(cut)
    if goal == "majority":
        assert "do not cover its goal" in audit.error(*SAMPLE)
        return
    assert "the caution 'left-out'" in audit.error(*SAMPLE)
    edit_plan(lambda plan: [plan.pop(field) for field in ("cautions", "total_sample")])
    audit.text(*SAMPLE)
    fill("1.csv", open_election("election.yaml"))
    assert audit.json(*MEASURE)["not_audited"] == ["North"]
    assert "the winners of 2 of the 3 seats" in audit.text(*MEASURE)
    assert cautions(audit, *MEASURE)["left-out"]["seats"] == ["North"]


def test_cautions_survive_in_saved_margins(audit, case):
    case("verdicts/unrecorded-in-json")
    with_ballots = cautions(audit, "check", "election.yaml", "--changed", 1)
    assert "no record" not in audit.notices("plan", "election.yaml")
    audit.text("margins", "election.yaml", "--csv", "margins.csv")
    saved = cautions(audit, "check", write("s.yaml", "saved_margins: margins.csv"), "--changed", 1)
    assert "10 in Northmere" in with_ballots["unrecorded"]["message"]
    assert saved["unrecorded"] == with_ballots["unrecorded"]


def test_a_candidate_in_no_record(audit, case):
    case("verdicts/candidate-in-no-record")
    audit.text("plan", "Northmere.csv", "--out", "plan.json")
    audit.text(*SAMPLE)
    rows = read_rows(fill("1.csv", open_election("Northmere.csv")))

    def with_first(observed):
        write_rows("1.csv", [rows[0] | {"observed": observed}, *rows[1:]])
        return MEASURE

    assert "write 'Cleo (unlisted)'" in audit.error(*with_first("Cleo"))
    worst = audit.json(*with_first("not found"))["risk"]
    found = audit.json(*with_first(f"{rows[0]['observed']} > Cleo (unlisted)"))
    assert (found["risk"], len(found["discrepancies"])) == (worst, 1)
    assert "was incomplete" in cautions(audit, *MEASURE)["unlisted-candidate"]["message"]
    counted = audit.json(*MEASURE, "--counted", "Northmere=Cleo (unlisted)")
    assert (counted["confirmed"], counted["overturned"]) == (False, ["Northmere"])


def test_a_correction_to_an_earlier_round(audit, case):
    case("outside/corrected-round1")
    audit.text("plan", "northmere.csv", "--out", "plan.json")
    measure = ["measure", "plan.json", "--seed", "12345678901234567890"]
    found = audit.json(*measure, "round1-corrected.csv", "round2.csv")
    (spare,) = (c["message"] for c in found["cautions"] if c["kind"] == "spare-rows")
    assert (found["confirmed"], "33 papers beyond" in spare) == (True, True)
    # The other way about, round 2 grows from 14 papers to 47.
    audit.text(*measure, "round1-corrected.csv", "--next", "small.csv")
    election = open_election("northmere.csv")
    grown = [*measure, "round1-as-typed.csv", fill("small.csv", election)]
    assert "lacks 33 papers" in audit.error(*grown)
    assert not audit.json(*grown, "--next", "rest.csv")["confirmed"]
    whole = audit.json(*measure, "round1-as-typed.csv", "round2.csv")
    assert audit.json(*grown, fill("rest.csv", election)) == whole
