"""What is inferred from a table is checked, and the election file settles each doubt.

Every tally is counted by hand from the rows given.
"""

import random

import pytest

from audit import open_election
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
from tests.support import write


def with_cell(cell):
    """Tess has 4 and Hugo 3. Two more papers have this cell first, and Hugo second."""
    rows = {f"#,{TESS},{IDA}": 4, f"#,{HUGO},": 3, f'#,"{cell}",{HUGO}': 2}
    return table("id,rank 1,rank 2", rows)


@pytest.mark.parametrize(
    "shape", ["{}/{}", "{} & {}", "{}; {}", "{}, {}", "{} and {}", "{}\n{}", "{} {}", "[{}, {}]"]
)
def test_two_names_in_a_cell_are_an_overvote(shape):
    path = with_cell(shape.format(TESS, IDA))
    assert firsts(path) == {"t": {TESS: 4, HUGO: 3, IDA: 0}}
    assert f"an overvote for {TESS} and {IDA}" in said(path)


@pytest.mark.parametrize(
    ("cell", "hugo"),
    [("over-vote", 3), ("(Overvote)", 3), (f"{TESS}|overvote", 3), ("$UNDERVOTE", 5)],
)
def test_the_usual_words_are_known_in_any_dress(cell, hugo):
    assert firsts(with_cell(cell)) == {"t": {TESS: 4, HUGO: hugo, IDA: 0}}


@pytest.mark.parametrize("shape", ["{} (4102)", "{} [12]", "{} - 4102", "{}_4102", "4102 {}"])
def test_a_name_with_a_code_is_the_same_candidate(shape):
    path = with_cell(shape.format(TESS))
    assert firsts(path) == {"t": {TESS: 6, HUGO: 3, IDA: 0}}
    assert "are counted as one candidate" in said(path)


@pytest.mark.parametrize(
    "cell",
    [
        *("ov", "No selection", "Spoiled ballot", "2nd choice", "99", "0", "X", "2031-03-04"),
        *(f"{TESS} (Labor)", f"DEM {TESS}", "Orrin, Tess", f"{TESS}/{NED}", f"{NED}\nAl Fox"),
    ],
)
def test_a_doubtful_name_is_refused_until_the_election_file_says_what_it_is(audit, cell):
    name = cell.replace("\n", " ")
    error = audit.error("count", with_cell(cell))
    assert "t.csv, row 9" in error
    assert f"'{name}'" in error
    assert "Under 'names'" in error
    for meaning, (tess, hugo) in {"overvote": (4, 3), "blank": (4, 5), TESS: (6, 3)}.items():
        path = settled(f'names: {{{meaning}: "{name}"}}')
        assert firsts(path) == {"t": {TESS: tess, HUGO: hugo, IDA: 0}}
    assert firsts(settled(f'names: {{"{name}": "{name}"}}'))["t"][name] == 2


def test_a_candidates_table_vouches_for_a_name():
    with_cell(f"{TESS} (2)")
    names = [TESS, f"{TESS} (2)", HUGO, IDA]
    write("c.csv", "\n".join(["candidate,party", *(f"{name},P" for name in names)]))
    assert firsts(settled("candidates: c.csv"))["t"] == dict(zip(names, [4, 2, 3, 0], strict=True))


def test_two_codes_for_one_name_may_be_two_people(audit):
    path = table("rank 1", {f"{TESS} (4102)": 2, f"{TESS} (5931)": 2, HUGO: 3})
    assert "may be one person" in audit.error("count", path)


@pytest.mark.parametrize(
    "names",
    [
        ("Option 1", "Option 2", "Option 3"),
        ("Room 101", "Room 102", "Hall"),
        ("Orrin/Pell", "Vance/Quill", "Fox/Lee"),
        ("Fish and Chips", "Fish", "Pizza"),
        ("Lee", "Lee, Ann", "Bo"),
        ("A", "X", "N"),
        ("1", "2", "3"),
        ("None of the above", "Ann O'Neil-Ray", "J. R. Lee Jr."),
        ("Tess Orrin\nLabor Party", "Hugo Vance\nGreen Party", "Ida Pell\nIndependent"),
    ],
)
def test_ordinary_names_raise_no_doubt(names):
    a, b, c = (f'"{name}"' for name in names)
    path = table("id,rank 1,rank 2", {f"#,{a},{b}": 4, f"#,{b},{c}": 3, f"#,{c},": 1})
    assert firsts(path)["t"] == {
        name.replace("\n", " "): votes for name, votes in zip(names, (4, 3, 1), strict=True)
    }


