"""A board's page, in a real browser."""

import random
import re
from collections import Counter
from pathlib import Path

import pytest
from selenium.webdriver import Keys

from audit import open_election
from audit.election.rules import PRESETS
from audit.running.sheets.boxes import Layout
from tests.support import SEED, as_boxes, boxed, fill, read_rows, write, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED]
MEASURE = ["measure", "plan.json", "--seed", SEED]
TAG = "</script><b>"
MEMBERS = ("Ann Lee", Keys.ENTER, "=Bo Ng", Keys.ENTER)


def election_with_a_tag():
    """Its paper lists Cy, Bo and then the winner, whose name is `TAG`."""
    election = boxed({"North": {"Ada>Bo": 140, "Bo>Cy>Ada": 50, "": 10}})
    for path in (Path("candidates.csv"), Path("ballots/North.csv")):
        write(path, path.read_text().replace("Ada", TAG))
    return election


def work_through(browser, page, papers, axe):
    """Enter the papers by keyboard, losing the tab in the middle of one, and save the sheet."""
    browser.open(page)
    assert browser.violations(axe) == []
    browser.press(*MEMBERS)
    for number, boxes in enumerate(papers):
        if number == len(papers) // 2:
            browser.press("9")
            browser.reload()
            browser.reopen(page)
            assert browser.text("progress-text") == f"{number} of {len(papers)} entered"
            assert browser.run("return document.activeElement.value") == "9"
            assert (TAG in browser.text("boxes"), browser.violations(axe)) == (True, [])
            browser.press(Keys.BACKSPACE)
        browser.enter(boxes) if boxes.strip(",") else browser.press("b")
        browser.press(Keys.ENTER)
    assert browser.violations(axe) == []
    assert browser.run("return document.querySelectorAll('b:not(.cards b)').length") == 0
    browser.press(Keys.ENTER)
    saved = browser.wait_for(page.replace(".html", "-read.csv"))
    assert browser.errors() == []
    return saved


def from_piles(sheet, election):
    """Fill in a sheet from the true papers, sorted in each batch by their first preference."""
    (seat,) = election.seats
    rankings, piles = list(seat.contest.ballots), {}
    for row, index in enumerate(seat.records.ranking):
        names = [seat.candidates[c] for c in rankings[index]] or ["informal"]
        piles.setdefault((seat.records.batch[row], names[0]), []).append(" > ".join(names))
    return [
        as_boxes(election)(row, piles[row["batch"], row["pile"]][int(row["position"]) - 1])
        for row in read_rows(sheet)
    ]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["margin", "piles"])
def test_two_boards_enter_their_papers_and_the_audit_confirms(audit, browser, axe, method):
    election = open_election(election_with_a_tag())
    if method == "piles":  # the plan sees only the tallies and the sizes of the piles
        audit.text("count", "election.yaml", "--csv", "tallies.csv")
        sizes = Counter(
            (r["batch"], r["rank 1"] or "informal") for r in read_rows("ballots/North.csv")
        )
        piles = [
            {"seat": "North", "batch": b, "pile": p, "papers": n} for (b, p), n in sizes.items()
        ]
        write_rows("piles.csv", piles)
        source = "tallies: tallies.csv\npiles: piles.csv\nsorted_by: first-preference"
        write("election.yaml", f"{source}\ncandidates: candidates.csv\nrules: nsw")
    audit.text("plan", "election.yaml", "--method", method, "--out", "plan.json")
    saved = []
    for board in audit.json(*SAMPLE, "--out", "r.csv", "--html", "r.html", "--boards", 2)["boards"]:
        if method == "piles":
            papers = from_piles(board["sheet"], election)
        else:
            filled = fill(board["sheet"], election, as_boxes(election))
            papers = [row["observed"] for row in read_rows(filled)]
        saved.append(work_through(browser, board["page"], papers, axe))
    found = audit.json(*MEASURE, *saved)
    assert (found["confirmed"], found["discrepancies"]) == (True, [])
    assert [board["names"] for board in found["readers"]] == ["Ann Lee; =Bo Ng"]
    audit.text(*MEASURE, *saved, "--html", "result.html")
    browser.open("result.html")
    assert TAG in browser.run("return document.querySelector('.winners').textContent")
    assert browser.violations(axe) == []


def test_a_page_holds_no_record_and_needs_no_network(audit):
    """Two sets of records that differ on every paper give one page, but for the plan's hash."""
    pages = []
    for ballots in ({"Ada>Bo": 150, "Bo": 50}, {"Bo>Ada": 150, "Ada": 50}):
        audit.text("plan", boxed({"S": ballots}), "--out", "plan.json")
        audit.text(*SAMPLE, "--html", "page.html")
        pages.append(re.sub(r"[0-9a-f]{64}|[0-9a-f]{16}", "", Path("page.html").read_text("utf-8")))
    assert pages[0] == pages[1]
    assert not re.search(r"https?:|src=|href=", pages[0])
    assert "Name it .html" in audit.error(*SAMPLE, "--html", "plan.json")


