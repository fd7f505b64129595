"""Tallies beside ballots, piles and manifests. The figures are invented, and added up by hand."""

import subprocess
import sys
from pathlib import Path

import pytest

from audit import AuditError, open_election
from audit.election.model import EXHAUSTED, INFORMAL, UNSORTED, Pile
from tests.audit.running.counts.reading import read_counts
from tests.support import ROOT, parliament, read_rows, write

BALLOTS = {"Ann": 40, "Bob": 35, "Cy>Bob": 15, "Cy>Ann": 5, "Cy": 5}
HEADER = "seat,round,candidate,party,tally\n"
ROWS = "{0},1,Ann,A,40\n{0},1,Bob,B,35\n{0},1,Cy,C,25\n{0},2,Ann,A,45\n{0},2,Bob,B,50\n"
FIRST = "batch,pile,papers\nHall,Ann,40\nHall,Bob,30\nHall,Cy,25\nHall,informal,3\nWeb,Bob,5\n"
LAST = "batch,pile,papers\nHall,Ann,45\nHall,Bob,50\nHall,exhausted,5\n"


def piled(piles, settings):
    write("t.csv", HEADER + ROWS.format("North"))
    write("p.csv", piles)
    return open_election(write("e.yaml", f"tallies: t.csv\npiles: p.csv\n{settings}\n"))


def test_seats_that_have_ballots_use_them(audit):
    parliament({"North": BALLOTS}, "tallies: t.csv\nmanifest: m.csv\nwinners: {South: Bob}\n")
    write("t.csv", HEADER + ROWS.format("North") + ROWS.format("South"))
    write("m.csv", "seat,batch,papers\nNorth,Batch 1,50\nNorth,Batch 2,50\nSouth,All,100\n")
    found = audit.json("margins", "election.yaml")
    assert [seat["basis"] for seat in found["seats"]] == ["ballots", "tallies"]
    assert (found["cautions"], found["margins_recomputed"]) == ([], True)
    assert all(seat.has_manifest for seat in open_election("election.yaml").seats)


def test_a_count_that_differs_from_the_official_one_is_told_round_by_round(audit):
    parliament({"North": BALLOTS | {"Cy>Bob": 9}}, "tallies: t.csv\nsaved_margins: saved.csv\n")
    write("t.csv", HEADER + ROWS.format("North"))
    assert audit.seat("count", "election.yaml")["differences"] == [
        "the ballots elect Ann, and the official count Bob",
        "in round 1, Cy has 19 (officially 25)",
        "in round 2, Bob has 44 (officially 50)",
    ]
    assert "North: in round 2, Bob has 44" in audit.text("count", "election.yaml")
    audit.text("margins", "election.yaml", "--csv", "saved.csv")
    for election in ("election.yaml", write("s.yaml", "saved_margins: saved.csv\n")):
        cautions = audit.json("check", election, "--changed", 1)["cautions"]
        assert (cautions[0]["kind"], cautions[0]["seats"]) == ("count-differs", ["North"])


def test_results_left_among_ballots_are_not_read(audit):
    parliament({"North": BALLOTS})
    write("ballots/old.csv", HEADER + ROWS.format("South"))
    assert list(audit.seats("count", "ballots")) == ["North"]


def test_piles_lie_as_the_election_file_says():
    election = piled(FIRST, "sorted_by: first-preference\npaperless: [Web]")
    (seat,) = election.seats
    assert seat.piles[-2:] == (Pile("Hall", INFORMAL, 3), Pile("Web", 1, 5, paperless=True))
    assert (seat.ballots, seat.paperless) == (103, 5)
    assert {item.role for item in election.inputs} == {"election", "tallies", "piles"}
    unsorted = (Pile("Hall", UNSORTED, 95), Pile("Hall", INFORMAL, 3), Pile("Web", UNSORTED, 5))
    assert piled(FIRST, "").seats[0].piles == unsorted
    assert piled(LAST, "sorted_by: last-round").seats[0].piles[-1] == Pile("Hall", EXHAUSTED, 5)


@pytest.mark.parametrize(
    ("piles", "sorted_by", "message"),
    [
        (FIRST, "last-round", "row 4: papers sorted by last-round have no pile for Cy"),
        (FIRST + "hall,Ann,1\n", "first-preference", "row 7: this pile .* is listed twice"),
        (FIRST.replace("Ann", "Anne"), "first-preference", "row 2: .*Ann"),
    ],
)
def test_piles_that_cannot_be_are_refused(piles, sorted_by, message):
    with pytest.raises(AuditError, match=message):
        piled(piles, f"sorted_by: {sorted_by}")


def test_piles_that_do_not_add_up_and_papers_beyond_them_are_reported():
    write("m.csv", "batch,papers\nHall,102\nWeb,5\n")
    election = piled(FIRST.replace("40", "38"), "sorted_by: first-preference\nmanifest: m.csv")
    assert any("38 papers for Ann against 40" in notice for notice in election.notices)
    assert (election.seats[0].ballots, election.seats[0].unrecorded) == (107, 4)


def test_a_hand_count_is_read_under_the_elections_own_numbers():
    election = open_election(parliament({"North": BALLOTS}))
    text = "Candidate,Round 1,Round 2\ncy,25,\nBob,35,50\nAnn,40,45\n"
    found = read_counts([write("recount.csv", text)], election, [])["North"]
    found = found.tallies(election.seats[0].candidates)
    assert list(found.rounds) == [step.tallies for step in election.seats[0].count.rounds]
    with pytest.raises(AuditError, match="no tally for Cy in North"):
        read_counts([write("North.csv", "Candidate,Round 1\nAnn,9\nBob,8\n")], election, [])


def test_federal_says_what_to_download(audit):
    assert "HouseDopByDivisionDownload" in audit.error("margins", "federal.yaml")


@pytest.mark.slow
def test_the_bundled_tallies_are_those_of_the_demo():
    script = [sys.executable, "-m", "sample_data.make_demo_tallies", Path.cwd()]
    subprocess.run(script, cwd=ROOT, check=True, timeout=120)
    for name in ("tallies.csv", "piles.csv"):
        assert read_rows(name) == read_rows(ROOT / "sample_data/demo-tallies" / name)


@pytest.mark.slow
@pytest.mark.parametrize("sorted_by", ["first-preference", "last-round"])
def test_the_aecs_polling_places_and_vote_types_add_up_to_its_tallies(shared, sorted_by):
    write("e.yaml", f"tallies: unused.csv\nsorted_by: {sorted_by}\n")
    election = open_election("e.yaml", shared / "data/aec/2013")
    for seat in election.seats:
        tallies = seat.tallies.rounds[-(sorted_by == "last-round")]
        assert {c: sum(p.papers for p in seat.piles if p.holder == c) for c in tallies} == tallies
        assert sum(pile.papers for pile in seat.piles) == seat.ballots > seat.tallies.formal
        assert {"Absent", "Provisional", "Pre-poll", "Postal"} <= {p.batch for p in seat.piles}
