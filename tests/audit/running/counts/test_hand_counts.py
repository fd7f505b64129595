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
    assert "Bo Lee has two tallies" in audit.error(*MEASURE, *tallies(obrien=100, lee=97, bo=0))


def test_tallies_may_overturn(audit, close):
    assert audit.json(*MEASURE, *tallies(A=97, B=100, Informal=3))["overturned"] == ["S"]
    assert "the winner given is A" in audit.error(
        *MEASURE, *tallies(A=97, B=100), "--counted", "S=A"
    )


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"A": 99, "B": 98, "Paperless": 1}, "S has 0 votes with no paper"),
        ({"A": 99, "Z": 98}, "'Z' is not a candidate in S"),
        ({"A": 99, "B": 1, "Z": 97}, "write 'Z (unlisted)'"),
    ],
)
def test_tallies_are_checked(audit, close, figures, message):
    assert message in audit.error(*MEASURE, *tallies(**figures))


def unsettled(audit, *arguments):
    """What is said of a count that is recorded, and settles nothing."""
    found = audit.json(*MEASURE, *arguments)
    (count,) = found["hand_counts"]
    assert (found["confirmed"], count["settled"], found["next_sample"]) == (False, False, 0)
    said = " ".join([*count["to_settle"], *(caution["message"] for caution in found["cautions"])])
    assert "--counted" not in said
    return said


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        ({"A": 98, "B": 97}, "2 short"),
        ({"A": 100, "B": 97}, "add a row named Informal: 3 papers"),
        ({"A": 101, "B": 100}, "Trace the 1 paper too many"),
        ({"A": 99, "B": 98, "Informal": 2}, "Find the 1 paper"),
        ({"A": 99, "B": 99, "Informal": 2}, "ends in a tie"),
    ],
)
def test_a_count_that_adds_up_is_recorded_with_what_would_settle_it(audit, close, figures, message):
    assert message in unsettled(audit, *tallies(**figures))


def test_a_difference_too_small_to_matter_is_a_caution(audit, close):
    found = audit.json(*MEASURE, *tallies(A=99, B=96, Informal=3))
    assert found["confirmed"]
    assert any("2 short in S" in caution["message"] for caution in found["cautions"])


def test_a_tie_goes_by_the_draw(audit, close):
    for winner in "AB":
        tied = tallies(A=99, B=99, Informal=2)
        by_name = audit.json(*MEASURE, *tied, "--counted", f"S={winner}")
        write(tied[1], tied[1].read_text("utf-8") + f"\nS,2,{winner},99")
        for found in (by_name, audit.json(*MEASURE, *tied)):
            assert (found["confirmed"], bool(found["overturned"])) == (winner == "A", winner == "B")
            assert "counted-on-trust" in [caution["kind"] for caution in found["cautions"]]


@pytest.mark.parametrize(
    ("a", "b", "stated", "settled"),
    [
        (106, 94, {"Paperless": 0}, True),  # a lead of 12 on paper, against 10 votes without
        (105, 95, {"Paperless": 0}, False),  # they could tie it
        (95, 105, {"Paperless": 0}, False),
        (116, 94, {}, True),  # with those 10 added in, each can take 2 from the lead
        (115, 95, {"Paperless": 10}, False),
        (115, 85, {}, False),  # they may be in it, in the place of 10 lost papers: 3 each
        (116, 84, {}, True),
    ],
)
def test_a_count_must_be_beyond_the_votes_with_no_paper(audit, a, b, stated, settled):
    rows = read_rows(seat_file("S", {"B": 94, "A": 116}))
    write_rows(
        "S.csv", [r | {"channel": "Web" if i >= 200 else "Booth"} for i, r in enumerate(rows)]
    )
    audit.text("plan", write("e.yaml", "ballots: S.csv\npaperless: Web"), "--out", "plan.json")
    assert_settles(audit, a, b, settled, **stated)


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


