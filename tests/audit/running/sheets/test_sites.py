"""Sites, and the boards that work at them."""

import random
from collections import Counter

import pytest

from audit import AuditError, Draw, open_election
from audit.inputs.loading.sites import read_sites
from audit.running.sheets.sites import assign_boards
from tests.support import ROOT, parliament, workbook, write


@pytest.fixture
def election():
    return open_election(
        parliament({name: {"Ada": 3, "Bo": 1} for name in ("North", "01", "West")})
    )


def test_a_table_of_sites_is_read_as_people_write_it(election):
    expected = {"01": "Town Hall", "North": "Town Hall", "West": "Depot"}
    rows = [("Division", "Venue"), ("NORTH", "Town Hall"), (1, "town  hall"), ("West", "Depot")]
    assert read_sites(workbook("sites.xlsx", Sites=rows), election, []) == expected
    text = "Where the papers are\nsite;seat\nTown Hall;North\nTown Hall;01\nDepot;West\nDepot;West"
    assert read_sites(write("state", text.encode("utf-16")), election, []) == expected
    assert read_sites(None, election, []) == {}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("North,A\n01,A", "sites.csv: no site is given for West. Add a row"),
        ("North,A\n01,A\nWest,", "row 4: the site is empty"),
        ("Nroth,A", "row 2: .*Did you mean North"),
        ("North,A\nNorth,B", "row 3: North is at B here, and at A above"),
    ],
)
def test_a_bad_table_of_sites_is_refused(election, rows, said):
    with pytest.raises(AuditError, match=said):
        read_sites(write("sites.csv", f"seat,site\n{rows}"), election, [])


def test_only_the_seats_of_the_plan_need_a_site(election):
    path = write("sites.csv", "seat,site\nNorth,A\nWest,B")
    assert read_sites(path, election, [], ["North"]) == {"North": "A"}


def test_states_need_files_that_give_them(election):
    with pytest.raises(AuditError, match="give none for 01, North and West"):
        read_sites("state", election, [])


def test_the_states_of_the_house(shared):
    """The counts are those of the members in the AEC's list of members elected."""
    data = shared / "data/aec/2013/HouseDopByDivisionDownload-17496.csv"
    sites = read_sites("state", open_election(ROOT / "configs/federal.yaml", data), [])
    expected = {"NSW": 48, "VIC": 37, "QLD": 30, "WA": 15, "SA": 11, "TAS": 5, "ACT": 2, "NT": 2}
    assert (Counter(sites.values()), sites["Denison"]) == (expected, "TAS")


def some_draws(rng, seats):
    return [
        Draw(seat, number, f"B{rng.randrange(8)}", number)
        for seat in rng.sample(seats, rng.randint(1, len(seats)))
        for number in range(rng.choice([1, 5, 20, 90]))
    ]


def test_a_seat_keeps_its_site_and_its_boards_through_the_rounds():
    rng = random.Random(0)
    for _ in range(100):
        sites = {f"S{n}": rng.choice("XYZ") for n in range(rng.randint(1, 9))}
        each, earlier, site_of = rng.randint(1, 4), {}, {}
        for _ in range(3):
            draws = some_draws(rng, list(sites))
            boards = assign_boards(draws, each, sites, earlier)
            assert Counter(draw for board in boards for draw in board.draws) == Counter(draws)
            known = {}
            for (seat, _), number in earlier.items():
                known.setdefault(seat, set()).add(number)
            for board in boards:
                assert board.boards == each * len(set(sites.values()))
                assert site_of.setdefault(board.number, board.site) == board.site
                for draw in board.draws:
                    assert sites[draw.seat] == board.site
                    assert board.number in known.get(draw.seat, {board.number})
                    assert earlier.setdefault((draw.seat, draw.batch), board.number) == board.number


def seats_by_board(sizes, boards):
    draws = [Draw(seat, n, f"B{n % 10}", n) for seat, size in sizes.items() for n in range(size)]
    return [Counter(d.seat for d in board.draws) for board in assign_boards(draws, boards, {}, {})]


def test_a_seat_is_split_only_if_it_is_too_much_or_a_board_would_be_idle():
    assert seats_by_board({"A": 50, "B": 30, "C": 20}, 2) == [{"A": 50}, {"B": 30, "C": 20}]
    assert seats_by_board({"A": 180, "B": 20}, 2) == [{"A": 90, "B": 20}, {"A": 90}]
    assert seats_by_board({"A": 40, "B": 30}, 3) == [{"B": 30}, {"A": 20}, {"A": 20}]
