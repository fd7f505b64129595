"""A board's page under a hurried hand, in a real browser. Its boxes are Cy, Bo and Ada."""

import random
import shutil
import time
from pathlib import Path

import pytest
from selenium.webdriver import ActionChains, Keys

from audit import open_election
from tests.support import as_boxes, fill, read_rows, write_rows

pytestmark = pytest.mark.slow

ENTER = Keys.ENTER
LOOK = 0.8  # seconds, in which a board looks at a paper that it does not change
NOT_ENTERED = ("Not entered", "")


def true_papers(board):
    election = open_election("election.yaml")
    sheet = fill(shutil.copy(board.blank, "true.csv"), election, as_boxes(election))
    return [row["observed"] for row in read_rows(sheet)]


def typed_sheet(board, name, *papers):
    rows = read_rows(board.blank)
    for row, paper in zip(rows, papers, strict=False):
        row["observed"] = paper
    return write_rows(name, rows)


def two_readings(board, browser):
    """One pair misreads No. 2, and then another pair, at the same computer, reads them all."""
    first, second, *rest = papers = true_papers(board)
    browser.confirm(first, "1,,", *rest)
    board.save("first.csv")
    browser.click("clear")
    browser.driver.switch_to.alert.accept()
    browser.press("Dev Rao", ENTER, ENTER)
    browser.confirm(*papers)
    board.save("second.csv")
    return second, board.hand_in("first.csv", "second.csv")


def test_a_difference_is_settled_at_one_computer(browser, open_board, axe):
    board = open_board(start=["--double-entry"])
    truth, said = two_readings(board, browser)
    (problem,) = said["problems"]
    assert all(part in problem for part in ("No. 2 ", "Ann Lee", "Dev Rao")), problem

    assert browser.load("first.csv", "cancel") == "first.csv was not loaded."
    assert "They differ on No. 2." in browser.question
    assert browser.load("first.csv", "correct").startswith(f"Loaded {board.papers} papers")
    assert browser.violations(axe) == []
    browser.find("#member-1").send_keys("Ann Lee", ENTER, ENTER)
    board.go_to(2)
    browser.confirm(truth)
    said = board.hand_in(board.save("corrected.csv"))
    assert (said["state"], said["problems"], browser.errors()) == ("finished", [], [])


def test_a_sheet_that_joins_two_readings_is_held_back(browser, open_board):
    board = open_board(start=["--double-entry"])
    truth, _ = two_readings(board, browser)
    browser.load("first.csv", "join")
    board.go_to(2)
    browser.confirm(truth)
    said = board.hand_in(board.save("joined.csv"))
    assert "two separate readings" in " ".join(said["problems"])
    assert Path("f/inbox/joined.csv").exists() and said["state"] == "needs-sheets"


def test_sheets_that_were_saved_part_way(browser, open_board):
    """Two computers share a list. The first one's early save turns up after its later one."""
    board = open_board()
    papers = true_papers(board)
    browser.confirm(papers[0])
    board.save("early.csv")
    browser.click("carry-on")
    browser.confirm(papers[1])
    assert board.hand_in(board.save("later.csv"))["state"] == "needs-sheets"
    assert board.hand_in("early.csv")["problems"] == []
    browser.start_afresh("Dev Rao")
    browser.press(Keys.PAGE_DOWN, Keys.PAGE_DOWN)
    browser.confirm(*papers[2:])
    said = board.hand_in(board.save("rest.csv"))
    assert (said["state"], said["problems"]) == ("finished", [])


def test_words_go_into_the_note(browser, open_board):
    board = open_board()
    browser.press("n", "box missing", ENTER)
    assert browser.text("progress-text").startswith("0 of")
    browser.press(ENTER, "i", "voter signed it", ENTER, ENTER)
    browser.enter("3,2,1")
    browser.press("badly torn", ENTER, ENTER)
    browser.press("2", Keys.ARROW_DOWN, Keys.ESCAPE, "quite bad", ENTER, ENTER, ENTER)
    assert browser.run("return document.querySelector('#boxes input').value") == "2quite"
    assert board.listed()[:5] == [
        ("Not found", "box missing"),
        ("Informal", "voter signed it"),
        ("Ada > Bo > Cy", "badly torn"),
        ("Not confirmed", ""),
        NOT_ENTERED,
    ]