@pytest.mark.slow
def test_corrections_and_odd_papers_where_the_order_is_not_known(audit, browser):
    ballots = "\n".join(["rank 1,rank 2", *["Zed,Ada"] * 90, *["Ada,"] * 10])
    audit.text("plan", write("S.csv", ballots), "--out", "plan.json")
    audit.text(*SAMPLE, "--html", "p.html")
    browser.open("p.html")
    browser.press(*MEMBERS)
    assert "alphabetical order" in browser.text("unordered")
    for refused in ("", "x", "q"):
        browser.press(Keys.ESCAPE, refused, Keys.ENTER, Keys.ENTER, Keys.ENTER)
        assert browser.text("progress-text").startswith("0 of")
    browser.press(Keys.ESCAPE, "1", Keys.ENTER, Keys.ENTER, Keys.ENTER, Keys.PAGE_UP)
    browser.enter("2,1")
    assert browser.text("ranking").split() == ["Zed", "Ada"]
    browser.press(Keys.ENTER, "n")
    browser.press('-bin "lost", 1', Keys.ENTER, Keys.ENTER, "u", "Lin Bu", Keys.ENTER, Keys.ENTER)
    browser.press("i", Keys.ENTER, Keys.ENTER, "1", "l", Keys.TAB, Keys.ENTER)
    rows = read_rows(browser.wait_for("p-read.csv"))
    assert [row["observed"] for row in rows[:5]] == [
        *("Zed > Ada", "not found", "Lin Bu (unlisted)", "informal"),
        "",  # typed, but never confirmed
    ]
    assert rows[1]["note"] == '\'-bin "lost", 1'
    assert len(audit.json("proofread", "plan.json", "p-read.csv")["problems"]) == len(rows) - 4


# Types each marking into the boxes, and gives back the ranking that the page shows.
TRY = """
const inputs = [...document.querySelectorAll("#boxes input")];
return arguments[0].map((cells) => {
  inputs.forEach((input, box) => { input.value = cells[box]; });
  inputs[0].dispatchEvent(new Event("input", { bubbles: true }));
  return [...document.querySelectorAll("#ranking li")].map((item) => item.textContent);
});
"""


def odd_markings(size, symbols):
    """Full rankings, each spoilt in up to every box; and then papers of ticks and crosses."""
    rng = random.Random(size)
    for _ in range(300):
        cells = [str(rank + 1) for rank in rng.sample(range(size), size)]
        for box in rng.sample(range(size), rng.choice([1, 1, 2, size - 1, size])):
            cells[box] = rng.choice(["", "", "0", *symbols, str(rng.randint(1, size + 2))])
        yield cells
    yield from ([rng.choice(["", "x", "x", "/", "1"]) for _ in range(size)] for _ in symbols * 50)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        *PRESETS,
        "{}",
        "{preset: nsw, ticks: lone-or-informal, overvotes: skip, write_ins: ignore}",
        "{skipped_ranks: ignore, numbering: full, ticks: lone}",
    ],
)
def test_the_page_and_the_count_agree(audit, browser, rules):
    for names in (["A", "B"], ["A", "B", "C", "D", "Write-in"]):
        header = ",".join(["id", *names])
        full = ",".join(str(rank + 1) for rank in range(len(names)))
        write("S.csv", "\n".join([header, *(f"{i},{full}" for i in range(40))]))
        write_rows(
            "c.csv", [{"candidate": n, "party": "", "box": i + 1} for i, n in enumerate(names)]
        )
        write("e.yaml", f"ballots: S.csv\ncandidates: c.csv\nrules: {rules}")
        audit.text("plan", "e.yaml", "--out", "plan.json")
        audit.text(*SAMPLE, "--html", "p.html")
        in_force = open_election("e.yaml").rules
        markings = list(odd_markings(len(names), "x/" * (in_force.ticks != "refuse")))
        browser.open("p.html")
        browser.press(*MEMBERS)
        shown = browser.run(TRY, markings)
        # The same markings, counted as a file of ballots and read as a sheet.
        rows = [f"{i},{','.join(cells)}" for i, cells in enumerate(markings)]
        write("S.csv", "\n".join([header, *rows]))
        (seat,) = open_election("e.yaml").seats
        rankings, layout = list(seat.contest.ballots), Layout.of(seat)
        counted = [rankings[index] for index in seat.records.ranking]
        assert counted == [layout.ranking(layout.marks(m, in_force), in_force) for m in markings]
        assert shown == [[seat.candidates[c] for c in ranking] for ranking in counted]
        assert len(set(counted)) > len(names)
