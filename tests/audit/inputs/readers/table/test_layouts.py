"""Forms, FairVote's layout, several contests, joins and BLT. Tallies are counted by hand."""

import random
from pathlib import Path

import pytest

from audit import AuditError, open_election
from tests.audit.inputs.readers.table.tables import (
    HUGO,
    IDA,
    NED,
    TESS,
    firsts,
    said,
    settled,
    table,
)
from tests.fuzzing import mutate
from tests.support import write

WHEN = "2031/03/04 9:01:0#"
MICROSOFT, ANSWER = "ID,Start time,Completion time,Email,Name", f"#,{WHEN},{WHEN},anonymous,"
GRID = f"Timestamp,Rank them [{TESS}],Rank them [{HUGO}]"
LAYOUTS = {
    "grid": (GRID, f"{WHEN},1st choice,2nd choice", f"{WHEN},Not ranked,1st choice"),
    "scale": (GRID, f"{WHEN},1 (most preferred),2", f"{WHEN},,1 - Best"),
    "ticked twice": (GRID, f"{WHEN},First,Second", f'{WHEN},,"First, Second"'),
    "in French": (GRID, f"{WHEN},1er choix,2e choix", f"{WHEN},,1er choix"),
    "by rank": ("Timestamp,Vote [1st choice],Vote [2nd choice]", f"x,{TESS},{HUGO}", f"x,{HUGO},"),
    "by number": ("Timestamp,Vote [1],Vote [2]", f"x,{TESS},{HUGO}", f"x,{HUGO},"),
    "likert": (f"{MICROSOFT},{TESS},{HUGO}", f"{ANSWER},1st,2nd", f"{ANSWER},,1st"),
    "ranking": (
        f"{MICROSOFT},Put your 1st choice on top,Which days?",
        f"{ANSWER},{TESS};{HUGO};,Mon;Tue;",
        f"{ANSWER},{HUGO};{TESS};,Tue;",
    ),
    "list": ("id,ranking", f"#,{TESS} > {HUGO}", f"#,{HUGO}"),
    "fairvote": (
        "ballotID,district,rank1,rank2,numSeats,numCands",
        f"#,East,{TESS},{HUGO},1,2",
        f"#,,{HUGO},skipped,1,2",
    ),
}
CONTESTS = {
    "ranks": (
        "id,Mayor Rank 1,Mayor Rank 2,Clerk Rank 1,Clerk Rank 2",
        {f"#,{TESS},{HUGO},{IDA},": 3, f"#,{HUGO},,{NED},": 2, f"#,{TESS},,,": 1},
    ),
    "grids": (
        f"Timestamp,Mayor [{TESS}],Mayor [{HUGO}],Clerk [{IDA}],Clerk [{NED}]",
        {f"{WHEN},1,2,First,Second": 3, f"{WHEN},2,1,,First": 2, f"{WHEN},1,,,": 1},
    ),
    "prefixes": (
        f"id,Mayor: {TESS},Mayor: {HUGO},Clerk: {IDA},Clerk: {NED}",
        {"#,1,2,1,2": 3, "#,2,1,,1": 2, "#,1,,,": 1},
    ),
}


def laid_out(name):
    if name in CONTESTS:
        return table(*CONTESTS[name])
    header, for_tess, for_hugo = LAYOUTS[name]
    return table(header, {for_tess: 3, for_hugo: 2})


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_same_papers(name):
    (seat,) = open_election(laid_out(name)).seats
    papers = {tuple(seat.candidates[c] for c in r): n for r, n in seat.contest.ballots.items()}
    assert papers == {(TESS, HUGO): 3, (HUGO, TESS) if name == "ranking" else (HUGO,): 2}


@pytest.mark.parametrize("name", CONTESTS)
def test_a_table_may_hold_several_contests(name):
    path = laid_out(name)
    assert firsts(path) == {"Mayor": {TESS: 4, HUGO: 2}, "Clerk": {IDA: 3, NED: 2}}
    assert [seat.ballots for seat in open_election(path).seats] == [5, 6]


def test_a_party_before_each_name_is_no_contest():
    path = table("id,Red: A,Red: B,Blue: C,Blue: D", {"#,1,2,3,4": 3, "#,,,1,2": 2})
    assert firsts(path) == {"t": {"Red: A": 3, "Red: B": 0, "Blue: C": 2, "Blue: D": 0}}


def test_a_contest_that_elects_several_is_left_out_of_a_table():
    path = table("id,Mayor Rank 1,Board (vote for 2) Rank 1", {f"#,{TESS},{IDA}": 2})
    assert firsts(path) == {"Mayor": {TESS: 2}}
    assert "as they elect several: Board" in said(path)


def test_lists_that_may_be_ticked_boxes_are_read_only_when_told(audit):
    path = table(f"{MICROSOFT},Chair", {f"{ANSWER},{TESS};{HUGO};": 3, f"{ANSWER},{HUGO};": 2})
    assert "'Chair' may hold whole rankings" in audit.error("count", path)
    assert firsts(settled("columns: {Chair: ranking}")) == {"t": {TESS: 3, HUGO: 2}}