def assert_settles(audit, a, b, settled, **stated):
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    rows = [row | {"observed": "not found"} for row in read_rows("1.csv")]
    sheets = [write_rows("1.csv", rows)] if rows else []
    found = audit.json(*MEASURE, *sheets, *tallies(A=a, B=b, **stated))
    assert (found["confirmed"], found["hand_counts"][0]["settled"]) == (settled, settled)
    assert found["overturned"] == []


def rounds(*lines):
    header = "Candidate,Round 1,Round 2"
    return ["--hand-count", write("S.txt", "\n".join([header, *lines]))]


def test_papers_with_no_record_are_not_taken_for_informal_ones(audit):
    """A leads by 4 on 200 records, and the manifest has 10 more papers."""
    seat_file("S", {"A": 102, "B": 98}, batch_size=200)
    write("m.csv", "batch,papers\nBatch 1,210\n")
    audit.text("plan", write("e.yaml", "ballots: S.csv\nmanifest: m.csv"), "--out", "plan.json")
    assert "10 short" in unsettled(audit, *tallies(A=102, B=98))
    assert audit.json(*MEASURE, *tallies(A=102, B=98, Informal=10))["confirmed"]
    assert audit.json(*MEASURE, *tallies(A=102, B=108, Informal=0))["overturned"] == ["S"]


@pytest.mark.parametrize(
    ("rules", "lines", "slip"),
    [
        ("nsw", ["A,1020,1028", "B,1026,1026", "C,3,"], 5),  # B has a majority in round 1
        ("federal", ["A,1000,1010", "B,1000,1000", "C,49,"], 39),  # where none can exhaust
    ],
)
def test_rounds_that_do_not_add_up_cannot_decide_a_count(audit, rules, lines, slip):
    seat_file("S", {"A>B>C": 1020, "B>A>C": 1019, "C>A>B": 10})
    audit.text("plan", write("e.yaml", f"ballots: S.csv\nrules: {rules}"), "--out", "plan.json")
    assert f"fail to add up by {slip} votes" in unsettled(audit, *rounds(*lines))
    assert audit.json(*MEASURE, *rounds("A,1100,1110", "B,940,940", "C,9,"))["confirmed"]


@pytest.mark.parametrize(
    "lines",
    [
        # The papers A:40, B>C:31, C>A:16, C>B:13 and D>C>B:10 give these, and elect C by 70 to 40.
        ["A,40,56", "B,31,54", "C,29,", "D,10,"],
        ["A,55,", "B,30,", "C,20,", "D,5,"],  # B could draw level
        ["A,50,60", "B,30,50", "C,30,", "D,0,"],  # C could go on in B's place, and win
        ["A,55,55", "B,55,55", "C,0,", "D,0,"],
    ],
)
def test_tallies_that_do_not_prove_their_winner_need_it_declared(audit, lines):
    audit.text("plan", seat_file("S", {"A": 60, "B": 30, "C": 15, "D": 5}), "--out", "plan.json")
    assert "round that holds the winner alone" in unsettled(audit, *rounds(*lines))
    assert audit.json(*MEASURE, *rounds(*lines), "--counted", "S=A")["confirmed"]
    assert audit.json(*MEASURE, *rounds("A,56,", "B,30,", "C,19,", "D,5,"))["confirmed"]


def with_paperless(audit, ballots, paperless, issued):
    """One batch, whose last votes left no paper."""
    rows = read_rows(seat_file("S", ballots, batch_size=10_000))
    channels = ["Booth"] * (len(rows) - paperless) + ["Web"] * paperless
    write_rows("S.csv", [row | {"channel": c} for row, c in zip(rows, channels, strict=True)])
    write("m.csv", f"batch,papers\nBatch 1,{issued}\n")
    election = write("e.yaml", "ballots: S.csv\nmanifest: m.csv\npaperless: Web")
    audit.text("plan", election, "--out", "plan.json")


