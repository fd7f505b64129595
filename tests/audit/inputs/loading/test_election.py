"""Election files, counts, marks and manifests. Every expected value is worked by hand."""

from pathlib import Path

import pytest

from audit import open_election
from tests.support import ROOT, parliament, read_rows, seat_file, workbook, write, write_rows


def test_a_tie_has_margin_zero_and_is_counted_in_full(audit):
    tied = seat_file("Tied", {"A": 5, "B": 5})
    assert audit.seat("margins", tied)["margin"] == 0
    assert "it is a tie" in audit.text("margins", tied)
    plan = audit.seat("plan", tied)
    assert (plan["sample"], plan["full_count"]) == (10, True)


def test_a_tie_for_last_is_shown_and_can_be_broken_officially(audit):
    seat_file("Seat", {"A": 4, "B>C": 3, "C>B": 3})
    assert "C was tied for last with B" in audit.text("count", "Seat.csv")
    assert audit.seat("count", "Seat.csv")["winner"] == "B"
    election = write("e.yaml", "ballots: Seat.csv\nwinners: {seat: c}\n")
    assert "line 2: the official winner of Seat is C" in audit.error("count", election)
    write("e.yaml", "ballots: Seat.csv\nwinners: {seat: c}\ntie_breaks: {Seat: [B]}\n")
    found = audit.seat("margins", election)
    assert (found["winner"], found["margin"]) == ("C", 0)


def test_a_tie_for_last_that_does_not_matter(audit):
    assert audit.seat("margins", seat_file("Seat", {"A": 10, "B": 2, "C": 2}))["margin"] == 4


def test_an_uncontested_seat_counts_towards_the_majority(audit):
    election = parliament({"N": {"R": 9}, "S": {"R": 30, "B": 10}, "W": {"B": 30, "R": 20}})
    write("candidates.csv", Path("candidates.csv").read_text() + "X,R,R\nY,B,B\n")
    document = audit.json("margins", election)
    assert [s["margin"] for s in document["seats"]] == [None, 10, 5, None, None]
    assert [(p["coalition"], p["change"], p["margin"]) for p in document["parliament"]] == [
        ("R", "loses", 10),
        ("B", "gains", 10),
    ]
    plan = audit.seats("plan", election)
    assert [(plan[name]["sample"], plan[name]["full_count"]) for name in "NX"] == [(0, False)] * 2


@pytest.mark.parametrize("lines", ["", "() : 12\n"])
def test_a_seat_with_no_votes_is_named(audit, lines):
    assert "in Void" in audit.error("plan", write("Void.txt", f"A,B\nX,Y\n-+-+-\n{lines}"))


def test_a_candidate_with_no_votes_changes_nothing(audit):
    votes = "-+-+-\n(A) : 1000\n(B) : 900\n"
    two, three = (audit.seat("plan", write("S.txt", f"{c}\n{votes}")) for c in ("A,B", "A,B,C"))
    assert (three["margin"], three["sample"]) == (50, two["sample"])


@pytest.mark.parametrize(("risk", "full"), [("5%", False), ("0.1%", True)])
def test_a_sample_never_exceeds_the_seat(audit, risk, full):
    plan = audit.seat("plan", seat_file("Seat", {"A": 51, "B": 49}), "--risk", risk)
    assert 95 <= plan["sample"] <= 100  # one wrong paper in 100 is missed 5% of the time at 95
    assert plan["full_count"] == (plan["sample"] == 100) == full


def test_a_stray_full_stop_does_not_split_a_seat(audit):
    table = write("b.csv", "seat,rank 1\nNorth,A\nNorth,B\nNorth.,A\n")
    assert "differ only in punctuation" in audit.error("count", table)


def test_a_coalition_cannot_take_the_name_of_a_party_outside_it(audit):
    election = parliament({"N": {"R": 3, "G": 1}}, "coalitions: {R: [G]}")
    assert "line 3: R is also a party" in audit.error("plan", election)


