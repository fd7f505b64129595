"""A workbook is read as it looks. Tallies are counted by hand."""

import io
import random
import zipfile

import openpyxl
import pytest

from audit import AuditError, open_election
from tests.audit.inputs.readers.table.tables import HUGO, IDA, NED, TESS, firsts, said, settled
from tests.fuzzing import mutate
from tests.support import ROOT, workbook, write

NORTH = [["id", "rank 1"], [1, TESS], [2, TESS], [3, HUGO]]
MORE = [["id", "rank 1"], [4, TESS], [5, HUGO], [6, TESS], [7, TESS]]


def edited(rows, edit):
    book = openpyxl.load_workbook(workbook("t.xlsx", Papers=rows))
    edit(book.active)
    book.save("t.xlsx")
    return "t.xlsx"


def test_a_tab_for_each_seat_beside_notes_and_results():
    south = [["id", IDA, NED], [1, 1, 2], [2, 1, None], [3, 2, 1]]
    results = [["Candidate", "Round 1", "Round 2"], [TESS, 2, 2], [HUGO, 1, 1]]
    path = workbook("t.xlsx", North=NORTH, South=south, Notes=[["Counted"]], Results=results)
    assert firsts(path) == {"North": {TESS: 2, HUGO: 1}, "South": {IDA: 2, NED: 1}}
    assert "tab 'Results' holds no ballots" in said(path)


def test_tabs_with_the_same_candidates_may_be_parts_of_a_seat():
    assert firsts(workbook("t.xlsx", Sheet1=NORTH, Sheet2=MORE)) == {"t": {TESS: 5, HUGO: 2}}
    assert "though they have the same candidates" in said(workbook("t.xlsx", N=NORTH, S=MORE))
    assert firsts(settled("seat_names: {All: [N, S]}", "t.xlsx")) == {"All": {TESS: 5, HUGO: 2}}


def test_a_tab_that_is_copied_into_a_seat_is_refused(audit):
    assert "Remove the copy" in audit.error("count", workbook("t.xlsx", Sheet1=NORTH, Sheet2=NORTH))


@pytest.mark.parametrize("value", ["#REF!", "#DIV/0!", "=Other!A1"])
def test_an_error_or_a_formula_with_no_value_is_no_blank(audit, value):
    path = edited(NORTH, lambda tab: tab.cell(3, 2, value))
    assert "t.xlsx, row 3: '#" in audit.error("count", path)


def test_an_error_in_an_xls_file(audit):
    """xlwt wrote the fixture. Its first tab is sound, and its second has an error in B3."""
    error = audit.error("count", ROOT / "tests/fixtures/error-cell.xls")
    assert "tab 'South', row 3: '#REF!' is a spreadsheet's error" in error


def test_an_error_in_an_ods_file(audit):
    def cell(text, value=""):
        start = f'<table:table-cell office:value-type="string"{value}>'
        return (
            f"<table:table-row>{start}<text:p>{text}</text:p></table:table-cell></table:table-row>"
        )

    rows = cell("rank 1") + cell(TESS)
    rows += cell("#N/A", ' office:string-value="" calcext:value-type="error"') + cell(TESS)
    with zipfile.ZipFile("t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    assert "row 3: '#N/A' is a spreadsheet's error" in audit.error("count", "t.ods")


def test_a_merged_count_is_not_given_to_each_row(audit):
    rows = [["rank 1", "count"], [TESS, 5], [HUGO, None], [IDA, 2]]
    path = edited(rows, lambda tab: tab.merge_cells("B2:B3"))
    assert "merged cell" in audit.error("count", path)


def test_a_merged_batch_number_is():
    rows = [["batch", "rank 1"], [7, TESS], [None, HUGO], [8, TESS]]
    records = open_election(edited(rows, lambda tab: tab.merge_cells("A2:A3"))).seats[0].records
    assert [records.batch[row] for row in range(3)] == ["7", "7", "8"]


def test_fuzzing_ends_in_a_result_or_a_clear_error():
    with zipfile.ZipFile(edited(NORTH, lambda tab: tab.merge_cells("A2:A3"))) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    files["xl/worksheets/sheet1.xml"] = files["xl/worksheets/sheet1.xml"].replace(
        b"A2:A3", b"C2:C3"
    )
    rng, outcomes = random.Random(1), set()
    for _ in range(150):
        name, data = rng.choice([n for n in files if "xl/" in n and "theme" not in n]), io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for other, content in files.items():
                archive.writestr(other, mutate(rng, content) if other == name else content)
        try:
            outcomes.add(bool(open_election(write("f.xlsx", data.getvalue())).seats))
        except AuditError:
            outcomes.add(False)
    assert outcomes == {True, False}
