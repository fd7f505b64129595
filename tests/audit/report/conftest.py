import json
import shutil
from pathlib import Path

import pytest

from tests.support import SEED, boxed


class Board:
    """The one board of an audit in the folder `f`, with its page open in a browser."""

    def __init__(self, audit, browser, ballots, rules="nsw", start=()):
        self.audit, self.browser = audit, browser
        audit.text("plan", boxed({"North": ballots}, rules), "--out", "plan.json")
        audit.text("start", "plan.json", "f", *start)
        (self.standing,) = audit.json("next", "f", "--seed", SEED)["boards"]
        self.papers, self.blank = self.standing["papers"], Path("f", self.standing["sheet"])
        browser.open(Path("f", self.standing["page"]))
        browser.start_afresh()

    def save(self, name):
        return self.browser.save("round1-read.csv", name)

    def hand_in(self, *sheets, folder="f"):
        for sheet in sheets:
            shutil.copy(sheet, Path(folder, "inbox"))
        return self.audit.json("next", folder)

    def entered(self, folder="f"):
        """What the journal's last sheet says of each draw."""
        lines = Path(folder, "journal.jsonl").read_text("utf-8").splitlines()
        sheets = [entry for entry in map(json.loads, lines) if entry["kind"] == "sheet"]
        return {str(row["draw"]): row["observed"] for row in sheets[-1]["rows"]}

    def listed(self):
        """What the page's list says of each paper: how it counts, and its note."""
        self.browser.show_list()
        cells = """return [...document.querySelectorAll('#list tr')].map(
          (row) => [row.cells[3].textContent, row.cells[4].textContent])"""
        return [tuple(row) for row in self.browser.run(cells)]

    def go_to(self, number):
        self.browser.show_list()
        self.browser.find(f"#list tr:nth-child({number}) button").click()


@pytest.fixture
def open_board(audit, browser):
    def opened(ballots=None, **options):
        ballots = ballots or {"Ada>Bo>Cy": 150, "Bo>Cy>Ada": 30}
        return Board(audit, browser, ballots, **options)

    return opened
