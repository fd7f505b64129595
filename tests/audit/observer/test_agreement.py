"""The checker against the program, on seeded audits. `AUDITS=1000` runs so many."""

import os
from collections import Counter

import pytest

from audit.observer.verify import check_record
from tests.audit.observer.audits import Room, some_plan

AUDITS_OF_A_PLAN = 10


def features(plan, audit, found):
    """What an audit had in it, so that the test can say that each was tried."""
    hung = all(route.change == "gains" for route in plan.election.routes())
    later_tests = [test for r in audit.seeded[1:] for test in r.terms.to_json()["tests"]]
    had = {
        f"{plan.method} for the {plan.goal}": True,
        "hung": hung and plan.goal == "majority",
        "votes in doubt": any(plan.steps.exposure.of(s).size for s in plan.election.seats),
        "corrected": audit.corrections,
        "counted": audit.counts,
        "unsettled": any(count.holder == -2 for count in audit.counts.values()),
        "several rounds": len(audit.seeded) > 1,
        "new assertions": any(test["assertions"] for test in later_tests),
        "overturned": found.overturned,
        "confirmed": found.confirmed,
        "not confirmed": not found.confirmed,
        "a risk between 0 and 1": 0 < found.risk < 1,
    }
    return [feature for feature, present in had.items() if present]


def compare(plans, audits):
    tried, widest = Counter(), 0
    for number in plans:
        plan = some_plan(number)
        room = Room(plan, f"audit{number}")
        for run in range(audits):
            audit = room.run(f"{number} {run}")
            found, checked = audit.judgement(), check_record(room.folder)
            assert (checked.problems, checked.confirmed) == ((), found.confirmed), (number, run)
            assert checked.risk == pytest.approx(found.risk, rel=5e-5, abs=0), (number, run)
            assert checked.fingerprints[:-1] == tuple(r.fingerprint for r in audit.rounds)
            widest = max(widest, abs(checked.risk / found.risk - 1) if found.risk else 0)
            tried.update(features(plan, audit, found))
    print(f"The widest relative difference is {widest:.1e}.", dict(tried))
    return tried


def test_it_agrees_to_four_figures_by_each_method():
    tried = compare([0, 4, 5], 2)
    assert tried["counted"] and tried["confirmed"]


@pytest.mark.slow
def test_it_agrees_on_many_audits():
    plans = int(os.environ.get("AUDITS", 60)) // AUDITS_OF_A_PLAN
    tried = compare(range(6, 6 + plans), AUDITS_OF_A_PLAN)
    assert all(tried[feature] for feature in ("hung", "votes in doubt", "corrected", "overturned"))
