"""Sheets that are handed in one after another. Oak has 203 papers, in batches of 50."""

import json
from pathlib import Path

import pytest

from audit import AuditError
from audit.risk.hand_count import Counted
from audit.running.counts.tally_sheet import TallySheet
from tests.audit.running.counts.reading import count_in, sheets_in
from tests.support import SEED, write

MEASURE = ["measure", "plan.json", "--seed", SEED]


def sheet(al, di, batch="", part="", informal=0):
    tallies = {"Al": al, "Di": di, "Cy": 0, "Informal": informal}
    rows = [f"{batch},{part},{name},{votes}" for name, votes in tallies.items()]
    return " / ".join(["batch,sheet,candidate,Round 1", *rows])


@pytest.mark.parametrize(
    ("tables", "al", "di"),
    [
        ([sheet(100, 83), sheet(2, 18)], 102, 101),  # the papers that it lacked
        ([sheet(100, 83), sheet(2, 17, part="2")], 102, 100),
        ([sheet(100, 83), sheet(2, 18), sheet(2, 18), sheet(100, 83)], 102, 101),
        ([sheet(100, 83), sheet(9, 9, part="2"), sheet(0, 0, part="2")], 100, 83),  # withdrawn
        ([sheet(30, 20, "Btach 1"), sheet(30, 20, "Batch 1")], 30, 20),
        ([sheet(100, 83), sheet(83, 100)], 83, 100),  # a correction
        ([sheet(100, 83), sheet(2, 18), sheet(101, 102)], 101, 102),
        ([sheet(15, 10, "Batch 1"), sheet(10, 15, "Batch 1")], 10, 15),  # it may be one
        ([sheet(15, 11, "Batch 1"), sheet(10, 14, "Batch 1")], 25, 25),
        ([sheet(15, 10, "Batch 1 part 1"), sheet(10, 15, "batch 1 (part 2)")], 25, 25),
        (
            [sheet(30, 20, "Batch 1"), sheet(9, 1, "Batch 2"), sheet(1, 99, "Batch 2+Batch 1")],
            1,
            99,
        ),
    ],
)
def test_further_papers_are_added_and_a_correction_replaces(election, tables, al, di):
    assert count_in(election, *tables).rounds[0] == {"Al": al, "Di": di, "Cy": 0}


@pytest.mark.parametrize(("batch", "part"), [("", ""), ("Batch 1+Batch 2", ""), ("Batch 1", "2")])
def test_a_few_papers_do_not_replace_a_count(election, batch, part):
    with pytest.raises(AuditError, match="19 papers would take the place of the 183"):
        count_in(election, sheet(100, 83, batch), sheet(2, 17, part=part))


def test_the_informal_papers_may_come_later_but_only_once(election):
    formal, informal = "Name,Round 1 / Al,130 / Di,70 / Cy,0", "seat,name,votes / Oak,Informal,3"
    assert count_in(election, formal, informal).total == Counted(200, informal=3)
    with pytest.raises(AuditError, match="already has a figure"):
        count_in(election, f"{formal} / Informal,3", informal)


def test_only_the_informal_papers_may_be_by_batch(election):
    table = "batch,name,votes / ,Al,130 / ,Di,70 / ,Cy,0 / Batch 1,Informal,1 / Batch 5,Informal,2"
    count = count_in(election, table)
    assert (count.total, count.batches) == (Counted(200, informal=3), {})


def test_a_ward_adds_up_by_batch_and_survives_the_journal(election):
    rows = {
        "Batch 1": ("80,85.5", "80,85", "30,39", "20,0"),
        "Batch 2": ("90,90", "90,90", "9,9", "9,0"),
    }
    names = ("Rex", "Roy", "Bea", "Ben")
    tables = [
        " / ".join(
            ["batch,name,Stage 1,Stage 2", *map(f"{batch},{{}},{{}}".format, names, figures)]
        )
        for batch, figures in rows.items()
    ]
    count = count_in(election, *tables)
    assert (count.rounds, count.batches["Batch 2"]) == (
        ({"Rex": 170, "Roy": 170, "Bea": 39, "Ben": 29},),
        Counted(198),
    )
    (first,) = sheets_in(election, tables[0])
    assert TallySheet.from_json(json.loads(json.dumps(first.to_json())), election, "Dale") == first


@pytest.fixture
def planned(audit, case):
    def plan(name, election="election.yaml"):
        case(f"folder/{name}")
        audit.text("plan", election, "--out", "plan.json", "--time-limit", "0.1")
        return lambda *files: audit.json(*MEASURE, *(f"--hand-count={file}" for file in files))

    return plan


def test_sheets_that_are_split_or_joined(planned):
    """The figures of this and the next tests are those of each folder's README."""
    measure = planned("tally-sheets-split-or-joined")
    header, *rows = Path("two-sheets.csv").read_text("utf-8").splitlines()
    for number in "12":
        own = [row[2:] for row in rows if row[0] == number]
        write(f"{number}.csv", "\n".join([header.removeprefix("sheet,"), *own]))
    for files in (["two-sheets.csv"], ["parts.csv"], ["mixed.csv"], ["1.csv", "2.csv"]):
        found = measure(*files)
        (count,) = found["hand_counts"]
        assert (found["confirmed"], count["in_doubt"]["missing"]) == (True, 0), files
        assert count["rounds"][-1] == {"Ada Quill": 104, "Bram Oster": 96}


def test_an_informal_row_needs_no_round(planned):
    (count,) = planned("informal-row-dropped", "e.yaml")("count.csv")["hand_counts"]
    assert (count["settled"], count["informal"]) == (True, 11)


def test_gains_are_not_taken_for_tallies(audit, planned):
    assert planned("stv-count-of-transfers-confirmed")("totals/Westby.csv")["overturned"]
    for folder in ("signed", "plain"):
        said = audit.error(*MEASURE, "--hand-count", f"{folder}/Westby.csv")
        assert "Give each candidate's total after each" in said


def test_stages_may_have_ordinary_headings(planned):
    measure = planned("stv-count-ordinary-headings")
    for folder in ("stages", "counts", "first", "both"):
        found = measure(f"{folder}/Westby.csv")
        winners = found["hand_counts"][0]["winners"]
        assert (winners, found["overturned"]) == (["Ada Quill", "Bram Oster"], ["Westby"])
