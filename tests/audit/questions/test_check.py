"""`audit check`. Expected values are worked by hand, or come from brute force."""

import itertools
from pathlib import Path

import pytest

from audit import Incident, check_channel, check_incident, open_election
from tests.brute_force import random_contest, reachable
from tests.support import parliament, read_rows, workbook, write, write_rows

# Red holds all three seats, by 10, 20 and 60 votes, and governs unless it loses two.
SEATS = {"N": {"R": 55, "B": 45}, "S": {"R": 60, "B": 40}, "W": {"R": 80, "B": 20}}


def verdicts(document):
    return [s["could_change"] for s in document["seats"]], document["parliament"][0]["could_change"]


@pytest.mark.parametrize(
    ("amounts", "expected"),
    [
        (["--changed", 14], ([True, True, False], False)),
        (["--changed", 15], ([True, True, False], True)),
        (["--missing", 19], ([True, False, False], False)),
        (["--ineligible", 30], ([True, True, False], True)),
        (["--changed", 10, "--missing", 5, "--ineligible", 4], ([True, True, False], False)),
        (["--changed", 10, "--missing", 5, "--ineligible", 5], ([True, True, False], True)),
        (["--changed", 99, "--seat", "n"], ([True], False)),
    ],
)
def test_a_budget_is_shared_between_seats(audit, amounts, expected):
    assert verdicts(audit.json("check", parliament(SEATS), *amounts)) == expected


def test_the_verdict_comes_first(audit):
    election = parliament(SEATS)
    short = audit.text("check", election, "--seat", "S", "--missing", 17)
    assert (
        "17 missing ballots in S could not have changed the winner of S: that would take 3 more"
        in short
    )
    enough = audit.text("check", election, "--seat", "S", "--missing", 20)
    assert "no evidence that it happened" in enough
    assert "Add 20 ballots marked [B (B)]" in enough


def test_a_table_of_incidents(audit):
    election = parliament(SEATS)
    rows = [
        ["Reported to date"],
        ["SEAT", "Changed", "Missing"],
        ["n", 2, None],
        ["N", None, 6],
        ["S", 9, 1],
    ]
    document = audit.json("check", election, "--incidents", workbook("i.xlsx", Sheet=rows))
    assert verdicts(document) == ([True, False], False)
    assert document["parliament"][0]["short_by"] == 1
    misspelt = write("i.csv", "seat,changed,mising\nN,1,400\n")
    assert "'mising' is not a kind of incident" in audit.error(
        "check", election, "--incidents", misspelt
    )


def test_a_channel_is_tighter_than_its_number(audit):
    write("S.csv", "channel,rank 1,count\nBooth,A,50\nBooth,B,20\nPostal,B,20\nPostal,A,1\n")
    assert audit.seat("check", "S.csv", "--changed", 21)["could_change"]
    found = audit.seat("check", "S.csv", "--channel", "postal")
    assert (found["changed"], found["could_change"], found["short_by"]) == (21, False, 5)
    assert "Did you mean Postal?" in audit.error("check", "S.csv", "--channel", "Postel")


@pytest.mark.parametrize(
    ("table", "manifest", "papers", "unlabelled"),
    [
        ("channel,rank 1,count\nBooth,A,25\nBooth,B,20\n,A,5\n", None, 5, 5),
        ("batch,rank 1,count\n1,A,30\n2,B,20\n", None, 50, 50),
        ("rank 1,count\nA,30\nB,20\n", None, 50, 50),
        ("channel,rank 1,count\nBooth,A,30\nBooth,B,20\n", 60, 10, 10),
        ("batch,channel,place,rank 1,count\n1,Booth,Hall,B,5\n1,Booth,Post,A,9\n", None, 9, 0),
    ],
)
def test_a_paper_that_may_be_of_the_channel_is_counted_in(
    audit, table, manifest, papers, unlabelled
):
    write("ballots/N.csv", "channel,rank 1,count\nPost,A,1\nBooth,A,50\nBooth,B,20\n")
    write("ballots/S.csv", table)
    write("S.csv", f"batch,papers\n1,{manifest}\n")
    election = write("e.yaml", "ballots: ballots\n" + "manifest: S.csv" * bool(manifest))
    document = audit.json("check", election, "--channel", "Post")
    assert (document["papers"], document["unlabelled"]) == (1 + papers, unlabelled)
    assert [seat["could_change"] for seat in document["seats"]] == [False, True]


def test_a_time_limit_leaves_the_question_open(audit):
    """Electing b in the paper's Example 1 takes 10, which no bound without a solver reaches."""
    seats = {"N": {"A": 55, "C>A": 25, "B>C": 41, "C": 15}}
    command = ["check", parliament(seats, "coalitions: {Bs: [B]}"), "--changed", 10]
    for limit, could in ((60, True), (0, None)):
        _, found = audit.json(*command, "--time-limit", limit)["parliament"]
        assert (found["coalition"], found["could_change"]) == ("Bs", could)
    assert "the question is open" in audit.text(*command, "--time-limit", 0)


