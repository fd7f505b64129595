"""Invented audits that once gave a wrong answer. Each folder's README has the right one."""

import shutil
from pathlib import Path

import pytest

from tests.support import SEED, read_rows, write, write_rows

ONE = ["measure", "plan.json", "--seed", "00000000000000000001"]


@pytest.fixture
def planned(audit, case):
    def plan(name, election="election.yaml"):
        case(name if "/" in name else f"soundness/{name}")
        return audit.json("plan", election, "--out", "plan.json")

    return plan


def cautions(found):
    return {caution["kind"]: caution["message"] for caution in found["cautions"]}


def assert_unsettled(found, **doubt):
    (count,) = found["hand_counts"]
    assert (found["confirmed"], count["settled"], found["next_sample"]) == (False, False, 0)
    assert count["in_doubt"] == {"changed": 0, "missing": 0, "ineligible": 0} | doubt
    assert "unsettled-count" in cautions(found)
    assert "--counted" not in str(found)


def test_lost_box(audit, planned):
    planned("lost-box")
    assert_unsettled(audit.json(*ONE, "--hand-count", "count.csv"), missing=120)
    assert "Find the 120 papers" in audit.text(*ONE, "--hand-count", "count.csv")
    named = audit.json(*ONE, "--counted", "Oak=Ash")
    assert (named["confirmed"], "counted-on-trust" in cautions(named)) == (True, True)


def test_no_informal_row(audit, planned):
    planned("no-informal-row")
    formal = [*ONE, "round1.csv", "--hand-count", "formal-only.csv"]
    assert_unsettled(audit.json(*formal), missing=80)
    assert "add a row named Informal" in audit.text(*formal)
    assert_unsettled(
        audit.json(*ONE, "--hand-count", "bundle-twice.csv"), missing=80, ineligible=50
    )


def test_paperless_hides_loss(audit, planned):
    planned("paperless-hides-loss")
    assert_unsettled(audit.json(*ONE, "--hand-count", "count-whole.csv"), missing=50, ineligible=50)
    short = audit.json(*ONE, "--hand-count", "count-40-lost.csv")
    assert_unsettled(short, missing=90, ineligible=50)
    assert "count-differs" in cautions(short)


def test_name_only_dead_end(audit, planned):
    """A lead of 10 survives the 5 paperless votes, but not their standing in for 5 lost papers."""
    planned("name-only-dead-end")
    asked = audit.text(*ONE, "round1.csv")
    assert ("--hand-count" in asked, "--counted" in asked) == (True, False)
    named = audit.text(*ONE, "round1.csv", "--counted", "Oak=Ash")
    assert ("Give the tallies" in named, "no further sample" in named) == (True, False)
    counted = [*ONE, "round1.csv", "--hand-count", "count.csv"]
    assert "a row named Paperless that holds 0" in audit.text(*counted)
    rows = read_rows("count.csv")
    write_rows("count.csv", [*rows, rows[0] | {"candidate": "Paperless", "tally": 0}])
    assert audit.json(*counted)["confirmed"]


def test_draws_after_count(audit, planned):
    planned("draws-after-count")
    measure = ["measure", "plan.json", "--seed", "00000000000000000038", "--counted", "Oak=Ash"]
    first = audit.json(*measure, "round1.csv")
    assert_unsettled(first, missing=6)
    assert "read before its hand count" in cautions(first)["draws-and-count"]
    second = audit.json(*measure, "round1.csv", "round2.csv")
    assert_unsettled(second, missing=6)
    assert "no longer speaks for Oak" in cautions(second)["draws-and-count"]


def test_half_round_then_count(audit, planned):
    planned("half-round-then-count")
    found = audit.json(*ONE, "round1-part.csv", "--counted", "Oak=Ash")
    assert found["confirmed"]
    assert (
        f"{len(read_rows('round1-part.csv'))} papers already read" in cautions(found)["spare-rows"]
    )