@pytest.mark.parametrize("slip", ["double click", "run of Enters", "held Enter"])
def test_a_second_press_does_not_confirm_the_next_paper(browser, open_board, slip):
    board = open_board()
    browser.press("1", Keys.PAGE_DOWN, "1", Keys.PAGE_UP)  # both are typed, and neither confirmed
    browser.enter("3,2,1")
    if slip == "double click":
        browser.double_click("confirm")
    elif slip == "run of Enters":
        browser.press(*[ENTER] * 9)
    else:
        browser.hold(ENTER)
    assert browser.text("progress-text").startswith("1 of")
    time.sleep(LOOK)
    browser.click("confirm")
    assert board.listed()[:3] == [("Ada > Bo > Cy", ""), ("Cy", ""), NOT_ENTERED]


def test_on_a_phone_a_refusal_and_the_tick_are_in_view(browser, open_board):
    with browser.on_a_phone():
        open_board({">".join(f"Name{n:02}" for n in range(14)): 150, "Name01": 30})
        assert browser.is_in_view("#symbols") and browser.is_in_view("#boxes input")
        browser.click("confirm")
        assert browser.is_in_view("#reasons") and "Nothing is entered" in browser.text("reasons")
        browser.find("#boxes label:last-child input").click()
        browser.find("#symbols button").click()
        assert browser.is_in_view("#boxes label:last-child input")
        assert (browser.text("ranking"), browser.overflow()) == ("Name00", 0)


def test_neither_a_loaded_sheet_nor_a_note_drops_anything(browser, open_board):
    board = open_board()
    browser.enter("1,2,")
    browser.find("#note").send_keys("water stain")
    said = browser.load(typed_sheet(board, "typed.csv", "3,2,1", "3,2,1"))
    assert "to be read again: No. 1" in said
    board.go_to(2)
    browser.find("#note").send_keys("torn")
    assert board.listed()[:2] == [("Read again", "water stain"), ("Ada > Bo > Cy", "torn")]
    board.go_to(1)
    assert browser.text("ranking").split() == ["Cy", "Bo"]


def test_the_page_confirms_of_a_typed_sheet_just_what_next_takes(browser, open_board):
    """`next` is the reference: each text is handed to it by itself."""
    board = open_board({"Ada Lee>Bo Müller>Cy O'Neil": 120, "Bo Müller": 70})
    for name in ("lee", "Ada_Lee", "1, 2, 3"):
        browser.press(Keys.ESCAPE, "u", name, ENTER, ENTER)
        assert browser.text("progress-text").startswith("0 of"), name
        browser.start_afresh()
    texts = [
        *("Nobody At All", "1,2", "1,2,3,4", "1,q,3", "1,2,1001", "Lee > lee", "Lee (unlisted)"),
        *("Ada, Bo", "missing?", "Ada/Bo", "constructor", "2 - 1", "v;;", "A. Lee>mueller"),
        *("oneil", "MISSING", "Blank", "Informal", ",,", "Di Fox (unlisted)", "not-found"),
    ]
    assert board.papers >= len(texts)
    texts += ["3,2,1"] * (board.papers - len(texts))
    browser.load(typed_sheet(board, "typed.csv", *texts))
    confirmed = [counts != "Read again" for counts, _ in board.listed()]
    shutil.copytree("f", "copy")
    problems = " ".join(board.hand_in("typed.csv", folder="copy")["problems"])
    assert confirmed == [f"No. {n}, " not in problems for n in range(1, len(texts) + 1)]
    assert confirmed.count(False) == 11


def test_messages_use_the_pages_words(browser, open_board):
    board = open_board(rules="{}")
    page = Path("f", board.standing["page"]).read_text("utf-8")
    assert "for a tick" not in browser.text("entry")
    assert "&#39;find_by&#39;" not in page
    browser.press("b", ENTER)
    blank = board.save("part.csv")
    browser.start_afresh()
    browser.load(blank)
    assert board.listed()[0] == ("Informal: blank", "")

    shutil.copytree("f", "copy")
    typed = typed_sheet(board, "typed.csv", "3,2,1", "3,2,1", "3,2,1", "Nobody")
    misspelt, empty = sorted(board.hand_in(typed, folder="copy")["problems"])
    assert misspelt.startswith("No. 4") and f"for {board.papers - 4} papers: No. 5, " in empty
    said = board.hand_in(blank)
    assert (said["problems"], said["state"]) == ([], "needs-sheets")
    assert list(board.entered().values()) == ["informal"]


