"""Margins and incidents: by hand, and on random contests against what each answer promises."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from margins import Contest, Kind, MarginError, WitnessError, stv
from margins.incident import Incident

from .plain import SEEDS, after_an_incident, random_poll

A, B, C, D = range(4)
WARD = stv.Poll(
    Contest("Ward", tuple("abcd"), {(A,): 300, (B,): 290, (C,): 190, (D,): 150, (): 5}),
    2,
    stv.RULES["scotland"],
)


@pytest.mark.parametrize(("kind", "size"), [("changed", 50), ("added", 100), ("removed", 100)])
def test_a_margin_without_transfers(kind, size):
    # b leads c by 100 at every stage, so a tie between them goes to a lot.
    found = stv.margin(WARD, kind=Kind(kind))
    assert (found.lower, found.upper, found.exact) == (size, size, True)
    assert set(found.witness.winners) == {A, C}


def test_targets():
    assert stv.margin(WARD, stv.Target(frozenset({D}), 1)).upper == 70  # half of 290 - 150
    assert stv.margin(WARD, stv.Target.at_most(WARD, {A}, 0)).upper == 55  # half of 300 - 190
    assert stv.margin(WARD, stv.Target(frozenset({A, C}), 1)).upper == 0
    both = stv.margin(WARD, stv.Target.at_most(WARD, {A, B}, 0))
    assert 75 <= both.lower <= both.upper == 126  # a and b fall to 232, and c and d rise to 233
    never = stv.margin(WARD, stv.Target(frozenset({D}), 2))
    assert (never.impossible, never.upper, never.lower) == (True, None, 936)


@pytest.mark.parametrize(
    ("incident", "channel", "further"),
    [
        (Incident(missing=99), {}, 1),
        (Incident(missing=100), {}, 0),
        (Incident(10, 20, 30), {}, 15),  # 100 - 2 * 10 - 20 - 30, halved
        (Incident(25, 20, 30), {}, 0),
        (Incident(missing=10**30), {}, 0),
        (Incident(10**30, 0, 10**30), {}, 0),
        (Incident(), {(B,): 20, (D,): 10, (): 4}, 23),  # 100 - 2 * 20 - 10 - 4, halved
        (Incident(23), {(B,): 20, (D,): 10, (): 4}, 0),
    ],
)
def test_incidents(incident, channel, further):
    found = stv.shortfall(WARD, incident, channel=channel)
    assert (found.lower, found.upper) == (further, further)
    answer = stv.check(WARD, incident, channel=channel)
    assert answer.verdict == ("could not" if further else "could")
    assert (answer.witness is None) == (further > 0)
    rewritten = sum((channel or {}).values())
    assert found.witness.size(Kind.CHANGED) <= incident.changed + rewritten + further


def test_the_senate_with_three_members_has_a_bound():
    # c leads d by 40. The surpluses go nowhere, but the bound allows for their rounding.
    poll = replace(WARD, members=3, rule=stv.RULES["senate"])
    found = stv.margin(poll)
    assert (found.provable, found.lower >= 18, found.upper) == (True, True, 20)
    assert stv.check(poll, Incident(17)).verdict is stv.Verdict.COULD_NOT
    assert stv.check(poll, Incident(20)).verdict is stv.Verdict.COULD


def test_a_rule_that_no_lemma_covers_has_a_witness_alone():
    poll = replace(WARD, rule=replace(WARD.rule, places=1))
    found = stv.margin(poll)
    assert (found.provable, found.lower, found.upper) == (False, 0, 50)


def test_with_no_time_there_is_still_a_witness():
    found = stv.margin(WARD, time_limit=0)
    assert found.lower <= 50 <= found.upper == found.witness.size(Kind.CHANGED)


def test_false_input_is_refused():
    with pytest.raises(MarginError, match="not cast"):
        stv.check(WARD, Incident(), channel={(A,): 301})
    with pytest.raises(WitnessError):
        stv.replay(WARD, stv.Witness((), (A, C), ()))


@pytest.mark.parametrize("rule", stv.RULES)
def test_a_witness_keeps_within_its_incident(rule):
    chance, verdicts = random.Random(rule), Counter()
    for _ in range(15 * SEEDS):
        poll = random_poll(chance, rule, chance.randint(3, 6), 12, 6)
        if poll.members + 1 < len(poll.eligible):
            barred = chance.choice(["withdrawn", "excluded_first"])
            poll = replace(
                poll, **{barred: frozenset(chance.sample(range(3), chance.randint(0, 1)))}
            )
        incident, changed = after_an_incident(chance, poll)
        cast = poll.contest.ballots
        channel = {r: chance.randint(0, cast[r]) for r in list(cast)[: chance.choice([0, 2])]}
        answer = stv.check(poll, incident, channel=channel)
        verdicts[answer.verdict] += 1
        if set(stv.count(changed).winners) != set(stv.count(poll).winners):
            assert answer.verdict is not stv.Verdict.COULD_NOT
        if answer.witness:
            witness = answer.witness
            assert set(stv.replay(poll, witness).winners) != set(stv.count(poll).winners)
            assert witness.size(Kind.ADDED) <= incident.missing
            assert witness.size(Kind.REMOVED) <= incident.ineligible
            rewritten = Counter()
            for change in witness.changes:
                if change.kind is Kind.CHANGED:
                    rewritten[change.before] += change.ballots
            assert (rewritten - Counter(channel)).total() <= incident.changed
    assert verdicts["could"] and verdicts["could not"]


@pytest.mark.parametrize("rule", stv.RULES)
def test_any_target_gets_a_witness_and_the_same_one_twice(rule):
    chance = random.Random(rule)
    for _ in range(5 * SEEDS):
        poll = random_poll(chance, rule, 5, chance.choice([0, 1, 12]), 9, chance.randint(1, 4))
        party = frozenset(chance.sample(range(5), poll.members))
        target, kind = stv.Target(party, poll.members), chance.choice(list(Kind))
        found = stv.margin(poll, target, kind)
        assert set(stv.replay(poll, found.witness).winners) == party
        assert found.lower <= found.upper == found.witness.size(kind)
        assert stv.margin(poll, target, kind) == found
