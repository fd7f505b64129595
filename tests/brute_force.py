"""Answers found by really altering ballots and recounting. Shares no logic with the product."""

import itertools
import random
from collections import Counter
from functools import cache

from margins import Contest


def all_rankings(size):
    """Every ranking that can count differently: a last preference never matters."""
    return [r for n in range(max(size, 2)) for r in itertools.permutations(range(size), n)]


def random_contest(seed, candidates=3, ballots=9, name="Seat"):
    rng = random.Random(seed)
    kinds = rng.sample(all_rankings(candidates), min(6, len(all_rankings(candidates))))
    cast = Counter(rng.choices(kinds, [rng.random() for _ in kinds], k=ballots))
    return Contest(name, tuple("ABCDEFGH"[:candidates]), dict(cast))


def possible_winners(ballots, size):
    """Everyone who wins under some way of breaking the ties."""
    return _winners(tuple(sorted((r, n) for r, n in ballots.items() if n and r)), size)


@cache
def _winners(ballots, size):
    def finish(standing):
        if len(standing) == 1:
            return standing
        tally = dict.fromkeys(standing, 0)
        for ranking, number in ballots:
            for candidate in ranking:
                if candidate in standing:
                    tally[candidate] += number
                    break
        fewest = min(tally.values())
        return frozenset().union(*(finish(standing - {c}) for c in standing if tally[c] == fewest))

    return finish(frozenset(range(size)))


def _selections(ballots, number):
    for chosen in itertools.combinations_with_replacement(list(ballots), number):
        if all(ballots[ranking] >= n for ranking, n in Counter(chosen).items()):
            yield Counter(chosen)


def reachable(contest, changed=0, added=0, removed=0, pool=None):
    """Everyone who can win if at most so many ballots are altered, taken from `pool` if given."""
    size, cast = len(contest.candidates), Counter(contest.ballots)
    winners = set()
    limits = itertools.product(range(changed + 1), range(added + 1), range(removed + 1))
    for out, new in {(c + r, c + a) for c, a, r in limits}:
        for taken in _selections(cast if pool is None else pool, out):
            left = cast - taken
            for put in itertools.combinations_with_replacement(all_rankings(size), new):
                winners |= possible_winners(left + Counter(put), size)
    return winners


def fewest(contest, kind, most):
    """The fewest ballots of one kind that elect each candidate; `most` + 1 if it takes more."""
    found = dict.fromkeys(range(len(contest.candidates)), most + 1)
    for number in reversed(range(most + 1)):
        found |= dict.fromkeys(reachable(contest, **{kind: number}), number)
    return found


def _removals(cast, pool, changed, ineligible):
    """Each way to take papers from a pool, with how many of them are then rewritten."""
    for out in range(changed + ineligible + 1):
        for taken in _selections(pool & cast, out):
            yield cast - taken, min(changed, out)


def altered_by_place(ballots, size, parts, missing):
    """All that the ballots could be. Each part is a pool, its changed and its ineligible papers.

    Only the last pool may have papers in common with another: it stands for the whole seat.
    """
    states = {(frozenset(Counter(ballots).items()), missing)}
    for pool, changed, ineligible in parts:
        states = {
            (frozenset(left.items()), new + rewritten)
            for cast, new in states
            for left, rewritten in _removals(
                Counter(dict(cast)), Counter(pool), changed, ineligible
            )
        }
    for left, new in states:  # an empty ranking is among the new ones, so fewer may be put in
        for put in itertools.combinations_with_replacement(all_rankings(size), new):
            yield Counter(dict(left)) + Counter(put)


def reachable_by_place(contest, parts, missing=0):
    """Everyone who can win after such alterations."""
    size = len(contest.candidates)
    outcomes = altered_by_place(contest.ballots, size, parts, missing)
    return set().union(*(possible_winners(ballots, size) for ballots in outcomes))