def test_a_swap_within_a_coalition_is_no_loss_to_it(audit):
    seats = {"N": {"L>N": 40, "N>L": 38, "W": 22}}
    document = audit.json("margins", parliament(seats, "coalitions: {Both: [L, N]}"))
    assert document["seats"][0]["margin"] == 1  # (40 - 38) / 2
    assert document["parliament"][0]["margin"] == 28  # (78 - 22) / 2


def test_a_party_in_no_coalition_is_tested_in_a_hung_parliament(audit):
    seats = {"N": {"R": 30, "B": 9}, "S": {"B": 30, "R": 9, "G": 29}, "W": {"G": 30, "B": 9}}
    election = parliament(seats, "coalitions: {Red: [R], Blue: [B]}")
    found = {p["coalition"]: p["margin"] for p in audit.json("margins", election)["parliament"]}
    assert found["G"] == 1  # (30 - 29) / 2 in S, rounded up
    assert audit.seats("plan", election, "--goal", "majority")["S"]["margin"] == 1


def test_hung_and_overlapping_coalitions(audit):
    seats = {
        "A": {"R": 30, "B": 20},
        "B": {"B": 30, "R": 26},
        "C": {"I": 40, "R": 10, "B": 4},
        "D": {"G": 30, "B": 10},
    }
    election = parliament(seats, "coalitions: {Red: [R], Wide: [R, G], Green: [G]}")
    found = {p["coalition"]: p for p in audit.json("margins", election)["parliament"]}
    assert [(found[c]["margin"], found[c]["seats"]) for c in ("Red", "Wide", "Green")] == [
        (2 + 15, ["B", "C"]),
        (2, ["B"]),
        (None, []),
    ]
    text = audit.text("margins", election)
    assert "The parliament is hung" in text
    assert "Green stands in too few seats" in text
    sample = audit.seats("plan", election, "--goal", "majority")
    # Wide needs B or C. The party B needs two of A, C and D, of which A is the dearest to sample.
    assert [sample[name]["sample"] > 0 for name in "ABCD"] == [False, True, True, True]


def test_elect_takes_candidates_with_commas_in_their_names(audit):
    write("S.csv", 'rank 1,rank 2,count\nA,,50\n"Lee, Bo",,30\nC,,10\n')
    assert audit.seat("margins", "S.csv", "--elect", "lee, bo,C")["margin"] == 10
    assert "Did you mean Lee, Bo?" in audit.error("margins", "S.csv", "--elect", "Lee Bo")


def first_ranking(marks, rules="{}"):
    write("S.csv", f"id,rank 1,rank 2,rank 3,rank 4\n1,{marks}\n2,A,B,C,\n")
    election = open_election(write("e.yaml", f"ballots: S.csv\nrules: {rules}"))
    (seat,) = election.seats
    ranking = list(seat.contest.ballots)[seat.records.ranking[0]]
    return "".join(seat.candidates[c] for c in ranking), " ".join(election.notices)


@pytest.mark.parametrize(
    ("marks", "rules", "ranking", "reported"),
    [
        ("A,A,B,", "{}", "AB", "1 ballot repeated a candidate"),
        ("A,A,B,", "{repeats: stop}", "A", "repeats: stop"),
        ("A,A|B,C,", "{repeats: erase}", "ABC", "1 ballot repeated a candidate"),
        ("A,,B,", "{}", "AB", "1 ballot skipped a rank"),
        ("A,,,B", "{}", "A", "skipped_ranks: stop-after-two"),
        ("A,,,B", "{skipped_ranks: ignore}", "AB", "skipped_ranks: ignore"),
        ("A,undervote,B,", "{skipped_ranks: stop}", "A", "1 ballot ended at a skipped rank"),
        ("A|B|C,A,,", "{}", "", "1 ballot had several candidates at one rank"),
        ("A,overvote,B,", "{overvotes: skip}", "AB", "overvotes: skip"),
        ("Write-in,B,,", "{}", "B", "1 ballot had a write-in passed over"),
        ("Write-in,B,,", "{write_ins: candidate}", "Write-inB", ""),
    ],
)
def test_marks(marks, rules, ranking, reported):
    found, notices = first_ranking(marks, rules)
    assert found == ranking
    assert reported in notices


