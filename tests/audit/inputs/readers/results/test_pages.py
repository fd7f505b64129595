"""Pages of several tables, and cells of several figures. The truth is the invented `ROUNDS`."""

import pytest

from audit import InputError, open_election
from tests.audit.inputs.readers.results.one_count import PLAIN, ROUNDS, rounds_of
from tests.support import write

FIRST = "Candidate,Votes,%\nAda ASHBY,1500,44.0\nBen DALTON,1200,35.2\nCy GARWEN,500,14.7\n"
FIRST += "Di JUNDOR,210,6.2\n"
LAST = "Candidate,Votes,%\nAda ASHBY,1710,50.1\nBen DALTON,1700,49.9\n"
BY_ROUND = f"""\
Round 1
{FIRST}Total,3410

Di JUNDOR is eliminated.
From,To,Votes
Di JUNDOR,Ada ASHBY,40
Di JUNDOR,Ben DALTON,90
Di JUNDOR,Cy GARWEN,80

Round 2
Candidate,Votes,%
Ada ASHBY,1540,45.2
Ben DALTON,1290,37.8
Cy GARWEN,580,17.0
Total,3410

Round 3
{LAST}Total,3410
"""
GAINS = f"""\
{FIRST}
Candidate,Gained,Standing
Ben DALTON,90,1290
Ada ASHBY,40,1540
Cy GARWEN,80,580

Candidate,Gained,Standing
Ben DALTON,410,1700
Ada ASHBY,170,1710
"""
TWO_IN_A_CELL = """\
Candidate,Count 1,Count 2,Count 3
Ada ASHBY,1500,1540 +40,1710 +170
Ben DALTON,1200,1290 +90,1700 +410
Cy GARWEN,500,580 +80,
Di JUNDOR,210,,
"""
TWO_ROWS = """\
Candidate,Count 1,Count 2,Count 3
Ada ASHBY,,+40,+170
,1500,1540,1710
Ben DALTON,,+90,+410
,1200,1290,1700
Cy GARWEN,,+80,-580
,500,580,
Di JUNDOR,,-210,
,210,,
"""
BY_CANDIDATE = "Nominee,Count Number,Short By,Total Votes\n" + "".join(
    f"{name},{number},{1706 - tallies.get(name, 0)},{tallies.get(name, 0)}\n"
    for name in ROUNDS[0]
    for number, tallies in enumerate(ROUNDS, 1)
)
POLLS = "Opinion polls\nFirm,Sample,City,Work\nAble,500,45,40\nBaker,800,47,38\n"


def page(text):
    """A web page with the same tables. A line of one cell is a paragraph."""
    parts = ["<html>"]
    for table in text.strip().split("\n\n"):
        rows = [line.split(",") for line in table.splitlines()]
        parts += [f"<p>{row[0]}</p>" for row in rows if len(row) == 1]
        cells = ("<tr><td>" + "<td>".join(row) for row in rows if len(row) > 1)
        parts += ["<table>", *cells, "</table>"]
    return "".join(parts)


LAYOUTS = {
    "a table for each round": BY_ROUND,
    "a table of gains for each round": page(GAINS),
    "a transfer in each cell": TWO_IN_A_CELL,
    "a transfer first in each cell": TWO_IN_A_CELL.replace("1540 +40", "+40 1540"),
    "two rows to a name": TWO_ROWS,
    "candidate by candidate": BY_CANDIDATE,
    "summaries above the count": page(f"First\n{FIRST}\nLast two\n{LAST}\nIn full\n{PLAIN}"),
    "an indicative count": f"Two candidate preferred\n{LAST.replace('17', '16')}\nAll\n{PLAIN}",
    "far down a page": page("Some prose.\n" * 120 + f"\n{POLLS}\n{PLAIN}"),
    "blank or inactive": PLAIN + "Blank or inactive ballots,55,55,55\n",
}


