"""Proofs of one margin. What is true is found by brute force, or by hand."""

import ast
import sys
from pathlib import Path

import pytest

from margins import Kind
from margins.cost import Cost
from margins.proof import BallotBox, ProofError, check, checker, prove
from margins.search import find_margins
from tests.brute_force import random_contest, reachable

MOST = 3


def ballots_of(contest):
    return BallotBox(contest.ballots, len(contest.candidates))


def proofs_of(contest, cost):
    """The search's margin to each candidate, and its proof."""
    found = find_margins(contest, [frozenset([c]) for c in contest.everyone], cost, 60)
    proofs = prove(contest, {targets: m.lower for targets, m in found.items()}, cost, 60)
    return {min(targets): (found[targets].lower, proofs[targets]) for targets in found}


def brute_force(contest, cost, most):
    """The fewest changes that elect each candidate; `most` + 1 if it takes more."""
    fewest = dict.fromkeys(contest.everyone, most + 1)
    for number in reversed(range(most + 1)):
        winners = reachable(contest, number, cost.free_added, cost.free_removed)
        fewest |= dict.fromkeys(winners, number)
    return fewest


def test_the_checker_imports_the_standard_library_alone():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text(encoding="utf-8"))))
    names = [n.module for n in nodes if isinstance(n, ast.ImportFrom)]
    names += [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    assert names and {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
    assert not any(isinstance(n, ast.Div) for n in nodes)
    assert not any(isinstance(n, ast.Constant) and isinstance(n.value, float) for n in nodes)


@pytest.mark.parametrize("seed", range(12))
def test_no_more_is_proved_than_is_true_whatever_is_asked(seed):
    contest, cost = random_contest(seed, 3, 13), Cost(Kind.CHANGED, seed % 2, seed // 2 % 2)
    proofs = prove(contest, {frozenset([c]): MOST for c in contest.everyone}, cost, 60)
    proved = {min(targets): proof["margin"] for targets, proof in proofs.items()}
    assert proved == brute_force(contest, cost, MOST - 1)


def test_the_searchs_margins_are_proved_exactly():
    for seed in range(25):
        contest = random_contest(seed, 4 + seed % 2, 300)
        cost = Cost(Kind.CHANGED, 7 * (seed % 3), 5 * (seed % 4))
        for target, (margin, proof) in proofs_of(contest, cost).items():
            free = cost.free_added, cost.free_removed
            assert check(ballots_of(contest), [target], proof, *free) == margin
            with pytest.raises(ProofError, match=r"step '[\d +-]+' fails"):
                check(ballots_of(contest), [target], proof | {"margin": margin + 1}, *free)
