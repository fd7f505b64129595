"""`compare --swing`. Expected costs are those of the same election, typed with the swing in it."""

import pytest

from audit import AuditError, Incident, compare_designs, open_election
from margins import Contest
from tests.audit.swung import parliament
from tests.support import read_rows

INDEPENDENT = [{"IND": 22_000, "BLUE": 18_000}]


def hours_at(comparison, swing):
    return {(d.goal, d.setup): d.hours for d in comparison.designs if d.swing == swing}


@pytest.mark.parametrize(
    ("swing", "others", "held", "changed", "government"),
    [
        (-2, [], 6, 0, "Red"),
        (2, [], 5, 1, "Red"),
        (5, [], 3, 3, "Blue"),
        (2, [INDEPENDENT] * 2, 5, 1, None),
    ],
)
def test_a_swing_costs_what_the_retyped_election_does(swing, others, held, changed, government):
    swung = compare_designs(open_election(parliament(0, others)), swings=swing)
    (result,) = (each for each in swung.swings if each.swing)
    found = result.against, result.seats_held, result.seats_changed, result.government
    assert found == ("Red", held, changed, government)
    retyped = compare_designs(open_election(parliament(swing, others)))
    assert hours_at(swung, swing) == pytest.approx(hours_at(retyped, 0), rel=0.1)


def test_no_swing_gives_the_same_figures_and_a_slight_one_nearly(audit):
    plain = audit.json("compare", parliament())["designs"]
    assert audit.json("compare", "election.yaml", "--swing", 0)["designs"] == plain
    both = audit.json("compare", "election.yaml", "--swing", "0.001%")["designs"]
    real, swung = both[: len(plain)], both[len(plain) :]
    assert real == plain
    assert [d["hours"] for d in swung] == pytest.approx([d["hours"] for d in real], rel=0.1)
    assert {d["command"] for d in swung} == {None}
    assert [d["goal"] for d in swung if d["recommended"]] == ["seats", "majority"]


def test_a_swing_can_make_an_earlier_round_close():
    """Red beats Blue easily, but would lose to the independent, who is put out just before."""

    def seat(moved):
        ballots = {(0,): 17_000 + moved, (1, 2): 12_300 - moved, (2, 0): 7_000, (2, 1): 4_000}
        return open_election(Contest("Lakeside", ("Red", "Blue", "Ida"), ballots))

    # Three points of the 40,300 votes go to Red, which leaves Blue 91 ahead of the independent.
    swung, retyped = compare_designs(seat(0), swings=-3), compare_designs(seat(1209))
    assert hours_at(swung, -3) == pytest.approx(hours_at(retyped, 0), rel=0.1)
    assert min(hours_at(swung, -3).values()) > 3 * min(hours_at(swung, 0).values())


def test_with_no_coalitions_the_swing_is_against_each_winner(audit):
    found = audit.json("compare", parliament(settings=""), "--swing", 3.5, "--next-election")
    assert {design["goal"] for design in found["designs"]} == {"seats"}
    # The winners of 53, 51.2 and 52.6 percent lose.
    assert (found["swings"][1]["seats_changed"], found["hung_share"]) == (3, None)


def test_votes_in_doubt_stay_as_they_are():
    doubt = {"S3": Incident(missing=1500)}
    swung = compare_designs(open_election(parliament()), swings=[2], incidents=doubt)
    retyped = compare_designs(open_election(parliament(2)), incidents=doubt)
    assert hours_at(swung, 2) == pytest.approx(hours_at(retyped, 0), rel=0.1)


@pytest.mark.parametrize(
    ("election", "why"), [("demo-stv.yaml", "several members"), ("nsw2015.yaml", "audit fetch")]
)
def test_where_no_swing_is_honest_it_says_why(audit, election, why):
    found = audit.json("compare", election, "--swing", 2, "--next-election")
    assert why in found["why_no_swing"]
    assert all(not d["swing"] and "next_election" not in d for d in found["designs"])


def test_the_terminal_and_the_table(audit):
    said = audit.text("compare", parliament(), "--swing", "5", "--next-election", "--csv", "t.csv")
    assert all(part in said for part in ("5 3 Blue governs", "next time Budget", "never a plan"))
    rows = read_rows("t.csv")
    assert all(bool(row["next_hours_90"]) == (float(row["swing"]) == 0) for row in rows)


@pytest.mark.parametrize(
    ("option", "text", "cure"),
    [
        ("--swing", "two", "like 2,4"),
        ("--swing", "", "like 2,4"),
        ("--swing", "nan", "from -50 to 50"),
        ("--swing", "60", "from -50 to 50"),
        ("--spread", "3", "two numbers"),
        ("--spread", "-1,3", "from 0 to 50"),
    ],
)
def test_bad_points(audit, option, text, cure):
    assert cure in audit.error("compare", parliament(), option, text)


def test_bad_points_in_python():
    with pytest.raises(AuditError, match="from -50 to 50"):
        compare_designs(open_election(parliament()), swings=[float("inf")])
