"""Files that could be misread with no word said. Tallies are counted by hand."""

from pathlib import Path

import pytest

from audit import open_election
from tests.support import workbook, write

NORTH = [["id", "rank 1", "rank 2"], [1, "Ada", "Bo"], [2, "Ada"], [3, "Bo"]]
VOTES = "2 1\n6 1 2 0\n4 2 0\n0\n"


def notices(path):
    return " ".join(open_election(path).notices)


@pytest.mark.parametrize(
    "names",
    ["Ada Bo\nMayor", 'Ada Bo\n"Hill"', "Ada\tBo\nHill", '"Ada" Bo\nWard 3', "Ada, Bo\nNorth"],
)
def test_a_blt_with_bare_names_on_one_line_is_refused(audit, names):
    assert "may be the title" in audit.error("count", write("North.blt", VOTES + names))


def test_two_bare_lines_that_may_be_two_names_are_read_with_a_notice():
    path = write("t.blt", VOTES + "Ann Lee\nBo Ward")
    assert open_election(path).seats[0].candidates == ("Ann Lee", "Bo Ward")
    assert "'Bo Ward' may be the title" in notices(path)
    assert not notices(write("t.blt", VOTES + "Ann Lee\nBo Ward\nMayor"))


@pytest.mark.parametrize("name", ["North (2)", "Copy of North", "North - Copy"])
@pytest.mark.parametrize("more", [[], [[4, "Ada"]]])
def test_a_copy_of_a_tab_is_no_second_seat(audit, name, more):
    path = workbook("t.xlsx", **{"North": NORTH, name: NORTH + more})
    assert "is also in t.xlsx, tab 'North'" in audit.error("count", path)


def test_a_copy_of_a_file_is_no_second_seat(audit):
    Path("all").mkdir()
    write("all/North.csv", "rank 1\nAda\nAda\nBo\n")
    write("all/North (2).csv", "rank 1\nAda\nAda\nBo\n")
    assert "Remove the copy" in audit.error("count", "all")
    write("all/North (2).csv", "rank 1\nAda\nBo\nBo\n")
    assert len(open_election("all").seats) == 2


def test_yes_under_a_name_is_not_dropped_unseen(audit):
    table = "id,Ada,Bo,{}\n1,1,2,\n2,2,1,\n3,1,,\n4,{},,yes\n"
    assert "'yes' is no rank" in audit.error("count", write("t.csv", table.format("Cy", "")))
    assert "'yes' is no rank" in notices(write("t.csv", table.format("Cy", "1")))
    assert notices(write("t.csv", table.format("Spoilt", ""))) == "t.csv: columns not used: Spoilt."


def test_a_candidate_with_first_preferences_is_not_doubted_for_some_gaps():
    rows = "1,,\n" * 5 + ",1,\n" * 4 + ",3,1\n" * 2 + ",2,\n"
    assert "may be no candidate" not in notices(write("t.csv", "Ada,Bo,Cy\n" + rows))


@pytest.mark.parametrize(("name", "encoding"), [("王伟", "gbk"), ("김 수", "cp949")])
def test_a_short_name_in_another_code_page_is_refused(audit, name, encoding):
    path = write("t.csv", f"rank 1\n{name}\n".encode(encoding))
    assert "Save it again as UTF-8" in audit.error("count", path)


def test_what_was_read_as_windows_1252_is_shown():
    assert "If 'Núñez' is garbled" in notices(write("t.csv", "rank 1\nA Núñez\n".encode("cp1252")))


@pytest.mark.parametrize("start", ["<!--" + "a <b> " * 2000 + "-->", " \n" * 5000])
def test_xml_is_known_by_its_root_after_a_long_start(audit, start):
    assert "Election Markup Language" in audit.error("count", write("t.xml", start + "<EML/>"))
