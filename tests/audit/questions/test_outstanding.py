"""Votes still to come, and the AEC's files of the night."""

import random
from collections import Counter
from pathlib import Path

import pytest

from audit import Incident, check_incident, open_election
from margins import Contest
from tests.brute_force import random_contest, reachable
from tests.support import parliament, write

HEAD = (
    "StateAb,DivisionNm,Surname,GivenNm,BallotPosition,PartyAb,"
    "OrdinaryVotes,AbsentVotes,ProvisionalVotes,PrePollVotes,PostalVotes\n"
)


def night_files(first, pair):
    """Each maps a division to its tallies, by the candidate's place from 0."""
    for title, counts in (("First Preferences", first), ("Two Candidate Preferred", pair)):
        rows = [
            f"VIC,{division},{'ABCD'[c]},,{c + 1},{'ABCD'[c]},{n},0,0,0,0\n"
            for division, tallies in counts.items()
            for c, n in tallies.items()
        ]
        write(f"night/{title}.csv", f"{title} By Candidate By Vote Type\n{HEAD}{''.join(rows)}")
    return Path("night")


def held(ballots, standing):
    holders = (next(c for c in r if c in standing) for r in Counter(ballots).elements())
    return dict.fromkeys(standing, 0) | Counter(holders)


@pytest.mark.parametrize("seats", [80, pytest.param(400, marks=pytest.mark.slow)])
def test_no_ballots_with_the_nights_figures_break_a_verdict(seats):
    """The pair is any two, and its count may lag by a paper. The truth is by brute force."""
    rng, contests, first, pair = random.Random(seats), {}, {}, {}
    for seed in range(seats):
        size, name = 3 + (seed % 4 == 0), f"S{seed}"
        ballots = Counter()
        for ranking, n in random_contest(seed, size, 20).ballots.items():
            rest = [c for c in rng.sample(range(size), size) if c not in ranking]
            ballots[(*ranking, *rest)] += n
        contests[name] = Contest(name, tuple("ABCD"[:size]), dict(ballots))
        first[name] = held(ballots, range(size))
        strongest = sorted(first[name], key=first[name].get, reverse=True)
        chosen = rng.choice([strongest[:2], [strongest[0], strongest[2]], strongest[1:3]])
        lagging = Counter(rng.sample(sorted(ballots), seed % 3 == 0))
        pair[name] = held(ballots - lagging, sorted(chosen))
    election, seen = open_election(night_files(first, pair)), Counter()
    for to_come in (0, 2):
        report = check_incident(election, Incident(), outstanding=to_come)
        for name, finding in report.seats.items():
            seen[finding.could_change] += 1
            if finding.could_change is not None:
                others = reachable(contests[name], added=to_come) - {*election.seat(name).winners}
                assert finding.could_change is bool(others), name
    assert min(seen[verdict] for verdict in (True, False, None)) > 5


def test_a_pair_that_is_not_the_last_two_makes_nobody_safe(audit):
    """A beats B by 20, but if B goes out first, C may have 60."""
    night = night_files({"N": {0: 40, 1: 25, 2: 35}}, {"N": {0: 60, 1: 40}})
    assert audit.seat("check", night, "--outstanding", 0)["could_change"] is None
    assert "N is in doubt" in audit.text("check", night, "--outstanding", 0)


def test_a_pair_whose_leader_cannot_win_is_passed_over(audit):
    night = night_files({"N": {0: 10, 1: 15, 2: 75}}, {"N": {0: 60, 1: 40}})
    assert "N is safe for C (C)" in audit.text("check", night, "--outstanding", 49)


def test_a_division_with_no_pair_has_its_first_preferences(audit):
    night = night_files({"N": {0: 70, 1: 20, 2: 10}, "S": {0: 0, 1: 0}}, {"N": {0: 0, 1: 0}})
    found = audit.seats("check", night, "--outstanding", 39)
    assert (found["N"]["short_by"], found["S"]["could_change"]) == (1, True)
    assert "no two-candidate count of any use for N" in audit.notices("margins", night)
    Path("night/First Preferences.csv").unlink()
    assert "add HouseDopByDivisionDownload" in audit.error("count", night)


def test_the_night_files(audit, case):
    case("incidents/night-files")
    document = audit.json("check", "downloads", "--missing", 300)
    assert [(s["could_change"], s["short_by"]) for s in document["seats"]] == [(False, 100)]
    assert [caution["kind"] for caution in document["cautions"]] == ["not-final"]
    audit.text("init", "downloads")
    assert audit.json("count", "election.yaml")["rules"]["preset"] == "federal"
    table = write("to-come.csv", "seat,outstanding\nLakeside,100\n")
    plan = audit.seat("plan", "election.yaml", "--incidents", table, "--out", "plan.json")
    assert plan["margin"] == 150
    audit.text("start", "plan.json", "my-audit")


def test_results_that_say_they_are_not_final(audit, case):
    case("incidents/not-final-results")
    results = "HouseDopByDivisionDownload-99999.csv"
    for command in (["check", "--missing", 300], ["plan"], ["margins"], ["count"]):
        cautions = audit.json(*command, results)["cautions"]
        assert [c["seats"] for c in cautions if c["kind"] == "not-final"] == [["Lakeside"]]
    write(results, Path(results).read_text().replace("These results are not final.", ""))
    assert audit.json("count", results)["cautions"] == []


def test_a_distribution_that_is_under_way_is_completed_from_the_night(audit, case):
    case("incidents/not-final-results")
    night = night_files({"Lakeside": {}, "N": {0: 7, 1: 2, 2: 1}}, {})
    first = night / "First Preferences.csv"
    write(first, first.read_text().replace("Type", "Type [These results are not final]"))
    Path("HouseDopByDivisionDownload-99999.csv").rename(night / "distribution.csv")
    assert list(audit.seats("count", night)) == ["Lakeside", "N"]


@pytest.mark.slow
def test_the_nights_bounds_hold_the_distributions_in_2013(shared):
    year = shared / "data/aec/2013"
    for path in year.glob("*ByVoteType*"):
        write(f"night/{path.name}", path.read_bytes())
    night, final = (
        check_incident(open_election(files), Incident())
        for files in ("night", year / "HouseDopByDivisionDownload-17496.csv")
    )
    for name, found in final.seats.items():
        assert night.election.seat(name).winners == final.election.seat(name).winners
        assert night.seats[name].short_by <= found.short_by_at_most
        assert night.seats[name].short_by_at_most >= found.short_by


def test_the_words_of_a_count(audit):
    """Red leads by 10, 20 and 60, and needs two seats."""
    election = parliament(
        {"N": {"R": 55, "B": 45}, "S": {"R": 60, "B": 40}, "W": {"R": 80, "B": 20}}
    )

    def check(south):
        table = write("to-come.csv", f"seat,outstanding\nN,10\nS,{south}\nW,0\n")
        return ["check", election, "--incidents", table]

    said = audit.text(*check(19))
    assert "With 29 votes still to be counted in N, S and W, 1 seat is in doubt: N." in said
    assert "The government is decided: R has a majority. 2 seats are safe." in said
    assert "the government is not decided: the count may yet cost R" in audit.text(*check(20))
    assert [audit.json(*check(south))["decided"] for south in (19, 20)] == [True, False]
    found = audit.seats(*check(19))["S"]
    assert (found["outstanding"], found["missing"], found["short_by"]) == (19, 0, 1)
    one = audit.text("check", election, "--seat", "W", "--outstanding", 5)
    assert "W is safe for R (R): to change it would take 55 more votes." in one
    assert "decided, if the count is complete elsewhere" in one
