"""Assertions against enumeration of every elimination order, and the layouts of other tools."""

import json
from pathlib import Path

from tests.support import SEED, parliament, seat_file, write

SEAT = {"A": 40, "B>C": 25, "C>A": 20, "D>C": 2}


def test_exports(audit):
    """By hand: A's 40 first preferences against 25 that can reach B, and 2 that can reach D."""
    plan = ["plan", seat_file("Seat", SEAT), "--method", "assertions"]
    ours = audit.seat(*plan, "--raire", "raire", "--shangrla", "s.json")["assertions"]
    assert {"type": "NEB", "winner": "A", "loser": "B", "standing": None, "lead": 15} in ours
    solution = json.loads(Path("raire/Seat_out.json").read_text())["solution"]["Ok"]
    assert [entry["margin"] for entry in solution["assertions"]] == [a["lead"] for a in ours]
    (theirs,) = json.loads(Path("s.json").read_text())["audits"]
    assert (theirs["winner"], theirs["eliminated"]) == ("A", ["D", "C", "B"])
    for own, entry, other in zip(ours, solution["assertions"], theirs["assertions"], strict=True):
        if own["standing"] is None:
            assert (other["assertion_type"], other["already_eliminated"]) == ("WINNER_ONLY", "")
        else:
            assert entry["assertion"]["continuing"] == ["ABCD".index(c) for c in own["standing"]]
            assert other["assertion_type"] == "IRV_ELIMINATION"
            assert sorted(other["already_eliminated"] + own["standing"]) == list("ABCD")
    assert "First preferences for A exceed" in audit.text(*plan, "--seat", "seat")


def test_for_the_majority_only_outsiders_are_ruled_out(audit):
    election = parliament({"N": {"L>N": 400, "N>L": 398, "W": 100}}, "coalitions: {Both: [L, N]}")
    leads = {}
    for goal in ("seats", "majority"):
        found = audit.seat("plan", election, "--method", "assertions", "--goal", goal)
        leads[goal] = min(assertion["lead"] for assertion in found["assertions"])
    assert leads == {"seats": 2, "majority": 698}  # 400 - 398, and 798 - 100


def test_a_tie_or_a_time_limit_falls_back_to_the_margin(audit):
    tied = ["plan", seat_file("Tied", {"A": 5, "B": 5}), "--method", "assertions"]
    assert "a tie leaves no valid set" in audit.text(*tied)
    assert audit.seat(*tied)["full_count"]
    hurried = ["plan", seat_file("Seat", SEAT), "--method", "assertions", "--time-limit", "0"]
    assert "time limit" in audit.text(*hurried, "--out", "plan.json")
    assert audit.json("sample", "plan.json", "--seed", SEED, "--out", "r.csv")["total_sample"] > 0


def test_a_margin_plan_with_a_full_count_says_what_assertions_would_cost(audit):
    write("S.txt", "A,B\n-+-+-\n(A) : 25100\n(B) : 24900\n")
    plan = ["plan", "S.txt", "--error-rate", "0.45%"]
    cost = audit.json(*plan, "--method", "assertions")["total_sample"]
    assert audit.seat(*plan)["full_count"]
    assert f"With --method assertions it would take {cost:,} papers" in audit.text(*plan)


def test_a_majoritys_assertions_are_not_exported(audit, shared):
    source = shared / "cases/outside/export-majority/election.yaml"
    plan = ["plan", source, "--goal", "majority", "--method", "assertions"]
    assert "--goal seats" in audit.error(*plan, "--raire", "raire")


def test_a_tie_is_exported_as_raire_rs_reports_one(audit, shared):
    plan = ["plan", shared / "cases/outside/export-tie/ballots.csv", "--method", "assertions"]
    assert "exported for Northmere" in audit.notices(*plan, "--raire", "r", "--shangrla", "s.json")
    found = json.loads(Path("r/Northmere_out.json").read_text())
    assert found["solution"] == {"Err": {"TiedWinners": [0, 1]}}


def test_shangrla_gets_a_file_for_each_seat(audit, shared):
    source = shared / "cases/outside/shangrla-first-seat/ballots.csv"
    audit.text("plan", source, "--method", "assertions", "--shangrla", "s.json")
    files = [json.loads(path.read_text())["audits"] for path in sorted(Path().glob("*.json"))]
    assert [[own["contest"] for own in file] for file in files] == [["Northmere"], ["Southmere"]]
