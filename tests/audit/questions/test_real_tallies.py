"""Real tallies. Expected values are those of ../shared/expected, from a separate program."""

from functools import cache
from itertools import product

import pytest

from audit import Incident, check_incident, open_election, seat_margins
from audit.common.work import Work
from audit.questions.asking import answer, on_route, questions_for
from margins import Kind, Margin, margin
from margins.cost import Cost
from margins.parliament import parliament_margin
from margins.published import find_bounds, from_count
from tests.doc_examples import check, examples_in
from tests.support import read_rows

slow = pytest.mark.slow


@cache
def house(shared, year):
    return open_election("federal.yaml", *shared.glob(f"data/aec/{year}/HouseDopByDivision*"))


@pytest.mark.parametrize(
    ("year", "size", "held", "majority"),
    [
        pytest.param(2004, 150, 87, (10_973, 13_890), marks=slow),
        pytest.param(2013, 150, 90, (6_381, 19_612), marks=slow),
        (2016, 150, 76, (21, 531)),
        pytest.param(2022, 151, 77, (19, 484), marks=slow),
        pytest.param(2025, 150, 94, (2_421, 39_784), marks=slow),
    ],
)
def test_a_house(shared, year, size, held, majority):
    election = house(shared, year)
    rows = [row for row in read_rows(shared / "expected/aec.csv") if row["year"] == str(year)]
    assert len(rows) == len(election.seats) == size
    route = election.routes()[0]
    proven = answer(election, questions_for(election.seats, [route]), Kind.CHANGED, Work())
    assumed = answer(election, questions_for(election.seats, []), Kind.CHANGED, Work(), 3)
    for row in rows:
        seat = election.seat(row["seat"])
        assert (seat.winner_name, seat.party or "") == (row["winner"], row["party"])
        slack = {"McPherson": 2, "Kooyong": 297}.get(seat.name, 0) * (year == 2004)
        bounds, narrowed = (own[seat.name][seat.challengers] for own in (proven, assumed))
        assert (bounds.lower + slack, bounds.upper - slack, narrowed.lower + slack) == tuple(
            int(row[column]) for column in ("lower", "upper", "lower_last_three")
        )
    found = parliament_margin(route, on_route(route, proven))
    assert (route.held, (found.lower, found.upper)) == (held, majority)


@pytest.mark.parametrize(
    ("year", "seat", "exactly"),
    [
        (2016, "Herbert", 19),
        pytest.param(2013, "Fairfax", 27, marks=slow),
        pytest.param(2025, "Bradfield", 13, marks=slow),
    ],
)
def test_the_closest_seats_are_exact(shared, year, seat, exactly):
    (found,) = seat_margins(house(shared, year), seat=seat).seats
    assert (found.margin.lower, found.margin.upper) == (exactly, exactly)


@pytest.mark.parametrize(("votes", "could"), [(195, True), (5, False)])
def test_multiple_voting_in_herbert(shared, votes, could):
    report = check_incident(house(shared, 2016), {"Herbert": Incident(ineligible=votes)})
    assert report.seats["Herbert"].could_change is could


@slow
def test_the_estimate_is_usually_the_true_margin(audit, nsw_archive, shared):
    audit.text("count", "nsw2015.yaml", "--data", nsw_archive, "--csv", "tallies.csv")
    rows = read_rows(shared / "expected/nsw2015-paper.csv")
    election = open_election("nsw2015.yaml", "tallies.csv")
    for column, elect in (
        ("to_labor", ["Labor"]),
        ("to_labor_greens", ["lab,clp,grn"]),
        ("margin", []),
    ):
        found = {own.seat.name: own.margin for own in seat_margins(election, elect=elect).seats}
        true = {row["seat"]: int(row[column]) for row in rows if row[column]}
        assert all(found[seat].lower <= true[seat] <= found[seat].upper for seat in true)
    assert sum(found[seat].estimate == true[seat] for seat in true) >= 85


@slow
@pytest.mark.parametrize(
    ("data", "expected", "step"),
    [
        ("nsw2015-paper/NSW2015.tar.gz", "nsw2015-paper", 6),
        ("nsw2019", "nsw2019", 12),
        ("contests", "contests", 2),
    ],
)
def test_tallies_alone_hold_the_true_margin_of_each_kind(shared, data, expected, step):
    """Every seat against its expected margins; and the smaller of a sample against the search."""
    folder, rows = shared / "data" / data, read_rows(shared / f"expected/{expected}.csv")
    whole = None if expected == "contests" else open_election(folder)
    for index, row in enumerate(rows):
        seat = whole.seat(row["seat"]) if whole else open_election(folder / row["file"]).seats[0]
        stated = {Kind.CHANGED: row["margin"], Kind.ADDED: row.get("added")}
        known = [(seat.challengers, k, Margin(int(n), int(n))) for k, n in stated.items() if n]
        if index % step == 0 and len(seat.candidates) < 9:
            asked = product((seat.challengers, frozenset(seat.count.order[-3:-1][:1])), Kind)
            known += [(t, k, margin(seat.contest, t, by=k, time_limit=0.1)) for t, k in asked]
        for targets, kind, true in known:
            bounds = find_bounds(from_count(seat.count), [targets], Cost(kind))[targets]
            assert bounds.lower <= true.upper and true.lower <= bounds.upper, (seat.name, kind)


@slow
def test_the_commands_in_the_manual(audit, shared, monkeypatch):
    monkeypatch.chdir(shared / "data/aec/2016")
    check(audit, examples_in("docs/reference/tallies.md"))
