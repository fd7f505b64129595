"""Rows that are no papers, papers that would be lost, and votes that would be misread.

Every tally is counted by hand from the rows given.
"""

import pytest

from audit import open_election
from tests.audit.inputs.readers.table.tables import (
    HUGO,
    IDA,
    NED,
    TESS,
    firsts,
    said,
    settled,
    table,
)
from tests.support import workbook, write

RANKS, PEOPLE = "id,rank 1,rank 2", f"id,{TESS},{HUGO},{IDA}"
PAPERS = {f"#,{TESS},{HUGO}": 3, f"#,{HUGO},{TESS}": 2}
LARGE = 60_000  # rows, which take a file over 1 MB


def tabs(**lines):
    return workbook("t.xlsx", **{tab: [x.split(",") for x in own] for tab, own in lines.items()})


@pytest.mark.parametrize("label", ["Total firsts", "Average", "First preferences", "End of report"])
def test_a_summary_in_place_of_an_id_is_no_paper(audit, label):
    path = table(PEOPLE, {"#,1,2,": 2, "#,2,1,": 1, f"{label},2,1,0": 1})
    assert f"row 5: '{label}' looks like a note or a total" in audit.error("count", path)


@pytest.mark.parametrize("papers", [3, LARGE])
def test_an_odd_id_is_counted_and_pointed_out(papers):
    path = table(RANKS, {f"P#,{TESS},{HUGO}": papers, f"torn,{HUGO},": 1})
    assert firsts(path) == {"t": {TESS: papers, HUGO: 1}}
    assert f"except in row {papers + 2} ('torn')" in said(path)


@pytest.mark.parametrize("papers", [3, LARGE])
def test_tables_of_two_contests_are_not_added_together(audit, papers):
    path = table(RANKS, {f"#,{TESS},{HUGO}": papers, RANKS: 1, f"#,{NED},{IDA}": papers})
    assert f"row {papers + 2}: another table starts here" in audit.error("count", path)


@pytest.mark.parametrize(("header", "id"), [(RANKS, "#,"), ("rank 1,rank 2", "")])
def test_the_title_of_a_further_table_is_no_paper(audit, header, id):
    rows = {f"{id}{TESS},{HUGO}": 2, "": 1, "Box 2": 1, header: 1, f"{id}{HUGO},": 1}
    assert "row 5: 'Box 2' looks like a note" in audit.error("count", table(header, rows))


@pytest.mark.parametrize(
    ("header", "id", "last", "hugo"),
    [(RANKS, "#,", "#", 1), (RANKS, "Paper #,", "Paper #", 1), ("rank 1,rank 2", "", HUGO, 2)],
)
def test_a_short_paper_above_a_repeated_header_still_counts(header, id, last, hugo):
    rows = {f"{id}{TESS},{HUGO}": 3, last: 1, header: 1, f"{id}{HUGO},{TESS}": 1}
    path = table(f"Mayor\n{header}", rows)
    assert firsts(path) == {"t": {TESS: 3, HUGO: hugo}}
    assert open_election(path).seats[0].contest.size == 5


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([RANKS, f"1,{TESS},{HUGO}"], [f"2,{HUGO},{TESS}", f"3,{HUGO},"]),
        ([PEOPLE, "1,1,2,3"], ["2,2,1,3", "3,,1,"]),
    ],
)
def test_a_tab_of_papers_with_no_header_is_not_lost(audit, first, second):
    error = audit.error("count", tabs(Sheet1=first, Sheet2=second))
    assert "tab 'Sheet2': this tab seems to hold papers" in error


@pytest.mark.parametrize(
    "lines",
    [
        [TESS, HUGO],
        [f"{TESS},1", f"{HUGO},0", f"{TESS},100%"],
        [f"Leader,{TESS}", f"Winner,{TESS}"],
    ],
)
def test_a_tab_of_names_or_results_is_passed_over(lines):
    path = tabs(Papers=[RANKS, f"1,{TESS},{HUGO}"], Other=lines)
    assert firsts(path) == {"t": {TESS: 1, HUGO: 0}}


