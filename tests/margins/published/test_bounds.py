"""Bounds from tallies, against ballots that are really altered and counted again."""

import itertools
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from margins import Contest, Kind, count, margin, replay
from margins.cost import Cost
from margins.published import (
    Published,
    find_bounds,
    from_count,
    guess_ballots,
    lower_bound,
    share_between,
    upper_bound,
    with_estimates,
)
from margins.witness import in_full
from tests.brute_force import fewest, possible_winners, random_contest, reachable


def larger_contest(seed, size, full=False):
    rng = random.Random(seed)
    ballots = Counter()
    for _ in range(3 * size):
        ranking = rng.sample(range(size), size if full else rng.randint(1, size))
        ballots[tuple(ranking)] += rng.choice([1, 1, 2, 3, 5, 9, 20])
    return Contest("Seat", tuple("ABCDEFGH"[:size]), dict(ballots))


def publications(contest, seed):
    """Every round; and the same with rounds left out, and a stop at the first majority."""
    whole, rng = from_count(count(contest)), random.Random(seed)
    end = next(i for i, r in enumerate(whole.rounds) if 2 * r[whole.winner] >= sum(r.values()))
    kept = [r for i, r in enumerate(whole.rounds[: end + 1]) if i in (0, end) or rng.random() < 0.5]
    return [whole, replace(whole, rounds=tuple(kept))]


def target_sets(published):
    others = sorted(published.rounds[0].keys() - {published.winner})
    return {frozenset(s) for n in (1, 2, len(others)) for s in itertools.combinations(others, n)}


def carried_out(contest, published, recipe, rng):
    """The ballots after a recipe, with any further preferences on the new ones."""
    standing, size = published.rounds[recipe.round], len(contest.candidates)
    papers = list(Counter(contest.ballots).elements())
    rng.shuffle(papers)

    def holder(paper, among=standing):
        return next((c for c in paper if c in among), None)

    def arrival(paper):
        """Ballots that come from the same elimination are alike."""
        before = paper[: paper.index(holder(paper))]
        return max((count(contest).order.index(c) for c in before), default=-1)

    new = []
    for move in sorted(recipe.moves, key=lambda move: move.to is not None):
        for _ in range(move.ballots):
            start = ()
            if move.source is not None:
                held = (p for p in papers if holder(p) == move.source)
                if move.to is None:
                    papers.remove(next(p for p in held if p[0] == move.source))
                    continue
                papers.remove(paper := max(held, key=arrival))
                start = paper[: paper.index(move.source)]
            rest = rng.sample(range(size), rng.choice([0, size]))
            new.append(tuple(dict.fromkeys((*start, move.to, *rest))))
    return Counter(papers + new)


@pytest.mark.parametrize("kind", Kind)
@pytest.mark.parametrize(("candidates", "seeds", "most"), [(3, 24, 3), (4, 4, 2)])
def test_both_bounds_hold_the_margin_found_by_brute_force(kind, candidates, seeds, most):
    ties = exhausted = met = 0
    for seed in range(seeds):
        contest = random_contest(seed, candidates, ballots=6 + seed % 5)
        true, rounds = fewest(contest, kind, most), count(contest).rounds
        ties += any(step.tied_with for step in rounds)
        exhausted += sum(rounds[-1].tallies.values()) < sum(rounds[0].tallies.values())
        for published in publications(contest, seed):
            for targets, b in find_bounds(published, target_sets(published), Cost(kind)).items():
                least = min(true[c] for c in targets)
                assert min(b.lower, most + 1) <= least <= b.upper, (seed, targets)
                met += b.exact
    assert ties and exhausted and met


def test_a_mixed_incident_is_bounded_as_brute_force_finds():
    for seed in range(25):
        contest = random_contest(seed, ballots=12)
        added, removed = random.Random(seed).choice([(1, 1), (2, 0), (0, 2), (1, 2)])
        won = [reachable(contest, changed, added, removed) for changed in (0, 1)]
        cost = Cost(Kind.CHANGED, added, removed)
        for published in publications(contest, seed):
            for targets, bounds in find_bounds(published, target_sets(published), cost).items():
                least = next((n for n in (0, 1) if won[n] & targets), 2)
                assert min(bounds.lower, 2) <= least <= bounds.upper, (seed, targets)


def test_a_recipe_elects_a_target_whatever_follows_on_the_new_papers():
    for seed in range(10):
        contest, rng = larger_contest(seed, 4 + seed % 3, full=seed % 2), random.Random(seed)
        costs = [*map(Cost, Kind), Cost(Kind.CHANGED, rng.randrange(9), rng.randrange(9))]
        for published, cost in itertools.product(publications(contest, seed), costs):
            for targets in sorted(target_sets(published), key=sorted)[seed % 3 :: 3]:
                upper, recipe = upper_bound(published, targets, cost)
                after = carried_out(contest, published, recipe, rng)
                assert possible_winners(after, len(contest.candidates)) & targets, (seed, recipe)
                limits = {kind: upper if kind is cost.by else cost.limit(kind) for kind in Kind}
                assert all(recipe.size(kind) <= limits[kind] for kind in Kind)