def seat_in(text):
    (seat,) = open_election(write("Northmere.txt", text)).seats
    return seat


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_is_one_seat_with_the_same_rounds(layout):
    seat = seat_in(LAYOUTS[layout])
    assert (seat.name, rounds_of(seat)) == ("Northmere", ROUNDS)


def test_two_candidate_figures_are_the_last_round_and_two_party_ones_are_not():
    text = f"{FIRST}\nTwo-candidate-preferred\n{LAST}"
    election = open_election(write("Northmere.csv", text))
    assert rounds_of(election.seats[0]) == [ROUNDS[0], ROUNDS[2]]
    assert "taken to be the last two" in election.notices[0]
    with pytest.raises(InputError, match="nor tallies that add up"):
        seat_in(text.replace("Two-candidate", "Two-party"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BY_ROUND.replace("1290", "1920"), "round 2: the total rises by 630"),
        (GAINS.replace("1290", "1920"), "round 3: "),
        (BY_ROUND + "\n" + BY_ROUND, "row 30: this table does not follow"),
        (BY_ROUND + "\n" + LAST.replace("A", "E").replace("B", "F"), "does not follow"),
        # No cell of round 3 can be read, which is not to say that no vote was transferred.
        (PLAIN.replace("1710", "1710 or so").replace("1700", "1700 or so"), "'1710 or so'"),
        (f"Type of Election,Multi-Winner\nNumber to be Elected,1\n\n{PLAIN}", "multi-winner"),
    ],
    ids=range(6),
)
def test_faults_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        seat_in(text)


def test_a_seat_of_two_candidates_is_kept_among_others():
    north = PLAIN.replace("Round 1,Round 2,Round 3", "Start,Next,End")
    south = "Candidate,Start,%\nEve LORNE,900,52.9\nFlo MOSS,800,47.1\n"
    seats = open_election(write("all.csv", f"North\n{north}\nSouth\n{south}")).seats
    assert [rounds_of(seat) for seat in seats] == [ROUNDS, [{"Eve LORNE": 900, "Flo MOSS": 800}]]


def detailed_xml(rounds, last_words=""):
    """Dominion's detailed report, with only the parts that matter."""
    text = '<Report Name="RcvDetailedReport"><precinctGroup>'
    for number, tallies in enumerate(rounds, 1):
        text += f'<roundGroup Textbox86="Round {number}">'
        for name in (*rounds[0], "Blanks"):
            text += f'<choiceGroup choiceName2="{name}" votes="{tallies.get(name, 0)}.00000"/>'
        status = last_words if number == len(rounds) else ""
        text += f'<StatusGroup Textbox5="{status}"/></roundGroup>'
    return text + "</precinctGroup></Report>"


@pytest.mark.parametrize("winner", ["Ada ASHBY", "Ben DALTON"])
def test_a_word_or_a_sentence_settles_a_draw(winner):
    drawn = [*ROUNDS[:2], {"Ada ASHBY": 1705, "Ben DALTON": 1705}]
    tally = str(ROUNDS[2][winner])
    table = PLAIN.replace(tally, "ELECTED 1705").replace("1710", "1705").replace("1700", "1705")
    for text in (table, detailed_xml(drawn, f"{winner} is elected because of a draw.")):
        seat = seat_in(text)
        assert (seat.winner_name, rounds_of(seat)) == (winner, drawn)


def test_suspended_ballots_are_no_candidate():
    held = {"Ada ASHBY": 1495, "Suspended": 5}
    seat = seat_in(detailed_xml([ROUNDS[0] | held, *ROUNDS[1:]]))
    assert (list(seat.candidates), seat.tallies.slack > 0) == (list(ROUNDS[0]), True)


def test_a_party_s_name_may_follow_a_strip_of_its_colour():
    lines = [f",P{n},{line}" for n, line in enumerate(PLAIN.splitlines())]
    text = "\n".join(lines).replace(",P0,", "Party,,")
    assert seat_in(text).parties == ("P1", "P2", "P3", "P4")
