"""Margins against the paper, arithmetic by hand, and brute force."""

import itertools
import random

import numpy as np
import pytest

from margins import (
    Change,
    Contest,
    Kind,
    MarginError,
    Witness,
    WitnessError,
    count,
    margin,
    replay,
)
from margins.cost import Cost
from margins.search import find_margins, glpk, model, solver
from margins.search.bounds import fewest_to_close, gaps
from margins.search.tallies import Tallies
from tests import brute_force
from tests.brute_force import random_contest

EXAMPLE_1 = Contest("Example 1", ("a", "b", "c"), {(0,): 55, (2, 0): 25, (1, 2): 41, (2,): 15})


def test_example_1_of_the_paper():
    assert count(EXAMPLE_1).last_round_margin == 20
    assert margin(EXAMPLE_1).lower == 1
    to_b = margin(EXAMPLE_1, [1])
    assert (to_b.lower, to_b.exact, to_b.witness.size(Kind.CHANGED)) == (10, True, 10)
    assert replay(EXAMPLE_1, to_b.witness).winner == 1


@pytest.mark.parametrize(
    ("ballots", "expected"),
    [
        ({(0,): 5, (1,): 5}, 0),
        ({(0,): 4, (1, 2): 3, (2, 1): 3}, 0),
        ({(0,): 10, (1,): 2, (2,): 2}, 4),
        ({(0,): 1000, (1,): 900}, 50),
    ],
)
def test_ties_and_empty_candidates_by_hand(ballots, expected):
    found = margin(Contest("Seat", ("A", "B", "C"), ballots))
    assert (found.lower, found.upper) == (expected, expected)


def test_an_uncontested_seat_has_no_margin():
    assert margin(Contest("Seat", ("A",), {(0,): 7})) is None


@pytest.mark.parametrize("kind", list(Kind))
@pytest.mark.parametrize(("candidates", "ballots", "seeds", "most"), [(3, 9, 30, 4), (4, 6, 12, 2)])
def test_mov_and_movc_equal_brute_force(kind, candidates, ballots, seeds, most):
    for seed in range(seeds):
        contest = random_contest(seed, candidates, ballots)
        losers = contest.everyone - {count(contest).winner}
        truth = brute_force.fewest(contest, kind.value, ballots if kind is Kind.REMOVED else most)
        questions = [losers, *(frozenset([c]) for c in losers)]
        for targets, found in find_margins(contest, questions, Cost(kind), 60).items():
            expected = min(truth[c] for c in targets)
            assert found.exact
            if kind is Kind.REMOVED or expected <= most:
                assert found.lower == expected, (seed, targets)
            else:
                assert found.lower > most, (seed, targets)


def order_cost(tallies, order, cost):
    program = model.order_model(model.find_paths(tallies, order), cost)
    solution = solver.solve_with_highs(program, deadline=float("inf"))
    assert solution.found
    return solution.bound


@pytest.mark.parametrize("cost", [*map(Cost, Kind), Cost(Kind.CHANGED, 7, 4)])
def test_no_bound_exceeds_the_cost_of_an_order_that_it_covers(cost):
    """Expected values: every whole order solved by HiGHS, with no search and no bound."""
    for seed in range(3):
        contest = random_contest(seed, candidates=4, ballots=150)
        tallies = Tallies(contest)
        costs = {o: order_cost(tallies, o, cost) for o in itertools.permutations(range(4))}
        for order, truth in costs.items():
            for start in range(1, 4):
                gap = gaps(tallies, frozenset(order[start:]))
                step = gap.just_before[gap.outsiders.index(order[start - 1])]
                assert fewest_to_close(gap.any_time, cost) <= truth
                assert fewest_to_close(step, cost) <= truth
            end = model.order_model(model.find_paths(tallies, order[1:]), cost)
            assert solver.solve(end, 400, float("inf"), 0, insist=False).bound <= truth
        for targets, found in find_margins(
            contest, map(frozenset, [[0], [1, 2]]), cost, 60
        ).items():
            assert found.lower == found.upper == min(costs[o] for o in costs if o[-1] in targets)


@pytest.mark.parametrize("kind", list(Kind))
def test_renaming_and_reordering_candidates_changes_nothing(kind):
    for seed in range(10):
        contest = random_contest(seed, candidates=5, ballots=200)
        new = random.Random(seed).sample(range(5), 5)
        ballots = {tuple(new[c] for c in r): n for r, n in reversed(contest.ballots.items())}
        other = Contest("Other", tuple("VWXYZ"), ballots)
        assert margin(other, by=kind).lower == margin(contest, by=kind).lower
        assert margin(other, [new[0]], by=kind).lower == margin(contest, [0], by=kind).lower


def nonsense(self, deadline):
    rng = np.random.default_rng(0)
    return np.zeros(self._columns), rng.normal(size=self._rows)


@pytest.mark.parametrize("relax", [lambda *_: None, nonsense, glpk.Glpk.relax])
@pytest.mark.parametrize("highs_works", [False, True])
def test_a_failing_solver_gives_bounds_that_contain_the_truth(monkeypatch, relax, highs_works):
    """Expected values: the same search with working solvers, which the tests above check."""
    cases = [(random_contest(seed, 4, 120), [seed % 4]) for seed in range(16)]
    truths = [margin(*case).lower for case in cases]
    monkeypatch.setattr(glpk.Glpk, "relax", relax)
    monkeypatch.setattr(glpk.Glpk, "search", lambda *_: None)
    if not highs_works:
        monkeypatch.setattr(solver, "_highs", lambda *_: solver.Solution())
    found = [margin(*case) for case in cases]
    assert all(m.lower <= truth <= m.upper for m, truth in zip(found, truths, strict=True))
    assert all(m.exact for m in found) == highs_works


def test_with_no_time_the_bounds_contain_the_truth():
    found = margin(EXAMPLE_1, [1], time_limit=0)
    assert found.solves == 0
    assert 0 < found.lower <= 10 < found.upper  # 10 is the paper's figure


def test_hundreds_of_write_ins():
    ballots = {(0,): 5000, (1,): 4000} | {(c,): 1 + c % 3 for c in range(2, 300)}
    found = margin(Contest("Seat", tuple(map(str, range(300))), ballots))
    assert (found.lower, found.exact) == (500, True)  # by hand: (5000 - 4000) / 2


@pytest.mark.parametrize(
    "witness",
    [
        Witness((), (1, 0, 2)),
        Witness((Change(1, (1, 0), (2,)),), (1, 0, 2)),
        Witness((Change(42, (1, 2), (2,)),), (1, 0, 2)),
        Witness((Change(1, (1, 2), (2,)),), (1, 2)),
    ],
)
def test_a_false_witness_fails_its_replay(witness):
    with pytest.raises(WitnessError):
        replay(EXAMPLE_1, witness)


def test_a_failed_replay_is_an_error_and_not_an_answer(monkeypatch):
    monkeypatch.setattr(model, "read_changes", lambda *_: ())
    with pytest.raises(WitnessError):
        margin(EXAMPLE_1, [1])


@pytest.mark.parametrize("ballots", [{(0, 0): 1}, {(2,): 1}, {(0,): -1}])
def test_impossible_ballots_are_refused(ballots):
    with pytest.raises(MarginError, match="Seat"):
        Contest("Seat", ("A", "B"), ballots)
