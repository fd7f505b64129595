"""Counts, margins and incidents where wards elect several. Small cases are worked by hand.

STV_SEEDS multiplies the number of chambers that brute force tries.
"""

import json
import os
import random
import shutil
from collections import Counter
from itertools import product
from pathlib import Path

import pytest

from audit import (
    Incident,
    Work,
    check_incident,
    open_election,
    open_plan,
    save_proof,
    seat_margins,
    verify_proof,
)
from margins import Kind
from margins.witness import apply_changes
from tests.councils import council
from tests.margins.stv.plain import altered, results
from tests.support import ROOT, read_rows, write

SEEDS = int(os.environ.get("STV_SEEDS", "1"))

# Nothing transfers, so the two highest win. Red holds 4 of 6, and loses its majority with any one.
# With `majority: 3` it must lose two: both of Dale's take 2 + 2 ballots, and Hill's cheapest 15.
WARDS = {
    "Dale": {"Rex": 27, "Roy": 27, "Bea": 23, "Ben": 23},
    "Hill": {"Ria": 40, "Rod": 40, "Bob": 10, "Bet": 10},
    "Isle": {"Bax": 40, "Bly": 40, "Ron": 10},
}
RED = "majority: 3\ncoalitions: {Red: [R]}"


def test_a_count_stage_by_stage(audit):
    election = council({"Dale": {"Rex>Roy": 35, "Rex>Bea": 10, "Roy": 25, "Bea": 30, "": 2}})
    seat = audit.seat("count", election, "--csv", "stages.csv")
    assert (seat["members"], seat["quota"], seat["counting"]) == (2, 34, "scotland")
    assert (seat["winner"], seat["winners"], seat["informal"]) == ("Rex", ["Rex", "Roy"], 2)
    # Each of Rex's papers moves at 11/45, cut to 0.24444.
    first, second = seat["rounds"][:2]
    assert (first["tallies"], first["elected"]) == ({"Rex": 45, "Roy": 25, "Bea": 30}, ["Rex"])
    assert second["tallies"] == {"Rex": 34, "Roy": 33.5554, "Bea": 32.4444}
    assert (second["surplus_of"], second["eliminated"]) == (["Rex"], "Bea")
    assert second["exhausted"] == 0.0002
    assert [r["candidate"] for r in read_rows("stages.csv") if r["elected"] == "true"] == [
        "Rex",
        "Roy",
    ]
    assert "Bea (B) 30 x 32.44440" in audit.text("count", election)


@pytest.mark.parametrize(("by", "margin"), [("changed", 2), ("added", 4), ("removed", 4)])
def test_a_wards_margin(audit, by, margin):
    seat = audit.seat("margins", council(WARDS), "--seat", "Dale", "--by", by)
    assert (seat["margin"], seat["upper_bound"], seat["last_round_margin"]) == (
        margin,
        margin,
        None,
    )
    assert sum(change["ballots"] for change in seat["witness"]["changes"]) == margin
    assert set(seat["witness"]["winners"]) != {"Rex", "Roy"}


def test_to_elect_is_to_gain_one_more_member(audit):
    wards = {"Dale": {"Rex": 40, "Bea": 30, "Roy": 20, "Ben": 10}, "Hill": WARDS["Hill"]}
    seats = audit.seats("margins", council(wards), "--elect", "R")
    assert (seats["Dale"]["margin"], seats["Hill"]["margin"]) == (5, None)
    said = audit.text("margins", "election.yaml", "--elect", "R", "--seat", "Hill")
    assert "R can have no more members in Hill" in said


def test_one_ward_can_cost_the_majority_two_members(audit):
    election = council(WARDS, extra=RED)
    red = audit.json("margins", election)["parliament"][0]
    assert (red["seats_held"], red["seats_needed"]) == (4, 2)
    assert (red["upper_bound"], red["upper_members"]) == (4, {"Dale": 2})
    assert 2 < red["margin"] <= 4  # more than one member takes
    assert set(red["witnesses"]["Dale"]["winners"]) == {"Bea", "Ben"}
    assert "4 ballots in 1 ward would cost Red 2 members" in audit.text("margins", election)


