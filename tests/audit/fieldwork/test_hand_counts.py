"""Hand counts entered as tallies, and the report that is signed. Margins are worked by hand."""

import html
import re
from pathlib import Path

import pytest

from audit import measure_risk, open_election, open_plan
from tests.support import SEED, fill, parliament, read_rows, seat_file, write, write_rows

MEASURE = ["measure", "plan.json", "--seed", SEED]


def tallies(seat="S", **figures):
    rows = [f"{seat},1,{name},{tally}" for name, tally in figures.items()]
    return [
        "--hand-count",
        write(f"{seat}-count.csv", "\n".join(["seat,round,candidate,tally", *rows])),
    ]


@pytest.fixture
def close(audit):
    """200 papers, of which 3 are informal."""
    audit.text("plan", seat_file("S", {"A": 99, "B": 98, "": 3}), "--out", "plan.json")


@pytest.mark.parametrize("figures", [{}, {"Informal": 3}])
def test_tallies_settle_a_seat_and_are_shown(audit, close, figures):
    command = [*MEASURE, *tallies(A=102, B=95, **figures)]
    found = audit.json(*command)
    (count,) = found["hand_counts"]
    assert (found["confirmed"], count["rounds"], count["margin"]) == (
        True,
        [{"A": 102, "B": 95}],
        4,
    )
    assert "Hand count of S" in audit.text(*command, "--html", "r.html")
    assert re.search("<td>A</td><td[^>]*>102<", Path("r.html").read_text("utf-8"))
    assert measure_risk(open_plan("plan.json"), SEED, {}, tallies=["S-count.csv"]).confirmed
    assert "never written over" in audit.error(*command, "--csv", "S-count.csv")


def test_tallies_take_names_as_people_type_them(audit):
    audit.text("plan", seat_file("S", {"Al O'Brien": 99, "Bo Lee": 98}), "--out", "plan.json")
    assert audit.json(*MEASURE, *tallies(obrien=100, lee=97))["confirmed"]
    assert "one candidate's" in audit.error(*MEASURE, *tallies(obrien=100, lee=97, bo=0))


def test_tallies_may_overturn(audit, close):
    assert audit.json(*MEASURE, *tallies(A=97, B=100))["overturned"] == ["S"]
    assert "the winner given is A" in audit.error(
        *MEASURE, *tallies(A=97, B=100), "--counted", "S=A"
    )


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"A": 98, "B": 97}, "2 short"),
        ({"A": 150, "B": 10}, "37 short"),
        ({"A": 1020, "B": 95}, "915 over"),
        ({"A": 101, "B": 100}, "1 over"),
        ({"A": 99, "B": 98, "Informal": 2}, "1 short"),
        ({"A": 99, "B": 99}, "ends in a tie"),
        ({"A": 99, "Z": 98}, "'Z' is not a candidate in S"),
        ({"A": 99, "Z (unlisted)": 98}, "only the listed"),
    ],
)
def test_tallies_are_checked(audit, close, figures, message):
    assert message in audit.error(*MEASURE, *tallies(**figures))


def test_a_difference_too_small_to_matter_is_a_caution(audit, close):
    found = audit.json(*MEASURE, *tallies(A=99, B=96, Informal=3))
    assert found["confirmed"]
    assert any("2 short in S" in caution["message"] for caution in found["cautions"])


def test_a_tie_goes_by_the_draw(audit, close):
    for winner in "AB":
        found = audit.json(*MEASURE, *tallies(A=99, B=99), "--counted", f"S={winner}")
        assert found["confirmed"] is (winner == "A")


@pytest.mark.parametrize(
    ("a", "b", "settled"),
    [
        (106, 94, True),  # a lead of 12 on paper, against 10 votes without
        (105, 95, False),  # they could tie it
        (95, 105, False),
        (116, 94, True),  # with those 10 added in, each can take 2 from the lead
        (115, 95, False),
    ],
)
def test_a_count_must_be_beyond_the_votes_with_no_paper(audit, a, b, settled):
    rows = read_rows(seat_file("S", {"B": 94, "A": 116}))
    write_rows(
        "S.csv", [r | {"channel": "Web" if i >= 200 else "Booth"} for i, r in enumerate(rows)]
    )
    audit.text("plan", write("e.yaml", "ballots: S.csv\npaperless: Web"), "--out", "plan.json")
    assert_settles(audit, a, b, settled)


def test_votes_with_no_paper_cannot_pass_for_informal_papers(audit):
    """On paper A leads by 5, and 30 are informal. These tallies add 10 paperless votes for A."""
    rows = read_rows(seat_file("S", {"": 30, "B": 95, "A": 110}))
    channels = ["Booth"] * 225 + ["Web"] * 10
    write_rows("S.csv", [row | {"channel": c} for row, c in zip(rows, channels, strict=True)])
    audit.text("plan", write("e.yaml", "ballots: S.csv\npaperless: Web"), "--out", "plan.json")
    assert_settles(audit, 110, 95, False)


@pytest.mark.parametrize(("a", "settled"), [(106, True), (105, False)])
def test_a_count_must_be_beyond_a_known_incident(audit, a, settled):
    seat_file("S", {"A": 106, "B": 94})
    incidents = write("i.csv", "seat,changed\nS,5\n")
    audit.text("plan", "S.csv", "--incidents", incidents, "--out", "plan.json")
    assert_settles(audit, a, 200 - a, settled)


def assert_settles(audit, a, b, settled):
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    rows = [row | {"observed": "not found"} for row in read_rows("1.csv")]
    found = audit.json(*MEASURE, *[write_rows("1.csv", rows)] if rows else [], *tallies(A=a, B=b))
    assert (found["confirmed"], found["hand_counts"][0]["settled"]) == (settled, settled)
    assert found["overturned"] == []


def front(audit, *arguments):
    """The report's text down to its signatures, and the rest."""
    audit.text(*MEASURE, *arguments, "--html", "r.html")
    page = Path("r.html").read_text("utf-8").partition("<main>")[2]
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    return text.partition("Date the seed was rolled")[::2]


def test_the_first_page_says_what_was_and_was_not_confirmed(audit):
    election = open_election(parliament({"N": {"R": 260, "B": 140}, "S": {"R": 101, "B": 99}}))
    plan = ["plan", "election.yaml", "--error-rate", "1%", "--out", "plan.json"]
    fingerprint = audit.json(*plan)["fingerprint"]
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    audit.text("simulate", "plan.json", "--rehearse", "1.csv", "--out", "r.csv")
    first, rest = front(audit, fill("1.csv", election))
    assert first.startswith("Not confirmed yet")
    assert "Confirmed The winner of N. Not confirmed The winner of S." in first
    assert "N R (R) confirmed S R (R) not confirmed" in first
    assert ("Caution: No manifest" in first, "Signature Date" in first) == (True, True)
    assert (fingerprint in first, fingerprint in rest.partition("Appendix")[2]) == (False, True)
    assert front(audit, "1.csv", "--counted", "S=R")[0].startswith("Confirmed Confirmed:")
    first, _ = front(audit, "1.csv", *tallies(R=99, B=101))
    assert first.startswith("Not confirmed: overturned")
    assert "S: B wins, and not R." in first
    first, _ = front(audit, "r.csv", "--counted", "S=R")
    assert (first.startswith("Rehearsal only"), "N R (R) not confirmed" in first) == (True, True)
