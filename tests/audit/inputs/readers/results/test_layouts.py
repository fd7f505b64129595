"""Every layout of tallies. One invented count is written in each, and must be read alike."""

import json

import pytest

from audit import InputError, open_election
from tests.audit.inputs.readers.results.one_count import PLAIN, ROUNDS, aec_file, rounds_of
from tests.support import read_rows, workbook, write

LAYOUTS = {
    "aec": aec_file(),
    "aec with a title": aec_file(
        "2016 Federal Election [Event:1 Phase:Final]\n", "SittingMemberFl"
    ),
    "by row": "round,candidate,tally\n"
    + "".join(f"{i},{c},{n}\n" for i, r in enumerate(ROUNDS, 1) for c, n in r.items()),
    "by column": PLAIN,
    "zeros": PLAIN.replace("580,", "580,0").replace("210,,", "210,0,0"),
    "pasted from a page": """\
Northmere: distribution of preferences

Candidate\tParty\t1st count\t2nd count\t3rd count
Ada ASHBY\tCITY\t1,500 (44.0%)\t1,540 (45.2%)\t1,710 (50.1%)
Ben DALTON\tWORK\t1,200 (35.2%)\t1,290 (37.8%)\t1,700 (49.9%)
Cy GARWEN\tRIVER\t500 (14.7%)\t580 (17.0%)\tExcluded
Di JUNDOR\t\t210 (6.2%)\tExcluded\t\u2014
Exhausted\t\t0\t0\t0
Total formal votes\t\t3,410\t3,410\t3,410
Informal\t\t90\t\t
""",
    "transfers between": """\
Candidate,First preferences,Transfer,Count 2,Transfer,Count 3
Ada ASHBY,1500,+40,1540,+170,1710
Ben DALTON,1200,+90,1290,+410,1700
Cy GARWEN,500,+80,580,-580,
Di JUNDOR,210,-210,,,
""",
    "two rows of headings": """\
Candidate,Round 1,,Round 2,,Round 3,
,Votes,%,Votes,%,Votes,%
Ada ASHBY,1500,44.0,1540,45.2,1710,50.1
Ben DALTON,1200,35.2,1290,37.8,1700,49.9
Cy GARWEN,500,14.7,580,17.0,,
Di JUNDOR,210,6.2,,,,
""",
    "distributed and progressive": """\
Candidate,Count 1,Count 2,,Count 3,
,First preference votes,Votes distributed,Progressive total,Votes distributed,Progressive total
Ada ASHBY,1500,40,1540,170,1710
Ben DALTON,1200,90,1290,410,1700
Cy GARWEN,500,80,580,Excluded,
Di JUNDOR,210,Excluded,,,
""",
    "handed to the winner": PLAIN.replace("Round 3", "Round 3,Round 4").replace(
        "1710", "1710,3410"
    ),
    "rctab": json.dumps(
        {
            "config": {"contest": "Northmere"},
            "results": [
                {"round": i, "tally": {c: str(n) for c, n in r.items()}, "tallyResults": []}
                for i, r in enumerate(ROUNDS, 1)
            ],
        }
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_each_layout_gives_the_same_rounds(layout, encoding):
    text = LAYOUTS[layout].replace("\n", "\r\n")
    (seat,) = open_election(write("Northmere.txt", text.encode(encoding))).seats
    assert (seat.name, seat.winner_name, rounds_of(seat)) == ("Northmere", "Ada ASHBY", ROUNDS)
    assert seat.tallies.informal == (90 if "Informal" in text else None)


def test_several_seats_in_tabs_or_one_under_another():
    rows = [line.split(",") for line in PLAIN.splitlines()]
    stacked = write("all.csv", f"North\n{PLAIN}\nSouth\n{PLAIN}")
    for path in (workbook("all.xlsx", North=rows, South=rows), stacked):
        found = {seat.name: rounds_of(seat) for seat in open_election(path).seats}
        assert found == {"North": ROUNDS, "South": ROUNDS}


def test_our_own_table_reads_back(audit, demo):
    audit.text("count", "demo.yaml", "--csv", "tallies.csv")
    for ours, read in zip(demo.seats, open_election("tallies.csv").seats, strict=True):
        assert (read.name, read.winner, read.parties) == (ours.name, ours.winner, ours.parties)
        assert list(read.tallies.rounds) == [step.tallies for step in ours.count.rounds]
    audit.text("count", "tallies.csv", "--csv", "again.csv")
    assert read_rows("again.csv") == read_rows("tallies.csv")


def test_a_count_may_drop_several_at_once_and_stop_at_a_majority(audit):
    text = "Candidate,Round 1,Round 2\nA,480,510\nB,300,305\nC,180,185\nD,25,\nE,15,\n"
    seat = audit.seat("count", write("s.csv", text))
    ends = [(step["eliminated"], step["also_eliminated"]) for step in seat["rounds"]]
    assert (ends, seat["informal"]) == ([("E", ["D"]), (None, [])], None)
    found = audit.seat("margins", "s.csv")
    # By hand: C's 185 may all go to B, who then trails by 20; and (2 * 510 - 305 - 185) / 3
    # changes put A last.
    assert (found["margin"], found["upper_bound"], found["last_round_margin"]) == (10, 177, None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1540", "1450", "round 2: the tally of Ada ASHBY falls"),
        ("1700", "1900", "round 3: the total rises by 200"),
        ("1290", "1490", "round 2: the total rises by 200"),
        ("210,,", "210,,5", "round 3: Di JUNDOR has votes after going out"),
        ("500,580,\nDi JUNDOR,210,,", "500,,\nDi JUNDOR,210,580,", "round 1: Cy GARWEN goes out"),
        ("1200,", ",", "round 1: there is no tally for Ben DALTON"),
        ("Round 1,Round 2,Round 3", "Round 2,Round 3,Round 4", "round 2: the rounds before it"),
        ("210,,\n", "210,,\nTotal,3500,,\n", "round 1: the total is 3,500"),
    ],
)
def test_tallies_that_no_count_could_give(old, new, message):
    with pytest.raises(InputError, match=f"Northmere, {message}"):
        open_election(write("Northmere.csv", PLAIN.replace(old, new)))


def test_a_download_that_is_cut_short_is_refused():
    lines = aec_file().splitlines()
    for kept in (13, 16, 25, 28):
        with pytest.raises(InputError, match="Northmere, round"):
            open_election(write("dop.csv", "\n".join(lines[:kept])))


def test_a_small_slip_is_a_notice_and_widens_the_bounds(audit):
    write("dop.csv", aec_file(rounds=[*ROUNDS[:2], {"Ada ASHBY": 1710, "Ben DALTON": 1698}]))
    assert "Northmere, round 3: the total falls by 2" in audit.notices("count", "dop.csv")
    seat = audit.seat("margins", "dop.csv")
    assert (seat["last_round_margin"], seat["margin"], seat["upper_bound"]) == (6, 4, 8)


def test_the_official_exclusion_stands_in_a_tie(audit):
    write("s.csv", "Candidate,Round 1,Round 2\nA,40,40\nB,30,\nC,30,60\n")
    assert "B was tied for last with C, and went out in the published" in audit.text(
        "count", "s.csv"
    )
    assert audit.seat("margins", "s.csv")["margin"] == 0


def test_init_drafts_an_election_file_for_a_folder_of_tallies(audit):
    write("results/North.csv", PLAIN)
    audit.text("init", "results")
    assert rounds_of(open_election("election.yaml").seat("North")) == ROUNDS


def test_ballots_with_headings_like_rounds_are_still_ballots():
    (seat,) = open_election(write("b.csv", "Candidate,1,2\n1,Ann,Bob\n2,Bob,Ann\n3,Ann,\n")).seats
    assert (seat.basis, seat.ballots) == ("ballots", 3)


def test_a_two_party_preferred_figure_is_not_taken_for_the_last_round():
    text = "Candidate,Count 1,Two-party-preferred\nA,40,55\nB,27,45\nC,25,\nD,8,\n"
    with pytest.raises(InputError, match="nobody has a majority"):
        open_election(write("s.csv", text))
