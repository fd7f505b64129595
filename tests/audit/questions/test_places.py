"""Incidents by place, and `--elect`. Expected values are from brute force, or worked by hand."""

import itertools
import random
from collections import Counter
from dataclasses import replace

import pytest

from audit import check_channel, check_incident, open_election
from margins import Contest, Kind, replay, stv
from margins.cost import Place
from margins.incident import Incident
from margins.stv.places import place_shortfall
from tests.audit.questions.by_place import placed_parliament, pool
from tests.brute_force import altered_by_place, random_contest, reachable_by_place
from tests.support import parliament, write

LAKESIDE = (
    "place,rank 1,count\nSchool,Ada,30\nSchool,Ben,20\nHall,Ada,5\nHall,Ben,45\n"
    "Town,Ada,485\nTown,Ben,415\n"
)  # Ada leads by 40


def seeds(usual, more):
    return [range(usual), pytest.param(range(usual, more), marks=pytest.mark.slow)]


@pytest.mark.parametrize("cases", seeds(6, 30))
def test_a_table_by_place_equals_brute_force(cases):
    verdicts = set()
    for seed in cases:
        rng, election = random.Random(seed), open_election(placed_parliament(seed, ballots=14))
        (seat,) = election.seats
        hall = rng.choice([("all", 0), (1, 0), (2, 0), (0, 2), (1, 1)])
        school, anywhere = (rng.choice([(0, 0), (0, 0), (1, 0), (0, 1)]) for _ in range(2))
        missing = rng.randrange(2)
        rows = [("Hall", *hall, 0), ("School", *school, missing), ("", *anywhere, 0)]
        lines = "".join(f"N,{','.join(map(str, row))}\n" for row in rows)
        table = write("i.csv", f"seat,place,changed,ineligible,missing\n{lines}")
        parts = [
            (pool(seat, "Hall"), 3 if hall[0] == "all" else hall[0], hall[1]),
            (pool(seat, "School"), *school),
            (seat.contest.ballots, *anywhere),
        ]
        winners = {seat.candidates[c] for c in reachable_by_place(seat.contest, parts, missing)}
        for elect in ([], ["A"], ["B", "C"]):
            finding = check_incident(election, table, elect=elect).seats["N"]
            wanted = set(elect) or {"A", "B", "C"} - {seat.winner_name}
            assert finding.could_change is bool(winners & wanted), (seed, elect)
            verdicts.add(finding.could_change)
            for witness in finding.witnesses.values():
                assert seat.candidates[replay(seat.contest, witness).winner] in wanted
                assert witness.size(Kind.ADDED) <= missing
                assert witness.size(Kind.CHANGED) <= sum(changed for _, changed, _ in parts)
    assert verdicts == {True, False}


def splits(total, parts):
    return [s for s in itertools.product(range(total + 1), repeat=parts) if sum(s) == total]


@pytest.mark.parametrize("cases", seeds(3, 15))
def test_some_of_a_channel_shared_between_seats_equals_brute_force(cases):
    amounts = [(2, 0, 0), (1, 1, 1), (None, None, 2), (0, 3, 1), (3, 0, 1)]
    verdicts = set()
    for seed in cases:
        election = open_election(placed_parliament(seed, "NSW", 8))
        changed, ineligible, missing = amounts[seed % len(amounts)]
        places = ["Hall"] if changed is None else ["Hall", "School"]
        shares = itertools.product(*(range((n or 0) + 1) for n in amounts[seed % len(amounts)]))
        winners = {
            (s.name, c, i, m): reachable_by_place(
                s.contest, [(pool(s, *places), 3 if changed is None else c, i)], m
            )
            for (c, i, m), s in itertools.product(shares, election.seats)
        }
        report = check_channel(
            election, places, changed=changed, ineligible=ineligible, missing=missing
        )
        for route, finding in report.parliament:
            ways = list(
                itertools.product(*(splits(n or 0, 3) for n in (changed, ineligible, missing)))
            )
            turned = (
                sum(bool(winners[s, c, i, m] & route.targets.get(s, set())) for s, c, i, m in each)
                for each in (zip("NSW", *way, strict=True) for way in ways)
            )
            assert finding.could_change is (max(turned) >= route.needed), (seed, route)
            verdicts.add(finding.could_change)
    assert verdicts == {True, False}


@pytest.mark.parametrize("cases", seeds(8, 40))
def test_some_of_a_place_with_several_members_never_contradicts_brute_force(cases):
    verdicts = Counter()
    for seed in cases:
        rng, contest = random.Random(seed), random_contest(seed, 3, 24)
        poll = stv.Poll(contest, 2, stv.rule_named("scotland"))
        papers = Counter(rng.sample(list(Counter(contest.ballots).elements()), 6))
        place = Place(papers, *rng.choice([(1, 0), (2, 0), (0, 3), (1, 1)]))
        incident, target = Incident(missing=rng.randrange(2)), stv.Target.any_change(poll)
        parts = [(papers, place.changed, place.ineligible)]
        lots = tuple(sorted(contest.everyone, key=lambda c: c in target.candidates))
        could = any(
            target.met_by(stv.count(replace(poll, contest=after)).winners)
            for ballots in altered_by_place(contest.ballots, 3, parts, incident.missing)
            for after in [Contest("", contest.candidates, ballots, (), lots)]
        )
        found = place_shortfall(poll, incident, [place], target, 60)
        assert found.lower == 0 if could else found.upper > 0, seed
        verdicts["could" if not found.upper else "could not" if found.lower else "open"] += 1
        if not found.upper:
            taken = sum((Counter({c.before: c.ballots}) for c in found.witness.changes), Counter())
            del taken[None]
            assert taken <= papers
            assert found.witness.size(Kind.CHANGED) <= place.changed
    assert min(verdicts["could"], verdicts["could not"]) > verdicts["open"] / 2