def test_ranks_that_may_start_from_zero_are_pointed_out():
    rows = {"#,0,1,2": 2, "#,1,0,2": 1}
    assert "every paper has one 0" in said(table(PEOPLE, rows))
    assert not said(table(PEOPLE, {**rows, "#,0,1,0": 1}))


@pytest.mark.parametrize("worst", ["1 (worst)", "1 - least preferred"])
def test_ranks_that_run_backwards_are_refused(audit, worst):
    path = table(PEOPLE, {f"#,3 (best),2,{worst}": 3})
    assert "the numbers run backwards" in audit.error("count", path)


def test_a_rank_before_the_first_is_not_offered_as_the_last(audit):
    error = audit.error("count", table("id,rank 0,rank 1", PAPERS))
    assert "number them all anew" in error
    assert "rank 0: rank 2" not in error


@pytest.mark.parametrize("name", ["Orrin", "T. Orrin", "ORRIN Tess", "Tess Orrin, Labor"])
def test_a_name_written_two_ways_is_pointed_out(name):
    assert "counted as two people" in said(table(RANKS, {**PAPERS, f'#,"{name}",': 2}))
    assert not said(table(RANKS, {**PAPERS, f'#,"{name}",{TESS}': 2}))


@pytest.mark.parametrize("cell", ["Multiple marks", "No response", "N.A.", "ditto", '""'])
def test_words_about_a_mark_are_no_candidates(audit, cell):
    path = table(RANKS, {**PAPERS, f'#,"{cell}",{HUGO}': 2})
    assert "does not look like a candidate" in audit.error("count", path)


def test_more_headings_that_matter_are_not_dropped(audit):
    path = table("Votes cast,rank 1", {f"40,{TESS}": 1, f"3,{HUGO}": 2})
    assert "the number of papers that a row stands for" in audit.error("count", path)
    path = table("Number elected,rank 1", {f"2,{TESS}": 1, f"2,{HUGO}": 2})
    assert "multi-winner" in audit.error("count", path)


def test_files_in_which_the_same_people_stand_are_pointed_out():
    table(RANKS, PAPERS, "east.csv")
    table(RANKS, {f"W#,{HUGO},{TESS}": 2}, "west.csv")
    both = "[east.csv, west.csv]"
    assert "east and west are each read as a seat" in said(settled("", both))
    assert firsts(settled(f"seat_names: {{Mayor: {both}}}", both)) == {"Mayor": {TESS: 3, HUGO: 4}}


@pytest.mark.parametrize("label", ["Total for Mayor", "All batches"])
def test_a_manifest_row_that_adds_up_the_others_is_no_batch(label):
    table("batch,rank 1", {f"A,{TESS}": 3, f"B,{HUGO}": 2})
    write("m.csv", f"batch,papers\nA,3\nB,2\n{label},5\n")
    assert open_election(settled("manifest: m.csv")).seats[0].contest.size == 5


@pytest.mark.parametrize("title", ["No", "Ballot", "Number", "#", "Amount"])
def test_numbers_that_may_be_totals_are_not_taken_for_ids_in_silence(title):
    def rows(*numbers):
        rankings = (f"{TESS},{HUGO}", f"{HUGO},{TESS}", f"{HUGO},{IDA}")
        lines = [f"{n},{ranking}" for n, ranking in zip(numbers, rankings, strict=True)]
        return write("t.csv", "\n".join([f"{title},rank 1,rank 2", *lines]))

    assert "may be the number of papers" not in said(rows(1, 2, 3))
    assert "may be the number of papers" in said(rows(40, 15, 5))
    assert firsts(settled(f"columns: {{'{title}': count}}"))["t"] == {TESS: 40, HUGO: 20, IDA: 0}


def test_a_paper_called_spoiled_is_not_counted_in_silence():
    papers = {f"#,{TESS},{HUGO},ok": 3, f"#,{HUGO},{TESS},ok": 2}
    marked = table(f"{RANKS},status", papers | {f"#,{HUGO},,Spoiled": 2})
    assert "papers with 'spoiled' in the column 'status' are counted" in said(marked)
    assert "spoiled" not in said(table(f"{RANKS},status", papers | {"#,,,Spoiled": 2}))