def test_fairvotes_real_files(audit, shared):
    """The figures are in data/formats/SOURCES.md."""
    folder = shared / "data/formats/fairvote"
    (seat,) = open_election(folder / "Alaska_11082022_HouseDistrict39.csv").seats
    last = {seat.candidates[c]: n for c, n in seat.count.rounds[-1].tallies.items()}
    assert (seat.ballots, last) == (3647, {"Foster, Neal W.": 1860, "Ivanoff, Tyler L.": 1778})
    assert "for 2 seats" in audit.error("count", folder / "Genola_11022021_CityCouncil.csv")
    for path in (*folder.glob("NewYork*"), *folder.glob("Takoma*")):
        (seat,) = open_election(path).seats
        assert seat.ballots == len(path.read_bytes().splitlines()) - 1


def test_microsoft_forms_real_workbook(shared):
    """The winners and first rounds are timrcv's, in the summaries beside the workbook."""
    path = shared / "data/formats/ms-forms/msforms_data.xlsx"
    assert {s.winner_name for s in open_election(path).seats} == {
        "Option 2",
        "candidate 2-4",
        "candidate 3-1",
    }
    assert [{n: v for n, v in own.items() if v} for own in firsts(path).values()] == [
        {"candidate 3-1": 1, "candidate 3-3": 1},
        {"candidate 2-4": 1},
        {"Option 2": 1, "Option 3": 1},
    ]


def parts(west, header="seat,batch,id,rank 1"):
    table("seat,batch,id,rank 1", {f"L,E,#,{TESS}": 3, f"L,E,#,{HUGO}": 1}, "b/east.csv")
    return write("b/west.csv", f"{header}\n{west}\n").parent


@pytest.mark.parametrize(
    ("header", "west", "place"),
    [
        ("seat,batch,id,rank 1", f"L,W,1,{HUGO}", ("W", 1)),
        ("seat,batch,id,rank 1", f"L,E,5,{HUGO}", ("E", 5)),
        (f"seat,batch,id,{TESS},{HUGO}", "L,W,1,,1", ("W", 1)),
    ],
)
def test_the_parts_of_a_seat_are_joined(header, west, place):
    assert firsts(parts(west, header)) == {"L": {TESS: 3, HUGO: 2}}
    records = open_election("b").seats[0].records
    assert (records.batch[4], records.position[4]) == place


@pytest.mark.parametrize("again", [f"L,E,2,{TESS}", f"L,E,2,{HUGO}", f"l,e,02,{TESS}"])
def test_the_same_paper_in_two_files_is_refused(audit, again):
    assert "and so is its paper" in audit.error("count", parts(f"L,W,9,{HUGO}\n{again}"))


def test_a_copy_is_refused_and_unnumbered_parts_must_be_listed(audit):
    write(
        "b/copy.csv", table("seat,rank 1", {f"L,{TESS}": 2, f"L,{HUGO}": 1}, "b/a.csv").read_text()
    )
    assert "Remove the copy" in audit.error("count", "b")
    table("seat,rank 1", {f"L,{TESS}": 1}, "b/copy.csv")
    assert "no batch or id shows" in audit.error("count", "b")
    path = settled("seat_names: {L: [a.csv, copy.csv]}", "b")
    assert firsts(path) == {"L": {TESS: 3, HUGO: 1}}


def test_a_seat_and_a_candidate_may_have_other_names():
    parts("Lk,W,1,H. Vance")
    path = settled(f"seat_names: {{L: Lk}}\nnames: {{{HUGO}: H. Vance}}", "b")
    assert firsts(path) == {"L": {TESS: 3, HUGO: 2}}


def blt(names):
    return write("t.blt", f"2 1\n6 1 2 0\n4 2 0\n0\n{names}\n")


@pytest.mark.parametrize(
    ("names", "title", "parties"),
    [
        ('"Ada" "Bo"\n"Chair"', "Chair", (None, None)),
        ('"Ada","Bo"\nChair', "Chair", (None, None)),
        ('"Ada" "Bo" "Chair"', "Chair", (None, None)),
        ('"Ada" "Bo"', "t", (None, None)),
        ('"Ada" "Red"\n"Bo" "Blue"', "t", ("Red", "Blue")),
        ('"Ada" "Red Party"\n"Bo"', "t", ("Red Party", None)),
        ('"Ada" "Red" "Bo" "Blue"\n"Chair"', "Chair", ("Red", "Blue")),
    ],
)
def test_a_blt_of_two_does_not_take_its_title_for_a_candidate(names, title, parties):
    (seat,) = open_election(blt(names)).seats
    assert (seat.name, seat.candidates, seat.parties) == (title, ("Ada", "Bo"), parties)


@pytest.mark.parametrize("name", [*LAYOUTS, *CONTESTS, "blt", "keys"])
def test_fuzzing_ends_in_a_result_or_a_clear_error(name):
    if name == "keys":
        laid_out("fairvote")
        keys = f"columns: {{district: ignore, column 1: id}}\nnames: {{blank: x, H: {HUGO}}}"
        path = settled(f"{keys}\nseat_names: {{S: t.csv}}")
    else:
        path = blt('"Ada" "Red"\n"Bo (Blue)"\n"Chair"') if name == "blt" else laid_out(name)
    rng, original, outcomes = random.Random(name), Path(path).read_bytes(), set()
    for _ in range(80):
        try:
            outcomes.add(bool(open_election(write(path, mutate(rng, original))).seats))
        except AuditError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("name", "encoding"), [("磁竜表カセスキ", "cp932"), ("꾑잴괵 멩갈", "cp949")]
)
def test_an_asian_code_page_is_not_taken_for_windows_1252(audit, name, encoding):
    path = write("t.csv", f"rank 1\n{name}\n".encode(encoding))
    assert "Save it again as UTF-8" in audit.error("count", path)