@pytest.mark.parametrize(
    ("options", "short_by"),
    [
        (["--channel", "Hall", "--changed", 30], 15),  # only 5 of its papers are Ada's
        (["--channel", "School", "--changed", 19], 1),
        (["--channel", "School", "--changed", 19, "--missing", 2], 0),
        (["--channel", "School", "--ineligible", 45], 5),
        (["--channel", "School", "--channel", "Hall", "--ineligible", 45], 3),
        (["--channel", "Hall", "--missing", 29], 1),
        (["--channel", "school, hall", "--ineligible", 45, "--missing", 5], 0),
    ],
)
def test_a_number_of_a_places_papers(audit, options, short_by):
    found = audit.seat("check", write("Lakeside.csv", LAKESIDE), *options)
    assert (found["short_by"], found["could_change"], found["exact"]) == (
        short_by,
        not short_by,
        True,
    )


def test_the_places_of_a_table(audit):
    write("Lakeside.csv", LAKESIDE)

    def check(rows):
        table = write("i.csv", f"seat,Polling place,changed,missing\n{rows}")
        return ["check", "Lakeside.csv", "--incidents", table]

    # A number stays in its own place, and rows for one place add up: 5 + 4 + 4 of the 20 needed.
    rows = "Lakeside,Hall,30,\nLakeside,School,4,\nLakeside,school,4,\n"
    assert audit.seat(*check(rows))["short_by"] == 7
    assert "8 changed ballots among the 50 papers of School" in audit.text(*check(rows))
    assert audit.seat(*check("Lakeside,Hall,,\n"))["changed"] == 50
    assert audit.seat(*check("Lakeside,Annex,,39\n"))["short_by"] == 1
    assert "anywhere in Lakeside. There is no" in audit.notices(*check("Lakeside,Annex,20,\n"))
    assert audit.seat(*check("Lakeside,Annex,20,\n"))["could_change"]
    assert "row 2: Lakeside: There is no channel" in audit.error(*check("Lakeside,Hal,all,\n"))
    planned = audit.seat("plan", "Lakeside.csv", *check("Lakeside,Hall,12,\n")[2:])
    assert planned["margin"] == 8


def test_places_that_may_share_a_paper_are_taken_as_one(audit):
    write("S.csv", "channel,place,rank 1,count\nEarly,Hall,A,10\nDay,Town,A,20\nDay,Town,B,15\n")
    table = write("i.csv", "seat,place,changed\nS,Early,all\nS,Hall,all\n")
    found = audit.seat("check", "S.csv", "--incidents", table)
    assert found["places"] == [
        {"names": ["Early", "Hall"], "papers": 10, "changed": 10, "ineligible": 0}
    ]


def test_elect_asks_about_given_candidates(audit):
    election = parliament({"N": {"R": 50, "B": 45, "G": 10}, "S": {"B": 30, "R": 20}})
    asked = ["check", election, "--seat", "N", "--missing", 20, "--elect"]
    assert "could not have elected G (G) in N: that would take 20 more" in audit.text(*asked, "G")
    assert audit.seat(*asked, "G,B")["could_change"]
    assert "not needed to elect R in N: that is the declared result" in audit.text(*asked, "r")
    assert "no party, coalition or candidate called 'Z'" in audit.error(*asked, "Z")
    assert list(audit.seats("check", election, "--missing", 1, "--elect", "G")) == ["N"]


def test_elect_among_several_members_asks_for_any_loser_who_is_named(audit):
    """Cy needs 2 votes to draw level with Ben. Di needs 20, though Ben is named too."""
    write("Ward.csv", "rank 1,count\nAda,50\nBen,30\nCy,28\nDi,10\n")
    election = write("e.yaml", "ballots: Ward.csv\nmembers: 2\ncounting: scotland\n")
    verdicts = {"Ben,Cy": True, "Ben,Di": False, "Ben": True}
    for elect, could in verdicts.items():
        assert (
            audit.seat("check", election, "--missing", 2, "--elect", elect)["could_change"] is could
        )


def test_two_places_together_could_where_neither_could_alone(audit, case):
    case("incidents/two-places")
    places = [["--channel", "North School"], ["--channel", "South Hall"]]
    asked = [*places, places[0] + places[1], ["--channel", "North School,South Hall"]]
    found = [audit.seat("check", "lakeside.csv", *options)["could_change"] for options in asked]
    assert found == [False, False, True, True]
