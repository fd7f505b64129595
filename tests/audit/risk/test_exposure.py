"""Votes with no paper, and known incidents. The margins are by hand unless a source is named."""

import json
from pathlib import Path

import pytest

from audit import Incident, open_election, plan_audit
from tests.audit.risk.online import election
from tests.support import SEED, read_rows, write, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED, "--out", "1.csv"]
MEASURE = ["measure", "plan.json", "--seed", SEED, "1.csv"]


def observe(row):
    return row | {"observed": "R" if int(row["position"]) <= 300 else "B"}


@pytest.mark.parametrize("method", ["margin", "assertions"])
def test_the_worst_is_taken_before_the_audit_starts(audit, method):
    write("i.csv", "seat,changed,missing,ineligible\nN,10,6,4\n")
    plan = ["plan", election(N=(300, 100, 50)), "--method", method, "--incidents", "i.csv"]
    audit.text(*plan, "--out", "plan.json")
    # A lead of 200 on paper, less 50 online, 2 x 10 changed, 6 missing and 4 ineligible, halved.
    assert (
        json.loads(Path("plan.json").read_text())["claims"][0]["seats"][0]["tests"][0]["margin"]
        == 60
    )
    audit.text(*SAMPLE)
    rows = read_rows("1.csv")
    assert max(int(row["position"]) for row in rows) <= 400
    write_rows("1.csv", [observe(row) for row in rows])
    found = audit.json(*MEASURE)
    assert found["confirmed"]
    assert {"paperless", "incident"} <= {caution["kind"] for caution in found["cautions"]}
    wrong = audit.json("simulate", "plan.json", "--wrong-outcome", "--runs", 2000)
    assert 0.01 < wrong["confirmed_share"] < 0.065


@pytest.mark.parametrize("method", ["margin", "assertions"])
def test_a_plan_that_forgets_its_incident_is_refused(audit, method):
    audit.text("plan", election(N=(300, 100, 50)), "--method", method, "--out", "plan.json")
    plan = json.loads(Path("plan.json").read_text())
    plan["incidents"] = {"N": {"changed": 10, "missing": 0, "ineligible": 0}}
    write("plan.json", json.dumps(plan))
    assert "has been edited" in audit.error(*SAMPLE)


@pytest.mark.parametrize("method", ["margin", "assertions"])
def test_a_seat_that_cannot_be_confirmed_is_named_and_never_counted(audit, method):
    source = election(N=(300, 100, 10), S=(110, 100, 10), W=(300, 100, 0))
    seats = audit.seats("plan", source, "--method", method, "--out", "plan.json")
    assert [(s["auditable"], s["sample"] > 0) for s in seats.values()][:2] == [
        (True, True),
        (False, False),
    ]
    audit.text(*SAMPLE)
    write_rows("1.csv", [observe(row) for row in read_rows("1.csv")])
    found = audit.json(*MEASURE)
    assert (found["confirmed"], found["not_audited"], found["hand_counts_due"]) == (True, ["S"], [])
    assert "Confirmed: the winners of 2 of the 3 seats" in audit.text(*MEASURE)
    # R may lose one seat of three. With S conceded, it must keep both the others.
    (claim,) = plan_audit(open_election(source), goal="majority", method=method).design.claims
    assert (claim.needed, claim.conceded, list(claim.checks)) == (1, ("S",), ["N", "W"])


def test_a_majority_that_cannot_be_confirmed(audit):
    source = election(N=(300, 100, 10), S=(110, 100, 10), W=(100, 300, 0))
    assert "No sample can confirm who governs" in audit.text(
        "plan", source, "--goal", "majority", "--out", "plan.json"
    )
    found = audit.json(*MEASURE[:-1])
    assert (found["confirmed"], found["next_sample"], found["hand_counts_due"]) == (False, 0, [])


def test_a_winners_name_does_not_settle_a_seat_with_votes_in_doubt(audit):
    audit.text("plan", election(N=(300, 100, 50)), "--out", "plan.json")
    audit.text(*SAMPLE)
    write_rows("1.csv", [row | {"observed": "not found"} for row in read_rows("1.csv")])
    found = audit.json(*MEASURE, "--counted", "N=R")
    assert not found["confirmed"]
    assert "unsettled-count" in [caution["kind"] for caution in found["cautions"]]


@pytest.mark.parametrize(("listed", "unrecorded"), [(400, 0), (450, 50)])
def test_paperless_votes_take_no_place_in_a_manifest(listed, unrecorded):
    write("m.csv", f"seat,batch,papers\nN,Hall,{listed}\n")
    (seat,) = open_election(election("manifest: m.csv", N=(300, 100, 50))).seats
    assert (seat.papers, seat.unrecorded, seat.paperless, seat.lost) == (listed, unrecorded, 50, {})


def test_a_misspelt_channel_is_refused(audit):
    source = election(N=(3, 1, 1))
    write(source, source.read_text().replace("[online]", "[onlime]"))
    assert "line 3: there is no channel" in audit.error("plan", source)


def test_an_incident_on_saved_margins():
    incidents = {"Lismore": Incident(changed=9), "Gosford": Incident(missing=102)}
    plan = plan_audit(open_election("nsw2015.yaml"), incidents=incidents)
    seats = {own.seat.name: own for own in plan.seats}  # the paper's margins are 209 and 102
    assert (seats["Lismore"].margin.lower, seats["Gosford"].auditable) == (200, False)


@pytest.mark.slow
@pytest.mark.usefixtures("read_once")
def test_nsw_without_ivote(audit, shared):
    """The figures are those of METHODS.md, section 6."""
    folder = shared / "data/nsw2015-official"
    text = (folder / "election.yaml").read_text().replace(": ballots/", f": {folder}/ballots/")
    source = write(
        "e.yaml", text.replace(": candidates", f": {folder}/candidates") + "paperless: [iVote]\n"
    )
    assert sum(not seat["auditable"] for seat in audit.json("plan", source)["seats"]) == 14
    plan = audit.json("plan", source, "--goal", "majority", "--out", "plan.json")
    margins = {seat["name"]: seat["margin"] for seat in plan["seats"]}
    assert (margins["Holsworthy"], margins["Penrith"]) == (983, 1111)
    assert plan["total_sample"] <= 1100
    audit.text(*SAMPLE[:-1], "blank.csv")
    assert "iVote" not in {row["batch"] for row in read_rows("blank.csv")}
    audit.text("simulate", "plan.json", "--rehearse", "blank.csv", "--out", "1.csv")
    found = audit.json(*MEASURE)
    assert (found["confirmed"], len(found["not_audited"])) == (True, 6)
