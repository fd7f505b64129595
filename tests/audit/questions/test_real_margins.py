"""Real ballots. Expected values are those of ../shared/expected, whose README gives their origins:
the appendix of arXiv 1708.00121, ECAI 2016's tables, raire-rs, and a separate program.
"""

import json

import pytest

from audit import Incident, check_channel, check_incident, open_election, seat_margins
from audit.planning.workload.assertions import find_assertions
from margins import Kind, margin, replay
from tests.support import ROOT, read_rows


def margins_of(survey):
    assert all(found.margin is None or found.margin.exact for found in survey.seats)
    return {found.seat.name: found.margin and found.margin.lower for found in survey.seats}


def column(rows, name):
    return {row["seat"]: int(row[name]) if row[name] else None for row in rows}


def check_parliament(election, rows, totals):
    """The four columns of margins and the three totals. Returns the number of solver calls."""
    assert {s.name: (s.ballots, s.party, s.last_round_margin) for s in election.seats} == {
        row["seat"]: (int(row["ballots"]), row["party"], int(row["last_round_margin"]))
        for row in rows
    }
    solves = 0
    for name, elect in (
        ("margin", []),
        ("to_labor", ["Labor"]),
        ("to_labor_greens", ["lab,clp,grn"]),
    ):
        survey = seat_margins(election, elect=elect)
        assert margins_of(survey) == column(rows, name)
        solves += sum(m.solves for own in survey.answers.values() for m in own.values())
        if not elect:
            assert [(p.lower, p.exact, len(p.seats)) for p in survey.parliament] == [
                (total, True, seats) for total, seats in zip(totals, (8, 13, 10), strict=True)
            ]
    return solves


def test_the_papers_three_tables_in_at_most_100_solves(nsw, shared):
    rows = read_rows(shared / "expected/nsw2015-paper.csv")
    assert len(rows) == 93
    assert check_parliament(nsw, rows, (10_398, 22_746, 16_349)) <= 100


def test_the_official_files(official, shared):
    rows = read_rows(shared / "expected/nsw2015-official.csv")
    check_parliament(official, rows, (10_392, 22_740, 16_343))
    for row in rows:
        seat = official.seat(row["seat"])
        assert (seat.winner_name, seat.contest.ballots[()]) == (row["winner"], int(row["informal"]))
        assert seat.records.channel.equals("iVote").sum() == int(row["ivote"])


def test_ivote_could_not_have_cost_the_coalition_its_majority(official):
    report = check_channel(official, "ivote")
    assert sum(incident.changed for incident in report.located.values()) == 283_669
    route, finding = report.parliament[0]
    assert (route.coalition.name, finding.could_change) == ("Coalition", False)
    verdicts = [report.seats[seat].could_change for seat in ("East Hills", "Lismore", "Penrith")]
    assert verdicts == [True, True, False]
    assert report.located["Penrith"].changed == 2_574


def test_the_bundled_table_is_what_the_ballots_give(audit, nsw_archive):
    audit.text("margins", "nsw2015.yaml", "--data", nsw_archive, "--csv", "again.csv")
    assert read_rows("again.csv") == read_rows(ROOT / "configs/nsw2015-margins.csv")


def test_added_and_removed(nsw, shared):
    for row in read_rows(shared / "expected/nsw2015-paper-added-removed.csv"):
        for kind in Kind:
            found = margin(nsw.seat(row["seat"]).contest, by=kind)
            assert (found.lower, found.upper) == (int(row[kind]),) * 2, (row, kind)


def test_nsw_2019(shared):
    election = open_election(shared / "data/nsw2019")
    rows = read_rows(shared / "expected/nsw2019.csv")
    assert margins_of(seat_margins(election)) == column(rows, "margin")
    assert {s.name: s.ballots for s in election.seats} == column(rows, "ballots")
    assert {s.name: s.last_round_margin for s in election.seats} == column(
        rows, "last_round_margin"
    )


@pytest.mark.parametrize("index", [0, pytest.param(1, marks=pytest.mark.slow), *range(2, 22)])
def test_single_contests(shared, index):
    rows = read_rows(shared / "expected/contests.csv")
    assert len(rows) == 22
    row = rows[index]
    (seat,) = open_election(shared / "data/contests" / row["file"]).seats
    facts = (len(seat.candidates), seat.ballots, seat.last_round_margin)
    assert facts == tuple(int(row[c]) for c in ("candidates", "ballots", "last_round_margin"))
    for kind, name in (("changed", "margin"), ("added", "added")):
        if row[name]:
            found = margin(seat.contest, by=kind, time_limit=600)
            assert (found.lower, found.upper) == (int(row[name]),) * 2
    if row["raire_lead"]:
        assert smallest_lead(seat)[0] >= int(row["raire_lead"])


@pytest.mark.parametrize("name", ["Lismore", "Sydney", "Albury"])
def test_every_candidate_of_a_sample_of_seats_is_exact(nsw, name):
    seat = nsw.seat(name)
    for candidate in seat.challengers:
        found = margin(seat.contest, [candidate], time_limit=600)
        assert found.exact
        assert replay(seat.contest, found.witness).winner == candidate


def test_379_candidates(shared):
    (seat,) = open_election(shared / "data/formats/preflib/00018-00000001.soi").seats
    found, hurried = margin(seat.contest), margin(seat.contest, time_limit=0)
    assert len(seat.candidates) == 379
    assert 0 < found.lower == found.upper <= seat.last_round_margin
    assert hurried.lower <= found.lower <= hurried.upper <= seat.last_round_margin
    assert all(replay(seat.contest, m.witness).winner != seat.winner for m in (found, hurried))


@pytest.mark.parametrize(
    ("seat", "incident", "short_by"),
    [
        ("Lismore", Incident(changed=208), 1),
        ("Lismore", Incident(changed=209), 0),
        ("Lismore", Incident(missing=416), 1),
        ("Lismore", Incident(missing=417), 0),
        ("Heffron", Incident(ineligible=11_006), 0),
        ("Heffron", Incident(missing=11_006), 11_648 - 11_006),
    ],
)
def test_incidents_in_a_seat(nsw, seat, incident, short_by):
    finding = check_incident(nsw, {seat: incident}).seats[seat]
    assert (finding.could_change, finding.short_by) == (not short_by, short_by)


@pytest.mark.parametrize(("changed", "could"), [(10_397, False), (10_398, True)])
def test_a_statewide_incident(nsw, changed, could):
    assert check_incident(nsw, Incident(changed)).parliament[0][1].could_change is could


def smallest_lead(seat):
    found = find_assertions(seat.contest, [seat.challengers], 600)[seat.challengers].assertions
    return min(assertion.lead for assertion in found), len(found)


def test_assertions_are_as_strong_as_raire_rs_finds(nsw, shared):
    for row in read_rows(shared / "expected/nsw2015-paper.csv"):
        assert smallest_lead(nsw.seat(row["seat"]))[0] >= int(row["raire_lead"])
    for town in ("Byron", "Uralla"):
        stem = shared / f"data/formats/raire/{town} Mayoral"
        theirs = json.loads(stem.with_name(f"{stem.name}_out.json").read_text())["solution"]["Ok"]
        lead, size = smallest_lead(open_election(stem.with_suffix(".json")).seats[0])
        assert lead >= theirs["margin"]
        assert size <= 1.25 * len(theirs["assertions"])
