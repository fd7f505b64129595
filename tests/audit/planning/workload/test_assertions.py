"""The search for assertions, and the check of their cover, against every elimination order."""

import itertools
from dataclasses import replace

import pytest

from audit import AuditError
from audit.planning.workload.assertions import find_assertions
from audit.risk import cover
from audit.risk.assertion import Assertion
from margins import count
from tests.brute_force import possible_winners, random_contest


def contradicts(assertion, order):
    place = order.index(assertion.winner)
    if assertion.standing is None:
        return place < order.index(assertion.loser)
    return set(order[place:]) == assertion.standing


def survivors(size, challengers, assertions):
    orders = (o for o in itertools.permutations(range(size)) if o[-1] in challengers)
    return [o for o in orders if not any(contradicts(a, o) for a in assertions)]


def every_assertion(contest):
    def tally(candidate, standing):
        tops = (
            (next((c for c in r if c in standing), None), n) for r, n in contest.ballots.items()
        )
        return sum(n for top, n in tops if top == candidate)

    for w, x in itertools.permutations(contest.everyone, 2):
        yield Assertion(w, x, None, tally(w, contest.everyone) - tally(x, {w, x}))
        for n in range(len(contest.everyone) - 1):
            for rest in itertools.combinations(contest.everyone - {w, x}, n):
                standing = frozenset((w, x, *rest))
                yield Assertion(w, x, standing, tally(w, standing) - tally(x, standing))


@pytest.mark.parametrize("size", [2, 3, 4, 5])
def test_sets_are_complete_strongest_and_have_nothing_to_spare(size):
    for seed in range(25):
        contest = random_contest(seed, size, ballots=41)
        losers = contest.everyone - {count(contest).winner}
        everything = list(every_assertion(contest))
        questions = [losers, frozenset([min(losers)])]
        for challengers, found in find_assertions(contest, questions, 60).items():
            if challengers & possible_winners(contest.ballots, size):
                assert "a tie" in found.why_none
                continue
            assertions = found.assertions
            assert set(assertions) <= set(everything)
            assert not survivors(size, challengers, assertions)
            lead = min(assertion.lead for assertion in assertions)
            assert survivors(size, challengers, [a for a in everything if a.lead > lead])
            for needed in assertions:
                rest = [other for other in assertions if other != needed]
                assert survivors(size, challengers, rest)
                with pytest.raises(AuditError, match="do not rule out"):
                    cover.check(contest, challengers, rest)
            with pytest.raises(AuditError, match="lead stated"):
                cover.check(contest, challengers, [replace(assertions[0], lead=99), *assertions])
