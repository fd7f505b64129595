"""Tables of a hand count that would be misread, beside their like that are sound.

Each was worked by hand. The ward has 500 formal papers and two members, so its quota is 167.
"""

import random
import zipfile
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest

from audit import AuditError, open_election
from audit.risk.hand_count import Counted
from audit.running.counts.reader import NotACountError
from tests.audit.running.counts.conftest import WARD
from tests.audit.running.counts.reading import count_in, read_counts, sheets_in
from tests.councils import blt, council
from tests.support import workbook, write

ROUNDS = "Name,Round 1,Round 2 / Al,90,105 / Di,70,95 / Cy,40"
ROWS = "round,candidate,tally / 1,Al,90 / 1,Di,70 / 1,Cy,40 / 2,Al,105 / 2,Di,95"
REPORT = ROUNDS.replace(" / ", " / ,Votes,Votes / ", 1)
STAGES = "Name,Stage 1,Stage 2 / Rex,135,170 / Roy,135,180 / Bea,120,140 / Ben,110"


def read(election, seat, table):
    return read_counts([write(f"{seat}.csv", table.replace(" / ", "\n"))], election, [])[seat]


@pytest.mark.parametrize(
    ("seat", "table"),
    [
        ("Oak", "round,candidate,tally,mine / 1,Al,130,70 / 1,Di,70,130 / 1,Cy,0,0"),
        ("Oak", "round,candidate,tally,mine / 1,Al,101,90 / 1,Di,99, / 1,Cy,0,"),
        ("Oak", "Name,Round 1,Round 2,mine / Al,90,105,95 / Di,70,95,105 / Cy,40"),
        ("Oak", "Round,Al,Di,Cy / 1,90,70,40 / 2,105,95 / mine,95,105"),
        ("Dale", "Name,Stage 1,mine / Rex,170,80 / Roy,170,80 / Bea,80,170 / Ben,80,170"),
    ],
)
def test_a_count_beside_the_reported_figures_is_not_passed_over(election, seat, table):
    with pytest.raises(AuditError, match=r"column 'mine' was not read|the round is 'mine'"):
        read(election, seat, table)


@pytest.mark.parametrize(
    "table",
    [
        "Name,Round 1,%,Transfer,Round 2 / Al,90,45,15,105 / Di,70,35,25,95 / Cy,40,20,-40",
        "round,candidate,ordinary,postal,total / 1,Al,100,5,105 / 1,Di,91,4,95 / 1,Cy,0,0,0",
        "round,candidate id,candidate,tally / 1,101,Al,105 / 1,102,Di,95 / 1,103,Cy,0",
    ],
)
def test_other_figures_are_no_second_count(election, table):
    last = read(election, "Oak", table).rounds[-1]
    assert (last["Al"], last["Di"]) == (105, 95)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("Rex,135,135 / Roy,120,130 / Bea,130,13 / Ben,115", "Bea loses votes, though Roy"),
        ("Rex,135,135 / Roy,120,125 / Bea,130 / Ben,115", "Bea loses votes, though Roy"),
        ("Rex,100,,yes / Roy,100,,yes / Bea,150 / Ben,150", "Rex is marked as elected, but"),
        ("Rex,170 / Roy,170 / Bea,80 / Ben,80 / Informal,4 / Rejected,9", "two different figures"),
    ],
)
def test_stages_that_no_count_could_give(election, rows, said):
    with pytest.raises(AuditError, match=said):
        read(election, "Dale", f"Name,Stage 1,Stage 2,Elected / {rows}")


@pytest.mark.parametrize(
    "rows",
    [
        "Rex,135,135 / Roy,120,160 / Bea,130 / Ben,115",  # Ben's papers lift Roy over Bea
        "Rex,250,167 / Roy,50,133 / Bea,110 / Ben,90",  # Rex's surplus does
        "Rex,135,170 / Roy,135,170 / Bea,120,120 / Ben,110,40",  # some of Ben's are yet to move
        "Rex,135,135,yes / Roy,125,125,yes / Bea,125,125 / Ben,115",  # a lot
    ],
)
def test_stages_may_be_left_out_or_moved_in_parts(election, rows):
    count = read(election, "Dale", f"Name,Stage 1,Stage 2,Elected / {rows}")
    assert set(count.elected) == {"Rex", "Roy"}


def test_tallies_that_are_packed_with_ballots_are_not_passed_over(election):
    with zipfile.ZipFile("counts.zip", "w") as archive:
        archive.write(blt("Dale", WARD))
        archive.writestr("Oak.csv", "Name,Round 1\nAl,70\nDi,130\nCy,0")
    counts = read_counts([Path("counts.zip")], election, [])
    assert (counts["Oak"].winner, set(counts["Dale"].elected)) == ("Di", {"Rex", "Roy"})


@pytest.mark.parametrize(
    "table",
    [
        f"{ROUNDS} / Informal,3",
        f"{ROUNDS} / Spoilt,,3 / Exhausted,0,0 / Total,203,200 / Winner,Al",
        f"{ROWS} / ,Informal,3",
        f"{ROWS} / 2,Rejected ballots,3 / Total,,403",
        "Oak, Tuesday / Count,Al,Di,Cy,Informal / 1st count,90,70,40,3 / 2nd count,105,95,-,3",
        "Candidate,Count 0,Count 1 / Al,90 (45%),105 / Di,70,95 / Cy,40,Excluded / Informal,3",
        "Name,Round 1,,Round 2 / ,Votes,%,Votes / Al,90,45%,105 / Di,70,35%,95 / Cy,40,20% / "
        "Informal,3",
    ],
)
def test_every_layout_gives_the_same_count(election, table):
    count = count_in(election, table)
    assert count.rounds == ({"Al": 90, "Di": 70, "Cy": 40}, {"Al": 105, "Di": 95})
    assert (count.seat, count.total) == ("Oak", Counted(200, informal=3))


