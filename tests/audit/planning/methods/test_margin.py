"""The proofs that a plan by margin carries. tests/fixtures/proofs1 is never rewritten."""

import json
import shutil
from pathlib import Path

import pytest

from audit import (
    AuditError,
    InputError,
    draw_sample,
    open_election,
    open_plan,
    plan_audit,
    save_plan,
)
from audit.planning.plan_file import read_plan
from margins.proof import writer
from tests.audit.risk.online import election as with_online_votes
from tests.support import ROOT, SEED, parliament, write

SAMPLE = ["sample", "plan.json", "--seed", SEED, "--out", "1.csv"]
MEASURE = ["measure", "plan.json", "round1.csv", "--seed", SEED]


@pytest.fixture
def stored():
    shutil.copytree(ROOT / "tests/fixtures/proofs1", ".", dirs_exist_ok=True)
    return json.loads(Path("plan.json").read_text())


def stated_test(plan, claim):
    return plan["claims"][claim]["seats"][0]["tests"][0]


def kinds(document):
    return {caution["kind"]: caution["seats"] for caution in document["cautions"]}


def test_a_stored_plan_replays_on_its_proofs_with_no_search(audit, stored, monkeypatch):
    monkeypatch.delattr("audit.risk.bounds.answer")
    found = audit.json(*MEASURE)
    assert found["confirmed"] and "unproved" not in kinds(found)
    assert [seat["examined"] for seat in found["seats"]] == [26, 31, 73]
    # South by hand: half of a lead of 30 less 3 missing and 1 ineligible, less 2 changed.
    assert stated_test(stored, 1)["margin"] == 11


def inflate(plan):
    stated_test(plan, 0)["margin"] = plan["proofs"]["North"]["0 1 3"]["margin"] = 4


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (inflate, "North a margin of 4, which is not proved: step"),
        (lambda p: stated_test(p, 0).update(margin=3.5), "but its proof shows only 3"),
        (
            lambda p: stated_test(p, 1).update(margin=12),
            "margin of 12, but its proof shows only 11",
        ),
        (lambda p: p["incidents"]["South"].update(missing=5), "South a margin of 11, which is not"),
        (lambda p: p["incidents"]["South"].update(ineligible=3), "South a margin of 11, which is"),
        (lambda p: p["proofs"]["North"]["0 1 3"]["steps"].pop("2 1"), "step '2 1' fails"),
        (lambda p: p["proofs"].pop("West"), "West a margin of 4, which is not proved"),
        (lambda p: p["proofs"].update(West=[1]), "there is no proof"),
        (lambda p: p["proofs"]["West"]["0 1 3"].update(margin="4"), "not a number of ballots"),
        (lambda p: p.update(proofs=None), "there is no proof"),
    ],
)
def test_a_plan_is_refused_unless_its_proofs_cover_its_tests(audit, stored, edit, message):
    edit(stored)
    write("plan.json", json.dumps(stored))
    assert message in audit.error(*SAMPLE) and message in audit.error(*MEASURE)
    with pytest.raises(InputError, match="has been edited"):
        draw_sample(open_plan("plan.json"), SEED)


def test_a_plan_without_proofs_is_searched_and_says_so(audit, stored):
    risk = audit.json(*MEASURE)["risk"]
    del stored["proofs"]
    write("plan.json", json.dumps(stored))
    for found in (audit.json(*SAMPLE), measured := audit.json(*MEASURE)):
        assert kinds(found)["unproved"] == ["North", "South", "West"]
    assert measured["risk"] == risk
    stated_test(stored, 0)["margin"] = 4
    write("plan.json", json.dumps(stored))
    assert "but 3 ballots change it" in audit.error(*MEASURE)


@pytest.mark.parametrize("name", ["margin", "assertions"])
def test_version_1_margins_were_not_proved(audit, name):
    folder = Path(shutil.copytree(ROOT / "tests/fixtures/version1", "stored"))
    said = audit.text("sample", folder / f"{name}-plan.json", "--seed", SEED, "--out", "1.csv")
    assert ("were not proved" in said) == (name == "margin")


def test_a_majority_is_proved_against_those_outside_it():
    seats = {name: {"A": 50, "B": 40, "C": 4} for name in ("N", "S", "W")}
    election = open_election(parliament(seats, "coalitions:\n  Both: [A, B]\n"))
    save_plan(plan_audit(election, goal="majority"), "plan.json")
    # By hand: C must reach both others, and m changes leave them 90 - m <= 2 * (4 + m) only at 28.
    (proof,) = json.loads(Path("plan.json").read_text())["proofs"]["N"].items()
    assert (proof[0], proof[1]["margin"]) == ("2", 28)
    assert draw_sample(open_plan("plan.json"), SEED)


def test_votes_with_no_paper_are_in_the_proof():
    saved = save_plan(plan_audit(open_election(with_online_votes(N=(300, 100, 50)))), "plan.json")
    # By hand: half of a lead of 200 on paper, less the 50 that may all have been the other way.
    (proof,) = saved.stored.document["proofs"]["N"].values()
    assert proof["margin"] == 75
    plan = json.loads(Path("plan.json").read_text())
    for proof in (stated_test(plan, 0), *plan["proofs"]["N"].values()):
        proof["margin"] = 76
    with pytest.raises(InputError, match="show only 75"):
        open_plan(write("plan.json", json.dumps(plan))).verify()


def test_a_proof_that_falls_short_sets_the_sample(stored, monkeypatch):
    election = open_election("election.yaml")
    whole = plan_audit(election, seat="North")
    monkeypatch.setattr(writer, "LARGEST_MODEL", 0)  # as if the solver gave no weights
    short = plan_audit(election, seat="North")
    assert short.design.checks("North")[0].test.margin < 3
    assert short.total_sample > whole.total_sample and "could be proved" in short.notices[0]
    save_plan(short, "short.json").verify()


def test_margins_from_tallies_are_not_proved_in_a_plan_but_are_held_to_their_bound(stored):
    planned = plan_audit(open_election("tallies.yaml"), method="margin")
    assert "unproved" in {caution.kind for caution in planned.cautions}
    planned.steps.verify(planned.design)
    plan = dict(save_plan(planned, "new.json").stored.document)
    stated_test(plan, 0)["margin"] += 1  # North's bounds do not meet, so its upper is no guard
    with pytest.raises(AuditError, match="but its tallies show only"):
        planned.steps.verify(read_plan(write("new.json", json.dumps(plan))).design)
