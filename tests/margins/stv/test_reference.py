"""Lemmas 3 and 5 of the STV methods, against the tallies of real counts after random incidents."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from margins import stv
from margins.incident import Incident
from margins.stv.effort import WorkLeft
from margins.stv.intervals import IntervalReference
from margins.stv.lower import Prover
from margins.stv.reference import Event, Footing, Reference
from margins.stv.searches import Bounding, SearchPlan
from margins.stv.steps import SearchState

from .plain import SEEDS, after_an_incident, random_poll

NOISE = 1e-7


def covering_states(real, undecided, in_order):
    """For each stage: its tallies, a state that covers it, and whose surplus waits."""
    elected, moved, history = set(), set(), ()
    for stage, following in zip(real.stages, (*real.stages[1:], None), strict=True):
        goes_on = following and stage.excluded is not None and following.excluded == stage.excluded
        leaving = (
            {stage.excluded} - set(undecided)
            if goes_on or stage.excluded in stage.tallies
            else set()
        )
        unsure = (*undecided, *leaving)
        standing = tuple(sorted(set(stage.tallies) - elected - set(unsure)))
        yield (
            stage.tallies,
            SearchState(standing, unsure, tuple(elected), history=history),
            elected - moved,
        )
        if following is None:
            return
        elected.update(stage.elected)
        no_surplus = [c for c in elected - moved if stage.tallies[c] == real.quota and not leaving]
        moving = (*no_surplus, *following.surplus_of)
        if moving or stage.elected or in_order:
            history += (Event(standing, unsure, stage.elected, moving),)
        moved.update(moving)


def stages_out_of_bounds(rule, elections, method=Bounding.SUMS):
    chance = random.Random(rule)
    for _ in range(elections):
        candidates = chance.randint(4, 9)
        members = chance.randint(1, 2) if (rule, method) == ("senate", Bounding.SUMS) else None
        sizes = chance.choice([8, 60]), chance.choice([2, 40, 200])
        poll = random_poll(chance, rule, candidates, *sizes, members)
        incident, changed = after_an_incident(chance, poll)
        real = stv.count(changed)
        losers = sorted(poll.eligible - set(real.winners))
        undecided = tuple(chance.sample(losers, chance.choice([0, 1, len(losers)])))
        target = stv.Target(frozenset(real.winners), poll.members)
        prover = Prover(poll, target, lambda _, given=incident: given, [], WorkLeft(600))
        steps, in_order = prover.steps(0, SearchPlan(method)), method is Bounding.INTERVALS_IN_ORDER
        for votes, state, waiting in covering_states(real, undecided, in_order):
            bounds = steps.tallies(state)
            moved = steps.reference.charged(len(state.elected) - len(waiting))
            followed = (*state.standing, *waiting)
            excess = sum(max(0, votes.get(c, 0) - bounds.high[c]) for c in followed + undecided)
            deficit = sum(max(0, bounds.low[c] - votes[c]) for c in followed)
            if excess > steps.leeway.up[moved] - bounds.spent + NOISE:
                yield "excess", poll, changed, state
            if deficit > steps.leeway.down[moved] + bounds.dust + NOISE:
                yield "deficit", poll, changed, state


@pytest.mark.parametrize(
    ("rule", "method"),
    [
        *((rule, Bounding.SUMS) for rule in stv.RULES),
        ("nsw-local", Bounding.INTERVALS),
        ("nsw-local", Bounding.INTERVALS_IN_ORDER),
        ("senate", Bounding.INTERVALS),
    ],
)
def test_real_tallies_keep_within_the_leeway(rule, method):
    assert next(stages_out_of_bounds(rule, 50 * SEEDS, method), None) is None


@pytest.mark.parametrize(
    ("rule", "allowance"), [("scotland", "_dust"), ("rctab", "_dust"), ("nsw-local", "_gap")]
)
def test_that_test_fails_if_rounding_is_ignored(rule, allowance, monkeypatch):
    monkeypatch.setattr(Reference, allowance, lambda *_: 0.0)
    assert next(stages_out_of_bounds(rule, 100))[0] == "deficit"


def tallies_out_of_their_intervals(rule, elections):
    """Papers for one candidate alone are added or removed. Nobody else then has any leeway."""
    chance = random.Random(rule)
    for _ in range(elections):
        poll = random_poll(chance, rule, chance.randint(4, 8), 40, chance.choice([9, 200]))
        one, number = chance.randrange(3), chance.choice([1, poll.contest.size // 20])
        more = Counter(poll.contest.ballots) + Counter({(one,): number})
        polls = poll, replace(poll, contest=replace(poll.contest, ballots=dict(more)))
        (cast, changed), incident = chance.choice(
            [(polls, Incident(missing=number)), (polls[::-1], Incident(ineligible=number))]
        )
        real = stv.count(changed)
        losers = sorted(poll.eligible - set(real.winners))
        undecided = tuple(chance.sample(losers, chance.choice([0, 0, 1, len(losers)])))
        prover = Prover(
            cast, stv.Target(frozenset(), 1), lambda _, i=incident: i, [], WorkLeft(600)
        )
        steps = prover.steps(0, SearchPlan(Bounding.INTERVALS))
        for votes, state, waiting in covering_states(real, undecided, chance.random() < 0.5):
            bounds = steps.tallies(state)
            for c in {*state.standing, *waiting} - {one}:
                if not bounds.low[c] - NOISE <= votes[c] <= bounds.high[c] + NOISE:
                    yield cast, changed, state, c


@pytest.mark.parametrize("rule", ["nsw-local", "senate"])
def test_the_original_papers_keep_within_their_intervals(rule, monkeypatch):
    assert next(tallies_out_of_their_intervals(rule, 30 * SEEDS), None) is None
    monkeypatch.setattr(IntervalReference, "footing", lambda _, leeway: Footing(leeway.quota, True))
    assert next(tallies_out_of_their_intervals(rule, 100), None)