def by_every_subset(published, target):
    """The bound as it is defined: the cheapest order, each at the price of its dearest step."""

    def step(standing, out):
        least = [r for r in published.rounds if standing <= r.keys()][-1]
        within = [r for r in published.rounds if r.keys() <= standing]
        most = {c: min((r[c] for r in within if c in r), default=10**6) for c in standing}
        pool = sum(n for c, n in least.items() if c not in standing)
        return next(
            m
            for m in itertools.count()
            if sum(max(0, least[out] - m - least[c]) for c in standing - {out}) <= pool + m
            and sum(max(0, least[out] - m - most[c]) for c in standing - {out}) <= m
        )

    @cache
    def cheapest(standing):
        ways = (max(step(standing, c), cheapest(standing - {c})) for c in standing - {target})
        return min(ways, default=0)

    return cheapest(frozenset(published.rounds[0]))


def test_the_lower_bound_is_that_of_trying_every_subset():
    for seed in range(24):
        contest = larger_contest(seed, 4 + seed % 4)
        for published, target in itertools.product(publications(contest, seed), contest.everyone):
            found, _ = lower_bound(published, frozenset({target}), Cost())
            assert found == by_every_subset(published, target), (seed, target)


def test_bounds_hold_the_true_margin_when_a_tally_is_miscounted():
    for seed in range(30):
        contest, rng = larger_contest(seed, 4, full=True), random.Random(seed)
        result = count(contest)
        rounds = [dict(step.tallies) for step in result.rounds]
        slipped = rng.choice(rounds)
        candidate = rng.choice(sorted(slipped))
        slipped[candidate] = abs(slipped[candidate] + rng.choice([-3, -1, 1, 3]))
        published = Published(tuple(rounds), result.winner, may_exhaust=False)
        others, kind = contest.everyone - {result.winner}, list(Kind)[seed % 3]
        bounds = find_bounds(published, [others], Cost(kind))[others]
        assert bounds.lower <= margin(contest, by=kind).lower <= bounds.upper, seed


def test_an_incident_shared_between_two_seats_is_bounded_as_brute_force_finds():
    for seed in range(12):
        contests = [random_contest(2 * seed + i, ballots=9, name=str(i)) for i in (0, 1)]
        seats = {c.name: (p := from_count(count(c)), c.everyone - {p.winner}) for c in contests}

        def price(contest, added, removed, seats=seats):
            won = (reachable(contest, n, added, removed) & seats[contest.name][1] for n in (0, 1))
            return next((n for n, enough in enumerate(won) if enough), 2)

        shares = itertools.product(range(3), range(2))
        least = min(price(contests[0], a, r) + price(contests[1], 2 - a, 1 - r) for a, r in shares)
        lower, upper, recipes = share_between(seats, 2, Cost(Kind.CHANGED, 2, 1))
        assert min(lower, 2) <= least <= upper, seed
        used = [sum(recipe.size(kind) for recipe in recipes.values()) for kind in Kind]
        assert used[0] == upper and used[1] <= 2 and used[2] <= 1


def test_guessed_ballots_give_the_published_rounds():
    for seed in range(20):
        contest = larger_contest(seed, 3 + seed % 5)
        for published in publications(contest, seed):
            for tallies in published.rounds:
                held = Counter()
                for ranking, number in guess_ballots(published).items():
                    held[next((c for c in ranking if c in tallies), None)] += number
                assert {c: held[c] for c in tallies} == tallies


def test_an_assumption_raises_a_lower_bound_and_is_marked():
    # By hand: D needs 5 changes to pass C, and might then gather C's 200 and pass B, and so win.
    rounds = ({0: 400, 1: 300, 2: 200, 3: 190}, {0: 500, 1: 350, 2: 240}, {0: 700, 1: 390})
    published, others = Published(rounds, 0), frozenset({1, 2, 3})
    proven = find_bounds(published, [others], Cost())
    assumed = find_bounds(published, [others], Cost(), 2)[others]
    assert (proven[others].lower, proven[others].threat, proven[others].assumed) == (5, 3, False)
    assert assumed.lower == by_every_subset(published, 1) > 5 and assumed.assumed
    # And A is last in round 2 after (2 * 500 - 350 - 240) / 3 changes.
    assert assumed.upper == proven[others].upper == 137
    assert proven[others].estimate is None
    assert 5 <= with_estimates(published, proven, Cost(), None, 60)[others].estimate <= 137


def test_a_witness_still_works_with_every_box_numbered():
    lengthened = 0
    for seed in range(12):
        contest = larger_contest(seed, 4, full=True)
        short = margin(contest, [count(contest).order[seed % 3]]).witness
        formal = in_full(contest, short)
        assert all(sorted(change.after) == [0, 1, 2, 3] for change in formal.changes)
        assert replay(contest, formal).winner == short.winner
        lengthened += formal != short
    assert lengthened