def test_votes_with_no_paper_cannot_pass_for_papers_with_no_record(audit):
    """On paper A leads by 5, against 10 paperless votes. These tallies have those added in."""
    with_paperless(audit, {"B": 500, "A": 515}, 10, issued=1015)
    assert not audit.json(*MEASURE, *tallies(A=515, B=500))["hand_counts"][0]["settled"]
    assert "a row named Paperless" in unsettled(audit, *tallies(A=515, B=500, Informal=0))
    on_paper = tallies(A=515, B=500, Informal=0, Paperless=0)
    assert audit.json(*MEASURE, *on_paper)["hand_counts"][0]["settled"]


def test_a_short_count_can_still_settle_a_seat_with_votes_in_doubt(audit):
    """With 30 papers short and 2 votes with no paper, it takes a lead of 33."""
    with_paperless(audit, {"B": 200, "A": 402}, 2, issued=600)
    for a, settled in ((302, True), (301, False)):
        found = audit.json(*MEASURE, *tallies(A=a, B=570 - a, Paperless=0))
        assert found["confirmed"] is settled


def test_a_name_alone_does_not_account_for_lost_papers(audit):
    seat_file("S", {"A": 102, "B": 98}, batch_size=200)
    for papers in (190, 210):
        write("m.csv", f"batch,papers\nBatch 1,{papers}\n")
        election = write("e.yaml", "ballots: S.csv\nmanifest: m.csv")
        audit.text("plan", election, "--out", "plan.json")
        assert "lost or were never recorded: 10 in S" in audit.text(*MEASURE, "--counted", "S=A")


def test_an_unlisted_winner_may_be_of_a_party_that_stood_in_too_few_seats(audit):
    """E stands in one seat of three, and would govern if Z is of that party."""
    parliament({"N": {"A": 9, "B": 1}, "S": {"C": 9, "D": 1}, "W": {"E": 9, "A2": 1}})
    audit.text("plan", "election.yaml", "--goal", "majority", "--out", "plan.json")
    counted = ["--counted", "N=A", "--counted", "W=E", "--counted"]
    assert audit.json(*MEASURE, *counted, "S=C")["confirmed"]
    assert "may be of any party" in audit.text(*MEASURE, *counted, "S=Z (unlisted)")


def test_a_paperless_pile_must_be_in_the_ballots_too(audit):
    with_paperless(audit, {"B": 40, "A": 60}, 1, issued=99)
    write("p.csv", "batch,pile,papers\nBatch 1,A,50\nBatch 1,B,40\nWeb,A,10\n")
    election = write("e.yaml", "ballots: S.csv\npiles: p.csv\npaperless: Web")
    assert "10 votes with no paper, and its ballots have 1" in audit.error("plan", election)


def test_odd_tallies_get_a_notice(audit):
    write("t.csv", "seat,round,candidate,tally\nS,1,A,60\nS,1,B,40\nS,1,Informal,0\n")
    audit.text("plan", "t.csv", "--out", "plan.json")
    copy = write("copy.csv", Path("t.csv").read_text("utf-8"))
    assert "a copy of the reported result" in audit.notices(*MEASURE, "--hand-count", copy)
    count = rounds("A,30,30", "B,25,25", "Write-in,45,", "Informal,0,")
    assert "45 votes for 'Write-in'" in audit.notices(*MEASURE, *count)


BY_BATCH = """batch,round,candidate,tally
Batch 1,1,A,50
Batch 1,1,B,40
Batch 1,1,C,10
batch 2,1,A,45
batch 2,1,B,45
batch 2,1,C,10
"""
SECOND_ROUNDS = "Batch 1,2,A,55\nBatch 1,2,B,45\nbatch 2,2,A,50\nbatch 2,2,B,50\n"
WIDE = """Polling place,Candidate,Round 1,Round 2
Batch 1,A,50,55
Batch 1,B,40,45
Batch 1,C,10,
Batch 2,A,45,50
Batch 2,B,45,50
Batch 2,C,10,
"""


