"""Rankings that give the published tallies. They are a guess, and nothing is proved with them.

Each pile follows the official transfers. What no round shows is filled in by reciprocity: c's
voters favour those whose voters favoured c.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from margins.contest import Ballots, Candidate, Ranking
from margins.published.rounds import Published, Tallies

_LUMPS = 150  # ballots are dealt in lumps of about 1/150 of the vote, to keep the rankings few
_ON = -1  # in place of a candidate: the ballot goes on its official way, or ends
_RIVALS = 0.5  # the liking between two candidates when no transfer shows it; 1 is indifference


def guess_ballots(published: Published) -> Ballots:
    """Whole numbers of ballots that give every published round, but for any slips in them.

    >>> guess_ballots(Published(({0: 5, 1: 4, 2: 2}, {0: 5, 1: 6}), 1))
    {(0, 1, 2): 3, (0, 2, 1): 2, (1, 0, 2): 1, (1, 2, 0): 3, (2, 1, 0): 2}
    """
    lump = max(1, published.formal // _LUMPS)
    weights, ending = _weights(published)
    left_at = {c: index for index, group in enumerate(published.leaving) for c in group}
    owed: dict[Candidate, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    ballots: Counter[Ranking] = Counter()
    waiting = [(path[:1], path, n) for path, n in _official_paths(published, lump).items()]
    while waiting:
        ranking, (holder, *ahead), number = waiting.pop()
        # Those who went out before the holder can come next, and no round would show it.
        final = left_at[holder] == len(published.rounds) - 1
        unseen = [c for c in left_at if final or left_at[c] < left_at[holder]]
        shares = {c: weights[holder][c] for c in unseen if c not in ranking}
        if final:  # most who stop early do so at once
            stop = ending / (1 if len(ranking) == 1 else 2)
            shares[_ON] = sum(shares.values()) * stop / (1 - stop) if shares else 1
        else:
            shares[_ON] = 1 if ahead else 1 / (1 - ending)
        for choice, n in _deal(number, shares, owed[holder], lump):
            if choice != _ON:
                waiting.append(((*ranking, choice), (holder, *ahead), n))
            elif ahead:
                waiting.append(((*ranking, ahead[0]), tuple(ahead), n))
            else:
                ballots[ranking] += n
    ballots[()] = published.informal or 0
    return dict(sorted((+ballots).items()))


def _official_paths(published: Published, lump: int) -> Counter[Ranking]:
    """How many ballots pass through each chain of holders."""
    paths = +Counter[Ranking]({(c,): n for c, n in sorted(published.rounds[0].items())})
    for before, after in pairwise(published.rounds):
        moving = [path for path in paths if path[-1] in before and path[-1] not in after]
        quotas = _transfers(before, after, sum(paths[path] for path in moving))
        shares = dict(quotas)
        # Where several go together, first lift those who stay clear of them all.
        highest = max(n for c, n in before.items() if c not in after)
        owed = defaultdict(float, {c: max(0.0, highest - before[c]) for c in after})
        for path in sorted(moving, key=lambda path: (before[path[-1]], paths[path], path)):
            for choice, n in _deal(paths.pop(path), shares, owed, lump, quotas):
                paths[path if choice == _ON else (*path, choice)] += n
    return paths


def _transfers(before: Tallies, after: Tallies, pile: int) -> dict[int, int]:
    """Where a pile went. Gains that come to more than the pile are cut down, the largest first."""
    gains = {c: max(0, after[c] - before[c]) for c in sorted(after)}
    for candidate in sorted(gains, key=gains.__getitem__, reverse=True):
        gains[candidate] -= min(gains[candidate], max(0, sum(gains.values()) - pile))
    return gains | {_ON: pile - sum(gains.values())}


def _weights(published: Published) -> tuple[dict[Candidate, dict[Candidate, float]], float]:
    """How much each candidate's voters favour each other one; and the share of votes that exhaust.

    A weight is a liking, taken to be mutual, times the other's pull, which grows with their vote.
    The weights of the candidates who outlast a voter's own come to about 1.
    """
    pull = {c: math.sqrt(n + 1) for c, n in published.rounds[0].items()}
    liking: dict[frozenset[Candidate], float] = {}
    field = dict.fromkeys(pull, sum(pull.values()))
    moved = exhausted = 0
    for before, after in pairwise(published.rounds):
        gone = [c for c in before if c not in after]
        gains = _transfers(before, after, pile := sum(before[c] for c in gone))
        moved, exhausted = moved + pile, exhausted + gains[_ON]
        standing = sum(pull[c] for c in after)
        for candidate in gone:
            field[candidate] = standing
            for c in after:  # one vote more, spread by pull, keeps an empty pile indifferent
                expected = pull[c] / standing
                share = (gains[c] + expected) / (pile - gains[_ON] + 1)
                liking[frozenset((candidate, c))] = share / expected
    weights = {
        c: {d: liking.get(frozenset((c, d)), _RIVALS) * pull[d] / field[c] for d in pull}
        for c in pull
    }
    return weights, exhausted / (moved + 1)


def _deal(
    number: int,
    shares: Mapping[int, float],
    owed: dict[int, float],
    lump: int,
    quotas: dict[int, int] | None = None,
) -> Iterator[tuple[int, int]]:
    """Split ballots by shares, in lumps. What a choice is left `owed`, a later deal makes good."""
    total = sum(shares.values())
    for choice, share in shares.items():
        owed[choice] += number * share / total
    while number:
        choice = max(
            (c for c in shares if shares[c] and (quotas is None or quotas[c])),
            key=owed.__getitem__,
        )
        dealt = max(lump, round(owed[choice]))
        dealt = number if 2 * (number - dealt) < lump else dealt
        if quotas is not None:
            dealt = min(dealt, quotas[choice])
            quotas[choice] -= dealt
        owed[choice] -= dealt
        number -= dealt
        yield choice, dealt
