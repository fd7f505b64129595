"""Manifests and incidents that come after the dice. Oak is won by 130 to 70, in batches of 50."""

from pathlib import Path

import pytest

from audit import open_election, plan_audit, save_plan, verify_audit
from tests.audit.folder.conftest import SEATS, Room
from tests.support import parliament, write

MANIFEST = "seat,batch,papers\n" + "".join(f"Oak,Batch {n},50\n" for n in range(1, 5))


def confirmed_room(method="margin", incidents=None):
    election = open_election(parliament({"Oak": SEATS["Oak"]}))
    plan = plan_audit(election, method=method, incidents=incidents)
    room = Room(save_plan(plan, Path("plan.json")))
    assert room.finish().verdict.confirmed
    return room


def hand_in(room, text, name="doubt.csv", **options):
    write(room.inbox / name, text)
    standing, checked = room.next(**options), verify_audit(room.folder)
    assert checked.verified, checked.sentence
    assert checked.risk == pytest.approx(standing.verdict.risk)
    return standing


@pytest.mark.parametrize("method", ["margin", "assertions"])
@pytest.mark.parametrize(
    "late",
    [
        "seat,changed\nOak,10\n",
        "seat,missing,ineligible\nOak,12,8\n",
        f"{MANIFEST}Oak,Postal,20\n",
        MANIFEST.replace("4,50", "4,30"),
    ],
)
def test_the_risk_is_that_of_the_margin_which_is_left(method, late):
    """Each takes 10 from the margin of 30. Kaplan and Markov's formula gives the risk by hand."""
    room = confirmed_room(method)
    risk = 1.0
    for drawn in range(room.standing.rounds[0].papers):
        risk *= 1 - 20 / (200 - drawn) / 1.03905
    standing = hand_in(room, late)
    assert (standing.verdict.risk, standing.state) == (pytest.approx(risk), "needs-seed")
    assert room.finish().verdict.confirmed and verify_audit(room.folder).confirmed


@pytest.mark.parametrize("method", ["margin", "assertions"])
def test_doubt_that_could_change_the_seat_ends_the_audit_unconfirmed(method):
    room = confirmed_room(method)
    assert hand_in(room, "seat,missing\nOak,60\n").hand_counts_due == ("Oak",)
    room.count("Oak", Al=129, Bea=71)
    assert (room.next().state, room.standing.verdict.confirmed) == ("finished", False)
    assert "Signatures" in room.index


def test_a_count_that_settled_the_seat_is_ruled_on_again():
    room = confirmed_room()
    room.count("Oak", Al=105, Bea=95)
    assert room.next().verdict.confirmed
    assert hand_in(room, "seat,missing\nOak,9\n").verdict.confirmed
    assert not hand_in(room, "seat,missing\nOak,1\n").verdict.confirmed


def test_what_is_allowed_for_already_is_not_added_unasked():
    table = "seat,missing\nOak,4\n"
    room = confirmed_room(incidents=write("incidents.csv", table))
    risk = room.standing.verdict.risk
    assert hand_in(room, MANIFEST).verdict.confirmed
    assert hand_in(room, table).waits_for == ("doubt.csv",)
    assert room.next(accept="doubt.csv", because="Four more were lost.").verdict.risk > risk


def test_a_manifest_must_list_every_batch():
    (held,) = hand_in(confirmed_room(), "seat,batch,papers\nOak,Postal,20\n").held
    assert "lacks 4 batches of the plan" in held.why


@pytest.mark.parametrize(
    "text",
    [
        MANIFEST.replace("papers", "papers,ALP,LIB").replace("50\n", "50,10,40\n"),
        f"{MANIFEST}300 postal papers were never counted\n",
        "seat,changed,missing,ineligible,lost\nOak,1,,,300\n",
        "seat,missing,description\nOak,,some postal papers\n",
    ],
)
def test_a_table_that_was_not_read_whole_waits(text):
    assert hand_in(confirmed_room(), text).waits_for == ("doubt.csv",)


def test_two_incidents_that_are_alike_are_both_allowed_for():
    room = confirmed_room()
    hand_in(room, "seat,missing\nOak,4\n", "first.csv")
    assert hand_in(room, "seat,missing\nOak,4\n", "second.csv").waits_for == ("second.csv",)
    standing = room.next(accept="second.csv", because="It is another box.")
    assert "8 in Oak" in " ".join(caution.message for caution in standing.cautions)
