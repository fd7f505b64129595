"""A board's page among other computers and on a phone, in a real browser."""

import re
from pathlib import Path

import pytest
from selenium.webdriver import Keys

from audit import draw_sample, open_plan
from audit.files.source import read_source
from audit.running.sheets.filled import read_filled
from tests.support import SEED, boxed, read_rows, write, write_rows

pytestmark = pytest.mark.slow

SAMPLE = ["sample", "plan.json", "--seed", SEED]
BALLOTS = {"North": {"Ada>Bo>Cy>Di": 140, "Bo>Cy>Di>Ada": 50}}
POINTED = """return [...document.querySelectorAll("#boxes label")].flatMap(
  (label, box) => label.matches(".pointed")
    && label.querySelector("em").textContent ? [box] : [])"""


@pytest.fixture
def page(audit, browser):
    def opened(rules="nsw"):
        audit.text("plan", boxed(BALLOTS, rules), "--out", "plan.json")
        audit.text(*SAMPLE, "--html", "p.html")
        browser.open("p.html")
        browser.start_afresh()

    return opened


def mark(path):
    plan = open_plan("plan.json")
    draws = {(draw.seat, draw.draw): draw for draw in draw_sample(plan, SEED)}
    return read_filled(plan, read_source(Path(path)), draws).mark


def observed(path):
    return [row["observed"] for row in read_rows(path)]


def test_work_goes_on_at_another_computer_whose_clock_is_wrong(browser, page, axe):
    page()
    browser.confirm("4,3,2,1", "1,,,")
    browser.press("u", " M\u00fcller, \u674e ", Keys.ENTER, Keys.ENTER)
    first = browser.save("p-read.csv", "first.csv")
    browser.start_afresh()
    browser.run("window.Date.prototype.toISOString = () => '2001-01-01T00:00:00.000Z'")
    assert browser.load(first) == "Loaded 3 papers from first.csv."
    assert browser.violations(axe) == []
    browser.click("carry-on")
    browser.confirm("2,1,,")
    second = browser.save("p-read.csv", "second.csv")
    assert observed(second)[:5] == [*observed(first)[:3], "2,1,,", ""]
    assert (mark(second).supersedes(mark(first)), mark(second).time[:4]) == (True, "2001")
    assert not mark(first).edited and not mark(second).edited
    assert "at least as new" in browser.load(first)

    # A correction that was made in a spreadsheet, which saved the sheet in its own way.
    rows = read_rows(second)
    rows[1]["observed"] = "ada > bo"
    write_rows("edited.csv", rows[::-1], delimiter=";")
    write("edited.csv", Path("edited.csv").read_text("utf-8").encode("utf-16"))
    assert browser.load("edited.csv") == "Loaded 4 papers from edited.csv."
    third = browser.save("p-read.csv", "third.csv")
    assert observed(third)[1] == "Ada > Bo"
    assert mark(third).supersedes(mark("edited.csv"))
    assert browser.errors() == []


def test_a_paper_that_two_computers_read_differently_is_read_again(audit, browser, page):
    page()
    browser.confirm("4,3,2,1", "1,,,")
    first = browser.save("p-read.csv", "first.csv")
    browser.start_afresh()
    browser.confirm("4,3,2,1", ",1,,")
    assert not mark(browser.save("p-read.csv", "apart.csv")).same_reading(mark(first))
    assert "differs from this page on 1 paper" in browser.load(first, "join")
    browser.click("save")
    assert browser.text("saved").startswith("Not saved. First confirm No. 2")
    browser.find("#list tr:nth-child(2) button").click()
    assert "The loaded sheet has 1,,,." in browser.text("clash")
    browser.confirm("2,1,,")
    assert observed(browser.save("p-read.csv", "both.csv"))[:2] == ["4,3,2,1", "2,1,,"]
    audit.text("sample", "plan.json", "--seed", "9" * 20, "--out", "other.csv")
    assert "another board, round or seed" in browser.load("other.csv")
    assert "not a sheet" in browser.load("plan.json")


@pytest.mark.parametrize(
    ("rules", "papers"),
    [
        (
            "federal",
            {
                "1,2,3,4": [],
                "1,2,3,": [],
                "1,2,2,4": [1, 2],
                "1,2,3,5": [3],
                "1,2,,": [2, 3],
                "x,2,3,4": [0, 1],
            },
        ),
        ("nsw", {"1,2,2,": [], "1,1,2,2": [0, 1], ",3,2,": [2], "/,/,,": [0, 1]}),
    ],
)
def test_the_boxes_that_make_a_paper_informal_are_pointed_to(browser, page, rules, papers):
    page(rules)
    for boxes, expected in papers.items():
        browser.enter(boxes)
        informal = browser.text("counts-as") == "Informal"
        assert (browser.run(POINTED), informal) == (expected, bool(expected)), boxes
        browser.press(Keys.ENTER)


def test_a_phone(browser, page, axe):
    with browser.on_a_phone():
        page()
        assert browser.find("header").size["height"] < 780 / 5
        assert browser.run("return document.activeElement.inputMode") == "numeric"
        browser.find("#symbols button").click()
        assert (browser.text("ranking"), browser.violations(axe)) == ("Di", [])
        for button in ("confirm", "to-finish", "to-start"):
            browser.click(button)
            assert browser.overflow() == 0


def test_each_paper_has_a_slip_and_a_cover_with_its_number(audit):
    audit.text("plan", boxed(BALLOTS), "--out", "plan.json")
    papers = audit.json(*SAMPLE, "--html", "p.html")["total_sample"]
    for card in ("slip", "cover"):
        numbers = re.findall(rf'class="{card}"><p><b>No. (\d+)', Path("p.html").read_text("utf-8"))
        assert numbers == [str(number + 1) for number in range(papers)]
