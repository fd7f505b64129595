"""The bounds against brute force, and every step of the proof against real counts.

STV_SEEDS multiplies the number of elections tried.
"""

import random

import pytest

from margins import Kind, stv
from margins.stv import lower
from margins.stv.effort import WorkLeft
from margins.stv.leeway import Leeway

from .plain import SEEDS, after_an_incident, altered, random_poll, random_searches, results_of


def true_margin(poll, target, kind, most):
    """By brute force; None if it is above `most`."""
    for size in range(most + 1):
        for ballots in altered(poll.contest.ballots, len(poll.contest.candidates), kind, size):
            if any(map(target.met_by, results_of(poll, ballots))):
                return size
    return None


@pytest.mark.parametrize("rule", stv.RULES)
def test_the_count_agrees_with_a_second_one(rule):
    chance = random.Random(rule)
    for _ in range(60 * SEEDS):
        poll = random_poll(chance, rule, chance.randint(3, 7), 25, 12)
        assert frozenset(stv.count(poll).winners) in results_of(poll, poll.contest.ballots)


def compare_with_brute_force(rule, kind, candidates, most, elections):
    chance = random.Random(f"{rule} {kind} {candidates}")
    for _ in range(elections):
        poll = random_poll(chance, rule, candidates, 6, 5)
        target = stv.Target.any_change(poll)
        found = stv.margin(poll, target, kind)
        assert found.lower <= found.upper == found.witness.size(kind)
        assert all(change.kind is kind for change in found.witness.changes)
        assert target.met_by(stv.replay(poll, found.witness).winners)
        assert true_margin(poll, target, kind, min(most, found.lower - 1)) is None


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("rule", stv.RULES)
def test_brute_force_breaks_no_bound(rule, kind):
    most = {Kind.CHANGED: 1, Kind.ADDED: 2, Kind.REMOVED: 4}[kind]
    compare_with_brute_force(rule, kind, 3, most, 3 * SEEDS)


@pytest.mark.slow
@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize("rule", stv.RULES)
def test_deeper_brute_force_breaks_no_bound(rule, kind):
    most = {Kind.CHANGED: 1, Kind.ADDED: 2, Kind.REMOVED: 5}[kind]
    compare_with_brute_force(rule, kind, 4, most, 2 * SEEDS)
    compare_with_brute_force(rule, kind, 3, most + 1, 2 * SEEDS)


def is_followed(steps, real):
    """Whether the search reaches a real count's result through states that it passed through."""
    points, elected = set(), ()
    for stage in real.stages:
        continuing = frozenset(stage.tallies) - {*elected, stage.excluded}
        points.add((tuple(sorted(elected)), continuing))
        elected += tuple(c for c in stage.elected if stage.tallies[c] >= real.quota)
        points.add((tuple(sorted(elected)), continuing - set(elected)))
    seen, unexplored = set(), [steps.start]
    while unexplored:
        state = unexplored.pop()
        if steps.may_have_met(state):
            return True
        standing, everybody = set(state.standing), {*state.standing, *state.undecided}
        if state not in seen and any(
            so_far == state.elected and standing <= continuing <= everybody
            for so_far, continuing in points
        ):
            seen.add(state)
            unexplored += [after for _, after in steps.following(state)]
    return False


def counts_not_followed(rule, elections):
    chance = random.Random(rule)
    for _ in range(elections):
        candidates = chance.randint(3, 8)
        poll = random_poll(
            chance, rule, candidates, chance.choice([8, 40]), chance.choice([2, 9, 90])
        )
        incident, changed = after_an_incident(chance, poll)
        real = stv.count(changed)
        target = stv.Target(frozenset(real.winners), poll.members)
        prover = lower.Prover(poll, target, lambda _, given=incident: given, [], WorkLeft(600))
        for search in random_searches(chance, poll):
            if not is_followed(prover.steps(0, search), real):
                yield poll, incident, changed, search


@pytest.mark.parametrize("rule", stv.RULES)
def test_every_real_count_is_among_those_searched(rule):
    assert next(counts_not_followed(rule, 80 * SEEDS), None) is None


@pytest.fixture
def fixed_quota(monkeypatch):
    def held_still(poll, formal, incident):
        up, down = incident.changed + incident.missing, incident.changed + incident.ineligible
        return Leeway(poll.quota(formal), (up,) * (poll.members + 2), (down,) * (poll.members + 2))

    monkeypatch.setattr(Leeway, "of", held_still)


@pytest.mark.slow
@pytest.mark.parametrize("rule", stv.RULES)
def test_that_test_fails_if_the_quota_is_held_fixed(rule, fixed_quota):
    assert next(counts_not_followed(rule, 1000), None) is not None
