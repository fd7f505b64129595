"""The choice of assertions for piles: by cost in a new plan, and by lead in a stored one."""

import json
import random
from itertools import combinations
from pathlib import Path
from statistics import pvariance

import numpy as np
import pytest

from audit import open_election, open_plan, plan_audit, save_plan, simulate_plan
from audit.common.work import Work
from audit.planning.methods.piles import PileMethod
from audit.planning.workload.piles import choice
from audit.planning.workload.piles.spread import Spreads
from audit.risk.assertion import Assertion
from audit.risk.exposure import Exposure
from tests.audit.planning.close_seat import close_seat
from tests.support import write, write_rows


def by_counting(assertion, papers):
    """The lead, and the variance within kinds, paper by paper."""
    kinds = {}
    for ranking, kind in papers:
        kinds.setdefault(kind, []).append(assertion.score(ranking))
    squares = sum(pvariance(scores) * len(scores) for scores in kinds.values())
    return pytest.approx((sum(map(sum, kinds.values())), squares / len(papers)))


@pytest.mark.parametrize("seed", range(3))
def test_every_lead_and_variance_by_counting_papers(seed):
    rng, everyone = random.Random(seed), range(4)
    rankings = [tuple(rng.sample(everyone, rng.randrange(5))) for _ in range(25)]
    kinds, numbers = rng.choices(range(3), k=25), rng.choices(range(1, 4), k=25)
    papers = [(r, k) for r, k, n in zip(rankings, kinds, numbers, strict=True) for _ in range(n)]
    spreads = Spreads(4, rankings, np.array(kinds), np.array(numbers))
    for winner, loser in [(w, x) for w in everyone for x in everyone if w != x]:
        found = spreads.outlasts.lead[winner, loser], spreads.outlasts.variance[winner, loser]
        assert found == by_counting(Assertion(winner, loser, None, 0), papers)
    for members in [some for size in (1, 2, 3) for some in combinations(everyone, size)]:
        spread = spreads.not_next(frozenset(members))
        for row, winner in enumerate(c for c in everyone if c not in members):
            for column, loser in enumerate(members):
                assertion = Assertion(winner, loser, frozenset((winner, *members)), 0)
                found = spread.lead[row, column], spread.variance[row, column]
                assert found == by_counting(assertion, papers)


def test_a_close_seat_rests_on_no_noisy_narrow_lead():
    """A lead of 240 in 48,000 with no variance takes ln(20)·1.03905·400 papers: about 1,245."""
    plan = plan_audit(open_election(close_seat()))
    narrowest, *others = sorted(assertion.lead for assertion in plan.seats[0].assertions)
    assert narrowest == 240 and min(others) > 5_000
    assert plan.expected_sample == pytest.approx(1245, rel=0.03)
    assert simulate_plan(save_plan(plan, "plan.json"), runs=20).mean_sample <= 2500
    assert json.loads(Path("plan.json").read_text())["procedure"]["escalation"] == "pile-rounds/2"


@pytest.mark.parametrize(("name", "rule"), [("1", choice.ByLead), ("2", choice.ByCost)])
def test_a_stored_plan_chooses_again_by_the_rule_that_it_names(name, rule):
    write("N.csv", "candidate,round 1\nAda,60\nBen,40\n")
    save_plan(plan_audit(open_election("N.csv"), finish=0.5), "plan.json")
    text = Path("plan.json").read_text()
    write("plan.json", text.replace('"pile-finish/2"', f'"pile-finish/{name}"'))
    assert "pile-finish/2" in text and open_plan("plan.json").steps._rules.choice is rule


def crowded_seat():
    """Ada leads Ben throughout. Each of 22 others goes out in turn, and splits between the two."""
    tallies = {"Ada": 30_000, "Ben": 26_000} | {f"Other {n}": 200 + 60 * n for n in range(22)}
    rows = []
    for number in range(1, 24):
        rows += [
            {"seat": "N", "round": number, "candidate": name, "tally": tally}
            for name, tally in tallies.items()
        ]
        half = tallies.pop(f"Other {number - 1}", 0) // 2
        tallies["Ada"] += half
        tallies["Ben"] += half
    write_rows("tallies.csv", rows)
    return open_election(write("election.yaml", "tallies: tallies.csv\nsorted_by: last-round\n"))


def test_a_long_search_settles_for_the_best_set_that_it_has_reached(monkeypatch):
    monkeypatch.setattr(choice, "_QUICK_STEPS", (100,))
    monkeypatch.setattr(choice, "_MOST_STEPS", 400)
    election = crowded_seat()
    guess = PileMethod(election, Exposure(), Work())._guess("N")
    challengers = election.seat("N").challengers
    assert "gave up" in choice.ByLead(guess, challengers).choose().why_none
    found = choice.ByCost(guess, challengers).choose().assertions
    assert min(guess.prospect(assertion).lead for assertion in found) > 1_000


def test_a_search_that_gives_up_does_not_blame_the_seat(monkeypatch):
    monkeypatch.setattr(choice, "_MOST_STEPS", 3)
    plan = plan_audit(crowded_seat())
    assert plan.design.full_count("N")
    assert plan.notices == (
        "N: the search for assertions gave up, as its 24 candidates can go out in too many "
        "orders, so only a hand count settles it.",
    )