def small_parliament(seed):
    contests = {name: random_contest(3 * seed + i, 3, 9) for i, name in enumerate("NSW")}
    seats = {
        name: {">".join("ABC"[c] for c in r): n for r, n in contest.ballots.items()}
        | {"A": contest.ballots.get((0,), 0) + 1, "B>C": contest.ballots.get((1, 2), 0) + 1}
        for name, contest in contests.items()
    }
    return parliament(seats, "saved_margins: saved.csv\ncoalitions: {A: [A], B: [B], BC: [B, C]}")


def test_a_channel_in_a_small_parliament_equals_brute_force():
    seen = set()
    for seed in range(10):
        path = small_parliament(seed)
        for file in Path("ballots").iterdir():
            rows = read_rows(file)
            write_rows(
                file,
                [r | {"channel": "Post" if i % 6 == 0 else "Booth"} for i, r in enumerate(rows)],
            )
        election = open_election(path)
        winners = {}
        for seat in election.seats:
            post = [list(seat.contest.ballots)[r] for r in seat.records.ranking[::6]]
            winners[seat.name] = reachable(seat.contest, 2, pool={r: post.count(r) for r in post})
        for route, finding in check_channel(election, "Post").parliament:
            turned = sum(bool(winners[seat] & targets) for seat, targets in route.targets.items())
            assert finding.could_change is (turned >= route.needed)
            seen.add(finding.could_change)
    assert seen == {True, False}


def test_saved_margins_never_contradict_the_ballots(audit):
    seen = set()
    for seed in range(4):
        path = small_parliament(seed)
        audit.text("margins", path, "--csv", "saved.csv")
        full = open_election(path)
        saved = open_election(
            write("saved.yaml", path.read_text().replace("s: ballots", "s: gone"))
        )
        for amounts in itertools.product(range(2), (0, 1, 3), (0, 2)):
            for incident in (Incident(*amounts), dict.fromkeys("NS", Incident(*amounts))):
                reports = [check_incident(election, incident) for election in (saved, full)]
                findings = ([*r.seats.values(), *(f for _, f in r.parliament)] for r in reports)
                for proved, truth in zip(*findings, strict=True):
                    assert proved.could_change in (None, truth.could_change)
                    assert proved.could_change is not None or any(amounts[1:])
                    seen.add(proved.could_change)
    assert seen == {True, False, None}


def test_a_report_claims_nothing_for_seats_that_the_table_leaves_out(audit):
    table = write("lost.csv", "seat,missing\nS,1\nW,1\n")
    said = audit.text("check", parliament(SEATS), "--incidents", table, "--html", "check.html")
    assert "any of those seats. The incident is taken not to touch N." in said
    assert "<span>Signature</span>" in Path("check.html").read_text(encoding="utf-8")


def test_every_unknown_seat_in_a_table_is_named_at_once(audit):
    table = write("lost.csv", "seat,missing\nNorth,1\nS,1\nWest,1\n")
    said = audit.error("check", parliament(SEATS), "--incidents", table)
    assert ("row 2: there is no seat" in said, "row 4: there is no seat" in said) == (True, True)


def test_a_shortfall_is_offered_only_where_the_incident_lies(audit, case):
    case("incidents/short-by-elsewhere")
    west = ["check", "tallies.csv", "--seat", "West", "--missing", 100]
    assert "No incident in West could cost RED its majority." in audit.text(*west)
    assert "10 more" not in audit.text(*west)
    found = audit.json(*west)["parliament"][0]
    assert (found["short_by"], found["short_in"], found["in_reach"]) == (10, ["North"], False)
    assert "10 more" not in audit.text("check", "tallies.csv", "--seat", "South", "--missing", 1)
    north = audit.text("check", "tallies.csv", "--seat", "North", "--missing", 2)
    assert "its majority: that would take 9 more changed ballots. Those would be in North." in north


def test_a_hint_settles_something(audit, case):
    case("incidents/contenders-hint")
    asked = ["check", "tallies.csv", "--missing"]
    for assumed in ([], ["--contenders", 3]):
        assert "--contenders 2" in audit.text(*asked, 800, *assumed)
    assert audit.seat(*asked, 800, "--contenders", 2)["could_change"] is False
    write("slip.csv", "round,candidate,tally\n1,A,500\n1,B,400\n1,C,100\n2,A,550\n2,B,452\n")
    said = audit.text("check", "slip.csv", "--missing", 96)
    assert ("the question is open" in said, "--contenders" in said) == (True, False)


def test_a_report_opens_with_the_answer_the_tallies_and_the_incident(audit):
    table = write("lost.csv", "seat,missing\nN,1\nS,20\nW,1\n")
    audit.text("check", parliament(SEATS), "--incidents", table, "--html", "check.html")
    page = Path("check.html").read_text(encoding="utf-8")
    parts = ["could have changed 1 seat: S", "could not have cost", "The declared result"]
    parts += ["<td>S</td><td>R (R)</td>", "<td>N</td>", "S: 20 missing ballots", "<figure>"]
    assert sorted(parts, key=page.index) == parts