@pytest.fixture
def batched(audit):
    ballots = seat_file("S", {"A": 95, "B": 85, "C>A": 10, "C>B": 10}, batch_size=100)
    audit.text("plan", ballots, "--out", "plan.json")


@pytest.mark.parametrize(
    "files",
    [
        [BY_BATCH + SECOND_ROUNDS],
        [BY_BATCH + ",2,A,105\n,2,B,95\n,1,Informal,0\n"],
        [BY_BATCH + SECOND_ROUNDS + "Total,1,A,95\nTotal,1,B,85\nTotal,1,C,20\n"],
        [WIDE],
        [WIDE + "Batch 1,Informal,0,\nBatch 1,Paperless,0,\n"],
        ["Candidate,Round 1,Round 2\nA,95,105\nB,85,95\nC,20,\nPaperless,0,\n"],
        [re.sub(f"Batch {n}.*\n", "", WIDE) for n in (1, 2)],
    ],
)
def test_batches_are_added_up(audit, batched, files):
    given = [f"--hand-count={write(f'sheet {n}.csv', text)}" for n, text in enumerate(files)]
    found = audit.json(*MEASURE, *given)
    assert found["hand_counts"][0]["rounds"] == [{"A": 95, "B": 85, "C": 20}, {"A": 105, "B": 95}]
    assert found["confirmed"]


def test_batches_are_compared_one_by_one(audit, batched):
    moved = WIDE.replace("1,A,50,55", "1,A,58,63").replace("2,B,45,50", "2,B,37,42")
    moved = moved.replace("1,B,40,45", "1,B,46,51").replace("2,A,45,50", "2,A,39,44")
    said = unsettled(audit, "--hand-count", write("c.csv", moved))
    assert "14 over in batch 'Batch 1' and 14 short in batch 'Batch 2'" in said
    strange = write("c.csv", WIDE.replace("Batch", "Table"))
    assert "only its total is compared" in audit.text(*MEASURE, "--hand-count", strange)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (SECOND_ROUNDS.replace("batch 2,2,B,50\n", ""), "'Batch 2' of S has no tally for B"),
        (SECOND_ROUNDS + "Total,1,A,96\nTotal,1,B,85\nTotal,1,C,20\n", "not the sum"),
    ],
)
def test_a_batch_cannot_lose_a_row_unseen(audit, batched, rest, message):
    assert message in audit.error(*MEASURE, "--hand-count", write("S.txt", BY_BATCH + rest))


def test_draws_that_a_count_left_unread_score_as_not_found(audit):
    """The government can spare one seat of three, and a count takes N from it."""
    election = parliament({seat: {"R": 260, "B": 140} for seat in "NSW"})
    audit.text("plan", election, "--goal", "majority", "--out", "plan.json")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "1.csv")
    rows = read_rows(fill("1.csv", open_election(election)))
    count = tallies("N", R=190, B=210)
    absent = write_rows("absent.csv", [row for row in rows if row["seat"] != "N"])
    lost = [row | {"observed": "not found"} if row["seat"] == "N" else row for row in rows]
    found = audit.json(*MEASURE, absent, *count)
    expected = audit.json(*MEASURE, write_rows("lost.csv", lost), *count)
    assert found["history"][0]["risk"] == expected["history"][0]["risk"] > 0.05
    assert [(s["examined"], s["next_sample"]) for s in found["seats"] if s["name"] == "N"] == [
        (0, 0)
    ]
    assert any("each scores as not found" in caution["message"] for caution in found["cautions"])


@pytest.fixture
def allies(audit):
    """A government needs both seats. 5 changed ballots are known of in S, where F is an ally."""
    parliament({"N": {"R": 300, "B": 100}, "S": {"R>F": 130, "F>R": 125, "B": 145}})
    with Path("election.yaml").open("a") as election:
        election.write("\ncoalitions: {Government: [R, F]}\n")
    incidents = write("i.csv", "seat,changed\nS,5\n")
    return ["plan", "election.yaml", "--goal", "majority", "--incidents", incidents]