def test_a_misspelt_candidate(audit):
    write("S.csv", "rank 1,rank 2\nAlice,Bob\nAlice,\nAlcie,Bob\n")
    assert "'Alcie' and 'Alice' are counted as two people" in audit.notices("count", "S.csv")
    workbook(
        "c.xlsx", Sheet=[["Nominations"], ["Candidate", "PARTY"], ["Alice", "R"], ["Bob", None]]
    )
    error = audit.error("count", write("e.yaml", "ballots: S.csv\ncandidates: c.xlsx"))
    assert (
        "S.csv, row 4: 'Alcie' is not in the candidates table for S. Did you mean Alice?" in error
    )


def with_manifest(rows, batch_size=50):
    seat_file("Seat", {"A": 70, "B": 30}, batch_size)
    write("m.csv", "Batch Name,Number of Ballots\n" + rows)
    return write("e.yaml", "ballots: Seat.csv\nmanifest: m.csv")


def test_a_paper_with_no_record_gets_a_blank_one():
    election = open_election(with_manifest("Batch 1,51\nBatch 2,50\n"))
    (seat,) = election.seats
    assert (seat.ballots, seat.contest.ballots[()]) == (101, 1)
    assert (seat.records.batch[50], seat.records.position[50], seat.records.ids[50]) == (
        "Batch 1",
        51,
        "",
    )
    assert "1 paper with no record" in election.notices[0]


def test_a_record_with_no_paper_stays_in_the_draw():
    election = open_election(with_manifest("Batch 1,49\nBatch 2,50\n"))
    records = election.seats[0].records
    assert (election.seats[0].ballots, records.lost.sum(), records.ids[99]) == (100, 1, "1-1-50")
    assert "no paper for 1 record" in election.notices[0]


@pytest.mark.parametrize(
    ("rows", "papers"),
    [
        ("Batch 1,50\nBatch 2,50\nTotal,100\n", 100),
        ("Batch 1,10000\nBatch 2,10000\n", 20_000),
        ('Batch 1,"1,200"\nBatch 2,50\nBatch 3,0\n', 1250),
    ],
)
def test_manifest_rows(rows, papers):
    assert open_election(with_manifest(rows)).seats[0].ballots == papers


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Batch 1,50\nBatch 2,-1\n", "m.csv, row 3: the column 'papers' is '-1'"),
        ("Batch 1,50\nBatch 2,50\nTotal,90\n", "m.csv, row 4: the total is 90"),
        ("Batch 1,50\nbatch 1,50\n", "m.csv, row 3: batch 'batch 1' is listed twice"),
        (
            "Batch 01,50\nBatch 02,50\n",
            "'Batch 01' and 'Batch 02'. Only in the records: 'Batch 1' and 'Batch 2'",
        ),
    ],
)
def test_manifest_faults(audit, rows, message):
    assert message in audit.error("count", with_manifest(rows))


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (
            "seat_cuont: 2",
            "election.yaml, line 3: 'seat_cuont' is not a known key. Did you mean seat_count?",
        ),
        ("seat_count: 3", "line 3: seat_count is 3, but 2 seats were read"),
        ("seat_count: many", "line 3: 'seat_count' must be a whole number"),
        ("majority: 3", "line 3: the majority cannot be more than the 2 seats"),
        ("coalitions:\n  X:\n    - R\n    - Q", "line 6: there is no party called 'Q'"),
        ("rules:\n  overvotes: maybe", "line 4: 'rules: overvotes' must be 'stop' or 'skip'"),
        ("manifest: nowhere.csv", "line 3: there is no file at 'nowhere.csv'"),
        ("ballots: again", "line 3: 'ballots' is also on line 1"),
        ("name: [oops", "this is not valid YAML"),
        ("version: 2", "line 3: 'version' must be '1'"),
    ],
)
def test_a_bad_election_file(audit, extra, message):
    election = parliament({"N": {"R": 3, "B": 1}, "S": {"R": 3, "B": 1}}, extra)
    assert message in audit.error("plan", election)


