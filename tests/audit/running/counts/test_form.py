"""The blank form, and whether figures are the reported ones. Oak's are worked from its ballots."""

from pathlib import Path

import pytest

from audit import open_election
from audit.running.counts.form import blank_form
from audit.running.counts.reported import is_reported
from audit.running.counts.words import say_back
from tests.audit.running.counts.conftest import WARD
from tests.audit.running.counts.reading import count_in, sheets_in
from tests.councils import blt
from tests.support import read_rows, write, write_rows

# A form as it was first issued, and filled in. It must always be read so.
FILLED = """seat,batch,sheet,candidate,Round 1,Round 2,elected,form
Oak,Batch 1,,Al,,,,audit-count/1
Oak,Whole seat,,Al,90,100,,audit-count/1
Oak,Whole seat,,Di,70,100,yes,audit-count/1
Oak,Whole seat,,Cy,40,,,audit-count/1
Oak,Whole seat,,Informal,3,,,audit-count/1
"""


def test_a_filled_form_is_read_and_said_back(election):
    count = count_in(election, FILLED)
    assert (count.winner, count.declared) == ("Di", True)
    assert [sheet.on_form for sheet in sheets_in(election, FILLED)] == [True]
    assert not sheets_in(election, FILLED.replace("audit-count/1", ""))[0].on_form
    assert say_back(count) == (
        "Read for Oak: 200 formal papers and 3 informal. First preferences: Al 90, Di 70, Cy 40. "
        "Last round: Al 100, Di 100."
    )


@pytest.mark.parametrize(("seat", "step"), [("Oak", "Round 1"), ("Dale", "Stage 1")])
def test_a_form_has_no_figure_until_it_is_filled(election, seat, step):
    form, people = blank_form(election.seat(seat)), election.seat(seat).candidates
    assert sheets_in(election, form.decode()) == []
    rows = read_rows(write("form.csv", form))
    assert {row["candidate"] for row in rows} >= {*people, "Informal"}
    votes = dict.fromkeys(people, 1) | dict.fromkeys(people[: election.seat(seat).members], 20)
    for row in rows:
        if row["batch"] in ("Batch 1", "Batch 2"):
            row[step] = votes.get(row["candidate"], 0)
    count = count_in(election, write_rows(Path("form.csv"), rows).read_text("utf-8"))
    assert count.rounds[0] == {name: 2 * number for name, number in votes.items()}
    assert list(count.batches) == ["Batch 1", "Batch 2"]


@pytest.mark.parametrize(
    ("table", "reported"),
    [
        ("Name,Round 1,Round 2 / cy,40 / DI,70,95 / Al,90,105 / Informal,9", True),
        ("Round,Al,Di,Cy / 1,90,70,40", True),
        ("Name,Round 2 / Al,105 / Di,95", True),
        ("Name,Round 1,Round 2 / Al,90,104 / Di,70,96 / Cy,40", False),
        ("Name,Round 1,Round 2 / Al,91,105 / Di,69,95 / Cy,40", False),
        ("batch,name,Round 1 / X,Al,50 / X,Di,70 / Y,Al,40 / Y,Cy,40", True),
        ("batch,name,Round 1,Round 2 / Batch 4,Al,0,15 / Batch 4,Di,10,35 / Batch 4,Cy,40", True),
        ("batch,name,Round 1,Round 2 / Batch 4,Al,0,16 / Batch 4,Di,10,34 / Batch 4,Cy,40", False),
        ("batch,name,Round 1 / Batch 1,Al,50 / Batch 2,Al,41 / Batch 2,Di,9", False),
        ("Name,Stage 1 / Rex,135 / Roy,135 / Bea,115 / Ben,115", True),
        ("Name,Stage 1 / Rex,135 / Roy,134 / Bea,116 / Ben,115", False),
    ],
)
def test_reported_figures_are_told_by_value(election, table, reported):
    assert is_reported(election, sheets_in(election, table)) is reported


def test_the_elections_own_files_are_reported(audit, election):
    audit.text("count", election.inputs[0].path, "--csv", "count.csv")
    sheets = sheets_in(election, Path("count.csv").read_text("utf-8"))
    assert [is_reported(election, [sheet]) for sheet in sheets] == [True, True]
    for ballots, reported in ((WARD, True), (WARD | {"Rex": 134, "Rex>Ben": 1}, False)):
        sheets = sheets_in(election, blt("Dale", ballots).read_text("utf-8"))
        assert is_reported(election, sheets) is reported


def test_a_batch_is_reported_if_it_is_its_piles():
    write("t.csv", "seat,round,candidate,tally\nS,1,A,60\nS,1,B,40\n")
    write("p.csv", "batch,pile,papers\nHall,A,35\nHall,B,15\nShed,A,25\nShed,B,25\n")
    settings = "tallies: t.csv\npiles: p.csv\nsorted_by: first-preference"
    election = open_election(write("e.yaml", settings))
    for a, reported in ((35, True), (34, False)):
        sheets = sheets_in(election, f"batch,name,votes / Hall,A,{a} / Hall,B,15")
        assert is_reported(election, sheets) is reported
