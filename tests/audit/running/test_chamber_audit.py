"""Audits of councils: their plans, their risk from the paper's side, and their hand counts."""

import json
import os
from collections import Counter
from pathlib import Path

import pytest
from scipy.stats import binom

from audit import (
    AuditError,
    Incident,
    Work,
    measure_risk,
    open_election,
    open_plan,
    plan_audit,
    save_plan,
    simulate_plan,
)
from margins.parliament import Route
from margins.proof import stv_writer
from tests.councils import TWO_REDS, blt, council
from tests.margins.stv.plain import results
from tests.support import SEED, fill, seat_file, write, write_rows

QUICKLY = Work(time_limit=1)
AUDITS = 10_000

# Nothing transfers, so the two highest win. Red holds 4, and has to lose two to fall below 3.
WARDS = {
    "Dale": {"Rex": 135, "Roy": 135, "Bea": 115, "Ben": 115, "": 4},
    "Hill": {"Ria": 200, "Rod": 200, "Bob": 50, "Bet": 50},
}
RED = "majority: 3\ncoalitions: {Red: [R]}"
BOTH_LOST = {"Rex": 124, "Roy": 124, "Bea": 126, "Ben": 126, "": 4}
ONE_LOST = {"Rex": 135, "Roy": 124, "Bea": 126, "Ben": 115, "": 4}
# Here a ward has only one candidate who could take a member from Red.
NARROW = {
    "Dale": {"Rex": 200, "Roy": 160, "Bea": 140},
    "Hill": {"Ria": 200, "Rod": 165, "Bob": 135},
}
DALE_LOST = {"Rex": 200, "Roy": 149, "Bea": 151}
HILL_LOST = {"Ria": 200, "Rod": 149, "Bob": 151}


def saved_plan(election, **options):
    return save_plan(plan_audit(open_election(election), work=QUICKLY, **options), "plan.json")


def red_members(wards):
    """By a second count, with every tie going Red's way."""
    held = 0
    for ballots in wards.values():
        people = sorted({person for person in ballots if person})
        numbered = {(people.index(p),) if p else (): n for p, n in ballots.items()}
        outcomes = results(numbered, len(people), 2, "scotland")
        held += max(sum(people[c][0] == "R" for c in winners) for winners in outcomes)
    return held


def wrongly_confirmed(reported, changed, extra):
    """The share of audits that confirm, where the paper is `changed` from the records."""
    plan = saved_plan(council(reported, extra=extra), goal="majority")
    Path("paper").mkdir()
    os.chdir("paper")
    paper = open_election(council(reported | changed, extra=extra))
    os.chdir("..")
    forecast = simulate_plan(plan, papers=paper, runs=AUDITS, work=QUICKLY)
    assert forecast.wrong_seats.keys() == changed.keys()
    return forecast.confirmed_share


@pytest.mark.parametrize(
    ("reported", "changed", "majority"),
    [
        (WARDS, {"Dale": BOTH_LOST}, 3),
        (WARDS, {"Dale": ONE_LOST}, 4),
        (NARROW, {"Dale": DALE_LOST, "Hill": HILL_LOST}, 3),
    ],
    ids=["two in one ward", "one", "one in each"],
)
def test_a_wrong_majority_is_confirmed_no_more_often_than_the_limit(reported, changed, majority):
    assert red_members(reported | changed) < majority <= red_members(reported)
    share = wrongly_confirmed(reported, changed, f"majority: {majority}\ncoalitions: {{Red: [R]}}")
    print(share)
    assert share <= binom.ppf(0.999, AUDITS, 0.05) / AUDITS


def test_counting_wards_as_members_would_confirm_a_lost_majority(monkeypatch):
    monkeypatch.setattr(Route, "fewest_seats", property(lambda route: route.needed))
    share = wrongly_confirmed(WARDS, {"Dale": BOTH_LOST}, RED)
    print(share)
    assert share > 0.5


def test_a_plan_that_counts_wards_as_members_is_refused(monkeypatch):
    with monkeypatch.context() as unsound:
        unsound.setattr(Route, "fewest_seats", property(lambda route: route.needed))
        saved_plan(council(WARDS, extra=RED), goal="majority")
    with pytest.raises(AuditError, match="claims do not cover its goal"):
        open_plan("plan.json").verify()


def test_a_plan_proves_its_margins_and_one_with_no_proof_is_searched_again():
    plan = saved_plan(council({"Dale": NARROW["Dale"]}))
    assert "unproved" not in [caution.kind for caution in plan.cautions]
    document = json.loads(Path("plan.json").read_text())
    (proof,) = document["proofs"]["Dale"].values()
    assert document["seats"][0]["margin"] == proof["margin"] == 10
    document["seats"][0]["margin"] = document["claims"][0]["seats"][0]["tests"][0]["margin"] = 11
    for problem in ("its proof shows only 10", "does not rule out 10", "but 10 ballots change it"):
        altered = open_plan(write("plan.json", json.dumps(document)))
        with pytest.raises(AuditError, match=problem):
            altered.verify()
        if proof["margin"] == 11:
            document.pop("proofs", None)
        proof["margin"] = 11
    assert "unproved" in [caution.kind for caution in altered.cautions]