def test_a_lost_ballot_file_is_noticed_from_the_candidates_table(audit):
    election = parliament({"N": {"R": 3, "B": 1}, "S": {"R": 3, "B": 1}})
    Path("ballots/S.csv").unlink()
    assert "row 4: there are no ballots for the seat 'S'" in audit.error("count", election)


def test_yaml_words_stay_text(audit):
    write("S.txt", "A,B\nON,NO\n-+-+-\n(A) : 3\n(B) : 1\n")
    election = write("e.yaml", "ballots: S.txt\ncoalitions:\n  yes: [ON]\n  007: [NO]\n")
    assert [p["coalition"] for p in audit.json("margins", election)["parliament"]] == ["yes", "007"]


def test_saved_margins_stand_in_only_for_absent_ballots(audit):
    seats = {"N": {"R": 300, "B": 200}, "S": {"R": 300, "B": 100}, "W": {"B": 200, "R": 150}}
    election = parliament(seats, "saved_margins: saved.csv\ncoalitions: {Red: [R], Blue: [B]}")
    audit.text("margins", election, "--csv", "saved.csv")
    fresh = audit.json("plan", election)
    Path("ballots").rename("elsewhere")
    saved = audit.json("plan", election)
    assert (fresh["margins_recomputed"], saved["margins_recomputed"]) == (True, False)
    assert (saved["total_sample"], saved["parliament"]) == (
        fresh["total_sample"],
        fresh["parliament"],
    )
    assert "--data" in saved["warning"]
    assert "were not recomputed" in audit.text("margins", election)
    assert audit.json("plan", election, "--data", "elsewhere") == fresh
    for needs_ballots in (
        ["count"],
        ["margins", "--by", "added"],
        ["plan", "--method", "assertions"],
    ):
        assert "--data" in audit.error(*needs_ballots, election)


def test_saved_margins_are_not_used_for_another_question(audit):
    seats = {name: {"R": 30, "B": 20, "G": 15} for name in "NSW"}
    keys = "saved_margins: saved.csv\ncoalitions: {Gov: [R]}"
    election = parliament(seats, keys)
    audit.text("margins", election, "--csv", "saved.csv")
    audit.text("margins", election, "--by", "added", "--csv", "added.csv")
    Path("ballots").rename("elsewhere")
    write(election, election.read_text().replace("[R]", "[R, B]"))
    assert "was not saved" in audit.error("plan", election)
    write_rows("saved.csv", read_rows("added.csv"))
    assert "row 2: these margins are for 'added'" in audit.error("plan", election)


def test_the_bundled_nsw_plan_needs_no_ballots(audit):
    """The paper's figures, and the hypergeometric floor and 1.05 times it."""
    plan = audit.json("plan", "--risk", "0.05", "nsw2015.yaml")
    assert plan["parliament"][0]["margin"] == 10_398
    assert 6977 <= plan["total_sample"] <= 7300
    assert "audit fetch nsw2015.yaml" in plan["warning"]
    assert "bundled election nsw2015.yaml" in audit.notices("plan", "nsw2015.yaml")


def test_the_demo_is_what_its_script_makes():
    from sample_data.make_demo import make_demo

    make_demo(Path("again"))
    kept = ROOT / "sample_data/demo"
    assert {p.relative_to("again"): p.read_bytes() for p in Path("again").rglob("*.csv")} == {
        p.relative_to(kept): p.read_bytes() for p in kept.rglob("*.csv")
    }
