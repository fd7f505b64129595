"""`compare --next-election`. benchmarks/forecast.py tries it on real pairs of elections."""

from statistics import NormalDist

import numpy as np
import pytest

from audit import SwingSpread, compare_designs, open_election
from benchmarks.forecast import coverage
from tests.audit.swung import SHARES, parliament


def test_with_no_spread_the_next_election_costs_what_this_one_did():
    comparison = compare_designs(open_election(parliament()), spread=SwingSpread(0, 0))
    for design in comparison.designs:
        found = design.next_election
        assert list(found.hours.values()) == pytest.approx([design.hours] * 3, rel=0.1)
        if design.method != "piles":  # where a safe seat may be tested by other assertions
            assert list(found.papers.values()) == pytest.approx([design.papers] * 3, rel=0.01)


def test_how_often_the_parliament_is_hung(audit):
    """With two independents, six make a majority. Red has that until a swing of 1.2 points, and
    Blue, which holds three, from a swing of 4.5."""
    others = [[{"IND": 39_000, "GRN": 1_000}]] * 2
    arguments = "compare", parliament(0, others), "--next-election", "--spread", "3,0"
    found, swing = audit.json(*arguments), NormalDist(0, 3)
    hung = swing.cdf(SHARES[3] - 50) - swing.cdf(SHARES[5] - 50)
    assert found["hung_share"] == pytest.approx(hung, abs=0.002)
    assert found["spread"] == {"common": 3, "seat": 0}
    for design in found["designs"]:
        for figures in design["next_election"].values():
            assert list(figures) == ["10", "50", "90"]
            assert sorted(figures.values()) == list(figures.values())
    assert audit.json(*arguments) == found


@pytest.mark.slow
def test_the_range_holds_the_cost_of_eight_invented_elections_in_ten(tmp_path):
    """Each is typed out and priced afresh. A share of 150 has a standard error of 0.033."""
    shares = coverage(tmp_path, seats=9, elections=150)
    assert np.mean(list(shares.values())) == pytest.approx(0.8, abs=0.05)
    assert list(shares.values()) == pytest.approx([0.8] * len(shares), abs=0.1)
