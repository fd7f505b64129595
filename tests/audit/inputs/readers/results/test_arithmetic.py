"""What the arithmetic must find or ask, what a report says of itself, and what lies beside it.

The count is the invented one of `test_layouts`, and each table is worked from it by hand.
"""

import pytest

from audit import InputError, open_election
from tests.audit.inputs.readers.results.one_count import PLAIN, ROUNDS, aec_file, rounds_of
from tests.support import write

TURNED = """\
,Ada ASHBY,Ben DALTON,Cy GARWEN,Di JUNDOR,Total
Hall,900,700,300,110,2010
School,600,500,200,100,1400
All first preferences,1500,1200,500,210,3410
From JUNDOR,40,90,80,,210
Now,1540,1290,580,,3410
From GARWEN,170,410,,,580
Now,1710,1700,,,3410
"""
PAGE = """\
<!DOCTYPE html><html><head><title>Results</title><style>{style}</style></head><body>
<script>document.write("<table><tr><td>9</td></tr></table>")</script>
<table><tr><td>Home<td>Results<td>Contact</table>
<h2>Distribution of preferences</h2>
<table><thead>
<tr><th rowspan=2>Candidate<th colspan=2>Round 1<th colspan=2>Round 2<th colspan=2>Round 3
<tr><th>Votes<th>%<th>Votes<th>%<th>Votes<th>%
<tbody>
<tr><td><b>Ada</b>&nbsp;ASHBY<td>1,500<td>44.0<td>1,540<td>45.2<td>1,710<sup>1</sup><td>50.1
<tr><td>Ben<br>DALTON<td>1,200<td>35.2<td>1,290<td>37.8<td>1,700<td>49.9
<tr><td>Cy GARWEN<td>500<td>14.7<td>580<td>17.0<td colspan=2 rowspan=2>Excluded
<tr><td>Di JUNDOR<td>210<td>6.2<td colspan=2>Excluded
</table></body></html>
"""
HALVES = [("Hall", lambda n: n // 3), ("School", lambda n: n - n // 3)]
LAYOUTS = {
    "turned, with batches": TURNED,
    "a web page": PAGE.replace("{style}", "p { margin: 0 }\n" * 2000),
    "over two pages": "Candidate,Round 1,Round 2\nAda ASHBY,1500,1540\nBen DALTON,1200,1290\n"
    "Cy GARWEN,500,580\nDi JUNDOR,210,\n\nCandidate,Round 3\nAda ASHBY,1710\nBen DALTON,1700\n"
    "Cy GARWEN,0\nDi JUNDOR,0\n",
    "numbered": "Box,Who,First,Then,Last\n1,Ada ASHBY,1500,1540,1710\n"
    "2,Ben DALTON,1200,1290,1700\n3,Cy GARWEN,500,580\n4,Di JUNDOR,210\n",
    "each name over two columns": "Round,Ada ASHBY,,Ben DALTON,,Cy GARWEN,,Di JUNDOR,\n"
    ",Votes,%,Votes,%,Votes,%,Votes,%\n1,1500,44,1200,35,500,15,210,6\n"
    "2,1540,45,1290,38,580,17\n3,1710,50,1700,50\n",
    "long, by batch": "precinct,round,candidate,votes\n"
    + "".join(
        f"{batch},{number},{name},{part(votes)}\n"
        for batch, part in HALVES
        for number, tallies in enumerate(ROUNDS, 1)
        for name, votes in tallies.items()
    ),
    "upright, by batch": "Batch,Candidate,Round 1,Round 2,Round 3\n"
    + "".join(
        f"{batch},{name},{','.join(str(part(r.get(name, 0))) for r in ROUNDS)}\n"
        for batch, part in HALVES
        for name in ROUNDS[0]
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_layout_gives_the_same_rounds(layout, encoding):
    (seat,) = open_election(write("Northmere.txt", LAYOUTS[layout].encode(encoding))).seats
    assert (seat.name, rounds_of(seat)) == ("Northmere", ROUNDS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAIN}On the roll,5000,5000,5000\n", "'On the roll' may be a candidate"),
        ("Who,A,B\nAda,36,36\nBen,31,31\nCy,70,\nDi,500,503\n", "nor tallies that add up"),
        (TURNED.replace("1710", "1910"), "do not follow from the transfers"),
        (TURNED.replace("1500,1200", "1200,1500"), "nor tallies that add up"),
        (f"2 to be elected\n{PLAIN}", "multi-winner.*give no margins"),
        (f"{PLAIN}Quota,1137\n", "quota is that for 2 members"),
        ("Party,1st preferences,2nd preferences\nRed,480,310\nBlue,275,96\n", "nor tallies"),
        ("district,row_type,who\nEast,0,first,Ada\nEast,1,final,Ada\n", "nor tallies"),
        (
            "to,moved,running,exclusion,from\nAda,,430,1,Di\nBen,20,370,1,Di\nCy,10,160,1,Di\n"
            "Ada,120,550,2,Cy\nBen,40,410,2,Cy\n",
            "Northmere",
        ),
        ("<html><body><p>No results yet</p></body></html>", "a web page with no tallies"),
    ],
)
def test_what_does_not_add_up_in_just_one_way_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        open_election(write("Northmere.csv", text))


def test_a_seat_with_a_wrong_figure_is_not_lost_from_among_others():
    wrong = TURNED.replace("1540", "1940")
    with pytest.raises(InputError, match="South"):
        open_election(write("all.csv", f"North\n{TURNED}\nSouth\n{wrong}"))


def test_our_own_page_is_no_second_report(audit):
    write("results/North.csv", PLAIN)
    audit.text("margins", "results", "--html", "results/margins.html")
    assert [seat.name for seat in open_election("results").seats] == ["North"]


def test_a_report_names_its_seat_unless_other_files_call_it_by_its_file():
    write("North.csv", f"Contest,Mayor\n\n{PLAIN}")
    assert open_election("North.csv").seats[0].name == "Mayor"
    election = write("e.yaml", "tallies: North.csv\nwinners: {North: Ada ASHBY}\n")
    assert open_election(election).seats[0].name == "North"


def test_two_reports_of_one_contest_must_agree():
    write("results/early.csv", f"Contest,Mayor\n\n{PLAIN.replace('1700', '1690')}")
    write("results/final.csv", f"Contest,Mayor\n\n{PLAIN}")
    with pytest.raises(InputError, match="the seat Mayor is also in"):
        open_election("results")


def members(*rows, title=""):
    write("aec/dop.csv", aec_file())
    write("aec/members.csv", "\n".join([title, "DivisionNm,StateAb,GivenNm,Surname", *rows]))
    return open_election("aec")


def test_the_list_of_members_checks_the_winners_and_the_size_of_the_house():
    assert "agrees on the 1 seat" in members("Northmere,NSW,Adaline,ASHBY").notices[-1]
    with pytest.raises(InputError, match="official winner of Northmere is Ben DALTON"):
        members("Northmere,NSW,Ben,DALTON")
    with pytest.raises(InputError, match="2 members, but there are no tallies for Southmere"):
        members("Northmere,NSW,Ada,ASHBY", "Southmere,NSW,Eve,LORNE")
    early = members("Northmere,NSW,Ben,DALTON", title="These results are not final.")
    assert "so the tallies stand" in early.notices[-1]


def test_piles_in_the_folder_are_used_and_a_manifest_is_pointed_out():
    write("results/North.csv", PLAIN)
    write("results/manifest.csv", "batch,papers\nHall,2010\nSchool,1400\n")
    piles = "".join(TURNED.splitlines(keepends=True)[:3])
    write("results/piles.csv", f"Booth{piles}")
    election = open_election("results")
    assert [(p.batch, p.papers) for p in election.seats[0].piles] == [
        ("Hall", 2010),
        ("School", 1400),
    ]
    assert "name it under 'manifest'" in election.notices[0]
    write("results/piles.csv", f"Booth{piles}".replace("2010", "2100"))
    with pytest.raises(InputError, match="row 2: the total is 2100"):
        open_election("results")
