"""The folder's page and the reports: in a browser, on a phone, and printed on A4."""

import re
import shutil
from pathlib import Path

import pytest

from audit import open_election
from tests.support import SEED, fill, parliament, read_rows, write, write_rows

pytestmark = pytest.mark.slow

LINK = "https://example.org/" + "minutes" * 14
WARD = "City of Shellharbour and its Districts - Ward"
SAFE = {"Al": 90, "Bea": 10}


def begin(audit, election, *options):
    audit.text("plan", election, "--out", "plan.json", *options)
    audit.text("start", "plan.json", "our audit")
    return audit.json("next", "our audit", "--seed", SEED)


def hand_in(audit, said, name="sheet.csv", **first_row):
    (board,) = said["boards"]
    sheet = shutil.copy(Path("our audit", board["sheet"]), "filling.csv")
    first, *others = read_rows(fill(sheet, open_election("election.yaml")))
    write_rows(Path("our audit/inbox", name), [first | first_row, *others])
    return audit.json("next", "our audit")


def shown(browser, page="our audit/index.html"):
    browser.open(page)
    return " ".join(browser.find("body").text.split())


def test_the_folders_page_is_enough_to_run_the_audit(audit, browser, axe, monkeypatch):
    audit.text(
        "plan", parliament({"Oak": {"Al": 65, "Bea": 35}, "Pine": SAFE}), "--out", "plan.json"
    )
    audit.text("start", "plan.json", "our audit")
    text = shown(browser)
    assert "ten-sided die 20 times" in text and "FOLDER" not in text
    assert "audit next 'our audit' --seed DIGITS" in text
    with monkeypatch.context() as inside:
        inside.chdir("our audit")
        said = audit.json("next", "our audit", "--seed", SEED)
    shown(browser)
    assert "Give each board its own page" in browser.find(".next").text

    hand_in(audit, said, observed="not found", note="box missing")
    text = shown(browser)
    assert re.search(r"No. 1 of round 1 Oak Draw \d+: batch .* not found \(box missing\)", text)
    assert re.search(r"Pine \d+ 0 [\d.]+% confirmed", text) and browser.violations(axe) == []

    hand_in(audit, said, "found.csv")
    text = shown(browser)
    assert "Print this page" in text and "Publish the signed report" in text
    assert "You may stop" not in text and "FOLDER" not in text


def test_a_report_with_counts_says_what_is_left_and_no_more(audit, browser):
    said = begin(audit, parliament({"Oak": {"Al": 130, "Bea": 70}}), "--method", "margin")

    def count(al, bea):
        rows = f"Oak,1,Al,{al}\nOak,1,Bea,{bea}\nOak,1,Informal,0\n"
        write(f"our audit/inbox/count{al}.csv", f"seat,round,candidate,tally\n{rows}")
        return audit.json("next", "our audit")["state"], shown(browser)

    count(70, 60)  # 70 papers short
    state, text = hand_in(audit, said)["state"], shown(browser)
    assert state == "needs-counts" and "To count by hand: Oak" in text and "into the inbox" in text
    assert Path("our audit", browser.find(".next a").get_dom_attribute("href")).is_file()
    state, text = count(90, 110)
    assert state == "finished" and "hand counts change" in text and "goes on" not in text


def test_each_printed_page_says_what_it_belongs_to(audit, browser, printed):
    seats = {f"{WARD} {n}": {"Alexandrina Featherstonehaugh": 19, "Bea": 1} for n in range(24)}
    said = begin(audit, parliament(seats, "name: Riverland 2031\n"))
    assert all("Riverland 2031" in page for page in printed("our audit/round1/round1.html"))
    fingerprint = hand_in(audit, said, note=LINK)["fingerprint"]
    pages = printed("our audit/index.html")
    assert len(pages) > 2
    assert all("Riverland 2031" in page and fingerprint[:16] in page for page in pages)
    (signed,) = (page for page in pages if "Signature Date" in page)
    assert "Its verdict: Confirmed" in signed and fingerprint in signed.replace(" ", "")
    # A page that was shrunk to fit the link would have room for it on one line.
    assert LINK not in " ".join(pages) and LINK in "".join(pages).replace(" ", "")

    audit.text("check", "election.yaml", "--changed", 9, "--html", "check.html")
    pages = printed("check.html")
    (signed,) = (page for page in pages if "Signature Date" in page)
    assert signed != pages[0] and all("Riverland 2031" in page for page in pages)
    assert "could have changed 24 seats" in signed and re.search("[0-9a-f]{64}", signed)


