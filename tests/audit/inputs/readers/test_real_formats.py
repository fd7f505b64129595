"""Files as other tools wrote them. Expected values are those tools' own results."""

import json

import pytest

from audit import open_election
from margins import margin
from tests.support import read_rows, write

# Ballots and winner, from each file's header, its row count, or the results beside it.
FILES = {
    "colorado/ThreeCandidatesTenVotes.csv": (10, "Alice"),
    "colorado/ThreeCandidatesTenVotesPlusPlurality.csv": (10, "Alice"),
    "colorado/ThreeCandidatesTenInvalidVotes.csv": (10, "Alice"),
    "colorado/Uralla_Mayoral.csv": (3781, "BELL Robert"),
    "preflib/00005-00000002.toc": (8980, "Bob Kiss"),
    "preflib/00005-00000002.toi": (8980, "Bob Kiss"),
    "preflib/legacy-00005-00000002.toi": (8980, "Bob Kiss"),
    "raire/Aspen_2009_Mayor.raire": (2528, "4"),
    "raire/NSW19_Lismore.raire": (50_345, "4"),
    "raire/Byron Mayoral.json": (18_165, "LYON Michael"),
    "raire/Uralla Mayoral.json": (3781, "BELL Robert"),
}


@pytest.fixture
def formats(shared):
    return shared / "data/formats"


@pytest.mark.parametrize("name", FILES)
def test_ballots_and_winner(formats, name):
    (seat,) = open_election(formats / name).seats
    assert (seat.ballots, seat.winner_name) == FILES[name]


def test_an_export_with_no_ranked_contest_is_said_to_have_none(audit, formats):
    assert "no ranked contest" in audit.error("count", formats / "colorado/WriteIns.csv")


def test_lismore_2019_from_both_sources(shared, formats):
    title = "# TITLE: Lismore 2019"
    (preflib,) = (p for p in (shared / "data/nsw2019").iterdir() if title in p.read_text())
    for path in (formats / "nswec/Lismore-2019.zip", preflib):
        assert margin(open_election(path).seats[0].contest).lower == 181


def test_colorados_own_interpretations(formats):
    path = formats / "colorado/ThreeCandidatesTenInvalidVotes_withInterpretations.csv"
    rules = "rules: {repeats: erase, skipped_ranks: stop}"
    (seat,) = open_election(write("e.yaml", f"ballots: '{path}'\n{rules}")).seats
    ours = [list(seat.contest.ballots)[index] for index in seat.records.ranking]
    theirs = [row["Valid Interpretation"] for row in read_rows(write("t", tail(path, 2)))[1:]]
    assert ours == [
        tuple("ABC".index(c) for c in t.replace("Blank", "") if c in "ABC") for t in theirs
    ]


def tail(path, skipped):
    return "".join(path.read_text(encoding="utf-8").splitlines(keepends=True)[skipped:])


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        ("2013_minneapolis_mayor", "{}"),
        ("2015_portland_mayor", "{}"),
        ("generic_csv_test", "{}"),
        ("test_set_overvote_delimiter", "{overvotes: skip}"),
    ],
)
def test_rctabs_rounds(audit, formats, name, rules):
    """RCTab puts out several candidates at once, and write-ins first; its other rounds are ours."""
    folder = formats / "rctab" / name
    report = json.loads((folder / f"{name}_expected_detailed_report.json").read_text())
    out = [
        t["eliminated"] for r in report["results"] for t in r["tallyResults"] if "eliminated" in t
    ]
    (ballots,) = folder.glob("*_cvr.*")
    seat = open_election(ballots).seats[0]
    draws = json.dumps(
        {seat.name: [candidate for candidate in out if candidate in seat.candidates]}
    )
    write("e.yaml", f"ballots: '{ballots}'\nrules: {rules}\ntie_breaks: {draws}")
    ours = [step["tallies"] for step in audit.seat("count", "e.yaml")["rounds"]]
    theirs = [{n: int(votes) for n, votes in r["tally"].items()} for r in report["results"]]
    compared = [tally for tally in theirs if not tally.pop("Undeclared Write-ins", 0)]
    assert all(tally in ours for tally in compared)
    assert compared[-1] == ours[-1]


@pytest.mark.parametrize(
    ("ballots", "manifest"),
    [
        ("Uralla_Mayoral.csv", "Uralla_Mayoral.manifest.csv"),
        ("ThreeCandidatesTenVotes.csv", "ThreeCandidatesTenVotes_Manifest.csv"),
    ],
)
def test_colorados_manifests_match_their_records(formats, ballots, manifest):
    folder = formats / "colorado"
    election = open_election(
        write("e.yaml", f"ballots: '{folder / ballots}'\nmanifest: '{folder / manifest}'")
    )
    assert election.seats[0].ballots == FILES[f"colorado/{ballots}"][0]
    assert election.notices == ()


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("colorado/Boulder-IRV-Manifest.csv", "RecordId"),
        ("manifests/arlo_sample_ballot_manifest.csv", "Number of Ballots"),
        ("manifests/arlo_sample_manifest_BC.csv", "Number of Ballots"),
    ],
)
def test_other_manifests_give_the_sum_of_their_column(formats, name, column):
    write("Seat.csv", "rank 1,rank 2\nA,B\nA,\nB,\n")
    election = open_election(write("e.yaml", f"ballots: Seat.csv\nmanifest: '{formats / name}'"))
    assert election.seats[0].ballots == sum(int(row[column]) for row in read_rows(formats / name))