@pytest.mark.parametrize("label", ["Informal", "Spoilt", "Invalid votes", "Rejected"])
def test_a_ward_has_the_same_labels(election, label):
    count = count_in(election, f"{STAGES} / {label},5 / Non-transferable,0,10")
    assert (set(count.elected), count.total) == ({"Rex", "Roy"}, Counted(500, informal=5))


@pytest.mark.parametrize(
    ("table", "said"),
    [
        (f"{ROUNDS} / ,12", "row 5: this row was not read"),
        (f"{ROUNDS} / The last box is to come", "row 5: 'The last box is to come' is not a cand"),
        (f"{ROUNDS} / Zed,elected", "'Zed' is not a candidate"),
        (f"{ROUNDS} / Winner,Di", "Di is elected, but does not lead"),
        (f"{ROUNDS} / Informal,3 / Spoilt,3", "row 6: the informal papers have two"),
        (f"{ROUNDS} / Informal,3,4", "the informal papers have two"),
        (f"{ROUNDS} / Total,200,190", "the total is 190, but the tallies come to 200"),
        (f"{ROUNDS} / Exhausted,0,7", "do not come to the 200 of round 1"),
        (f"{ROUNDS},,7", "the column 4 was not read"),
        (f"Di won the recount / {ROUNDS}", "row 1: 'Di won the recount' was not read"),
        (f"Informal,3 / {ROUNDS}", "row 1: 'Informal 3' was not read"),
        (f"{ROWS} / ,Di,7", "row 7: the round is empty"),
        ("Name,Party,Round 1 / Al,A,130 / Di,D,70 / Cy,C,0 / Informal,3", "row 5: this row was"),
        ("Name,Round 1 / Al,130 (70) / Di,70 (130) / Cy,0", r"a tally is '130 \(70\)'"),
        ("Name,Round 1,Change / Al,130,-60 / Di,70,+60 / Cy,0", "transfer '-60' does not fit"),
        ("Name,Round 1,% / Al,130,35 / Di,70,65 / Cy,0", "share '35' does not fit"),
        ("Name,Round 1,Note / Al,130,70 / Di,70,130 / Cy,0", "row 2: '70' was not read"),
        (
            "Name,Round 1,Round 2, / ,Votes,Votes,Mine / Al,90,105,96 / Di,70,95,104 / Cy,40",
            "the tallies change, though nobody has gone out",
        ),
        (f"{REPORT} / Informal,3 / Spoilt,2", "row 7: '2' was not read"),
        (REPORT.replace("105", "105,Di won"), "row 3: 'Di won' was not read"),
        ("seat,batch,Round 1,Round 2 / Oak,A,90,105 / Oak,A,70,95", "holds no tallies"),
        (f"{STAGES} / Exhausted,0,40", "do not come to the 500 of round 1"),
        ("Name,Stage 1,Stage 2 / Rex,250,99 / Roy,110,170 / Bea,70,99 / Ben,70,70", "Rex falls"),
        ("Name,Stage 1,Stage 2 / Rex,250,0 / Roy,90,20 / Bea,80,50 / Ben,80,13", "and are not out"),
    ],
)
def test_nothing_is_passed_over(election, table, said):
    with pytest.raises(AuditError, match=said):
        count_in(election, table)


@pytest.mark.parametrize("other", [["Winner", "Di"], ["Winner", "Bea"], ["Di", 130], ["See over"]])
def test_no_tab_is_passed_over(election, other):
    rows = [row.split(",") for row in ROUNDS.split(" / ")]
    with pytest.raises(AuditError, match=r"a\.xlsx"):
        read_counts([workbook(Path("a.xlsx"), Oak=rows, Recount=[other])], election, [])
    with pytest.raises(NotACountError):
        sheets_in(election, "See over")


@pytest.mark.parametrize("rule", ["scotland", "rctab", "nsw-local", "senate"])
def test_true_stages_are_taken_and_their_gains_never_elect_others(rule):
    """The stages are those of the program's own count of random ballots."""
    rng, people, taken = random.Random(rule), ["Ann", "Bob", "Cy", "Di", "Ed", "Fay"], 0
    wards = {
        f"W{n}": {
            ">".join(rng.sample(people, rng.randint(1, 6))): rng.randint(1, 9) for _ in range(30)
        }
        | dict.fromkeys(people, 1)
        for n in range(8)
    }
    text = council(wards, members=3).read_text("utf-8").replace("scotland", rule)
    election = open_election(write("election.yaml", text))
    for seat in (seat for seat in election.seats if not seat.stages.lots):
        stages = [dict.fromkeys(range(6), Fraction(0)) | s.tallies for s in seat.stages.stages]
        gains = [{c: max(0, b[c] - a[c]) for c in a} for a, b in pairwise(stages)]
        for is_true, steps in ((True, stages), (False, stages[:1] + gains)):
            rows = [
                f"{seat.name},{number},{seat.candidates[c]},{float(votes):.5f}"
                for number, step in enumerate(steps, 1)
                for c, votes in step.items()
            ]
            try:
                count = count_in(election, " / ".join(["seat,stage,candidate,tally", *rows]))
            except AuditError:
                assert not is_true, seat.name
            else:
                assert set(count.elected) == set(seat.winner_names), seat.name
                taken += is_true
    assert taken >= 4