def test_a_printed_list_keeps_names_whole_and_is_short(audit, printed):
    rows, batches = [], {}
    for n in range(2400):
        batch = f"Garton Memorial Hall PPVC {n // 200}"
        ballot_id = f"{n:08}-aaaa-bbbb-cccc-0123456789ab-tabulator-0000{n // 200}-card-{n:012}"
        rows.append({"id": ballot_id, "batch": batch, "rank 1": "Bea" if n % 100 < 48 else "Al"})
        batches[batch] = {"batch": batch, "papers": 200, "location": "Warehouse Garton, aisle 12"}
    write_rows("Oak.csv", rows)
    write_rows("manifest.csv", [{"seat": "Oak"} | row for row in batches.values()])
    write("election.yaml", "ballots: Oak.csv\nmanifest: manifest.csv\nbundles: 50\n")
    papers = begin(audit, "election.yaml")["boards"][0]["papers"]
    pages = printed("our audit/round1/round1.html")
    listing = [page for page in pages if "Put back" in page and "SLIP" not in page]
    assert all("Warehouse Garton," in page and "Memorial Hall" in page for page in listing)
    assert not re.search(r"\b(Gart|Garto|Wareh\w{0,3}|Memo\w{0,3})\b", " ".join(pages))
    # A paper takes a row of the list and two cards: at 21 to a page, a seventh of a page.
    assert papers > 100 and len(pages) <= papers / 7 + 3


def test_charts_tell_rows_apart_and_say_what_they_leave_out(audit, browser):
    def labels(*arguments):
        audit.text(*arguments, "--html", "page.html")
        browser.open("page.html")
        return browser.run(
            "return [...document.querySelectorAll('svg text')].map(t => t.textContent)"
        )

    rows = [f"{WARD} {n},{name}" for n in range(170) for name in ("Al", "Al", "Al", "Bea")]
    write("three.csv", "\n".join(["seat,rank 1", *rows[:12]]))
    wards = [text for text in labels("margins", "three.csv") if text.startswith("City")]
    assert [text[-6:] for text in wards] == ["Ward 0", "Ward 1", "Ward 2"]
    found = labels("margins", write("all.csv", "\n".join(["seat,rank 1", *rows])))
    assert len({text for text in found if text.startswith("City")}) == 160
    assert "The chart shows 160 of 170. The table has them all." in found
    assert labels("check", "three.csv", "--seat", f"{WARD} 0", "--changed", 1) == []


def test_an_incidents_bold_line_is_what_could_have_changed(audit, browser):
    close = {"Al": 51, "Bea": 49}
    seats = {"Ash": SAFE, "Elm": SAFE, "Fir": SAFE, "Oak": close, "Yew": close}
    election = parliament(seats, "coalitions: {Alliance: [A], Bloc: [B]}\n")
    audit.text("check", election, "--changed", 3, "--html", "check.html")
    assert "could not have cost Alliance its majority" in shown(browser, "check.html")
    assert "could have changed 2 seats" in browser.find(".verdict p").text


def test_every_page_fits_a_phone(audit, browser):
    seats = {"Murrumbidgee": {"Alexandrina Featherstonehaugh": 70, "Bartholomew": 30}, "Oak": SAFE}
    said = begin(audit, parliament(seats), "--html", "plan.html")
    audit.text("check", "election.yaml", "--changed", 30, "--html", "check.html")
    hand_in(audit, said, observed="not found", note=LINK)
    shutil.copy("our audit/index.html", "between.html")
    hand_in(audit, said, "a_correction_of_the_first_boards_sheet_from_tuesday.csv")
    with browser.on_a_phone():
        for page in ("plan.html", "check.html", "between.html", "our audit/index.html"):
            browser.open(page)
            assert browser.overflow() == 0, page