def test_hand_count_by_batch(audit, planned):
    planned("room/hand-count-by-batch", "tallies.csv")
    found = audit.json(*ONE, "--hand-count", "hand.csv")
    first, last = found["hand_counts"][0]["rounds"]
    assert ([*first.values()], [*last.values()]) == ([400, 350, 150], [520, 380])
    assert found["confirmed"]


def test_board_blank_key(audit, planned):
    planned("board-blank-key", "Mayor.csv")
    found = audit.json("measure", "plan.json", "round1-read.csv", "--seed", SEED)
    assert (found["confirmed"], len(found["discrepancies"])) == (False, 7)


def test_manifest_far_short_of_piles(audit, planned):
    plan = planned("manifest-far-short-of-piles")
    assert "828 of 920" in cautions(plan)["more-than-issued"]
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    audit.text("simulate", "plan.json", "--rehearse", "1.csv", "--out", "read.csv")
    found = audit.json("measure", "plan.json", "read.csv", "--seed", SEED)
    assert "828 of 920" in cautions(found)["more-than-issued"]


def test_incident_dropped(audit, case):
    case("soundness/incident-dropped")
    assert audit.json("measure", "honest.json", "sheet.csv", "--seed", SEED)["risk"] == 1
    for command in (["measure", "sheet.csv"], ["sample", "--out", "1.csv"]):
        said = audit.error(command[0], "doctored.json", *command[1:], "--seed", SEED)
        assert "the caution 'incident' and the 'margin' of Bellwater" in said


def test_duplicate_keys(audit, case):
    case("soundness/duplicate-keys")
    for command in (["measure", "sheet.csv"], ["sample", "--out", "1.csv"]):
        said = audit.error(command[0], "plan.json", *command[1:], "--seed", SEED)
        assert "'risk_limit' is given twice" in said
    assert "'margin' is given twice" in audit.error("verify", "proof.json", "demo.yaml")


def test_election_unpinned(audit, case):
    case("soundness/election-unpinned")
    rest = ["sheet.csv", "--seed", SEED]
    assert audit.json("measure", "honest.json", *rest)["risk"] == 1
    for moved in ([], ["--election", "changed.yaml"]):
        assert "no hash of the election file" in audit.error(
            "measure", "doctored.json", *rest, *moved
        )


@pytest.mark.parametrize("name", ["wa-single-one", "federal-two-cross"])
def test_presets(audit, case, name):
    case(f"soundness/{name}")
    seat = audit.seat("count", "election.yaml")
    last = seat["rounds"][-1]["tallies"]
    assert (seat["winner"], last["Ben Dalton"], last["Ada Ashby"]) == ("Ben Dalton", 4, 2)


def test_init_aec_rules(audit, shared):
    shutil.copytree(shared / "cases/soundness/init-aec-rules/aec", "aec")
    assert "the preset federal" in audit.text("init", "aec")
    drafted = audit.json("plan", "election.yaml")
    bundled = audit.json("plan", "federal.yaml", "--data", "aec")
    for field in ("rules", "parliament", "seats"):
        assert drafted[field] == bundled[field]
    assert drafted["rules"]["preset"] == "federal"
    assert "Commonwealth Electoral Act 1918" in audit.text("plan", "election.yaml")


def test_no_targets(audit, case):
    case("soundness/no-targets")
    said = audit.text("verify", "proof.json", "demo.yaml")
    assert "names no candidate in Quarry, and so proves nothing there" in said
    assert "Proved" not in said


def test_slip_witness(audit, case):
    """The witness takes no ballot from CEDAR, whom the manual therefore does not put at risk."""
    case("soundness/slip-witness")
    data = ["--data", "HouseDopByDivisionDownload-1.csv"]
    found = audit.json("verify", "proof.json", "federal.yaml", *data)
    assert found["verified"]
    proof = Path("proof.json").read_text("utf-8")
    write("other.json", proof.replace('"255: 1 > 0"', '"255: 1 > 0", "1: 2 > 0"'))
    assert not audit.json("verify", "other.json", "federal.yaml", *data)["verified"]
