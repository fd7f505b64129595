"""Whole audits by `start` and `next` alone, and the cases that a folder is there to put right."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from selenium.webdriver import Keys

from audit import (
    Work,
    advance_audit,
    open_election,
    plan_audit,
    save_plan,
    start_audit,
    verify_audit,
)
from tests.support import ROOT, SEED, as_boxes, boxed, fill, read_rows, write, write_rows


def rehearse_to_the_end(audit, folder, said):
    while said["state"] != "finished":
        seed = ("--seed", f"{said['round']:020}") if said["state"] == "needs-seed" else ()
        said = audit.json("next", folder, *seed, "--rehearse")
    return said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("election", "method"),
    [("demo.yaml", "margin"), ("demo.yaml", "assertions"), ("demo-tallies.yaml", "piles")],
)
def test_the_demos(audit, election, method):
    save_plan(plan_audit(open_election(election), goal="majority", method=method), "plan.json")
    said = audit.json("start", "plan.json", "audit", "--boards", 2)
    assert (said["state"], said["round"], said["boards"]) == ("needs-seed", 1, [])
    said = rehearse_to_the_end(audit, "audit", said)
    assert said["verdict"]["confirmed"] and said["verdict"]["rehearsal"]
    assert all(
        Path("audit", b[file]).is_file() for b in said["boards"] for file in ("sheet", "page")
    )
    for shown in (audit.text("next", "audit"), Path("audit/index.html").read_text("utf-8")):
        assert "REHEARSAL" in shown and not re.search("Confirmed|You may stop", shown)
    subprocess.run([sys.executable, "-I", "audit/check.py", "audit"], check=True)


def test_a_plan_of_hand_counts_alone(audit):
    write("Tie.csv", "id,rank 1\n" + "".join(f"{n},{'AB'[n < 10]}\n" for n in range(21)))
    audit.text("plan", "Tie.csv", "--out", "plan.json")
    said = audit.json("start", "plan.json", "audit")
    assert (said["state"], said["hand_counts_due"]) == ("needs-counts", ["Tie"])
    assert said["count_forms"][0]["form"] in Path("audit/index.html").read_text("utf-8")
    assert "No seed is awaited" in audit.error("next", "audit", "--seed", SEED)
    write("audit/inbox/x", "seat,round,candidate,tally\nTie,1,A,11\nTie,1,B,10\nTie,1,Informal,0\n")
    assert audit.text("next", "audit").count("Confirmed: the winner of Tie") == 1


@pytest.mark.slow
def test_a_measured_rehearsal_never_says_confirmed(audit):
    """The case rehearsal-report."""
    audit.text("plan", "demo.yaml", "--goal", "majority", "--out", "plan.json")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "r.csv")
    audit.text("simulate", "plan.json", "--rehearse", "r.csv", "--out", "f.csv")
    said = audit.text("measure", "plan.json", "f.csv", "--seed", SEED, "--html", "result.html")
    for shown in (said, Path("result.html").read_text("utf-8")):
        assert "within the limit" in shown and not re.search("Confirmed|You may stop", shown)


def test_a_forgotten_hand_count(audit):
    """The case of that name: its plan, and counts with its two winners."""
    election = open_election("demo-tallies.yaml")
    save_plan(plan_audit(election, goal="majority"), "plan.json")
    standing = start_audit("plan.json", "audit", boards=2)
    while standing.state != "finished":
        standing = advance_audit("audit", f"{standing.round:020}", rehearse=True)
    assert standing.verdict.confirmed
    for name in ("Quarry", "Millbrook"):
        seat = election.seat(name)
        winner = (
            "Ned Elmwen" if name == "Quarry" else next(c for c in seat.candidates if "Ashton" in c)
        )
        tallies = dict.fromkeys(seat.candidates, 0) | {winner: seat.papers, "Informal": 0}
        rows = [{"seat": name, "round": 1, "candidate": c, "tally": n} for c, n in tallies.items()]
        write_rows(f"audit/inbox/{name}.csv", rows)
    for _ in range(2):
        assert "the hand counts cost Alliance its majority" in audit.text("next", "audit")
    assert not audit.json("next", "audit")["verdict"]["confirmed"]


def test_a_typo_reopens_no_other_seat(audit, case):
    """The case's papers are put in their places. Any other paper is as its pile says."""
    case("room/typo-reopens-other-seat")
    plan = save_plan(plan_audit(open_election("election.yaml")), "plan.json")

    def place(row):
        return row["seat"], row["batch"], row["pile"], row["position"]

    def hand_in(sheet, papers, name):
        rows = [row | {"observed": papers.get(place(row), row["pile"])} for row in read_rows(sheet)]
        write_rows(f"audit/inbox/{name}.csv", rows)
        return advance_audit("audit")

    typo, right = (
        {place(row): row["observed"] for row in (*read_rows(name), *read_rows("later-rounds.csv"))}
        for name in ("round1-typo.csv", "round1-corrected.csv")
    )
    standing = start_audit(plan, "audit")
    while standing.state == "needs-seed":
        standing = advance_audit("audit", f"{standing.round + 2:020}")
        standing = hand_in(Path("audit", standing.boards[0].sheet), typo, standing.round)
    assert standing.verdict.confirmed and standing.round > 1
    after = hand_in("audit/round1/round1.csv", right, "corrected")
    assert [(fix.seat, fix.draw) for fix in after.corrections] == [("Pine", 1)]
    assert (after.verdict.confirmed, after.rounds) == (True, standing.rounds)
    assert after.verdict.seats[0] == standing.verdict.seats[0]


