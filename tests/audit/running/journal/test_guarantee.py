"""The risk limit and the workload, from the paper's side.

AUDITS=10000 in the environment runs so many for each method. `-s` prints the figures.
"""

import os
import random
from collections import Counter

import pytest
from scipy.stats import binom

from tests.audit.running.journal.paper_side import (
    RISK_LIMIT,
    WRONG,
    Officer,
    Store,
    by_measure,
    make_plan,
    papers_handled,
)

AUDITS = int(os.environ.get("AUDITS", "100"))
METHODS = ["margin", "assertions", "piles"]


def changed_assertions(audit):
    stated = Counter(
        (test.seat, test.challengers)
        for round_ in audit.seeded
        for test in round_.terms.tests
        if test.assertions is not None
    )
    return max(stated.values(), default=0) > 1


@pytest.mark.slow
@pytest.mark.parametrize(("goal", "share"), [("seats", 0.9), ("majority", 0.1)])
@pytest.mark.parametrize("method", METHODS)
def test_a_wrong_outcome_is_confirmed_no_more_often_than_the_limit(method, goal, share):
    plan, rng, seen = make_plan(method, goal), random.Random(1), Counter()
    audits = round(AUDITS * share)
    for _ in range(audits):
        officer = Officer(Store(plan, rng, WRONG), rng, 0.3, 0.3, 0.5)
        audit = officer.run()
        seen["confirmed"] += audit.judgement().confirmed
        seen["with new dice"] += len(audit.seeded) > 1
        seen["with corrections"] += bool(audit.corrections)
        seen["with hand counts"] += bool(audit.counts)
        seen["with draws unread at a count"] += bool(audit.replay().unread)
        seen["with changed assertions"] += changed_assertions(audit)
    print(method, goal, audits, dict(seen))
    assert seen["confirmed"] <= binom.ppf(0.999, audits, RISK_LIMIT)
    assert seen["with corrections"] and seen["with hand counts"]


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_new_dice_take_as_many_papers_as_one_seed(method):
    """The two share their papers and their first seed, and so differ only from round 2 on."""
    plan, rng, pairs = make_plan(method, "majority"), random.Random(2), []
    for _ in range(AUDITS // 10):
        state = rng.random()
        audit = Officer(Store(plan, random.Random(state), error_rate=0.02), rng).run()
        assert audit.judgement().confirmed
        drawn = Counter(seat for seat, _ in audit.draws)
        store = Store(plan, random.Random(state), error_rate=0.02)
        pairs.append(
            (papers_handled(plan, drawn, audit.counts), by_measure(store, audit.rounds[0].seed))
        )
    folder, measure = (sum(side) / len(pairs) for side in zip(*pairs, strict=True))
    error = (sum((a - b) ** 2 for a, b in pairs) ** 0.5) / len(pairs)
    print(method, len(pairs), f"folder {folder:.1f}, measure {measure:.1f}, error {error:.1f}")
    assert abs(folder - measure) <= max(0.05 * measure, 3 * error)
