"""A council's audit in a folder, from its plan to a verdict that the observer's checker accepts."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from audit import Work, advance_audit, open_election, plan_audit, save_plan, start_audit
from tests.councils import blt, council
from tests.support import ROOT, fill, write

WARDS = {
    "Dale": {"Rex": 135, "Roy": 135, "Bea": 115, "Ben": 115, "": 4},
    "Mayor": {"Ria": 140, "Bob": 60},
}


def start(election, goal):
    plan = plan_audit(election, goal=goal, work=Work(time_limit=1))
    return start_audit(save_plan(plan, "plan.json"), "audit")


def read_every_round(election, standing):
    """The boards find each paper as it was recorded."""
    while standing.state == "needs-seed":
        standing = advance_audit("audit", seed=f"{standing.round:020}")
        for number, board in enumerate(standing.boards):
            assert (Path("audit") / board.page).is_file()
            fill(shutil.copy(Path("audit") / board.sheet, f"audit/inbox/{number}.csv"), election)
        standing = advance_audit("audit")
    return standing


def checked():
    command = [sys.executable, "-I", "audit/check.py", "audit"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def mixed_council(majority):
    extra = f"majority: {majority}\ncoalitions: {{Red: [R]}}"
    return open_election(council(WARDS, members="{Dale: 2}", extra=extra))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "said"), [("majority", "confirms that Town"), ("seats", "confirms the")]
)
def test_the_demonstration_council(goal, said):
    election = open_election(ROOT / "configs/demo-stv.yaml")
    standing = read_every_round(election, start(election, goal))
    assert (standing.state, standing.verdict.confirmed) == ("finished", True)
    assert said in checked() and "on trust" not in checked()
    assert "Ray Tod" in Path("audit/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("given_as", ["ballots", "stages"])
def test_a_ward_counted_by_hand_beside_a_seat_that_is_sampled(given_as):
    election = mixed_council(majority=3)
    start(election, "majority")
    if given_as == "ballots":
        blt("audit/inbox/Dale", WARDS["Dale"])
    else:
        rows = "Rex,135,135\nRoy,135,135\nBea,115,115\nBen,115,\nInformal,4,\n"
        write("audit/inbox/count.csv", f"Candidate,Stage 1,Stage 2\n{rows}")
    (name,) = advance_audit("audit").waits_for  # it has the reported figures
    standing = read_every_round(election, advance_audit("audit", accept=name, because="Counted."))
    assert standing.verdict.confirmed
    assert "hand counts of Dale" in checked()


def test_a_count_that_takes_two_members_overturns_the_majority():
    start(mixed_council(majority=2), "majority")
    blt("audit/inbox/Dale", {"Rex": 124, "Roy": 124, "Bea": 126, "Ben": 126, "": 4})
    standing = advance_audit("audit")
    assert (standing.state, standing.verdict.overturned) == ("finished", ("Red",))
    assert "overturn the reported result for Red" in checked()
    page = " ".join(Path("audit/index.html").read_text(encoding="utf-8").split())
    assert "win, and not" in page


def test_a_contest_with_a_line_is_rehearsed_as_a_hand_count():
    blt("State", {"Rex": 40, "Roy": 30, "Bea": 20, "Ben": 10}, members=3)
    start(open_election(write("election.yaml", "ballots: State.blt\ncounting: senate")), "seats")
    standing = advance_audit("audit", rehearse=True)
    assert (standing.state, standing.verdict.hand_counts[0].upholds) == ("finished", True)
    assert "rehearsal" in checked()


def test_the_reported_ballots_are_no_hand_count():
    start(open_election(council({"Dale": WARDS["Dale"]})), "seats")
    shutil.copy("ballots/Dale.csv", "audit/inbox")
    standing = advance_audit("audit")
    assert standing.verdict is None and "cannot confirm itself" in standing.problems[0]


def test_a_comment_in_a_counts_ballots_is_a_remark():
    start(open_election(council({"Dale": WARDS["Dale"]})), "seats")
    path = Path(blt("audit/inbox/Dale", WARDS["Dale"] | {"Rex": 136, "Roy": 134}))
    write(path, path.read_text("utf-8") + "\n# Box 7 was found later, with 300 more papers\n")
    assert "Box 7 was found later" in advance_audit("audit").held[0].why