def test_a_bound_that_is_too_long_to_check_is_lowered_unless_no_paper_is_drawn(monkeypatch):
    monkeypatch.setattr(stv_writer, "_STATES_BY_RANKINGS_A_SECOND", 0)
    plan = plan_audit(open_election(council({"Dale": NARROW["Dale"]})), risk_limit=0.05)
    assert plan.design.full_count("Dale") and "only 0 could be proved" in " ".join(plan.notices)
    plan = saved_plan(blt("Dale", NARROW["Dale"]))
    plan.verify()
    assert "unproved" in [caution.kind for caution in plan.cautions]
    assert json.loads(Path("plan.json").read_text())["seats"][0]["margin"] == 10


def test_the_wrong_outcome_of_a_simulation_costs_the_whole_majority():
    plan = saved_plan(council(WARDS, extra=RED), goal="majority")
    forecast = simulate_plan(plan, wrong_outcome=True, runs=10, work=QUICKLY)
    assert forecast.wrong_seats == {"Dale": 20}


@pytest.mark.parametrize(("method", "why"), [("assertions", "surpluses"), ("piles", "value")])
def test_other_methods_are_refused_with_the_reason(audit, method, why):
    assert why in audit.error("plan", council({"Dale": TWO_REDS}), "--method", method)


def test_papers_with_a_line_are_not_drawn(audit):
    seat_file("State", {"Rex": 200, "Roy": 160, "Bea": 40})
    election = write("election.yaml", "ballots: State.csv\nmembers: 2\ncounting: senate\n")
    assert "have a line" in audit.text("plan", election, "--out", "plan.json", "--time-limit", 1)
    assert "have a line" in audit.error("sample", "plan.json", "--seed", SEED, "--out", "1.csv")


def test_a_clean_sample_confirms_the_members(audit):
    election = council({"Dale": NARROW["Dale"]})
    audit.text("plan", election, "--out", "plan.json", "--time-limit", 1)
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    fill("1.csv", open_election(election))
    said = audit.text("measure", "plan.json", "--seed", SEED, "1.csv", "--html", "report.html")
    assert "Confirmed: the members for Dale" in said
    page = Path("report.html").read_text(encoding="utf-8")
    assert "Rex" in page and "Roy" in page


# Hand counts


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """For each goal. They are made once, as no test changes them."""
    made = {}
    for goal in ("seats", "majority"):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp(goal))
            saved_plan(council(WARDS, extra=RED).resolve(), goal=goal)
            made[goal] = open_plan(Path("plan.json").resolve(), work=QUICKLY)
    return made


def verdict_on(plan, *files, **named):
    return measure_risk(plan, SEED, {}, named, files)


def kinds(verdict):
    return {caution.kind for caution in verdict.cautions}


def stages(ward, ballots, informal=True):
    """With no transfers, the lowest goes out and the other three stay as they are."""
    lowest = min((name for name in ballots if name), key=ballots.get)
    rows = [
        {"Candidate": name, "Stage 1": votes, "Stage 2": "" if name == lowest else votes}
        for name, votes in ballots.items()
        if name
    ]
    if informal:
        rows.append({"Candidate": "Informal", "Stage 1": ballots.get("", 0), "Stage 2": ""})
    return write_rows(f"{ward}-stages.csv", rows)


def test_ballots_settle_a_ward_and_stages_or_names_are_taken_on_trust(plans):
    by_ballots = verdict_on(plans["seats"], *(blt(name, ward) for name, ward in WARDS.items()))
    assert by_ballots.confirmed and "counted-on-trust" not in kinds(by_ballots)
    by_stages = verdict_on(plans["seats"], *(stages(name, ward) for name, ward in WARDS.items()))
    by_names = verdict_on(plans["seats"], Dale="roy; Rex", Hill="Ria, Rod")
    for verdict in (by_stages, by_names):
        assert verdict.confirmed and "counted-on-trust" in kinds(verdict)
        assert set(verdict.hand_counts[0].winners) == {"Rex", "Roy"}