@pytest.mark.parametrize("values", ["1 1 1 2 2", "34 51 22 67 45", "1 2 3 4 5", "1 0 1 1 0"])
def test_a_column_of_other_numbers_is_no_candidate(audit, values):
    ranks = ["1,2", "1,2", "1,", "2,1", ",1"]
    rows = {f"#,{value},{own}": 1 for value, own in zip(values.split(), ranks, strict=True)}
    rows |= {"#," + row[2:].replace(",", ", "): 1 for row in rows}
    path = table(f"id,Desk,{TESS},{HUGO}", rows)
    assert "'Desk' may be no candidate" in audit.error("count", path)
    assert firsts(settled("columns: {Desk: ignore}"))["t"].keys() == {TESS, HUGO}


@pytest.mark.parametrize("name", ["Ward", "Page", "Booth", "Box", "Card", "Count"])
@pytest.mark.parametrize("marks", [("2,1,3", "1,2,", ",2,1"), (",1,", "1,,", ",,1")])
def test_a_candidate_who_is_named_like_a_heading_is_not_dropped(audit, name, marks):
    rows = {f"#,{own}": times for own, times in zip(marks, (4, 3, 2), strict=True)}
    assert f"'{name}' holds ranks" in audit.error("count", table(f"id,Orrin,{name},Pell", rows))
    path = settled(f"columns: {{{name}: candidate}}")
    assert firsts(path) == {"t": {"Orrin": 3, name: 4, "Pell": 2}}


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        (",A,B", {"1,2,3": 4, ",1,2": 3}, "column 1 holds ranks, but has no heading"),
        ("id,A,B,", {"#,2,3,1": 4, "#,1,2,": 3}, "in a column that has no heading"),
        ("id,A,B,C", {"#,one,2,3": 4, "#,,1,2": 3}, "'one' under 'A' is not a rank"),
        ("id,A,B,C", {"#,5,3,0": 4, "#,1,5,4": 3}, "do not run 1, 2, 3"),
        ("id,A,B,C,D", {"#,1,2,1,2": 3, "#,2,1,,1": 2}, "For several contests"),
        ("name,P,Q,R", {"Ann,1,1,2": 1, "Bo,2,2,1": 1}, "as if each row were a candidate"),
        ("id,,rank 1", {"#,A,B": 4, "#,B,A": 3}, "column 2 names candidates"),
        ("rank 0,rank 1,rank 2", {"A,B,C": 4, "B,A,": 3}, "'rank 0' names candidates"),
        ("qty,rank 1", {"40,A": 1, "35,B": 1}, "'qty' may be the number of papers"),
        ("A 1st,A 2nd,B 1st,B 2nd", {"1,0,0,1": 4, "0,1,1,0": 3}, "marks and not candidates"),
        ("id,rank 1,Vote for", {"#,A,2": 3}, "multi-winner contest, for 2"),
        ("id,Board (elect three) rank 1", {"#,A": 3}, "multi-winner contest, for 3"),
        ("Board (Vote for 2)\nid,rank 1,rank 2", {"#,A,B": 3}, "row 1: this is a multi-winner"),
    ],
)
def test_a_table_that_is_not_what_it_seems_is_refused(audit, header, rows, message):
    assert message in audit.error("count", table(header, rows))