def test_a_hung_chamber_with_both_kinds_of_seat(audit):
    wards = {"Dale": WARDS["Dale"], "Mayor": {"Ian": 60, "Bob": 40}, "Moor": {"Ivy": 9, "Bel": 1}}
    election = council(wards, members="{Dale: 2}", extra="coalitions: {Blue: [B], Red: [R]}")
    assert "The chamber is hung" in audit.text("count", election)
    blue, red = audit.json("margins", election)["parliament"]
    assert (blue["upper_bound"], blue["upper_members"]) == (4 + 4, {"Dale": 2, "Moor": 1})
    assert (red["seats_held"], red["margin"]) == (2, None)


@pytest.mark.parametrize(
    ("incident", "where", "could"),
    [
        (Incident(changed=2), None, False),
        (Incident(changed=4), "Dale", True),
        (Incident(missing=7), "Dale", False),
        (Incident(missing=8), None, True),
        (Incident(changed=1, missing=2), None, False),
        (Incident(changed=2, missing=4), None, True),
    ],
)
def test_an_incident_that_costs_two_members(incident, could, where):
    """Both Blues must draw level with both Reds, which is 8 votes of difference in all."""
    election = open_election(council(WARDS, extra=RED))
    report = check_incident(election, {where: incident} if where else incident, Work(2))
    (_, finding), *_ = report.parliament
    assert (report.seats["Dale"].could_change, finding.could_change) == (True, could)
    assert finding.seats == (("Dale",) if could else ())


def test_a_batch_of_a_ward_is_a_channel(audit):
    """Dale's first batch has 27 of Rex's papers and 23 of Roy's. Isle's helps only Red."""
    found = audit.json("check", council(WARDS, extra=RED), "--channel", "Batch 1", "--seat", "Dale")
    assert (found["seats"][0]["could_change"], found["parliament"][0]["could_change"]) == (
        True,
        True,
    )


def test_a_proof_covers_the_wards_and_the_chamber(audit):
    election = council(WARDS, extra=RED)
    audit.text("margins", election, "--proof", "proof.json")
    found = audit.json("verify", "proof.json", election)
    assert found["verified"] and [seat["margin"] for seat in found["seats"]] == [2, 15, 15]
    assert found["parliament"][0]["margin"] == 3  # the truth is 4
    assert "at least 3 changed ballots to cost Red" in audit.text("verify", "proof.json", election)


def test_the_frozen_plan_and_proof_of_an_incident_still_hold():
    frozen = ROOT / "tests/fixtures/proofs2"
    plan = open_plan(frozen / "plan.json")
    plan.verify()
    assert "unproved" not in [caution.kind for caution in plan.cautions]
    found = verify_proof(frozen / "incident.json", plan.election)
    assert found.verified and (len(found.seats), len(found.parliament)) == (2, 1)


def test_a_proof_of_one_more_member(audit):
    election = council(WARDS)
    audit.text("margins", election, "--seat", "Hill", "--elect", "Bob", "--proof", "proof.json")
    said = audit.text("verify", "proof.json", election)
    assert "at least 15 changed ballots to give Bob one more member in Hill" in said


@pytest.mark.parametrize(
    ("incident", "safe", "majority"),
    [
        (Incident(1), ["Dale", "Hill", "Isle"], True),
        (Incident(2), ["Hill", "Isle"], True),  # Dale gives one member, and it takes two
        (Incident(4), ["Hill", "Isle"], False),
        (Incident(missing=5), ["Hill", "Isle"], True),
        (Incident(ineligible=3), ["Dale", "Hill", "Isle"], True),
        ({"Dale": Incident(2), "Hill": Incident(14)}, ["Hill"], True),
    ],
)
def test_a_proof_of_could_not_holds_for_no_larger_an_incident(incident, safe, majority):
    election = open_election(council(WARDS, extra=RED))
    found = save_proof(check_incident(election, incident), "proof.json")
    assert ([seat.name for seat in found.seats], bool(found.parliament)) == (safe, majority)
    assert verify_proof("proof.json", election).verified
    proof = json.loads(Path("proof.json").read_text(encoding="utf-8"))
    for stated in [proof["total"]] if proof["total"] else proof["incidents"].values():
        stated.update({kind: 8 * number for kind, number in stated.items() if kind != "places"})
    found = verify_proof(write("proof.json", json.dumps(proof)), election)
    assert not any(each.verified for each in found.parliament) and not found.seats[0].verified