WORDS = ["box missing", "voter signed it", "no initials", "lost in bin", "Lee", "Ada", "rehearsal"]
KEYS = [*"1231230/xbniul ,", Keys.ESCAPE, Keys.BACKSPACE, Keys.PAGE_UP, Keys.PAGE_DOWN]
KEYS += [Keys.ARROW_UP, Keys.ARROW_DOWN]
# What is on the screen, and which papers the browser has stored as confirmed, and how.
SCREEN = """
const text = (id) => document.getElementById(id).textContent;
const { entries, view, at } = JSON.parse(Object.values(localStorage)[0]);
const names = [...document.querySelectorAll("#ranking li")].map((item) => item.textContent);
const buttons = document.querySelectorAll("#entry button, #list button, #carry-on, #to-finish");
return {
  paper: view === "entry" ? at : null,
  shows: names.join(" > ") || text("counts-as"),
  confirmed: Object.entries(entries).filter(([, entry]) => "by" in entry).map(([n]) => Number(n)),
  buttons: [...buttons].filter((button) => button.offsetParent && !button.disabled),
};
"""
AS_ENTERED = {"Informal": "informal", "Informal: blank": "informal", "Not found": "not found"}


def gesture(rng, browser, screen):
    """Do one thing at random. Returns whether it was meant to confirm the paper on the screen."""
    kind = rng.choice(["key", "key", "words", "boxes", "boxes", "enters", "hold", "click", "twice"])
    if screen["paper"] is None or kind in ("click", "twice"):
        button = rng.choice(screen["buttons"])
        is_confirm = button.get_attribute("id") == "confirm"
        browser.run("arguments[0].scrollIntoView({ block: 'nearest' })", button)
        actions = ActionChains(browser.driver, duration=0)
        (actions.double_click if kind == "twice" else actions.click)(button).perform()
        return is_confirm
    if kind == "key":
        browser.press(rng.choice(KEYS))
    elif kind == "words":
        browser.press(rng.choice(WORDS), ENTER)
    elif kind == "boxes":
        browser.press(Keys.ESCAPE, *(key for _ in "abc" for key in (rng.choice("123123x"), " ")))
    elif kind == "enters":
        browser.press(*[ENTER] * rng.randint(1, 6))
    else:
        browser.hold(key := rng.choice([ENTER, " ", "1", "n"]))
        return key == ENTER
    return kind == "enters"


def test_random_keys_and_clicks(browser, open_board):
    board, rng = open_board(), random.Random(2026)
    draws = [row["draw"] for row in read_rows(board.blank)]
    meant, sheets, after = {}, 0, browser.run(SCREEN)
    for number in range(1, 161):
        before = after
        is_deliberate = gesture(rng, browser, before)
        after = browser.run(SCREEN)
        for paper in {*after["confirmed"]} - {*before["confirmed"]}:
            assert is_deliberate and paper == before["paper"], number
            meant[paper] = AS_ENTERED.get(before["shows"], before["shows"])
        if len(after["confirmed"]) > len(before["confirmed"]) or number % 40 == 0:
            browser.show_list()
            browser.click("save")
            if not browser.text("saved").startswith("Not saved"):
                folder = shutil.copytree("f", f"copy{number}")
                said = board.hand_in(browser.wait_for("round1-read.csv"), folder=folder)
                assert (said["problems"], list(Path(folder, "inbox").iterdir())) == ([], [])
                entered = {
                    draw: "For someone not listed" if "(unlisted)" in paper else paper
                    for draw, paper in board.entered(folder).items()
                }
                assert entered == {draws[paper]: meant[paper] for paper in after["confirmed"]}
                sheets += 1
            after = browser.run(SCREEN)
    assert len(meant) >= 5 and sheets >= 3 and browser.errors() == []
