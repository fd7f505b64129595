"""The inputs in ../shared/cases that are tables, workbooks, BLT or PrefLib.

Each expected result is the one in that folder's README.txt.
"""

from pathlib import Path

import pytest

from audit import open_election
from tests.audit.inputs.readers.table.tables import HUGO, NED, TESS
from tests.support import SEED, read_rows, write

ADA = "Ada Quill"


def results(election):
    """Each seat's winner, the last two tallies, and its number of ballots."""
    return {
        s.name: (s.winner_name, *sorted(s.count.rounds[-1].tallies.values())[::-1], s.ballots)
        for s in election.seats
    }


READ = {
    "candidate-number-suffix/mayor.csv": ({"mayor": ("Orrin, Tess", 5, 4, 9)}, "as one candidate"),
    "district-column-splits-contest/mayor.csv": ({"mayor": (TESS, 4, 3, 7)}, "as one contest"),
    "extra-column-candidate/mayor.csv": ({"mayor": (TESS, 3, 2, 5)}, "not used: Tray"),
    "form-grid-first-voter-as-header/chair.csv": ({"chair": (TESS, 3, 2, 5)}, "Timestamp"),
    "manifest-box/election.yaml": ({"mayor": (TESS, 3, 2, 5)}, ""),
    "manifest-tabulator-number/election.yaml": ({"Mayor": (TESS, 3, 2, 5)}, ""),
    "newline-overvote/mayor.csv": ({"mayor": (TESS, 4, 3, 9)}, "read as an overvote"),
    "one-seat-in-several-files/election.yaml": ({"Lakeside": (TESS, 4, 3, 7)}, "is joined"),
    "several-contests-in-one-table/cvr.csv": (
        {"Mayor": (TESS, 3, 1, 5), "Council Member": (NED, 2, 1, 4)},
        "not on 1 card",
    ),
    "slash-overvote/mayor.csv": ({"mayor": (TESS, 4, 3, 9)}, "read as an overvote"),
    "workbook-tab-per-seat/ballots.xlsx": (
        {"Lakeside": (TESS, 2, 1, 3), "Hilltop": (NED, 2, 1, 3)},
        "",
    ),
    "../outside/colorado-two-counties/election.yaml": ({"Mayor": (ADA, 5, 3, 8)}, "is joined"),
    "../outside/preflib-info/dataset": ({"Northmere": (ADA, 6, 4, 12)}, "toc was made from"),
    "../outside/xlsx-hidden-tab/ballots.xlsx": ({"Northmere": (ADA, 2, 1, 3)}, "draft' is hidden"),
}
REFUSED = {
    "multi-winner-table/council.csv": "column 'numSeats': this is a multi-winner contest, for 2",
    "unheaded-candidate-column/mayor.csv": "column 3 holds ranks, but has no heading",
    "../outside/ranks-limit/ballots.csv": "more than 1,000 ranks",
    "../outside/xlsx-error-cells/ballots.xlsx": "row 5: '#N/A' is a spreadsheet's error",
}


@pytest.mark.parametrize("case", READ)
def test_it_is_read(shared, case):
    election = open_election(shared / "cases/reading" / case)
    assert results(election) == READ[case][0]
    assert READ[case][1] in " ".join(election.notices)


@pytest.mark.parametrize("case", REFUSED)
def test_it_is_refused(audit, shared, case):
    assert REFUSED[case] in audit.error("count", shared / "cases/reading" / case)


@pytest.mark.parametrize(
    ("case", "batches"),
    [
        ("reading/manifest-box", {"A": 3, "B": 2}),
        ("reading/manifest-tabulator-number", {"7-1": 3, "8-1": 2}),
        ("outside/colorado-two-counties", {"East: 1-1": 5, "West: 1-1": 3}),
    ],
)
def test_the_manifest_matches_the_records(shared, case, batches):
    (seat,) = open_election(shared / "cases" / case / "election.yaml").seats
    assert {name.title(): papers for name, papers in seat.manifest.items()} == batches
    assert seat.unrecorded == 0
    assert not seat.records.lost.any()


def test_a_form_names_its_candidates_in_brackets(shared):
    path = shared / "cases/reading/form-grid-first-voter-as-header/chair.csv"
    assert open_election(path).seats[0].candidates == (TESS, HUGO, "Ida Pell")


def test_scottish_names_carry_their_parties(shared):
    seats = open_election(shared / "cases/outside/blt-names/ballots").seats
    assert [(s.name, s.winner_name, s.parties[s.winner]) for s in seats] == [
        ("Ward 1 - Northmere", "Ada QUILL", "Harbour Party"),
        ("Ward 2 - Southmere", "Cleo VARN", "Harbour Party"),
        ("Ward 3 - Eastmere", "Eli YARROW", "Harbour Party"),
        ("Ward 4 - Westmere", "Gus ARDEN", "Har"),
    ]


def test_preflibs_notes_are_passed_over_with_a_notice(shared):
    notices = " ".join(open_election(shared / "cases/outside/preflib-info/dataset").notices)
    assert "info.txt holds no ballots" in notices
    assert "metadata.csv holds no ballots" in notices


def test_a_merged_cell_gives_its_batch_to_every_row(shared):
    path = shared / "cases/outside/xlsx-merged-batch/ballots.xlsx"
    records = open_election(path).seats[0].records
    assert (records.ids[7], records.batch[7], records.position[7]) == ("8", "Box B", 2)


def test_no_control_character_reaches_a_file(audit, shared):
    ballots = shared / "cases/outside/escape-in-csv/ballots.csv"
    audit.text("count", ballots, "--csv", "count.csv")
    audit.text("plan", ballots, "--out", "plan.json")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "round1.csv")
    assert all(b"\x1b" not in Path(name).read_bytes() for name in ("count.csv", "round1.csv"))
    assert read_rows("round1.csv")[0]["batch"] == r"Box\x1b[31m A"


@pytest.mark.parametrize(
    "text",
    [
        "id,A,B\n1,1,{last}\n2,1,2\n3,2,1\n",
        "2 1\n3 1 {skips}2 0\n1 2 0\n0\nA\nB\n",
        "ranking\nA>{gaps}B\nA>B\nB\n",
    ],
)
def test_the_limit_on_ranks_is_the_same_in_every_layout(audit, text):
    def reaching(last):
        between = last - 2
        return write("t.txt", text.format(last=last, skips="- " * between, gaps=">" * between))

    assert audit.seat("count", reaching(1000))["winner"] == "A"
    assert "1,000" in audit.error("count", reaching(1001))
