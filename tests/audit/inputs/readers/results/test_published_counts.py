"""The results in ../shared. Each expected figure is from its case's README, or from SOURCES.md."""

import shutil

import pytest

from audit import InputError, open_election
from tests.support import write

WON = {
    "dominion-short-report/short.xlsx": ("ADA ASHBY", 490, 380, 3),
    "dominion-short-report/extra-column.csv": ("Ada Ashby", 66, 48, 5),
    "json-inactive-ballots-a-candidate/wide.json": ("Ada Ashby", 610, 285, 4),
    "json-inactive-ballots-a-candidate/close.json": ("Ada Ashby", 440, 420, 3),
    "long-table-with-transfer-rows/rounds.csv": ("Ada Ashby", 520, 380, 3),
    "maine-summary-rows-as-candidates/summary.csv": ("DEM Ashby, Ada", 14_244, 13_893, 4),
    "minneapolis-three-header-rows/mayor.xlsx": ("Ada Ashby", 490, 380, 3),
    "minneapolis-three-header-rows/nsw-style.txt": ("ASHBY Ada ALP", 5500, 5000, 4),
    "rctab-csv-tie-winner/report.csv": ("Ben Dalton", 50, 50, 3),
    "rctab-folder-one-contest-many-seats/output": ("Ada Ashby", 55, 45, 3),
    "results-called-ballots/short.xml": ("ADA ASHBY", 520, 380, 2),
    "results-called-ballots/transfers.csv": ("ASHBY, Ada", 550, 410, 4),
    "round-zero/rounds.csv": ("Ada Ashby", 490, 380, 3),
    "vec-rounds-in-rows/Lakeside.txt": ("ASHBY, Ada", 5850, 5150, 5),
    "votekit-profile-names/profile.csv": ("Ada Ashby", 55, 35, 3),
}
MAINE = "2018_maine_governor_primary_expected_detailed_report"
PUBLISHED = {
    "Bass.txt": {"crugnale": 20_803, "brown": 20_601},
    "sample_melbourne_preferences_long.csv": {"sandell": 25_593, "thistleton": 16_926},
    "sf-mayor-2019.xlsx": {"breed": 134_345, "zhou": 35_706},
    "da_short.xlsx": {"jenkins": 142_412, "hamasaki": 122_906},
    "20201201_d1_short.xml": {"chan": 17_142, "philhour": 17_017},
    "alaska-hd11-2022.txt": {"coulombe": 3671, "featherly": 3561},
    "nyc-batch-elim.json": {"adams": 403_333, "garcia": 394_907},
    f"{MAINE}.csv": {"mills": 63_387, "cote": 53_866},
    f"{MAINE}.json": {"mills": 63_387, "cote": 53_866},
    "2013-mayor-final-rvc.xlsx": {"hodges": 38_870, "andrew": 24_972},
}


@pytest.fixture
def cases(shared):
    return shared / "cases/results"


@pytest.mark.parametrize("name", WON)
def test_each_case_gives_its_winner(cases, name):
    (seat,) = open_election(cases / name).seats
    last = sorted(seat.votes.published.rounds[-1].values(), reverse=True)
    assert (seat.winner_name, *last, len(seat.candidates)) == WON[name]


def test_what_a_report_says_of_itself_is_believed(cases):
    (seat,) = open_election(cases / "rctab-folder-one-contest-many-seats/output").seats
    assert (seat.name, seat.ballots) == ("Lakeside Mayor", 100)
    (seat,) = open_election(cases / "minneapolis-three-header-rows/nsw-style.txt").seats
    assert seat.tallies.informal == 300


def test_inactive_ballots_hold_no_bound_down(cases, audit):
    folder = cases / "json-inactive-ballots-a-candidate"
    found = [audit.seat("margins", folder / name) for name in ("wide.json", "close.json")]
    assert [(seat["margin"], seat["upper_bound"]) for seat in found] == [(25, 163), (10, 10)]


def test_results_that_give_no_margins_say_why(cases, shared):
    several = [*(cases / "rctab-csv-multi-winner").glob("*.csv")]
    several += (shared / "data/stv/official-stages").glob("*.csv")
    assert len(several) == 7
    for path in several:
        with pytest.raises(InputError, match=r"multi-winner.*no margins"):
            open_election(path)
    with pytest.raises(InputError, match="media feed, with results but not the rounds"):
        open_election(cases / "results-called-ballots/feed.xml")


def test_piles_may_have_a_column_for_each_candidate(cases):
    (seat,) = open_election(cases / "piles-a-column-to-a-candidate/election.yaml").seats
    assert [pile.papers for pile in seat.piles] == [250, 150, 100, 10, 150, 200, 50, 10]


@pytest.mark.parametrize("name", PUBLISHED)
def test_each_real_file_gives_its_last_round(shared, name):
    (seat,) = open_election(shared / "data/results" / name).seats
    last = {n: seat.candidates[c].casefold() for c, n in seat.tallies.rounds[-1].items()}
    assert sorted(last) == sorted(PUBLISHED[name].values())
    assert all(surname in last[votes] for surname, votes in PUBLISHED[name].items())


def test_queensland_and_the_two_reports_from_maine(shared):
    seats = open_election(shared / "data/results/qld2024-rounds.csv").seats
    assert (len(seats), sum(seat.parties[seat.winner] == "LNP" for seat in seats)) == (93, 52)
    write("maine/README.md", "Both reports")
    for path in (shared / "data/results").glob(f"{MAINE}*"):
        shutil.copy(path, "maine")
    assert [seat.ballots for seat in open_election("maine").seats] == [132_250]