def test_a_name_cannot_settle_a_seat_with_an_incident_for_an_ally(audit, allies):
    audit.text(*allies, "--out", "plan.json")
    found = audit.json(*MEASURE, "--counted", "N=R", "--counted", "S=F")
    assert (found["confirmed"], found["hand_counts"][1]["settled"]) == (False, False)


def test_the_other_goal_is_not_said_to_confirm_a_seat_that_it_leaves_out(audit, allies):
    assert "every seat that can be confirmed (--goal seats)" in audit.text(*allies)


@pytest.mark.parametrize("method", ["margin", "assertions", "piles"])
@pytest.mark.parametrize("goal", ["seats", "majority"])
def test_no_sample_outweighs_a_count_that_contradicts_it(audit, method, goal):
    """The sample is lucky: it finds every paper as recorded. Then all the papers are counted."""
    seats = {"N": {"R": 300, "B": 100}, "S": {"R": 300, "B": 100}, "W": {"R": 300, "B": 100}}
    parliament(seats)
    incidents = write("i.csv", "seat,changed\nN,5\nS,5\n")
    how = ["--method", method, "--goal", goal, "--incidents", incidents]
    audit.text("plan", "election.yaml", *how, "--out", "plan.json")
    audit.text("sample", "plan.json", "--seed", SEED, "--out", "0.csv")
    sheets = []
    for n in range(9):
        audit.text("simulate", "plan.json", "--rehearse", f"{n}.csv", "--out", f"r{n}.csv")
        sheets.append(f"r{n}.csv")
        if audit.json(*MEASURE, *sheets, "--next", f"{n + 1}.csv")["confirmed"]:
            break
    assert audit.json(*MEASURE, *sheets, "--counted", "N=R", "--counted", "S=R")["confirmed"]
    within_five = [*tallies("N", R=205, B=195), *tallies("S", R=205, B=195)]
    assert not audit.json(*MEASURE, *sheets, *within_five)["confirmed"]
    found = audit.json(*MEASURE, *sheets, *tallies("N", R=199, B=201), "--counted", "S=B")
    assert (found["confirmed"], found["risk"], found["overturned"]) == (False, 1, [])
    assert any("N (where B leads it)" in caution["message"] for caution in found["cautions"])


def test_paperless_votes_are_not_overlooked_in_a_seat_that_cannot_show_them(audit):
    rows = read_rows(seat_file("N", {"A": 60, "B": 40}))
    write_rows("N.csv", [r | {"channel": "Booth" if i else "Web"} for i, r in enumerate(rows)])
    write("t.csv", "seat,round,candidate,tally\nS,1,C,60\nS,1,D,40\n")
    mixed = write("e.yaml", "ballots: N.csv\ntallies: t.csv\npaperless: Web\n")
    assert "which channel each vote came through in S" in audit.error("plan", mixed)
    seat_file("S", {"C": 60, "D": 40})
    both = write("e.yaml", "ballots: [N.csv, S.csv]\npaperless: Web\n")
    assert "No vote in S came through Web" in audit.notices("plan", both)


def front(audit, *arguments):
    """The report's text down to its signatures, and the rest."""
    audit.text(*MEASURE, *arguments, "--html", "r.html")
    page = Path("r.html").read_text("utf-8").partition("<main>")[2]
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    return text.partition("Date each seed was rolled")[::2]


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
    assert (fingerprint in first, fingerprint in rest.partition("Appendix")[2]) == (True, True)
    assert front(audit, "1.csv", "--counted", "S=R")[0].startswith("Confirmed Confirmed:")
    first, _ = front(audit, "1.csv", *tallies(R=99, B=101))
    assert first.startswith("Not confirmed: overturned")
    assert "S: B wins, and not R." in first
    first, _ = front(audit, "r.csv", "--counted", "S=R")
    assert (first.startswith("Rehearsal only"), "N R (R) not confirmed" in first) == (True, True)
