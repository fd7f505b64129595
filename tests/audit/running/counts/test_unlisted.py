"""A count with a tally for somebody who is in no record, by the program and by the checker."""

from pathlib import Path

import pytest

from audit import advance_audit, open_election, plan_audit, save_plan, start_audit, verify_audit
from tests.councils import council
from tests.support import parliament, write

GOVERNS = {seat: {"R": 30, "B": 10} for seat in "NSW"}
HUNG = {"N": {"A": 9, "B": 1}, "S": {"C": 9, "D": 1}, "W": {"E": 9, "A2": 1}}


def verdict_on(election, goal, counts):
    plan = save_plan(plan_audit(open_election(election.resolve()), goal=goal), Path("plan.json"))
    start_audit(plan, Path("audit"))
    rows = [f"{seat},{row}" for seat, table in counts.items() for row in table.split(" / ")]
    write("audit/inbox/count.csv", "\n".join(["seat,batch,candidate,Round 1", *rows]))
    standing = advance_audit(Path("audit"))
    checked = verify_audit(Path("audit"))
    assert (standing.problems, checked.problems) == ((), ())
    assert checked.confirmed == standing.verdict.confirmed
    return standing.verdict


@pytest.mark.parametrize(
    ("goal", "north", "confirmed", "overturned"),
    [
        ("seats", ",R,9 / ,B,10 / ,Z (unlisted),21", False, ("N",)),
        ("seats", ",R,25 / ,B,10 / ,Z (unlisted),5", True, ()),
        ("seats", ",R,2 / ,B,1 / ,Z (unlisted),7", False, ()),  # it lacks 30 papers
        ("majority", ",R,9 / ,B,10 / ,Z (unlisted),21", True, ()),  # two seats of three remain
    ],
)
def test_one_member(goal, north, confirmed, overturned):
    counts = {"N": north, "S": ",R,29 / ,B,11", "W": ",R,29 / ,B,11"}
    verdict = verdict_on(parliament(GOVERNS), goal, counts)
    assert (verdict.confirmed, verdict.overturned) == (confirmed, overturned)


def test_an_unlisted_winner_may_end_a_hung_parliament():
    counts = {"N": ",A,8 / ,B,2", "S": ",C,2 / ,D,1 / ,Z (unlisted),7", "W": ",E,8 / ,A2,2"}
    assert not verdict_on(parliament(HUNG), "majority", counts).confirmed


def test_several_members():
    election = council({"Dale": {"Rex": 40, "Roy": 40, "Bea": 10}})
    verdict = verdict_on(
        election, "seats", {"Dale": ",Rex,40 / ,Roy,5 / ,Bea,5 / ,Z (unlisted),40"}
    )
    assert (verdict.confirmed, verdict.overturned) == (False, ("Dale",))


def test_the_checker_agrees_on_mixed_batches():
    mixed = "Batch 1+Batch 2"
    counts = {"N": f"{mixed},R,52 / {mixed},B,48 / Batch 3,R,5 / Batch 3,B,5"}
    assert verdict_on(parliament({"N": {"R": 60, "B": 50}}), "seats", counts).confirmed
