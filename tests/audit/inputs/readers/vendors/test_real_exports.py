"""Vendors' own files. Expected values are RCTab's results, or the notes that lie with the files."""

import json
from collections import Counter

import pytest
from python_calamine import CalamineWorkbook

from audit import open_election
from tests.support import write


@pytest.fixture
def formats(shared):
    return shared / "data/formats"


def tallies(seat, standing):
    """The votes for these candidates, once all others are out."""
    found = Counter(dict.fromkeys(standing, 0))
    for ranking, count in seat.contest.ballots.items():
        names = (seat.candidates[c] for c in ranking)
        found[next((name for name in names if name in standing), None)] += count
    return {name: found[name] for name in standing}


@pytest.mark.parametrize(
    ("folder", "ballots", "name"),
    [
        ("dominion-json/2024_alaska_dominion", "*.zip", "U.S. Representative"),
        ("dominion-json/dominion_alaska", "*.zip", "President of the United States"),
        ("nist-cdf-json/test_set_1_exhaust_at_overvote", "*_cvr.json", "test set 1"),
        (
            "nist-cdf-xml/unisyn_xml_cdf_city_chief_of_police",
            "*.xml",
            "For City C Chief of Police (1/3)",
        ),
        ("hart-xml/hart_cedar_park_school_board", "*.zip", "Cedar Park School Board"),
        ("clear-ballot/clear_ballot_kansas_primary", "*.cvr.csv", "Democratic Primary"),
        (
            "rctab-cvr-csv/2024_alaska_dominion",
            "*_cvr.csv",
            "2024 alaska dominion expected rctab cvr",
        ),
        ("ess/precinct_example", "*.xlsx", "precinct example cvr"),
    ],
)
def test_rctabs_winner_and_every_round(formats, folder, ballots, name):
    config, report = (
        json.loads(next((formats / folder).glob(pattern)).read_text(encoding="utf-8"))
        for pattern in ("*_config.json", "*_report.json")
    )
    steps = [step for r in report["results"] for step in r["tallyResults"]]
    path = next((formats / folder).glob(ballots))
    known = open_election(path).seat(name).candidates
    rules = config["rules"]
    settings = {
        "ballots": str(path),
        "tie_breaks": {
            name: [s["eliminated"] for s in steps if s.get("eliminated") in known] or None
        },
        "rules": {
            "overvotes": "stop" if rules["overvoteRule"] == "exhaustImmediately" else "skip",
            "skipped_ranks": "ignore"
            if int(rules["maxSkippedRanksAllowed"]) > 1
            else "stop-after-two",
        },
    }
    if not settings["tie_breaks"][name]:
        del settings["tie_breaks"]
    seat = open_election(write("e.yaml", json.dumps(settings))).seat(name)
    assert seat.ballots == int(report["summary"]["totalNumBallots"])
    assert seat.winner_name == steps[-1]["elected"]
    theirs = [{n: int(votes) for n, votes in r["tally"].items()} for r in report["results"]]
    compared = [tally for tally in theirs if not tally.pop("Undeclared Write-ins", 0)]
    assert compared[-1] is theirs[-1]
    assert [tallies(seat, tally) for tally in compared] == compared


def test_two_copies_of_one_nist_report(audit, formats):
    """RCTab adds them up, to 14 and 8. They are the same 12 papers, with the same printed ids."""
    first, second = sorted((formats / "nist-cdf-json/test_set_8_multi_cdf").glob("*_cvr_*"))
    assert first.read_bytes() == second.read_bytes()
    assert "Remove the copy" in audit.error("count", first.parent / "*_cvr_*")
    write("e.yaml", f"ballots: '{first}'\nrules: {{skipped_ranks: ignore}}")
    last = audit.seat("count", "e.yaml")["rounds"][-1]["tallies"]
    assert last == {"Candidate B Name": 7, "Candidate A Name": 4}


def test_a_nist_report_with_no_ranks(audit, formats):
    path = formats / "nist-cdf-xml/nist_xml_cdf_2/nist_xml_cdf_2.xml"
    assert "no ranked contest" in audit.error("count", path)


