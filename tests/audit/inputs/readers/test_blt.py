"""BLT by its grammar. Each expected count is made by hand from the lines of the file."""

import random

import pytest

from audit import AuditError, InputError, open_election
from tests.fuzzing import mutate
from tests.support import write

NAMES = '0\n"Ada"\n"Bo"\n"Cy"\n"Chair"\n'
BALLOTS = {(0, 1): 5, (1,): 4}
EVERYTHING = """\
# The club's election
3 1 /* three stand,
  /* and one is elected */ */
[nick a b
  c] [tie c b a]
-3
(x 1) a b 0
(x 2) b=c 0 # unclear
2 - a -=- 0
0
"Ada "Addy" Quill" "Red" # first
"Bo" /* second */
"Cy"
"Chair"
"The clerk"
"Checked"
Free text
"""


def read(text):
    election = open_election(write("t.blt", text))
    return election.seats[0], " ".join(election.notices)


@pytest.mark.parametrize(
    "start",
    [
        "3 1\n5 1 2 0\n4 2 0\n",
        "3,1,,\n5,1,2,0\n4,2,0,\n",
        "/* top\n*/ 3 1 # size\n5 1 /* x */ 2 0 /* y */\n4 2 0\n",
        "3 1\n[nick a b c]\n5 a 2 0\n4 b 0\n",
        "3 1 5 1 2 0 4\n2 0\n",
        "3 1\n(box 1) 5 1 2 0\n(box 2) 4 2 0\n",
        "3 1\n" + "".join(f"({n}) 1 {'1 2' if n < 5 else '2'} 0\n" for n in range(9)),
        "3 1\n" + "".join(f"({n}) {'1 2' if n < 5 else '2'} 0\n" for n in range(9)),
    ],
)
def test_every_way_to_write_the_same_ballots(start):
    seat, _ = read(start + NAMES)
    assert (seat.name, seat.candidates) == ("Chair", ("Ada", "Bo", "Cy"))
    assert seat.contest.ballots == BALLOTS


def test_all_of_the_grammar_at_once():
    seat, said = read(EVERYTHING)
    assert (seat.candidates, seat.parties) == (('Ada "Addy" Quill', "Bo"), ("Red", None))
    assert seat.contest.ballots == {(): 1, (0,): 2, (0, 1): 1}
    assert (seat.contest.tie_breaks, seat.withdrawn) == ((1, 0), ("Cy",))
    assert "'Free text', 'The clerk' and 'Checked'" in said


@pytest.mark.parametrize(("order", "winner"), [("1 2 3", "Bo"), ("2 1 3", "Ada")])
def test_the_first_in_the_order_of_ties_goes_out(order, winner):
    assert read(f"3 1\n[tie {order}]\n4 1 0\n4 2 0\n{NAMES}")[0].winner_name == winner


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("[weights 2]\n5 1 0", r"line 2: the option \[weights 2\] is not supported"),
        ("[tie 1 2]\n5 1 0", "each candidate once"),
        ("[nick a a b]\n5 a 0", "one nickname of their own"),
        ("[tie 1 2 3\n5 1 0", "has no ]"),
        ("5 1 0 /* lost", "line 2: this comment is never closed"),
        ("5 1\n4 2 0", "line 2: a line of ballots must be"),
        ("5 1 0 2 0", "line 2: this line has several ballots, or a 0 for a skipped rank"),
        ("5 1 0\n0\n4 2 0", "line 4: this is a ballot, below the 0"),
        ("1.5 1 0", "the count is '1.5'"),
        ("(a) 2 1 0\n(a) 3 0", r"line 3: the ballot \(a\) is also on line 2"),
        ("".join(f"({n}) 2 1 0\n" for n in range(5)) + "(z) 2 2 0", "line 7: .* may be a count"),
        ("5" + " 1" * 1001 + " 0", "more than 1,000 ranks"),
    ],
)
def test_what_is_not_read_is_refused_by_name(lines, said):
    with pytest.raises(InputError, match=said):
        read(f"3 1\n{lines}\n{NAMES}")


@pytest.mark.parametrize(
    ("file", "winner", "ballots", "said"),
    [
        ("blt-ballot-ids/chair.blt", "Ada Quill", 7, "an id is one ballot"),
        ("blt-extras-wrong-cause/comment.blt", "Ada Quill", 9, ""),
        ("blt-extras-wrong-cause/dash.blt", "Ada Quill", 9, "several candidates at one rank"),
        ("blt-extras-wrong-cause/one-line.blt", "Ada Quill", 9, ""),
        ("blt-extras-wrong-cause/source.blt", "Ada Quill", 9, "'Typed by the clerk'"),
        ("blt-extras-wrong-cause/tie.blt", "Ada Quill", 9, ""),
        ("blt-extras-wrong-cause/withdrawn.blt", "Ada Quill", 11, "Cleo Varn"),
        ("blt-nickname-as-party/inside.blt", 'Adaline "Ada" Quill', 9, ""),
        ("blt-nickname-as-party/after.blt", "Adaline Quill", 9, "are read as parties"),
        ("blt-nickname-as-party/no-title.blt", 'Bramwell "Bram" Oster', 12, "may be the title"),
        ("blt-title-as-candidate/ward.blt", "Cleo Varn", 12, "'Ward 3 election' may be the title"),
    ],
)
def test_files_that_were_misread(shared, file, winner, ballots, said):
    election = open_election(shared / "cases/readers" / file)
    assert (election.seats[0].winner_name, election.seats[0].ballots) == (winner, ballots)
    assert said in " ".join(election.notices)


def test_droops_own_files(shared):
    """The members of cfer-dk1-2 are in its title, and the votes of M135 below its comment."""
    folder = shared / "data/formats/droop"
    for name, option in (("mpls-tie", "droop precision=5"), ("mpls-undeclared", "undeclared 4")):
        with pytest.raises(InputError, match=rf"\[{option}\] is not supported"):
            open_election(folder / f"{name}.blt")
    seats = {p.stem: open_election(p).seats[0] for p in folder.glob("*") if "mpls" not in p.stem}
    assert len(seats) == 9
    assert seats["SCwopt"].contest == seats["SCw"].contest
    assert seats["cfer-dk1-2"].winner_names == ["A", "E"]
    assert [seats["M135"].stages.stages[0].tallies[c] for c in range(4)] == [119, 32, 43, 44]
    assert seats["meek-eq1"].contest.ballots == {(): 1, (0, 1): 5, (2,): 3}


def test_fuzzing_ends_in_a_result_or_a_clear_error():
    rng, outcomes = random.Random(1), set()
    pieces = [
        *'[]()"#=-,;\n\u201c\u201d0',
        "/*",
        "*/",
        " 0 ",
        "[tie",
        "[nick",
        '""',
        "\u00b2",
        "9" * 20,
    ]
    write("e.yaml", "ballots: t.blt\nformat: blt\n")
    for turn in range(200):
        text = list(rng.choice([EVERYTHING, EVERYTHING.split("\n", 1)[1].replace("\n", " ")]))
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice(pieces)
        data = "".join(text).encode()
        write("t.blt", mutate(rng, data) if turn % 3 == 0 else data)
        try:
            outcomes.add(bool(open_election("e.yaml" if turn % 2 else "t.blt").seats))
        except AuditError:
            outcomes.add(False)
    assert outcomes == {True, False}
