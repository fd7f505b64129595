"""The checker of bounds for several members, against real counts and against the prover."""

import random

import pytest

from margins import Contest, Kind, stv
from margins.incident import Incident
from margins.proof import ProofError
from margins.proof.stv_search import check_stv
from margins.proof.stv_writer import prove_stv, stv_contest
from margins.stv.effort import WorkLeft
from margins.stv.lower import Prover, out_of_reach

from .plain import SEEDS, after_an_incident, altered, random_poll, random_searches, results_of

# Nothing transfers. b leads c by 100, so it takes 50 changed ballots, or 100 added.
WARD = stv.Poll(
    Contest("Ward", tuple("abcd"), {(0,): 300, (1,): 290, (2,): 190, (3,): 150}),
    2,
    stv.RULES["scotland"],
)


def accepts(poll, target, incident, search):
    proof = {"margin": incident.changed + 1, "method": search.method, "minors": [*search.minors]}
    doubt = incident.missing, incident.ineligible
    try:
        return bool(check_stv(stv_contest(poll), target.candidates, target.at_least, proof, *doubt))
    except ProofError:
        return False


@pytest.mark.parametrize("rule", stv.RULES)
def test_it_accepts_what_the_prover_proves_and_never_rules_out_a_real_count(rule):
    chance, proved = random.Random(rule), 0
    for _ in range(15 * SEEDS):
        sizes = chance.randint(3, 7), chance.choice([8, 30]), chance.choice([2, 9, 40])
        poll = random_poll(chance, rule, *sizes)
        incident, changed = after_an_incident(chance, poll)
        real = stv.Target(frozenset(stv.count(changed).winners), poll.members)
        other = stv.Target.any_change(poll)
        prover = Prover(poll, other, lambda _, given=incident: given, [], WorkLeft(600))
        for search in random_searches(chance, poll):
            assert not accepts(poll, real, incident, search)
            if out_of_reach(prover.steps(0, search)):
                assert accepts(poll, other, incident, search)
                proved += 1
    assert proved > 2


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["nsw-local", "senate"])
def test_brute_force_breaks_no_proof_for_three_members(rule):
    chance, tried = random.Random(rule), 0
    while tried < 6 * SEEDS:
        poll = random_poll(chance, rule, 4, 7, 40, members=3)
        target, kind = stv.Target.any_change(poll), chance.choice([Kind.CHANGED, Kind.ADDED])
        incident = Incident(1) if kind is Kind.CHANGED else Incident(missing=2)
        if any(accepts(poll, target, incident, s) for s in random_searches(chance, poll)):
            tried += 1
            for ballots in altered(poll.contest.ballots, 4, kind, incident.size):
                assert not any(map(target.met_by, results_of(poll, ballots)))


def test_a_margin_is_proved_and_no_more():
    target, contest = stv.Target.any_change(WARD), stv_contest(WARD)
    proof = prove_stv(WARD, target, stv.margin(WARD).proved, Incident())
    assert check_stv(contest, [2, 3], 1, proof) == 50
    for wrong in ({"margin": 51}, {"margin": "50"}, {"method": "intervals"}, {"minors": [[]]}):
        with pytest.raises(ProofError):
            check_stv(contest, [2, 3], 1, proof | wrong)
    with pytest.raises(ProofError):
        check_stv(contest, [2, 3], 1, proof, added=2)
    with pytest.raises(ProofError, match="not whole"):
        check_stv(contest, [2, 3], 1, proof, removed=0.5)
    with pytest.raises(ProofError, match="not one for this rule"):
        check_stv(contest._replace(rule="senate", members=3), [3], 1, proof | {"margin": 1})


def test_a_bound_that_is_wrong_or_too_long_to_check_is_passed_over():
    target, bounds = stv.Target.any_change(WARD), stv.margin(WARD).proved
    raised, long = bounds[-1]._replace(lower=51), bounds[-1]._replace(states=10**9)
    assert prove_stv(WARD, target, [bounds[0], long, raised], Incident(), 60)["margin"] == 17
    assert prove_stv(WARD, target, [raised], Incident()) == {"margin": 0}
