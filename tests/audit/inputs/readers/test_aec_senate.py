"""The AEC's Senate preferences. Formality is by the examples in sections 268A and 269."""

from pathlib import Path

import pytest

from audit import InputError, open_election
from tests.support import write

HEADER = (
    "State,Division,Vote Collection Point Name, Vote Collection Point ID, Batch No, Paper No,"
    'A:Red,"B:Blue, Green",C:,A:AY Ann,A:AY Al,B:BEE Bo,B:BEE Bea,C:INFORMAL Cy,C:SEE Cat,UG:DEE Di'
)


def senate(*marks, state="ACT", place="Town Hall", header=HEADER):
    rows = (f"{state},Bean,{place},1,1,{number},{row}" for number, row in enumerate(marks, 1))
    return write("senate.csv", "\r\n".join([header, *rows, ""]))


@pytest.mark.parametrize(
    ("marks", "ranking"),
    [
        ("2,1", (2, 3, 0, 1)),
        (",,/", (4, 5)),
        ("*,2", (0, 1, 2, 3)),
        ("1,3", (0, 1)),  # a number is missed
        ("1,2,2", (0, 1)),  # a number is repeated
        ("1,1,2", ()),
        ("1,,,7,6,5,4,3,2,1", (6, 5, 4, 3, 2, 1, 0)),  # below the line prevails
        ("1,,,,6,5,4,3,2,*", (6, 5, 4, 3, 2, 1)),
        (",,,8,6,5,4,3,2,1", (6, 5, 4, 3, 2, 1)),
        (",1,,1,2,3,4,5", (2, 3)),  # five are too few below the line
        (",,,1,2,3,3,4,5,6", ()),
    ],
)
def test_formality(marks, ranking):
    (seat,) = open_election(senate(marks, "3,2,1")).seats
    assert seat.contest.ballots == {ranking: 1, (4, 5, 2, 3, 0, 1): 1}


@pytest.mark.parametrize(("state", "members"), [("NT", 2), ("WA", 6)])
def test_what_the_file_implies(state, members):
    (seat,) = open_election(senate("1", ",1", state=state)).seats
    assert (seat.members, seat.poll.rule.name, seat.has_line) == (members, "senate", True)
    assert seat.parties == ("Red", "Red", "Blue, Green", "Blue, Green", None, None, None)
    assert seat.candidates[4] == "INFORMAL Cy"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_copy_saved_from_a_spreadsheet(encoding):
    path = Path(senate("2,1", ",,1,,,,,,,"))
    ballots = open_election(path).seats[0].contest.ballots
    text = "Senate preferences\n\n" + path.read_text(encoding="utf-8").replace(",", ";")
    path.write_text(text, encoding=encoding)
    assert open_election(path).seats[0].contest.ballots == ballots


@pytest.mark.parametrize("channel", ["POSTAL", "POSTAL 2"])
def test_a_polling_place_or_a_kind_of_vote_is_a_channel(audit, channel):
    election = senate("1", "1", ",1", place="POSTAL 2")
    assert "3 papers" in audit.text("check", election, "--channel", channel, "--time-limit", 1)


@pytest.mark.parametrize(
    ("marks", "changes", "problem"),
    [
        (["1", "x1"], {}, "line 3.*a preference"),
        (["1,,,,,,,,,,4"], {}, "line 2.*more boxes"),
        ([], {}, "no ballots"),
        (["1"], {"state": "Narnia"}, "one state or territory"),
        (["1"], {"header": HEADER.partition(",A:AY Ann")[0]}, "lacks the header"),
        (['"1,2"'], {"header": "ElectorateNm,VoteCollectionPointNm,PaperNo,Preferences"}, "2016"),
    ],
)
def test_bad_input(marks, changes, problem):
    with pytest.raises(InputError, match=problem):
        open_election(senate(*marks, **changes))


@pytest.mark.slow
def test_tasmania_2019_gives_the_official_count(shared):
    (seat,) = open_election(shared / "data/stv/senate-tas-2019").seats
    surnames = [name.split()[0].title() for name in seat.winner_names]
    assert surnames == ["Colbeck", "Brown", "Chandler", "Mckim", "Bilyk", "Lambie"]
    assert (seat.ballots, seat.stages.quota, len(seat.stages.stages)) == (351_988, 50_285, 139)
    last = {seat.candidates[c]: votes for c, votes in seat.stages.stages[-1].tallies.items()}
    assert (last["LAMBIE Jacqui"], last["STEPHEN Matthew"]) == (53_389, 25_741)
