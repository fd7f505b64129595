"""The count, on contests small enough to work by hand. Each comment gives the arithmetic."""

from dataclasses import replace
from fractions import Fraction

import pytest

from margins import Contest, MarginError, stv
from margins.stv.rules import FORMER_SENATE

A, B, C, D, E = range(5)


def poll(ballots, members, rule, lots=(), **more):
    size = max(c for ranking in ballots for c in ranking) + 1
    contest = Contest("Ward", tuple("abcdef"[:size]), ballots, tie_breaks=lots)
    return stv.Poll(contest, members, stv.RULES[rule], **more)


@pytest.mark.parametrize(
    ("rule", "gain"),
    [
        ("scotland", "15.99990"),  # 30 papers at 32/60, cut to 0.53333
        ("rctab", "15.9990"),  # at 0.5333
        ("nsw-local", "24"),  # at 32/40, since 20 of the 60 are exhausted
        ("senate", "16"),  # at 32/60 exactly
    ],
)
def test_a_first_surplus(rule, gain):
    ballots = {(A, B): 30, (A, C): 10, (A,): 20, (B,): 5, (C,): 9, (D,): 8, (): 7}
    result = stv.count(poll(ballots, 2, rule))
    assert (result.formal, result.quota) == (82, 28)
    assert result.stages[0].elected == result.stages[1].surplus_of == (A,)
    assert result.stages[1].tallies[A] == 28
    assert result.stages[1].tallies[B] == 5 + Fraction(gain)
    assert all(sum(s.tallies.values()) + s.exhausted == 82 for s in result.stages)


def test_a_paper_can_gain_value_in_the_senate_alone():
    # The quota is 26. a passes 30 papers worth 4 to b, who then has 29 votes on 55 papers.
    ballots = {(A, B, C): 30, (B, D): 25, (C,): 20, (D,): 16, (E,): 9}
    # Every paper leaves b at 3/55, so c gets 90/55 and d gets 75/55.
    senate = stv.count(poll(ballots, 3, "senate")).stages[2].tallies
    assert (senate[C], senate[D]) == (21, 17)
    # Weighted, c gets 4 * 3/29 and d gets 25 * 3/29.
    weighted = stv.count(poll(ballots, 3, "nsw-local")).stages[2].tallies
    assert (weighted[C], weighted[D]) == (20, 18)


@pytest.mark.parametrize(
    ("rule", "order"),
    [
        ("scotland", [(A,), (C,), (B,)]),
        ("nsw-local", [(A,), (B,), (C,)]),
        ("rctab", [(A, B), (C,)]),
    ],
)
def test_the_order_of_surpluses(rule, order):
    # The quota is 21. b's surplus of 1 is older than c's surplus of 9.
    ballots = {(A, C): 42, (B,): 22, (C,): 9, (D,): 14, (E,): 14}
    stages = stv.count(poll(ballots, 4, rule)).stages
    assert [stage.surplus_of for stage in stages if stage.surplus_of] == order


def test_the_senate_excludes_value_by_value():
    # The quota is 34. d holds 8 papers at 1, and 40 at 6/40.
    ballots = {(A, D, B): 40, (B,): 26, (C,): 25, (D, C): 8}
    stages = stv.count(poll(ballots, 2, "senate")).stages
    assert [(s.excluded, s.tallies[B], s.tallies[C]) for s in stages[2:]] == [
        (D, 26, 33),
        (D, 32, 33),
    ]
    assert stages[-1].elected == (C,)


def test_nsw_ends_when_the_leader_cannot_be_overtaken():
    ballots = {(A,): 31, (B,): 30, (C,): 15, (D,): 14}  # b's 30 beat 15 + 14
    assert len(stv.count(poll(ballots, 2, "nsw-local")).stages) == 1
    assert len(stv.count(poll(ballots, 2, "scotland")).stages) == 3


def test_a_tie_looks_back_except_in_rctab():
    ballots = {(A,): 9, (B,): 4, (C,): 5, (D, B): 1}  # b and c are level once d is out
    looked_back = stv.count(poll(ballots, 1, "scotland"))
    assert looked_back.stages[2].ties == (stv.Tie((B, C), B, by_lot=False),)
    assert not looked_back.lots
    assert stv.count(poll(ballots, 1, "rctab")).lots == (stv.Tie((B, C), C, by_lot=True),)
    drawn = stv.count(poll(ballots, 1, "rctab", lots=(B, C)))
    assert drawn.lots == (stv.Tie((B, C), B, by_lot=True, official=True),)


def test_the_senate_excludes_by_the_last_stage_at_which_each_pair_differed():
    ballots = {(A,): 13, (B,): 4, (C,): 5, (D,): 5, (E, B): 1}  # b was behind c and d
    assert stv.count(poll(ballots, 1, "senate")).stages[2].excluded == B
    former = replace(poll(ballots, 1, "senate"), rule=FORMER_SENATE)
    assert stv.count(former).lots[0] == stv.Tie((B, C, D), D, by_lot=True)


def test_the_senate_draws_a_lot_for_the_last_two():
    ballots = {(A,): 34, (B,): 30, (C,): 33, (D, B): 3}  # b draws level with c at the end
    assert stv.count(poll(ballots, 2, "senate", lots=(C, B))).winners == (A, B)
    assert stv.count(poll(ballots, 2, "senate", lots=(B, C))).winners == (A, C)


def test_the_senate_orders_level_surpluses_only_by_a_stage_where_all_differ():
    # The quota is 20. a's 40 papers go on at a half, and take b, c and d to 22 from 14, 16 and 16.
    ballots = {(A, B): 16, (A, C): 12, (A, D): 12, (B,): 14, (C,): 16, (D,): 16, (E,): 15, (5,): 15}
    result = stv.count(poll(ballots, 5, "senate", lots=(C, D, B)))
    assert result.stages[2].surplus_of == (B,)


def test_only_a_withdrawal_takes_papers_out_of_the_quota():
    ballots = {(A,): 6, (A, B): 3, (B,): 2, (C,): 4}
    withdrawn = stv.count(poll(ballots, 1, "nsw-local", withdrawn=frozenset({A})))
    write_in = stv.count(poll(ballots, 1, "rctab", excluded_first=frozenset({A})))
    assert (withdrawn.quota, withdrawn.winners) == (5, (B,))
    assert (write_in.quota, write_in.winners, write_in.stages[1].excluded) == (8, (B,), A)


@pytest.mark.parametrize("rule", stv.RULES)
def test_too_few_candidates_or_no_votes(rule):
    assert stv.count(poll({(A,): 1, (B,): 2}, 3, rule)).winners == (B, A)
    assert set(stv.count(poll({(C,): 0, (): 4}, 2, rule)).winners) == {A, B}


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("meek", "Meek's method"),
        ("Hare-Clark", "Hare-Clark"),
        ("random-sample", "random sample"),
        ("group-tickets", "group voting tickets"),
        ("ers97", "'ers97'"),
    ],
)
def test_other_rules_are_refused_by_name(name, said):
    with pytest.raises(MarginError, match=said):
        stv.rule_named(name)
