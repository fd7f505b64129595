"""Mixed and channel incidents against brute force."""

import itertools
import random
from collections import Counter

import pytest

from margins import Kind, count, replay
from margins.cost import Cost, Place
from margins.incident import Incident, place_shortfalls, shortfall
from margins.incident.shared import share_incident
from margins.search import find_margins
from tests.brute_force import random_contest, reachable


def single_losers(contest):
    return [frozenset([c]) for c in contest.everyone - {count(contest).winner}]


@pytest.mark.parametrize("amounts", [(1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1), (0, 2, 1)])
def test_a_mixed_incident_in_a_seat(amounts):
    incident, verdicts = Incident(*amounts), set()
    for seed in range(25):
        contest = random_contest(seed, ballots=12)
        winners = reachable(contest, *amounts)
        found = find_margins(contest, single_losers(contest), incident.cost, 60)
        for targets, margin in found.items():
            short = shortfall(margin, incident.amount(incident.cost.by))
            assert short.exact
            assert (short.upper == 0) == bool(targets & winners), seed
            verdicts.add(short.upper == 0)
            if short.upper == 0:
                assert all(short.witness.size(k) <= incident.amount(k) for k in Kind)
    assert verdicts == {True, False}


@pytest.mark.parametrize("time_limit", [60, 0])
def test_a_channel_in_a_seat(time_limit):
    verdicts = set()
    for seed in range(40):
        contest = random_contest(seed, ballots=12)
        channel = Counter(random.Random(seed).sample(list(Counter(contest.ballots).elements()), 3))
        winners = reachable(contest, changed=3, pool=channel)
        places = [Place(channel, changed=3)]
        found = place_shortfalls(contest, single_losers(contest), Incident(), places, time_limit)
        for targets, short in found.items():
            assert short.exact or not time_limit
            assert short.lower == 0 if targets & winners else short.upper > 0
            verdicts.add(short.upper == 0)
            if short.upper == 0:
                assert replay(contest, short.witness).winner in targets
                taken = Counter()
                for change in short.witness.changes:
                    assert change.kind is Kind.CHANGED
                    taken[change.before] += change.ballots
                assert taken <= channel
    assert verdicts == {True, False}


def splits(total, parts):
    return [s for s in itertools.product(range(total + 1), repeat=parts) if sum(s) == total]


def small_parliament(seed, candidates, ballots):
    contests = [random_contest(3 * seed + i, candidates, ballots, f"S{i}") for i in range(3)]
    return [(contest, single_losers(contest)[seed % 2], ()) for contest in contests]


@pytest.mark.parametrize("amounts", [(1, 1, 1), (0, 2, 2), (2, 0, 1)])
def test_a_mixed_incident_shared_between_seats(amounts):
    incident, verdicts = Incident(*amounts), set()
    for seed in range(12):
        seats = small_parliament(seed, 3, 8)
        could = any(
            all(
                targets & reachable(contest, *(share[i] for share in shares))
                for i, (contest, targets, _) in enumerate(pair)
            )
            for pair in itertools.combinations(seats, 2)
            for shares in itertools.product(*(splits(amount, 2) for amount in amounts))
        )
        found = share_incident(seats, 2, incident, Incident(), 60)
        assert found.upper <= incident.changed if could else found.lower > incident.changed
        verdicts.add(could)
        for kind in (Kind.ADDED, Kind.REMOVED):
            assert sum(w.size(kind) for w in found.witnesses.values()) <= incident.amount(kind)
    assert verdicts == {True, False}


def test_sharing_finds_the_best_split_where_seats_trade_at_different_rates():
    """Expected values: every split of the incident, each seat solved alone."""
    for seed in range(6):
        seats = small_parliament(seed, 4, 60)

        def alone(seat, added, removed):
            cost = Cost(Kind.CHANGED, added, removed)
            return find_margins(seat[0], [seat[1]], cost, 60)[seat[1]].lower

        grid = list(itertools.product(range(3), range(4)))
        costs = [{share: alone(seat, *share) for share in grid} for seat in seats]
        best = min(
            one[a, r] + other[2 - a, 3 - r]
            for one, other in itertools.combinations(costs, 2)
            for a, r in grid
        )
        assert share_incident(seats, 2, Incident(best, 2, 3), Incident(), 60).upper == best
        assert (
            not best
            or share_incident(seats, 2, Incident(best - 1, 2, 3), Incident(), 60).lower == best
        )
