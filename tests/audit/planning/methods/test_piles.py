"""An audit of piles as its users meet it. Expected figures are counted by hand from `counted`."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from audit import Incident, draw_sample, open_election, open_plan, plan_audit, save_plan
from audit.planning.workload.piles.beliefs import Beliefs
from tests.audit.counted import (
    FIRST,
    LAST,
    REPORTED,
    SURPRISE,
    UNSORTED,
    alter,
    audits,
    election,
    piles_of,
    planned,
)
from tests.audit.inputs.readers.vendors.council import EVERY_CARD, OWN_CARDS, council
from tests.support import SEED, read_rows, seat_file, write

TALLIES = "candidate,round 1,round 2\nAda,500,560\nBen,400,420\nCy,100,\n"


def places(plan, seat):
    picks = enumerate(range(1, plan.design.papers[seat] + 1))
    draws = plan.steps.draws(plan.election.seat(seat), picks)
    assert len({(d.batch, d.pile, d.position) for d in draws}) == len(draws)
    sizes = Counter((draw.batch, draw.pile) for draw in draws)
    assert all(1 <= draw.position <= sizes[draw.batch, draw.pile] for draw in draws)
    return sizes


def saved(text, **options):
    return save_plan(plan_audit(open_election(write("e.yaml", text)), **options), "plan.json")


def kinds(plan):
    return {caution.kind for caution in plan.cautions}


@pytest.mark.parametrize("sorted_by", [FIRST, LAST, UNSORTED])
def test_every_paper_has_one_place(sorted_by):
    plan = planned({"N": REPORTED}, sorted_by)
    assert places(plan, "N") == {k: len(v) for k, v in piles_of(REPORTED, sorted_by).items()}
    assert (plan.method, kinds(plan)) == ("piles", set())


@pytest.mark.parametrize(
    ("sorted_by", "piles"),
    [
        (FIRST, {"Ada": 500, "Ben": 400, "Cy": 100}),
        (LAST, {"Ada": 560, "Ben": 420, "exhausted": 20}),
        (UNSORTED, {"": 1000}),
    ],
)
def test_tallies_alone_are_one_batch(sorted_by, piles):
    write("N.csv", TALLIES)
    plan = saved(f"tallies: N.csv\nsorted_by: {sorted_by}\n")
    assert places(plan, "N") == {("", pile): size for pile, size in piles.items()}
    assert kinds(plan) == {"no-manifest", "informal-unknown"}


def test_unsorted_papers_are_polled_from_the_manifest():
    write("N.csv", TALLIES), write("m.csv", "batch,papers\nHall,700\nSchool,330\n")
    plan = saved("tallies: N.csv\nmanifest: m.csv\n")
    assert places(plan, "N") == {("Hall", ""): 700, ("School", ""): 330}
    assert "beyond-piles" not in kinds(plan)


def test_papers_beyond_the_piles_are_taken_as_the_worst():
    plan = planned({"N": REPORTED}, LAST, issued=30)
    assert (plan.design.papers["N"], plan.design.checks("N")[0].test.margin) == (
        1000,
        (80 - 30) / 2,
    )
    assert "30 in N" in next(c.message for c in plan.cautions if c.kind == "beyond-piles")
    assert planned({"N": REPORTED}, LAST, issued=80).design.full_count("N")


@pytest.mark.parametrize("sorted_by", [FIRST, UNSORTED])
def test_ballots_give_their_own_piles(sorted_by):
    seat_file("N", {"Ada>Ben": 70, "Ben": 40, "": 10}, batch_size=100)
    plan = saved(f"ballots: N.csv\nsorted_by: {sorted_by}\n", method="piles")
    by_pile = {("Batch 1", "Ada"): 70, ("Batch 1", "Ben"): 30, ("Batch 2", "Ben"): 10}
    by_pile["Batch 2", "informal"] = 10
    unsorted = {("Batch 1", ""): 100, ("Batch 2", ""): 20}
    assert places(plan, "N") == (by_pile if sorted_by == FIRST else unsorted)


def test_totals_by_ranking_can_be_audited():
    write("N.blt", '2 1\n300 1 2 0\n100 2 0\n0\n"Ada"\n"Ben"\n"N"\n')
    plan = saved("ballots: N.blt\nsorted_by: last-round\n", method="piles")
    assert places(plan, "N") == {("", "Ada"): 300, ("", "Ben"): 100}
    assert len(draw_sample(plan, SEED)) == plan.total_sample < 20


def test_a_candidate_may_have_a_piles_name():
    write("N.blt", '2 1\n300 1 0\n100 2 0\n5 0\n0\n"Ada"\n"Informal"\n"N"\n')
    plan = saved("ballots: N.blt\nsorted_by: first-preference\n", method="piles")
    assert sorted(n for (_, pile), n in places(plan, "N").items()) == [5, 100, 300]
    assert len({pile.casefold() for _, pile in places(plan, "N")}) == 3


@pytest.mark.parametrize(
    ("manifest", "said"),
    [
        ({}, "count only the cards that carry the contest"),
        (OWN_CARDS, "count only the cards that carry the contest"),
        (EVERY_CARD, "a card that lacks the contest is counted, as 'informal'"),
    ],
)
def test_the_sheet_says_which_cards_to_count(manifest, said):
    council(manifest)
    plan = save_plan(plan_audit(open_election("e.yaml"), method="piles"), "plan.json")
    assert said in " ".join(plan.steps.how_to_fetch(draw_sample(plan, SEED)))


def test_paperless_votes_and_incidents():
    source = election({"N": REPORTED, "S": REPORTED}, LAST)
    incidents = {"N": Incident(changed=10, missing=4), "S": Incident(changed=40)}
    plan = plan_audit(open_election(source), incidents=incidents)
    assert min(check.test.margin for check in plan.design.checks("N")) == (80 - 24) / 2
    assert [own.auditable for own in plan.seats] == [True, False]

    write("N.csv", TALLIES)
    rows = "Hall,Ada,540\nHall,Ben,410\nHall,exhausted,20\nOnline,Ada,20\nOnline,Ben,10\n"
    write("p.csv", f"batch,pile,papers\n{rows}")
    plan = saved("tallies: N.csv\npiles: p.csv\nsorted_by: last-round\npaperless: [Online]\n")
    assert {batch for batch, _ in places(plan, "N")} == {"Hall"}
    assert min(check.test.margin for check in plan.design.checks("N")) == (130 - 30) / 2


def test_a_seat_is_not_sent_to_a_hand_count_that_could_not_settle_it():
    """Tallies cannot rule out C, who is 20 from overtaking B. The guess has A beat C by far."""
    source = election({"N": {"A": 480, "BA": 270, "CB": 250}}, UNSORTED)
    rounds = "N,1,A,480\nN,1,B,270\nN,1,C,250\nN,2,A,530\nN,2,B,470\n"
    write("tallies.csv", f"seat,round,candidate,tally\n{rounds}")
    plan = plan_audit(open_election(source), incidents={"N": Incident(missing=45)}, finish=0.9)
    assert (plan.seats[0].margin.lower, plan.seats[0].auditable) == (0, True)
    assert 900 < plan.total_sample < 1000


def test_a_tie_is_counted_by_hand():
    write("N.csv", "candidate,round 1\nAda,50\nBen,50\n")
    assert saved("tallies: N.csv\n").design.full_count("N")


def test_a_hung_parliament_tests_every_party():
    for_b = {"BA": 600, "AB": 400, "CB": 50}
    seats = {"N": REPORTED, "S": for_b, "W": {"CA": 700, "AC": 300, "BC": 50}}
    plan = planned(seats, FIRST, goal="majority")
    assert {claim.coalition for claim in plan.design.claims} == {"PA", "PB", "PC"}
    found = audits(plan, {seat: piles_of(own, FIRST) for seat, own in seats.items()}, 50)
    assert found.confirmed.all() and not found.hand_counted.any()


def test_a_right_outcome_is_confirmed_although_a_guessed_assertion_is_false(monkeypatch):
    plan, true = planned({"N": SURPRISE}, FIRST), {"N": piles_of(SURPRISE, FIRST)}
    seat = plan.election.seat("N")
    ballots = {tuple(map(seat.candidates.index, paper)): n for paper, n in SURPRISE.items()}
    leads = [
        sum(check.assertion.score(ranking) * n for ranking, n in ballots.items())
        for check in plan.design.checks("N")
    ]
    assert min(leads) < 0
    found = audits(plan, true, 100)
    assert found.confirmed.all() and not found.hand_counted.any()
    assert found.papers.mean() < 1000
    monkeypatch.setattr(Beliefs, "choose_again", lambda self, runs: None)
    assert audits(plan, true, 100).hand_counted.mean() > 0.9


def test_a_right_outcome_is_confirmed_although_an_exclusion_was_wrong():
    reported = {"A": 4500, "BA": 1000, "BC": 1900, "CA": 1300, "CB": 1300}
    true = alter(piles_of(reported, FIRST), 400, "BC", "CB")  # so that B goes out, and not C
    found = audits(planned({"N": reported}, FIRST), {"N": true}, 100)
    assert found.confirmed.all() and found.hand_counted.mean() < 0.05


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda plan: plan["claims"][0]["seats"][0]["tests"].pop(), "do not rule out a win"),
        (lambda plan: plan["guesses"].update(N="5:0,9"), "guess at the ballots of N is damaged"),
        (lambda plan: plan["guesses"].update(N="999999999:0"), "ballots of N is damaged"),
        (lambda plan: plan.pop("guesses"), "guess at the ballots of N is damaged"),
        (lambda plan: plan.update(papers={"N": 900}), "does not draw from all the papers"),
        (lambda plan: plan["procedure"].update(test="piles/2"), "does not know the plan's format"),
    ],
)
def test_an_edited_plan_is_refused(audit, damage, said):
    planned({"N": REPORTED}, FIRST)
    plan = json.loads(Path("plan.json").read_text())
    damage(plan)
    write("plan.json", json.dumps(plan))
    assert said in audit.error("sample", "plan.json", "--seed", SEED, "--out", "1.csv")


def test_a_stored_plan_never_guesses_again(monkeypatch):
    planned({"N": REPORTED}, FIRST)
    monkeypatch.setattr("audit.planning.methods.piles.guess_ballots", None)
    assert draw_sample(open_plan("plan.json"), SEED)


def rehearse_to_the_end(audit, *data):
    audit.text("sample", "plan.json", *data, "--seed", SEED, "--out", "blank0.csv")
    sheets = []
    for n in range(8):
        sheets.append(f"round{n}.csv")
        audit.text("simulate", "plan.json", "--rehearse", f"blank{n}.csv", "--out", sheets[-1])
        options = "--seed", SEED, "--next", f"blank{n + 1}.csv"
        if (found := audit.json("measure", "plan.json", *sheets, *options))["confirmed"]:
            break
    return found


def test_the_demo_from_plan_to_verdict(audit):
    audit.text("plan", "demo-tallies.yaml", "--goal", "majority", "--out", "plan.json")
    assert rehearse_to_the_end(audit)["confirmed"]
    assert {"batch", "pile", "position"} < read_rows("blank0.csv")[0].keys()
    found = audit.json("simulate", "plan.json", "--papers", "demo.yaml", "--runs", 50)
    assert (found["confirmed_share"], found["wrong_seats"]) == (1, [])
    found = audit.json("simulate", "plan.json", "--wrong-outcome", "--runs", 100)
    assert found["confirmed_share"] <= 0.1 and len(found["wrong_seats"]) == 2


def test_nsw_files_are_said_to_give_no_place(audit, shared):
    source = shutil.copy(shared / "cases/outside/nsw-positions/northmere.txt", ".")
    audit.text("plan", source, "--out", "plan.json")
    said = audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    assert "do not give a paper's place" in said and "--method piles" in said
