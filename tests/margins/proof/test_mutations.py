"""Damaged and forged proofs. None that is accepted may state more than a recount allows."""

import random
import re
from collections import Counter

import pytest

from margins import count
from margins.cost import Cost
from margins.proof import ProofError
from margins.proof.checker import check_seat
from margins.proof.claims import claims
from margins.search import find_margins
from margins.witness import apply_changes
from tests.brute_force import fewest, possible_winners, random_contest


def raise_the_margin(entry, rng):
    entry["margin"] += rng.choice([1, 1, 2, 50])


def drop_a_branch(entry, rng):
    start = rng.choice([*entry["steps"], ""])
    entry["steps"] = {name: s for name, s in entry["steps"].items() if not name.endswith(start)}


def _rewrite(entry, rng, pattern, new):
    places = [(name, m) for name, s in entry["steps"].items() for m in re.finditer(pattern, s)]
    if places:
        name, m = rng.choice(places)
        entry["steps"][name] = m.string[: m.start()] + new(m) + m.string[m.end() :]


def alter_a_multiplier(entry, rng):
    _rewrite(entry, rng, r"\d+(?=\*)", lambda m: str(rng.choice([0, 1, 2, 3, 7 * int(m[0])])))


def negate_a_multiplier(entry, rng):
    _rewrite(entry, rng, r"\d+\*", lambda m: f"-{m[0]}")


def reverse_an_inequality(entry, rng):
    _rewrite(entry, rng, r"(\d+)<(\d+)", lambda m: f"{m[2]}<{m[1]}")


def forge_a_step(entry, rng):
    """Weights that no solver chose, perhaps under a split that no solver chose."""
    name = rng.choice([*entry["steps"], entry["targets"]])
    end = re.findall(r"\d+", name)
    pairs = [(a, b) for i, a in enumerate(end) for b in end[i:]]

    def weigh(*more):
        rows = [*(f"{a}<{b}" for a, b in pairs), *more]
        return " ".join(["weigh", *(f"{rng.choice([0, 0, 1, 1, 2, 3])}*{row}" for row in rows)])

    entry["steps"][name] = weigh()
    if rng.random() < 0.5:
        (a, b), stem = rng.choice(pairs), name + " " * name[-1].isdecimal()
        entry["steps"][name] = f"split {a} {b} {rng.randrange(rng.choice([8, 150]))}"
        entry["steps"] |= {stem + side: weigh("#1") for side in "-+"}


def shrink_the_witness(entry, rng):
    if changes := entry["witness"]["changes"]:
        number, rest = changes[0].split(":")
        entry["witness"] = entry["witness"] | {
            "changes": [f"{int(number) - 1}:{rest}", *changes[1:]]
        }
        entry["margin"] = 0


OF_STEPS = (
    drop_a_branch,
    alter_a_multiplier,
    negate_a_multiplier,
    reverse_an_inequality,
    forge_a_step,
)


def facts(contest):
    order = count(contest).order
    return {"candidates": contest.candidates, "ballots": contest.ballots, "order": order}


def entries(contest):
    """A true proof for each candidate, with what the search found."""
    found = find_margins(contest, [frozenset([c]) for c in contest.everyone], Cost(), 60)
    head = {"candidates": list(contest.candidates), "basis": "ballots", "also": []}
    return {min(t): (head | c, found[t]) for t, c in claims(contest, found, None, 60).items()}


def attack(entry, seat, rng, truth, most):
    """Try mutants of a proof on a seat. The truth is known only if it is at most `most`."""
    outcomes = Counter()
    for _ in range(60):
        mutant = entry | {"steps": dict(entry["steps"])}
        chosen = rng.choices(OF_STEPS, k=rng.randrange(3))
        for mutate in (*chosen, *rng.choice([[], [raise_the_margin], [shrink_the_witness]])):
            mutate(mutant, rng)
        if mutant["margin"]:  # so that only the steps stand in the way of a larger margin
            mutant["witness"] = None
        try:
            (proved,) = check_seat(seat, mutant)
        except ProofError:
            outcomes["refused"] += 1
        else:
            outcomes["accepted"] += 1
            assert proved.lower <= truth or truth > most, mutant
            assert proved.upper is None or proved.upper >= truth, mutant
    return outcomes


@pytest.mark.parametrize(
    ("candidates", "ballots", "most", "seats"), [(3, 11, 3, 10), (4, 8, 1, 12)]
)
def test_no_accepted_mutant_states_more_than_brute_force_finds(candidates, ballots, most, seats):
    rng, outcomes = random.Random(candidates), Counter()
    contests = [random_contest(seed, candidates, ballots) for seed in range(seats)]
    truths = [fewest(contest, "changed", most) for contest in contests]
    for own, contest in enumerate(contests):
        for target, (entry, _) in entries(contest).items():
            for tried in (own, own - 1):  # and on another seat's ballots
                outcomes += attack(entry, facts(contests[tried]), rng, truths[tried][target], most)
    assert min(outcomes["accepted"], outcomes["refused"]) > 500


def test_nor_more_than_a_recounted_change_in_seats_too_large_for_brute_force():
    rng, outcomes, kinds = random.Random(0), Counter(), Counter()
    for seed in range(15):
        contest = random_contest(seed, 4 + seed % 2, 300)
        for target, (entry, found) in entries(contest).items():
            changed = apply_changes(contest, found.witness.changes)
            assert target in possible_winners(changed, len(contest.candidates))
            outcomes += attack(entry, facts(contest), rng, found.upper, contest.size)
            kinds.update(step.split()[0] for step in entry["steps"].values())
    assert min(outcomes["accepted"], outcomes["refused"]) > 500 and kinds["weigh"] > 20


@pytest.mark.parametrize("mutate", [negate_a_multiplier, reverse_an_inequality])
def test_a_weight_on_the_wrong_side_is_refused_as_such(mutate):
    contest = random_contest(1, 5, 300)
    entry = max((entry for entry, _ in entries(contest).values()), key=lambda e: len(e["steps"]))
    mutate(entry, random.Random(0))
    with pytest.raises(ProofError, match=r"step '.*' fails: .*(0 or more|does not follow)"):
        check_seat(facts(contest), entry)
