"""A hand count that comes a batch at a time, and is corrected. Sums are worked by hand."""

from pathlib import Path

import pytest

from audit import open_election, plan_audit, save_plan
from tests.audit.folder.conftest import Room
from tests.support import parliament, write


def hand_in(room, name, **batches):
    """Each batch is its tallies by round. Only the file's name gives the seat."""
    rows = ["batch,round,candidate,tally"]
    for batch, rounds in batches.items():
        rows.append(f"{batch},1,Informal,0")
        for number, step in enumerate(rounds, 1):
            people = ("Al", "Bea", "Cy")
            rows += [f"{batch},{number},{who},{n}" for who, n in zip(people, step, strict=False)]
    return write(room.inbox / name / "Oak.csv", "\n".join(rows))


def counted(room):
    (count,) = room.next().verdict.hand_counts
    return dict(count.given.rounds[-1]), count.ruling.outcome


def test_a_batch_replaces_only_itself_and_never_comes_back_unasked(room):
    first = {"A": [(70, 30)], "B": [(40, 60)]}
    hand_in(room, "monday", **first)
    assert counted(room) == ({"Al": 110, "Bea": 90}, "settled")
    hand_in(room, "tuesday", A=[(30, 70)])
    overturned = ({"Al": 70, "Bea": 130}, "changed hands")
    assert counted(room) == overturned
    assert room.standing.corrections[0].now.endswith("replaced: batch 'A'")
    again = hand_in(room, "again", **first)
    assert (counted(room), room.standing.waits_for) == (overturned, ("again/Oak.csv",))
    again.unlink()
    hand_in(room, "reinstate", A=first["A"])
    assert counted(room) == ({"Al": 110, "Bea": 90}, "settled")
    assert {decision.decision for decision in room.standing.decisions} == {"set-aside", "accepted"}


def test_no_further_batch_unsettles_an_overturning_unasked(room):
    hand_in(room, "final", A=[(30, 70)], B=[(40, 60)])
    overturned = counted(room)
    hand_in(room, "twice", C=[(130, 70)])
    assert (counted(room), room.standing.waits_for) == (overturned, ("twice/Oak.csv",))


def test_a_whole_count_keeps_the_batches_that_it_agrees_with(room):
    hand_in(room, "batches", A=[(70, 30)], B=[(40, 60)])
    room.next()
    for al, batches in ((110, ["A", "B"]), (120, [])):
        room.count("Oak", Al=al, Bea=200 - al)
        (count,) = room.next().verdict.hand_counts
        assert (count.given.rounds[0]["Al"], sorted(count.given.batches)) == (al, batches)


def test_two_counts_of_one_batch_both_stay(room):
    hand_in(room, "a", A=[(70, 30)])
    hand_in(room, "b", A=[(30, 70)])
    assert room.next().waits_for == ("a/Oak.csv", "b/Oak.csv")


@pytest.mark.parametrize("days", [["A", "B", "C"], ["B", "A", "C"], ["ABC"]])
def test_batches_are_checked_only_as_a_sum(days):
    """By itself, B would exclude Al and not Cy."""
    election = open_election(parliament({"Oak": {"Al": 90, "Bea": 70, "Cy": 40}}))
    room = Room(save_plan(plan_audit(election, method="margin"), Path("plan.json")))
    batches = {
        "A": [(60, 30, 0), (60, 30)],
        "B": [(5, 15, 35), (30, 25)],
        "C": [(25, 25, 5), (27, 28)],
    }
    for day in days:
        for batch in day:
            hand_in(room, batch, **{batch: batches[batch]})
        room.next()
    assert counted(room) == ({"Al": 117, "Bea": 83}, "settled")
    hand_in(room, "corrected", C=[(26, 24, 5), (28, 27)])
    assert counted(room) == ({"Al": 118, "Bea": 82}, "settled")


@pytest.mark.parametrize(
    "batches",
    [{"A": [(40, 40, 20)]}, {"C": [(0, 10, 0)]}],
    ids=["a batch is corrected", "a box turns up"],
)
def test_later_rounds_do_not_outlive_the_batches_that_they_followed(batches):
    """Either way, the old last round of 100 to 90 would still add up."""
    election = open_election(parliament({"Oak": {"Al": 90, "Bea": 70, "Cy": 40}}))
    room = Room(save_plan(plan_audit(election, method="margin"), Path("plan.json")))
    first = hand_in(room, "monday", A=[(50, 30, 20)], B=[(40, 30, 20)])
    write(first, f"{first.read_text()}\n,2,Al,100\n,2,Bea,90")
    room.next()
    later = hand_in(room, "tuesday", **batches)
    assert room.next().waits_for == ("tuesday/Oak.csv",)
    assert "Count those rounds again" in room.standing.problems[0]
    write(later, f"{later.read_text()}\n,2,Al,90\n,2,Bea,100")
    assert counted(room)[0] == {"Al": 90, "Bea": 100}


def test_a_count_of_several_members_is_entered_once(audit):
    election = parliament(
        {"Ward": {"Al": 11, "Bea": 10, "Cy": 9}}, "members: 2\ncounting: scotland\n"
    )
    audit.text("plan", election, "--out", "plan.json")
    ballots = '3 2\n18 1 0\n10 2 0\n2 3 0\n0\n"Al"\n"Bea"\n"Cy"\n"Ward"\n'
    audit.text("start", "plan.json", "audit")
    for name in ("count.blt", "again.blt"):
        write(f"audit/inbox/{name}", ballots)
        said = audit.json("next", "audit")
        assert (len(said["verdict"]["hand_counts"]), said["problems"]) == (1, [])
    assert said["corrections"] == [] and "it repeats" in Path("audit/index.html").read_text("utf-8")
