"""A second count, written apart from the product's, and brute force on top of it.

It follows every tie both ways, so it gives all the results that any tie-break could.
"""

import math
import os
import random
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, permutations

from margins import Contest, Kind, stv
from margins.incident import Incident
from margins.stv import lower
from margins.stv.searches import SearchPlan

SEEDS = int(os.environ.get("STV_SEEDS", "1"))


def results(ballots, candidates, members, rule):
    """Every set of winners that the ballots can give."""
    quota = sum(n for ranking, n in ballots.items() if ranking) // (members + 1) + 1
    piles = {c: [] for c in range(candidates)}
    votes = dict.fromkeys(piles, 0)
    everything = [(1, [(ranking, n) for ranking, n in ballots.items() if n])]
    piles, votes = _dealt(everything, piles, votes, set(piles), rule)
    return set(_ends(piles, votes, set(piles), (), [], quota, members, rule))


def _next(ranking, continuing):
    return next((c for c in ranking if c in continuing), None)


def _dealt(parcels, piles, votes, continuing, rule):
    piles, votes = dict(piles), dict(votes)
    if rule == "senate":
        merged = defaultdict(list)
        for value, papers in parcels:
            merged[value] += papers
        parcels = merged.items()
    for value, papers in parcels:
        sorted_out = defaultdict(list)
        for ranking, n in papers:
            sorted_out[_next(ranking, continuing)].append((ranking, n))
        sorted_out.pop(None, None)
        for c, received in sorted_out.items():
            worth = value * sum(n for _, n in received)
            votes[c] += math.floor(worth) if rule in ("nsw-local", "senate") else worth
            piles[c] = [*piles[c], (value, received)]
    return piles, votes


def _cut(value, places):
    return Fraction(math.floor(value * 10**places), 10**places)


def _surplus(pile, tally, quota, continuing, rule):
    fraction = Fraction(tally - quota) / tally
    if rule == "scotland":
        return [(_cut(value * fraction, 5), papers) for value, papers in pile]
    if rule == "rctab":
        return [(_cut(value * _cut(fraction, 4), 4), papers) for value, papers in pile]
    if rule == "nsw-local":
        gone = sum(v * n for v, papers in pile for r, n in papers if _next(r, continuing) is None)
        fraction = 1 if gone >= quota else Fraction(tally - quota) / (tally - gone)
    if rule == "senate":
        number = sum(n for _, papers in pile for _, n in papers)
        return [(Fraction(tally - quota, number), papers) for _, papers in pile]
    return [(value * fraction, papers) for value, papers in pile]


def _ends(piles, votes, continuing, elected, waiting, quota, members, rule, turns=()):
    reached = [c for c in continuing if votes[c] >= quota]
    elected, continuing = (*elected, *reached), continuing - set(reached)
    waiting = [group for group in (*waiting, [c for c in reached if votes[c] > quota]) if group]
    everybody_waiting = [c for group in waiting for c in group]
    vacancies = members - len(elected)
    ranked = sorted(continuing, key=votes.get, reverse=True)
    rest = sum(votes[c] for c in ranked[vacancies:]) + sum(
        votes[c] - quota for c in everybody_waiting
    )
    if vacancies and turns:  # the Senate's exclusion goes on, a value at a time
        after = _dealt(turns[0], piles, votes, continuing, rule)
        yield from _ends(*after, continuing, elected, waiting, quota, members, rule, turns[1:])
        return
    if vacancies in (0, len(ranked)) or (
        rule == "nsw-local" and votes[ranked[vacancies - 1]] > rest
    ):
        yield frozenset((*elected, *ranked[:vacancies]))
        return
    if waiting:
        rivals = everybody_waiting if rule == "scotland" else waiting[0]
        largest = [[c] for c in rivals if votes[c] == max(map(votes.get, rivals))]
        for moving in [rivals] if rule == "rctab" else largest:
            parcels = [
                p for c in moving for p in _surplus(piles[c], votes[c], quota, continuing, rule)
            ]
            after = _dealt(parcels, piles, votes, continuing, rule)
            left = [[c for c in group if c not in moving] for group in waiting]
            yield from _ends(*after, continuing, elected, left, quota, members, rule)
        return
    for lowest in [c for c in ranked if votes[c] == votes[ranked[-1]]]:
        turns = [piles[lowest]]
        if rule == "senate" and len(ranked) == 2:
            turns = [[]]  # the higher of the last two is elected, and no paper moves
        elif rule == "senate":
            values = sorted({value for value, _ in piles[lowest]}, reverse=True)
            turns = [[p for p in piles[lowest] if p[0] == value] for value in values]
        yield from _ends(
            piles, votes, continuing - {lowest}, elected, [], quota, members, rule, turns
        )


def altered(ballots, candidates, kind, size):
    """Every way to alter exactly so many ballots, informal ones included."""
    rankings = [r for n in range(candidates + 1) for r in permutations(range(candidates), n)]
    leaving = combinations_with_replacement(ballots, 0 if kind is Kind.ADDED else size)
    for gone in map(Counter, leaving):
        if gone <= Counter(ballots):
            left = Counter(ballots) - gone
            for new in combinations_with_replacement(rankings, 0 if kind is Kind.REMOVED else size):
                yield left + Counter(new)


def random_ranking(chance: random.Random, candidates):
    """Low numbers are the more popular."""
    ranked = sorted(range(candidates), key=lambda c: chance.expovariate(1 / (1 + c)))
    return tuple(ranked[: chance.randint(1, candidates)])


def random_poll(chance: random.Random, rule, candidates, rankings, largest, members=None):
    ballots = Counter({(): chance.choice([0, 0, 1, 3])})
    for _ in range(rankings):
        ballots[random_ranking(chance, candidates)] += chance.randint(1, largest)
    members = members or chance.randint(1, candidates - 1)
    contest = Contest("Ward", tuple("abcdefghij"[:candidates]), dict(+ballots))
    return stv.Poll(contest, members, stv.RULES[rule])


def results_of(poll, ballots):
    return results(ballots, len(poll.contest.candidates), poll.members, poll.rule.name)


def after_an_incident(chance, poll):
    """A random incident, and a poll that it could leave. It leans one way, so as to test hard."""
    candidates = len(poll.contest.candidates)
    sizes = [0, 0, 0, 0, 1, 2, 5, poll.contest.size // 20]
    incident = Incident(*(chance.choice(sizes) for _ in range(3)))
    papers = list(Counter(poll.contest.ballots).elements())
    chance.shuffle(papers)
    victim = chance.choice(papers)[:1]
    papers.sort(key=lambda ranking: ranking[:1] != victim)
    new = [(), random_ranking(chance, candidates), random_ranking(chance, candidates)[::-1]]
    new = chance.sample(new, chance.randint(1, 2))
    arriving = min(incident.changed, len(papers)) + chance.choice([incident.missing] * 3 + [0])
    leaving = incident.changed + chance.choice([incident.ineligible] * 3 + [0])
    ballots = Counter(papers[leaving:] + chance.choices(new, k=arriving))
    lots = tuple(chance.sample(range(candidates), candidates))
    return incident, replace(poll, contest=replace(poll.contest, ballots=ballots, tie_breaks=lots))


def random_searches(chance, poll):
    """Each method that is proved for a poll, with no minor candidates and with some."""
    candidates = len(poll.contest.candidates)
    minors = frozenset(chance.sample(range(candidates), chance.randint(1, candidates - 1)))
    return [SearchPlan(m, each) for m in lower.methods(poll) for each in (frozenset(), minors)]
