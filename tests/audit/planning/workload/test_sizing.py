"""First rounds, against an integer program."""

import math
import random

import numpy as np
import pytest
from scipy import optimize

from audit.planning.workload.expected import expected_path
from audit.risk.evidence import EvidenceTest
from tests.audit.risk.designs import design_for, evidence_after


def integer_optimum(seats, needed, level):
    """The cheapest sample by HiGHS: a choice of size for each seat, and the k-smallest rows."""
    paths = [expected_path(EvidenceTest(*seat), seat[0] - 1) for seat in seats.values()]
    paths = [np.minimum(path[: np.searchsorted(path, level) + 1], level) for path in paths]
    sizes = np.concatenate([np.arange(len(path)) for path in paths])
    owner = np.concatenate([[s] * len(path) for s, path in enumerate(paths)])
    one = (owner == np.arange(len(paths))[:, None]).astype(float)
    n, column = len(paths), np.ones((len(paths), 1))
    rows = [
        optimize.LinearConstraint(np.hstack([one, np.zeros((n, n + 1))]), 1, 1),
        optimize.LinearConstraint(np.hstack([one * np.concatenate(paths), np.eye(n), -column]), 0),
        optimize.LinearConstraint([*0 * sizes, *[-1] * n, needed], level),
    ]
    whole = [1] * len(sizes) + [0] * (n + 1)
    return optimize.milp([*sizes, *[0] * (n + 1)], constraints=rows, integrality=whole).fun


@pytest.mark.slow
def test_majority_samples_confirm_and_are_near_the_integer_optimum():
    for seed in range(12):
        rng = random.Random(seed)
        seats = {
            str(i): (2000, rng.choice([25, 60, 150, 400]) + rng.randrange(30)) for i in range(7)
        }
        needed = rng.randint(1, 5)
        sample = design_for(seats, needed, 0.05).first_round
        clean = sorted(evidence_after(EvidenceTest(*seats[s]), [0] * n) for s, n in sample.items())
        assert sum(clean[:needed]) >= math.log(20)
        assert sum(sample.values()) <= 1.03 * integer_optimum(seats, needed, math.log(20)) + 1
