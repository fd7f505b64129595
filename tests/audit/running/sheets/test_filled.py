"""One sheet at a time: told by its content, read against its draws, and ordered by its mark."""

from pathlib import Path

import pytest

from audit import draw_sample, open_election, open_plan
from audit.files.source import read_source
from audit.files.table import Entry
from audit.running.sheets.boards import share_out
from audit.running.sheets.filled import read_filled
from audit.running.sheets.readings import difference
from audit.running.sheets.saves import SaveMark, check_of
from audit.running.sheets.sheet import is_page, is_sheet
from tests.support import SEED, fill, parliament, read_rows, workbook, write, write_rows


@pytest.fixture
def plan(audit):
    audit.text("plan", parliament({"North": {"Ada>Bo": 600, "Bo": 400}}), "--out", "plan.json")
    return open_plan("plan.json")


@pytest.fixture
def board(plan):
    (only,) = share_out(draw_sample(plan, SEED), 1)
    write("blank.csv", only.csv(plan))
    return only


@pytest.fixture
def rows(plan, board):
    return read_rows(fill(write("filled.csv", board.csv(plan)), open_election("election.yaml")))


@pytest.fixture
def read(plan, board):
    def sheet(given, seed=SEED):
        path = given if isinstance(given, str) else write_rows("given.csv", given)
        draws = {(draw.seat, draw.draw): draw for draw in draw_sample(plan, seed)}
        return read_filled(plan, read_source(Path(path)), draws)

    return sheet


def test_a_sheet_is_told_by_its_content(audit, rows):
    workbook("tallies.xlsx", Sheet=[rows[0], *(row.values() for row in rows)])
    write("count.txt", Path("filled.csv").read_text().replace(",", "\t").encode("utf-16"))
    write("sheet.csv", "seat,round,candidate,tally\nNorth,1,Ada,600")
    write("picture.csv", b"\x89PNG\0\0\0")
    audit.text("sample", "plan.json", "--seed", SEED, "--html", "page.html")
    files = ["tallies.xlsx", "count.txt", "sheet.csv", "picture.csv", "page.html"]
    sources = [read_source(Path(name)) for name in files]
    assert list(map(is_sheet, sources)) == [True, True, False, False, False]
    assert list(map(is_page, sources)) == [False, False, False, False, True]


def test_each_fault_is_named_and_the_good_rows_are_read(read, board, rows):
    whole = read(rows)
    assert (len(whole.readings), whole.problems, whole.lacking(board)) == (len(rows), (), [])
    rows[0]["observed"], rows[1]["draw"] = "Adda", "900"
    sheet = read(rows)
    unasked, misspelt = (problem.message for problem in sheet.problems)
    assert "row 3: draw 900 of North was not asked for" in unasked
    assert "row 2: 'Adda' is not a candidate" in misspelt
    assert [problem.draw for problem in sheet.lacking(board)] == [board.draws[1].draw]
    assert len(sheet.readings) == len(rows) - 2


def test_a_fault_of_the_whole_sheet_is_one_problem(read, board, rows):
    for sheet, said in ((read("blank.csv"), "no paper is entered"), (read(rows, "9" * 20), "seed")):
        (problem,) = sheet.problems
        assert (said in problem.message, sheet.readings) == (True, {})
    (problem,) = read(rows[:2]).lacking(board)
    assert f"or for {len(rows) - 3} more of the board" in problem.message


def test_two_readings_are_compared(read, rows):
    first = read(rows)
    rows[3]["observed"] = "not found"
    second = read(rows).readings
    differing = [key for key, reading in first.readings.items() if difference(reading, second[key])]
    assert [draw for _, draw in differing] == [int(rows[3]["draw"])]


def saved(rows, history, time="2026-05-02 10:00:00"):
    check = check_of(Entry("", row, {}) for row in rows)
    return [row | {"saved": f"save 1 at {time} UTC [{history}] check {check}"} for row in rows]


def test_the_check_is_fnv_1a():
    """From the definition of FNV-1a: h = (h xor byte) * 16777619, from 2166136261."""
    value = 2166136261
    for byte in b"7|Ada>Bo|":
        value = (value ^ byte) * 16777619 & 0xFFFFFFFF
    assert check_of([Entry("", {"draw": "7", "observed": "Ada > Bo"}, {})]) == f"{value:08x}"


def test_saves_are_ordered_by_their_history_and_not_by_the_clock(read, rows):
    first = read(saved(rows, "aa.1")).mark
    carried_on = read(saved(rows, "aa.1 bb.1", "2001-01-01 00:00:00")).mark
    saved_again = read(saved(rows, "aa.2")).mark
    apart = read(saved(rows, "cc.9", "2030-01-01 00:00:00")).mark
    marks = [first, carried_on, saved_again, apart]
    later = [(i, j) for i, a in enumerate(marks) for j, b in enumerate(marks) if a.supersedes(b)]
    assert later == [(1, 0), (2, 0)]
    assert [mark.same_reading(carried_on) for mark in marks] == [True, True, True, False]
    assert read(rows).mark is None


def test_a_change_in_a_spreadsheet_is_later_than_its_save_and_sorting_is_no_change(read, rows):
    rows = saved(rows, "aa.1")
    first = read(rows).mark
    assert read(rows[::-1]).mark == first
    rows[0]["observed"] = "not found"
    edited = SaveMark.parse(read(rows).mark.text)
    assert (edited.edited, edited.supersedes(first), first.edited) == (True, True, False)
    # The page's next save knows nothing of that correction, and must not undo it.
    assert not read(saved(rows, "aa.2")).mark.supersedes(edited)
