"""Tables of a hand count that would be misread, beside their like that are sound.

Each was worked by hand. The ward has 500 formal papers and two members, so its quota is 167.
"""

import contextlib
import zipfile
from pathlib import Path

import pytest

from audit import AuditError, open_election
from tests.audit.running.counts.reading import read_counts
from tests.councils import blt, council
from tests.support import write

WARD = {"Rex": 135, "Roy": 135, "Bea": 115, "Ben": 115}


@pytest.fixture(scope="module")
def election(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("council")):
        seats = {"Dale": WARD, "Oak": {"Al": 90, "Di": 70, "Cy": 40}}
        return open_election(council(seats, members="{Dale: 2}").resolve())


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
