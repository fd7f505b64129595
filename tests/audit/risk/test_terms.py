"""A round's terms: proposed from the evidence, recorded as JSON, and replayed with no workload."""

import json
import math
import random
import sys
from dataclasses import replace

import pytest

from audit import AuditError, open_plan, plan_audit, save_plan
from audit.risk.running import UNSETTLED
from audit.risk.terms import Terms
from tests.audit.counted import (
    FIRST,
    NARROW_EXCLUSION,
    REPORTED,
    SURPRISE,
    alter,
    fetch,
    piles_of,
    planned,
)

SMALL_SURPRISE = {paper: number // 10 for paper, number in SURPRISE.items()}


def changing_seat():
    return planned({"N": SMALL_SURPRISE}, FIRST), {"N": piles_of(SMALL_SURPRISE, FIRST)}


def majority():
    seats = {"N": REPORTED, "S": SMALL_SURPRISE, "W": NARROW_EXCLUSION}
    true = {seat: piles_of(ballots, FIRST) for seat, ballots in seats.items()}
    alter(true["N"], 15, "AB", "BA")
    return planned(seats, FIRST, issued=3, goal="majority", error_rate=0.002), true


def carry_out(plan, read, seed):
    """Each round's terms as JSON text, with the draws and papers of each seat; and the audit."""
    rng, steps, rounds = random.Random(seed), plan.steps, []
    undrawn = {seat: rng.sample(range(1, n + 1), n) for seat, n in plan.design.papers.items()}
    audit = steps.evidence(plan.design)
    while (terms := steps.propose(audit)).draws and len(rounds) < 5:
        assert steps.propose(audit) == terms
        text = json.dumps(terms.to_json(), allow_nan=False)
        assert Terms.from_json(json.loads(text)) == terms
        audit.begin(terms)
        found = []
        for seat, number in terms.draws.items():
            picks = [(audit.drawn[seat][0] + i + 1, undrawn[seat].pop()) for i in range(number)]
            draws = steps.draws(plan.election.seat(seat), picks)
            found.append((draws, [read(draw) for draw in draws]))
            steps.observe(audit, *found[-1])
        rounds.append((text, found))
    return rounds, audit


def from_piles(plan, true):
    def read(draw):
        paper = fetch(true[draw.seat], draw.batch, draw.pile, draw.position)
        return tuple(map(plan.election.seat(draw.seat).candidates.index, paper))

    return read


def all_but_the_first(draw):
    return None if draw.draw == 1 else draw.expected.ranking


def replay(plan, rounds):
    audit = plan.steps.evidence(plan.design)
    for text, found in rounds:
        audit.begin(Terms.from_json(json.loads(text)))
        for draws, papers in found:
            plan.steps.observe(audit, draws, papers)
    return audit


def score(assertion, paper):
    if paper is None:
        return -1
    pair = assertion["winner"], assertion["loser"]
    first = next((c for c in paper if c in (assertion["standing"] or pair)), None)
    if first == pair[0]:
        return int(assertion["standing"] is not None or paper[0] == first)
    return -1 if first == pair[1] else 0


def manual_factors(assertion, wary, sizes, bound, seen):
    """Step 2 of the proof, in plain loops. `seen` has each earlier draw's kind and score."""
    cells, left = {}, sum(sizes) - len(seen)
    p = sum(s for _, s in seen) - bound
    for kind, size in enumerate(sizes):
        counts = {s: seen.count((kind, s)) for s in (-1, 0, 1)}
        weights = {
            s: max(assertion["prior"][kind][s + 1] + assertion["paper_weight"] * n, n / 10)
            for s, n in counts.items()
        }
        total, of_kind = sum(weights.values()), size - sum(counts.values())
        reference = (weights[1] - weights[-1]) / total
        p += reference * of_kind
        for s, weight in weights.items():
            cells[kind, s] = (reference - s) / 2, weight / total * of_kind / left
    p /= 2 * left
    largest = 1 / 1.03905 / max(0.5, p, *(x for x, _ in cells.values()))

    def slope(bet):
        return sum(q * (p - x) / (1 - bet * x) ** (1 + wary) for x, q in cells.values())

    root = 0
    for halving in range(1, 11):
        if slope(largest * (root + 0.5**halving) ** 2) > 0:
            root += 0.5**halving
    bet = largest if slope(largest) > 0 else largest * root**2
    if p <= 0:
        bet = 0
    return {cell: math.log((1 - bet * x) / (1 - bet * p)) for cell, (x, _) in cells.items()}


def manual_round(row, test, sizes, bound, papers, start):
    seen = [(kind, score(row, paper)) for kind, paper in papers]
    places = sum(sizes)
    while start < len(seen) and row["log"] < test["height"]:
        factors = manual_factors(row, test["wary"], sizes, bound, seen[:start])
        stop = min(len(seen), start + 1 + min(start // 6, (places - start) // 12))
        row["log"] += sum(factors[cell] for cell in seen[start:stop])
        if sum(s for _, s in seen[:stop]) - (places - stop) > bound:
            row["log"] = math.inf
        row["peak"], start = max(row["peak"], row["log"]), stop


def manual_claim(sets, needed):
    """Step 4, by trying each peak as the height."""

    def least(rows, key):
        log = min((row[key] for row in rows), default=0)
        return math.log(0.1 + 0.9 * math.exp(log)) if needed > 1 else log

    seats = [(least(rows, "peak"), least(rows, "log")) for rows in sets.values()]
    if needed == 1:
        return min(now for _, now in seats)
    return max(
        sum(sorted(height if peak >= height else now for peak, now in seats)[:needed])
        for height, _ in seats
    )


def manual_evidence(plan, rounds):
    (claim,) = plan.design.claims
    sets, papers = {seat: [] for seat in claim.checks}, {seat: [] for seat in claim.checks}
    each_round = []
    for text, found in rounds:
        before = {seat: len(drawn) for seat, drawn in papers.items()}
        for draws, read in found:
            layout = plan.steps.layout(plan.election.seat(draws[0].seat))
            kinds = [layout.kind_of(draw.expected) for draw in draws]
            papers[draws[0].seat] += zip(kinds, read, strict=True)
        for row in (row for rows in sets.values() for row in rows):
            row["peak"] = row["log"]
        for test in json.loads(text)["tests"]:
            seat, layout = test["seat"], plan.steps.layout(plan.election.seat(test["seat"]))
            if test["assertions"]:
                log = min((row["log"] for row in sets[seat]), default=0)
                sets[seat] = [row | {"log": log, "peak": log} for row in test["assertions"]]
            sizes = list(layout.kind_sizes.values())
            for row in sets[seat]:
                manual_round(row, test, sizes, layout.beyond, papers[seat], before[seat])
        each_round.append(manual_claim(sets, claim.needed))
    return max(each_round) if claim.needed > 1 else each_round[-1]


@pytest.mark.parametrize("make", [changing_seat, majority])
def test_the_manual_and_the_terms_fix_the_risk_of_piles(make):
    plan, true = make()
    (claim,), changes = plan.design.claims, 0
    for seed in range(6):
        rounds, audit = carry_out(plan, from_piles(plan, true), seed)
        assert audit.claim_evidence(claim)[0] == pytest.approx(manual_evidence(plan, rounds))
        later = [test for text, _ in rounds[1:] for test in json.loads(text)["tests"]]
        changes += any(test["assertions"] for test in later)
        # A correction leaves the recorded terms as they are.
        rounds[0][1][0][1][0] = None
        corrected = replay(plan, rounds).claim_evidence(claim)[0]
        assert corrected == pytest.approx(manual_evidence(plan, rounds))
    assert changes


def test_a_replay_calls_nothing_in_workload_and_proposes_the_same(demo):
    plan, true = majority()
    audits = [("plan.json", carry_out(plan, from_piles(plan, true), 1))]
    for method in ("margin", "assertions"):
        plan = save_plan(plan_audit(demo, seat="Bellwater", method=method), f"{method}.json")
        audits.append((f"{method}.json", carry_out(plan, all_but_the_first, 1)))
    for path, (rounds, audit) in audits:
        plan, called = open_plan(path), set()
        sys.setprofile(lambda frame, *_, called=called: called.add(frame.f_globals["__name__"]))
        try:
            again = replay(plan, rounds)
        finally:
            sys.setprofile(None)
        assert len(rounds) > 1 and "audit.risk.running" in called
        assert not [name for name in called if name.startswith("audit.planning.workload")]
        (claim,) = plan.design.claims
        assert again.claim_evidence(claim) == audit.claim_evidence(claim)
        assert plan.steps.propose(replay(plan, rounds[:-1])).to_json() == json.loads(rounds[-1][0])


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda terms, test: test["assertions"].pop(), "do not rule out a win"),
        (lambda terms, test: test.update(assertions=[]), "do not rule out a win"),
        (lambda terms, test: test.update(challengers=[1]), "one that no claim has"),
        (lambda terms, test: terms["tests"].append(test), "repeat a test"),
        (lambda terms, test: test["assertions"][0]["prior"].pop(), "fit no piles"),
        (lambda terms, test: test["assertions"][0]["prior"][0].insert(0, 1), "fit no piles"),
        (lambda terms, test: test["assertions"][0].update(prior=[[-1, 1, 1]] * 3), "fit no piles"),
        (lambda terms, test: test["assertions"][0].update(prior=[[0, 0, 0]] * 3), "fit no piles"),
        (lambda terms, test: test["assertions"][0].update(winner=9), "wrong candidates"),
        (lambda terms, test: test.update(height=math.nan), "nan is not a number"),
        (lambda terms, test: test.update(height=10**400), "damaged"),
        (lambda terms, test: test.pop("wary"), "'wary' is missing"),
        (lambda terms, test: terms.update(tests=[5]), "damaged"),
        (lambda terms, test: terms["draws"].update(N=True), "not of the type int"),
        (lambda terms, test: terms["draws"].update(N=1001), "cannot draw 1,001 more in N"),
        (lambda terms, test: terms["hand_counts"].append("Z"), "name Z, which is not in the plan"),
    ],
)
def test_unsound_terms_are_refused(damage, said):
    plan, _ = changing_seat()
    audit = plan.steps.evidence(plan.design)
    terms = plan.steps.propose(audit).to_json()
    damage(terms, terms["tests"][0])
    with pytest.raises(AuditError, match=said):
        audit.begin(Terms.from_json(terms))
    assert not audit.terms