@pytest.mark.parametrize(
    ("place", "value", "problem"),
    [
        ("seats 0 margin", 3, "does not rule out 2 changed ballots"),
        ("seats 0 method", "intervals", "not one for this rule"),
        ("seats 0 targets", "0", "not all the challengers"),
        ("seats 0 targets", "0 9", "did not stand"),
        ("seats 0 gain", 2, "not for one more member"),
        ("seats 0 also 0 margin", 5, "does not rule out 4 changed ballots"),
        ("seats 0 also 0 gain", 1, "does not rule out 2 changed ballots"),
        ("seats 0 also 0 gain", 3, "cannot gain so many"),
        ("seats 0 also", [], "show only 2"),
        ("parliament 0 margin", 4, "show only 3"),
        ("parliament 0 margin", None, "whether that could happen"),
    ],
)
def test_an_altered_proof_is_refused(place, value, problem):
    frozen = ROOT / "tests/fixtures/proofs2"
    election = open_election(frozen / "election.yaml")
    assert verify_proof(frozen / "proof.json", election).verified
    part = proof = json.loads((frozen / "proof.json").read_text(encoding="utf-8"))
    *way, last = (int(key) if key.isdecimal() else key for key in place.split())
    for key in way:
        part = part[key]
    part[last] = value
    found = verify_proof(write("proof.json", json.dumps(proof)), election)
    assert problem in " ".join(each.problem or "" for each in found.seats + found.parliament)


def random_ward(chance):
    rankings = [">".join(chance.sample(["Rex", "Roy", "Bea", "Ben"], 2)) for _ in range(4)]
    ballots = Counter(chance.choices(rankings, k=chance.randint(2, 6)))
    return ballots + Counter(["Rex", "Roy>Rex", "Bea>Ben>Roy>Rex"])


def gains(seat, ballots, targets):
    """The most members that these candidates gain on these ballots, by a second count."""
    elected = results(ballots, len(seat.candidates), seat.members, "scotland")
    return max(len(targets & winners) for winners in elected) - len(targets & set(seat.winners))


def most_gained_by_brute_force(seat, targets, kind, size):
    every_way = altered(seat.contest.ballots, len(seat.candidates), kind, size)
    return max((gains(seat, ballots, targets) for ballots in every_way), default=0)


def compare_with_brute_force(kind, most, chambers):
    chance = random.Random(f"{kind} {most}")
    for _ in range(chambers):
        shutil.rmtree("ballots", ignore_errors=True)
        wards = {name: random_ward(chance) for name in ("A", "B", "C")}
        extra = f"majority: {chance.randint(2, 4)}\ncoalitions: {{Red: [R]}}"
        election = open_election(council(wards, members="{A: 2, B: 2}", extra=extra))
        for found in seat_margins(election, by=kind, work=Work(time_limit=2)).parliament:
            route = found.route
            if route.possible:
                check_witnesses(election, found, kind)
                check_none_fewer(election, route, kind, min(most, found.lower - 1), found.lower)


def check_witnesses(election, found, kind):
    gained = size = 0
    for share in found.upper_shares:
        seat, changes = election.seat(share.seat), share.margin.witness.changes
        gained += gains(seat, apply_changes(seat.contest, changes), found.route.targets[seat.name])
        size += sum(change.ballots for change in changes if change.kind is kind)
    assert (gained >= found.route.needed, size) == (True, found.upper)


def check_none_fewer(election, route, kind, most, lower):
    """No way of sharing under `lower` ballots, with up to `most` in a ward, makes the change."""
    sizes = range(most + 1)
    best = [
        [most_gained_by_brute_force(election.seat(name), targets, kind, size) for size in sizes]
        for name, targets in route.targets.items()
    ]
    for split in product(sizes, repeat=len(best)):
        if sum(split) < lower:
            assert sum(ward[size] for ward, size in zip(best, split, strict=True)) < route.needed


@pytest.mark.parametrize(("kind", "most"), [("changed", 1), ("added", 1), ("removed", 4)])
def test_brute_force_breaks_no_bound_of_a_chamber(kind, most):
    compare_with_brute_force(Kind(kind), most, 2 * SEEDS)


@pytest.mark.slow
def test_brute_force_with_more_added_ballots():
    compare_with_brute_force(Kind.ADDED, 2, 2 * SEEDS)


@pytest.mark.slow
def test_dundees_majority(shared):
    """A trial with a fixed quota and no rounding had 71 to 101."""
    election = open_election(shared / "data/stv/scotland/dundee-2022.zip")
    found = seat_margins(election, elect=["SNP"], work=Work(time_limit=2)).parliament[0]
    assert (found.route.held, election.members) == (15, 29)
    assert 71 <= found.lower <= found.upper <= 101