@pytest.mark.parametrize(
    ("name", "ballots", "golden", "poliquin"),
    [("", 6920, 3817, 2774), ("RepCD2-8final.csv", 6125, 3209, 2605)],
)
def test_maine(audit, formats, name, ballots, golden, poliquin):
    seat = audit.seat("count", formats / "ess/maine_2018_cd2_part" / name)
    assert seat["ballots"] == ballots
    last = {"DEM Golden, Jared F.": golden, "REP Poliquin, Bruce": poliquin}
    assert seat["rounds"][-1]["tallies"] == last


def test_new_york(formats):
    """The mayor's first choices, counted straight from the workbook."""
    folder = formats / "ess/nyc_2021_bronx_emergency"
    (header, *rows), names = (
        CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        for path in sorted(folder.iterdir())
    )
    column = next(i for i, cell in enumerate(header) if cell.startswith("DEM Mayor Choice 1"))
    name_of = {str(int(number)): name for number, name in names[1:]}
    firsts = Counter(name_of.get(row[column]) for row in rows)
    election = open_election(folder)
    (mayor,) = (seat for seat in election.seats if seat.name.startswith("DEM Mayor"))
    assert (mayor.ballots, mayor.winner_name, len(election.inputs)) == (416, "Eric L. Adams", 2)
    rankings = list(mayor.contest.ballots)
    ours = [
        mayor.candidates[rankings[ranking][0]]
        for ranking, row in zip(mayor.records.ranking, rows, strict=True)
        if row[column] in name_of
    ]
    assert Counter(ours) == {name: count for name, count in firsts.items() if name}
    assert not any(name.isdecimal() for seat in election.seats for name in seat.candidates)


TESS = {"Tess Orrin": 2, "Hugo Vance": 1}


@pytest.mark.parametrize(
    ("path", "results", "notice"),
    [
        (
            "reading/clear-ballot-read-as-0-and-1/mayor.cvr.csv",
            {"Mayor": TESS | {"Tess Orrin": 3}},
            "",
        ),
        ("reading/dominion-contest-with-no-cards/cvr.csv", {"Mayor": TESS}, "vote there: Council"),
        (
            "reading/dominion-same-contest-name/cvr.csv",
            {"Council (1)": TESS, "Council (2)": {"Ned Quill": 2, "Ida Pell": 1}},
            "2 contests are named 'Council'",
        ),
        ("reading/json-called-raire-rs/cvr.json", {"Mayor": TESS}, ""),
        ("reading/xml-ballots-called-no-ballots/ballots", {"Mayor": TESS}, ""),
        ("outside/nsw-mayoral/mayoral.txt", {"mayoral": {"QUILL Ada": 3, "TOLLY Bram": 1}}, ""),
    ],
)
def test_cases(shared, path, results, notice):
    election = open_election(shared / "cases" / path)
    assert {seat.name: tallies(seat, seat.candidates) for seat in election.seats} == results
    assert [seat.ballots for seat in election.seats] == [sum(r.values()) for r in results.values()]
    assert notice in " ".join(election.notices)


def test_cards_without_the_contest_are_not_unrecorded(shared):
    election = open_election(shared / "cases/reading/cards-without-contest-called-unrecorded")
    council = election.seat("Council")
    assert tallies(council, council.candidates) == {"Ida Pell": 2, "Ned Quill": 1}
    assert [seat.unrecorded for seat in election.seats] == [0, 0]
    assert "Council is not on 2 cards (1-1-2 and 1-1-4)" in " ".join(election.notices)
    assert "no record" not in " ".join(election.notices)


def test_two_counties_with_their_own_manifests(shared):
    (seat,) = open_election(shared / "cases/outside/colorado-two-counties/election.yaml").seats
    assert tallies(seat, seat.candidates) == {"Ada Quill": 5, "Bram Tolly": 3}
    places = {(seat.records.batch[row], seat.records.ids[row]) for row in range(8)}
    assert (len(places), seat.has_manifest, seat.unrecorded) == (8, True, 0)