@pytest.mark.parametrize(("lost", "settled"), [(15, True), (16, False)])
def test_ballots_must_survive_the_papers_that_they_lack(plans, lost, settled):
    """Roy leads Bea by 20. Hill's papers are no matter, and with 4 informal ones 20 could tie."""
    found = Counter(WARDS["Dale"]) - Counter({"Ben": lost, "": 4})
    (count,) = verdict_on(plans["seats"], blt("Dale", found)).hand_counts
    assert (count.ruling.doubt, count.ruling.outcome == "settled") == (
        Incident(missing=lost + 4),
        settled,
    )


def test_papers_counted_twice_do_not_pass_for_informal_ones_that_were_left_out(plans):
    """Bea truly beats Roy, 126 to 124. Four of his are entered twice, and no informal paper is."""
    twice = {"Rex": 135, "Roy": 128, "Bea": 126, "Ben": 115}
    (count,) = verdict_on(plans["seats"], blt("Dale", twice)).hand_counts
    assert (count.ruling.doubt, count.ruling.outcome) == (Incident(0, 4, 4), "unsettled")


def test_a_loss_in_one_batch_is_not_cancelled_by_an_excess_in_another(plans):
    seat_file("Dale", WARDS["Dale"])
    text = Path("Dale.csv").read_text().replace("Batch 2,", "Batch 12,")
    (count,) = verdict_on(plans["seats"], write("Dale.csv", text)).hand_counts
    assert (count.ruling.doubt, count.ruling.outcome) == (Incident(0, 50, 50), "unsettled")


def test_less_detail_never_helps(plans):
    """Stages cannot show that the members survive even four papers."""
    verdict = verdict_on(plans["seats"], stages("Dale", WARDS["Dale"], informal=False))
    assert verdict.hand_counts[0].ruling.outcome == "unsettled"
    assert "unsettled-count" in kinds(verdict)


def test_a_tie_in_the_ballots_is_not_settled_by_name(plans):
    tied = WARDS["Dale"] | {"Roy": 125, "Bea": 125}
    (count,) = verdict_on(plans["seats"], blt("Dale", tied)).hand_counts
    assert (count.ruling.doubt.size, count.ruling.outcome) == (0, "unsettled")


def test_counts_are_added_up_in_members(plans):
    assert verdict_on(plans["seats"], blt("Dale", ONE_LOST)).overturned == ("Dale",)
    assert verdict_on(plans["majority"], blt("Dale", BOTH_LOST)).overturned == ("Red",)
    one_lost = verdict_on(plans["majority"], blt("Dale", ONE_LOST))
    assert (one_lost.confirmed, one_lost.overturned) == (False, ())
    assert verdict_on(plans["majority"], blt("Dale", ONE_LOST), Hill="Ria; Rod").confirmed
    assert verdict_on(plans["majority"], Dale="Rex; Bea", Hill="Ria; Bob").overturned == ("Red",)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Candidate,Stage 1\nRex,135\nRoy,135\nBea,115\n", "stage 1 has no tally for Ben"),
        ("Candidate,Stage 1\nRex,135\nRoy,135\nBea,115\nBen,115\n", "elect nobody for certain"),
        ("Candidate,Stage 1\nRex,135.5\nRoy,135\nBea,115\nBen,1\n", "a fraction of a vote"),
        ("Candidate,Stage 1\nRex,135\nRoy,many\nBea,115\nBen,1\n", "row 3: a tally is 'many'"),
        ("stage,Rex,Roy,Bea,Ben\n1,135,135,115,115\n2,335,135,115,0\n", "more votes than stage 1"),
        (
            "Candidate,Count 1,Elected\nRex,200,\nRoy,200,y\nBea,50,y\nBen,50,\n",
            "marks Roy and Bea",
        ),
        ("id,rank 1\n1,Rex\n2,Zed\n", "'Zed' is not in the candidates table for Dale"),
    ],
)
def test_faults_in_a_count(plans, text, said):
    with pytest.raises(AuditError, match=said):
        verdict_on(plans["seats"], write("count.csv", text))


def test_a_count_must_name_every_member(plans):
    with pytest.raises(AuditError, match="each of the 2 members once"):
        verdict_on(plans["seats"], Dale="Rex")


def test_the_stages_that_count_writes_are_a_hand_count(audit, plans):
    audit.text("count", council(WARDS), "--csv", "stages.csv")
    counts = verdict_on(plans["seats"], "stages.csv").hand_counts
    assert [set(count.winners) for count in counts] == [{"Rex", "Roy"}, {"Ria", "Rod"}]


def test_official_stages_elect_the_members_of_their_ballots(shared):
    from tests.audit.running.counts.reading import read_counts

    data = shared / "data/stv"
    for name in ("ballina_b_ward", "wentworth"):
        election = open_election(data / f"nsw2024/{name}_2024.stv")
        path = data / f"official-stages/nsw_2024_{name}.csv"
        (count,) = read_counts([path], election, []).values()
        assert set(count.elected) == set(election.seats[0].winner_names)