@pytest.mark.parametrize("name", ["records", "piles", "council"])
def test_a_frozen_folder_opens_and_goes_on(audit, name):
    """These were written by the first release of audit-folder/1. Never make them again."""
    frozen = ROOT / "tests/fixtures/folder1"
    then = json.loads((frozen / "expected.json").read_text())[name]
    folder = Path(name)
    shutil.unpack_archive(frozen / f"{name}.zip", folder)
    journal = (folder / "journal.jsonl").read_bytes()
    assert verify_audit(folder).verified
    said = audit.json("next", folder)
    assert (folder / "journal.jsonl").read_bytes() == journal
    assert (said["state"], said["fingerprint"]) == (then["state"], then["fingerprint"])
    assert said["verdict"]["risk"] == pytest.approx(then["risk"], rel=1e-9)
    assert len(said["corrections"]) == then["corrections"]
    assert rehearse_to_the_end(audit, folder, said)["verdict"]["confirmed"]
    subprocess.run([sys.executable, "-I", folder / "check.py", folder], check=True)


@pytest.mark.slow
def test_a_wards_page_goes_through_the_inbox(browser):
    """Each paper is typed as its record has it, so none may differ."""
    election = open_election("demo-stv.yaml")
    plan = plan_audit(election, seat="Abbey", risk_limit=0.8, work=Work(time_limit=0.2))
    start_audit(save_plan(plan, "plan.json"), "audit")
    (board,) = advance_audit("audit", SEED).boards
    sheet = fill(shutil.copy(Path("audit", board.sheet), "."), election, as_boxes(election))
    browser.open(shutil.copy(Path("audit", board.page), "."))
    browser.start_afresh()
    for row in read_rows(sheet):
        browser.enter(row["observed"])
        browser.press(Keys.ENTER)
    browser.save("round1-read.csv", "audit/inbox/read.csv")
    verdict = advance_audit("audit").verdict
    assert (verdict.confirmed, verdict.discrepancies) == (True, ())
    assert verdict.readers == {"Ann Lee": board.papers}


@pytest.mark.slow
def test_a_pages_saved_sheet_goes_through_the_inbox(audit, browser):
    election = boxed({"North": {"Ada>Bo>Cy": 180, "Bo>Cy>Ada": 20}})
    audit.text("plan", election, "--out", "plan.json")
    audit.text("start", "plan.json", "audit")
    (board,) = audit.json("next", "audit", "--seed", SEED)["boards"]
    election = open_election(election)
    sheet = fill(shutil.copy(Path("audit", board["sheet"]), "."), election, as_boxes(election))
    first, *others = (row["observed"] for row in read_rows(sheet))
    page = shutil.copy(Path("audit", board["page"]), ".")

    def enter(boxes):
        browser.enter(boxes)
        browser.press(Keys.ENTER)

    browser.open(page)
    browser.start_afresh()
    for boxes in ("1,,", *others):
        enter(boxes)
    older = browser.save("round1-read.csv", "older.csv")
    shutil.copy(older, "audit/inbox")
    assert len(audit.json("next", "audit")["verdict"]["discrepancies"]) == 1

    write_rows(
        "edited.csv",
        [r | {"observed": first} if not n else r for n, r in enumerate(read_rows(older))],
    )
    browser.load("edited.csv")
    shutil.copy(browser.save("round1-read.csv", "newer.csv"), "audit/inbox")
    said = audit.json("next", "audit")
    assert said["verdict"]["confirmed"] and len(said["corrections"]) == 1
    shutil.copy(older, "audit/inbox/stale download.csv")
    assert "it is older than newer.csv" in audit.notices("next", "audit")
    assert audit.json("next", "audit")["verdict"] == said["verdict"]