@pytest.mark.parametrize("by_rank", [True, False])
def test_ordinary_tables_raise_no_doubt(by_rank):
    """A tenth of the voters skip or repeat a number, as many more than do in real elections."""
    names = [TESS, HUGO, IDA, NED]
    for seed in range(40):
        rng, lines = random.Random(seed), []
        size = rng.randint(2, 4)
        for paper in range(rng.choice([4, 10, 30, 200])):
            ranks = rng.sample(range(1, size + 1), size)
            last = rng.randint(1, size)
            ranks = [rank * (rank <= last) for rank in ranks]
            if paper % 10 == 9:
                ranks[rng.randrange(size)] = rng.randint(0, size)
            by_name = ["|".join(n for n, r in zip(names, ranks) if r == k + 1) for k in range(size)]  # noqa: B905
            marks = by_name if by_rank else [str(rank or "") for rank in ranks]
            lines.append(f"{paper + 1},{paper // 9 + 1},{rng.randint(1, 3)},x y,{','.join(marks)}")
        titles = [f"Rank {k + 1}" for k in range(size)] if by_rank else names[:size]
        path = write("t.csv", "\n".join([f"id,batch,ward,Clerk,{','.join(titles)}", *lines]))
        assert open_election(path).seats[0].ballots == len(lines), seed


def test_a_number_may_stand_for_no_mark(audit):
    path = table("id,A,B,C", {"#,1,99,99": 4, "#,2,1,99": 3})
    assert "If 99 is no mark" in audit.error("count", path)
    (seat,) = open_election(settled("names: {blank: 99}")).seats
    assert seat.contest.ballots == {(0,): 4, (1, 0): 3}


def in_districts(title, first, second):
    rows = {
        f"#,N,{first},{second}": 3,
        f"#,N,{second},": 1,
        f"#,S,{second},": 2,
        f"#,S,{first},": 1,
    }
    return table(f"id,{title},rank 1,rank 2", rows)


def test_districts_with_the_same_candidates_are_one_contest_unless_they_are_said_to_be_seats():
    assert firsts(in_districts("Division", TESS, HUGO)) == {"t": {TESS: 4, HUGO: 3}}
    apart = {"N": {TESS: 3, HUGO: 1}, "S": {TESS: 1, HUGO: 2}}
    assert firsts(settled("columns: {division: seat}")) == apart
    assert firsts(in_districts("seat", TESS, HUGO)) == apart
    assert "the same candidates" in said("t.csv")


def test_party_codes_stand_in_every_district_and_lone_names_are_in_doubt(audit):
    assert firsts(in_districts("district", "LAB", "LIB")).keys() == {"N", "S"}
    assert "may not be the seat" in audit.error("count", in_districts("district", "Orrin", "Vance"))
    assert firsts(settled("columns: {district: place}")) == {"t": {"Orrin": 4, "Vance": 3}}


@pytest.mark.parametrize("title", ["Race", "Office", "Ward"])
def test_a_dropped_column_that_parts_the_candidates_may_be_the_seat(audit, title):
    rows = {f"#,N,{TESS},{HUGO}": 3, f"#,S,{IDA},{NED}": 2}
    assert "like a seat" in audit.error("count", table(f"id,{title},rank 1,rank 2", rows))
    path = settled(f"columns: {{{title}: seat}}")
    assert firsts(path) == {"N": {TESS: 3, HUGO: 0}, "S": {IDA: 2, NED: 0}}


def test_the_election_file_can_give_every_columns_role():
    table("Nr,Kiste,Zweite,Erste", {f"#,K,{HUGO},{TESS}": 2, f"#,L,,{HUGO}": 1})
    path = settled("columns: {Nr: id, Kiste: Batch, Erste: rank 1, column 3: Rank 2, Ort: place}")
    (seat,) = open_election(path).seats
    assert seat.contest.ballots == {(0,): 1, (1, 0): 2}
    assert (seat.records.batch[2], seat.records.ids[2]) == ("L", "3")
    assert "has no column 'Ort'" in said(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("columns: {a: winner}", "line 2: a column's role must be"),
        ("columns: {a: seat, b: seat}", "two of these columns the role 'seat'"),
        ("names: {Ann: A, blank: A}", "'A' is also given for Ann"),
    ],
)
def test_keys_that_contradict_themselves_are_refused(audit, keys, message):
    table("a,b,rank 1", {"x,y,A": 2})
    assert message in audit.error("count", settled(keys))
