"""What `sample` and `measure` hand out, what they will not replace, and what they say to run."""

import shlex
from pathlib import Path

import pytest

from audit.common.shell import quote_for_windows
from tests.support import SEED, parliament, read_rows, write_rows

SAMPLE = ["sample", "plan.json", "--seed", SEED]
MEASURE = ["measure", "plan.json", "--seed", SEED]


@pytest.fixture(autouse=True)
def plan(audit):
    election = parliament({name: {"Ada>Bo": 1700, "Bo": 300} for name in ("North", "South")})
    audit.text("plan", election, "--out", "plan.json")


def rehearsed(audit, sheet, lost=0):
    """Fill in a sheet in place, with so many of its papers not found."""
    audit.text("simulate", "plan.json", "--rehearse", sheet, "--out", "filled.csv")
    rows = read_rows("filled.csv")
    Path("filled.csv").unlink()
    for row in rows[:lost]:
        row["observed"] = "not found"
    return write_rows(sheet, rows)


def command_in(result):
    (line,) = (line for line in result.stdout.splitlines() if "Then run:" in line)
    program, *words = shlex.split(line.partition("Then run:")[2])
    assert program == "audit"
    return words


def test_a_page_of_another_seed_is_never_written_over(audit):
    pages = "--html", "round1.html", "--boards", 2
    audit.text(*SAMPLE, *pages)
    Path("round1-board1.html").unlink()
    before = Path("round1-board2.html").read_bytes()
    said = audit.error("sample", "plan.json", "--seed", f"{SEED}4", *pages, "--out", "new.csv")
    assert f"round1-board2.html: this is a board's page for another seed, {SEED}," in said
    assert sorted(Path().glob("*-board*")) == [Path("round1-board2.html")]
    audit.text(*SAMPLE, *pages)
    assert Path("round1-board2.html").read_bytes() == before


def test_nor_is_it_replaced_by_a_later_round_or_a_report(audit):
    audit.text(*SAMPLE, "--html", "1.html", "--out", "1.csv")
    before, measure = Path("1.html").read_bytes(), [*MEASURE, rehearsed(audit, "1.csv", lost=1)]
    assert "page for round 1" in audit.error(*measure, "--next-html", "1.html")
    assert "board's page" in audit.error(*measure, "--html", "1.html")
    assert "board's page" in audit.error("plan", "election.yaml", "--html", "1.html")
    assert Path("1.html").read_bytes() == before


def test_the_next_command_is_one_line_and_forgets_no_hand_count(audit):
    first = audit.run(*SAMPLE, "--out", "Mayor & clerk, round (1).csv", "--boards", 2)
    for sheet in Path().glob("Mayor*"):
        rehearsed(audit, sheet, lost=1)
    second = audit.run(*command_in(first), "--counted", "North=Ada", "--next", "round 2.csv")
    rehearsed(audit, "round 2.csv")
    found = audit.json(*command_in(second))
    assert (found["confirmed"], found["rounds"], len(found["hand_counts"])) == (True, 2, 1)


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        ("C:\\audit\\plan.json", "C:\\audit\\plan.json"),
        ("a;b.csv", '"a;b.csv"'),
        ("North=Ada", '"North=Ada"'),
        ("my data\\", '"my data\\\\"'),
        ("", '""'),
    ],
)
def test_words_are_quoted_for_windows(word, quoted):
    assert quote_for_windows(word) == quoted


def test_a_board_that_is_lacking_is_named_in_any_round(audit):
    rounds = [
        [board["sheet"] for board in audit.json(*SAMPLE, "--out", "1.csv", "--boards", 2)["boards"]]
    ]
    for name, lost in (("2.csv", 1), ("3.csv", 3)):
        for sheet in rounds[-1]:
            rehearsed(audit, sheet, lost=lost)
        given = [sheet for sheets in rounds for sheet in sheets]
        found = audit.json(*MEASURE, *given, "--next", name, "--boards", 2)
        rounds.append([board["sheet"] for board in found["boards"]])
    for sheet in rounds[-1]:
        rehearsed(audit, sheet)
    every = [sheet for sheets in rounds for sheet in sheets]
    assert audit.json(*MEASURE, *every)["rounds"] == 3
    for sheets in rounds:
        for number, lacking in enumerate(sheets, 1):
            said = audit.error(*MEASURE, *(sheet for sheet in every if sheet != lacking))
            assert f"the sheet of board {number} of 2 is not here" in said
            assert said.count("Error:") <= 2


def test_a_board_that_is_lacking_from_round_two_of_the_demo(audit, case):
    case("room/round2-board-missing")
    audit.text("plan", "demo-tallies.yaml", "--goal", "majority", "--out", "plan.json")
    for given, lacking in (("b2.csv", 1), ("b1.csv", 2)):
        said = audit.error(*MEASURE, "a1.csv", "a2.csv", given)
        assert f"the sheet of board {lacking} of 2 is not here" in said
        assert "not asked for" not in said