def test_a_seats_draws_come_whole_and_once():
    plan, _ = changing_seat()
    audit = plan.steps.evidence(plan.design)
    audit.begin(replace(plan.steps.propose(audit), draws={"N": 3}))
    draws = plan.steps.draws(plan.election.seat("N"), enumerate([1, 2, 3]))
    with pytest.raises(AuditError, match="awaits 3 papers of N, and not 2"):
        plan.steps.observe(audit, draws[:2], [None] * 2)
    plan.steps.observe(audit, draws, [None] * 3)
    with pytest.raises(AuditError, match="awaits 0 papers"):
        plan.steps.observe(audit, draws, [None] * 3)


def test_no_round_is_dropped_and_no_counted_seat_is_drawn_from():
    plan, _ = changing_seat()
    audit = plan.steps.start(plan.design)
    with pytest.raises(AuditError, match="until the papers due in N are read"):
        audit.begin(Terms({"N": 3}))
    audit.count_by_hand("N", UNSETTLED)
    with pytest.raises(AuditError, match="whose count moved papers"):
        audit.begin(Terms({"N": 3}))


def test_a_count_that_is_withdrawn_leaves_no_evidence_behind():
    """Two of three seats must be wrong, so two that are upheld make the claim certain."""
    plan, _ = majority()
    for withdraw in (lambda a: a.forget_counts(), lambda a: a.count_by_hand("N", UNSETTLED)):
        audit = plan.steps.evidence(plan.design)
        for seat in "NS":
            audit.count_by_hand(seat, None)
        audit.begin(Terms({}))
        assert audit.confirmed()
        withdraw(audit)
        assert audit.claim_evidence(plan.design.claims[0]) == 0
