"""An upper bound: a change that works on every set of ballots with the published tallies.

A change is aimed at one published round, and leaves the eliminations before it as they were. A
changed ballot keeps its preferences down to the candidate who holds it in that round, and those
that came to the holder last are changed first. A removed ballot is a first preference, and an
added one has no other. So the tallies of those who went out earlier do not move. It remains to
see that no candidate who gives up ballots falls below them, and then either

- the winner is last in that round, and all the others in it are targets; or
- a target holds half of that round's votes, and so cannot be beaten.

Where the tallies do not add up, each is taken to be out by the slack, in the worse direction.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from heapq import nlargest

from margins.contest import Candidate, Candidates
from margins.cost import Cost, Kind
from margins.published.rounds import Published

_TRIED = 3  # of the targets in a round; a weaker one needs more to reach half


@dataclass(frozen=True)
class Move:
    """Some ballots that go from one candidate's pile to another's. None is no ballot at all."""

    ballots: int
    source: Candidate | None
    to: Candidate | None

    @property
    def kind(self) -> Kind:
        """Whether these ballots are changed, added or removed."""
        if self.source is None:
            return Kind.ADDED
        return Kind.REMOVED if self.to is None else Kind.CHANGED


@dataclass(frozen=True)
class Recipe:
    """Moves in a round, counted from 0. They elect `winner`; if None, they put the winner out."""

    moves: tuple[Move, ...]
    round: int
    winner: Candidate | None

    def size(self, kind: Kind) -> int:
        """How many ballots are altered in this way."""
        return sum(move.ballots for move in self.moves if move.kind is kind)


def upper_bound(published: Published, targets: Candidates, cost: Cost) -> tuple[int, Recipe]:
    """This many ballots are sure to elect one of `targets`; and the change that does it.

    >>> upper_bound(Published(({0: 60, 1: 30, 2: 10}, {0: 62, 1: 38}), 0), frozenset({1}), Cost())
    (12, Recipe(moves=(Move(ballots=12, source=0, to=1),), round=1, winner=1))
    """
    best = min(
        _recipes(published, targets, cost),
        key=lambda r: (r.size(cost.by), sum(move.ballots for move in r.moves), r.winner is None),
    )
    return best.size(cost.by), best


def _recipes(published: Published, targets: Candidates, cost: Cost) -> Iterator[Recipe]:
    """There is always one: any target can be given half of the first round."""
    winner, slack = published.winner, published.slack
    if winner in targets:
        yield Recipe((), len(published.rounds) - 1, winner)
    anyone = targets | {winner} == published.rounds[0].keys()
    # To last until this round, a candidate keeps `floor` votes and loses at most `spare` firsts.
    floor, spare = 0, dict(published.rounds[0])
    for index, tallies in enumerate(published.reached):
        if index:
            dropped = sum(published.rounds[index - 1][c] for c in published.leaving[index - 1])
            floor = max(floor, min(dropped, *tallies.values()) + 2 * slack)
            spare = {
                c: max(0, min(spare[c], published.rounds[index - 1][c] - floor)) for c in tallies
            }
        if winner not in targets and targets.issuperset(tallies.keys() - {winner}):
            # If anyone else will do, it is no matter that the winner goes out sooner.
            limits = (0, published.rounds[0][winner]) if anyone else (floor, spare[winner])
            yield from _put_last(published, index, cost, *limits)
        for target in nlargest(_TRIED, sorted(targets.intersection(tallies)), tallies.__getitem__):
            yield from _give_half(published, index, target, cost, floor, spare)


def _put_last(
    published: Published, index: int, cost: Cost, floor: int, spare: int
) -> Iterator[Recipe]:
    winner, slack = published.winner, published.slack
    held = published.rounds[index][winner]
    others = {c: n - slack for c, n in published.rounds[index].items() if c != winner}
    lead = max(0, held + slack - min(others.values()))

    def plan(ballots: int) -> tuple[int, int, dict[Candidate, int]] | None:
        changed, added, removed = (
            ballots if (limit := cost.limit(kind)) is None else limit for kind in Kind
        )
        removed = min(removed, spare, lead)
        changed = min(changed, lead - removed)
        level = held + slack - changed - removed
        wanted = {c: max(0, level - n) for c, n in others.items()}
        return (changed, removed, wanted) if sum(wanted.values()) <= changed + added else None

    fewest = bisect_left(range(lead * len(others)), True, key=lambda n: plan(n) is not None)
    if (found := plan(fewest)) is None:
        return
    changed, removed, wanted = found
    if changed + removed > max(0, held - floor):
        return
    wanted[min(others, key=others.__getitem__)] += max(0, changed - sum(wanted.values()))
    moved = _take(changed, wanted)
    moves = [Move(n, winner, c) for c, n in moved.items()]
    moves += [Move(wanted[c] - n, None, c) for c, n in moved.items()]
    yield _recipe([*moves, Move(removed, winner, None)], index, None)


def _give_half(
    published: Published,
    index: int,
    target: Candidate,
    cost: Cost,
    floor: int,
    spare: dict[Candidate, int],
) -> Iterator[Recipe]:
    tallies = published.rounds[index]
    rivals = sorted(tallies.keys() - {target}, key=lambda c: (-tallies[c], c))
    room = {c: max(0, tallies[c] - floor) for c in rivals}
    gap = sum(tallies.values()) - 2 * tallies[target] + 2 * published.slack
    gap = max(0, gap if index else min(gap, sum(room.values())))
    added = gap if cost.by is Kind.ADDED else min(gap, cost.free_added)
    to_remove = gap if cost.by is Kind.REMOVED else cost.free_removed
    removed = _take(min(gap - added, to_remove), {c: min(spare[c], room[c]) for c in rivals})
    gap -= added + sum(removed.values())
    to_change = (gap + 1) // 2 if cost.by is Kind.CHANGED else 0
    changed = _take(to_change, {c: room[c] - removed[c] for c in rivals})
    if 2 * sum(changed.values()) >= gap:
        moves = [Move(n, c, target) for c, n in changed.items()]
        moves += [Move(added, None, target), *(Move(n, c, None) for c, n in removed.items())]
        yield _recipe(moves, index, target)


def _take(number: int, limits: dict[Candidate, int]) -> dict[Candidate, int]:
    """Up to `number` in all, from each candidate in turn."""
    taken = {}
    for candidate, limit in limits.items():
        taken[candidate] = min(number, limit)
        number -= taken[candidate]
    return taken


def _recipe(moves: list[Move], index: int, winner: Candidate | None) -> Recipe:
    return Recipe(tuple(move for move in moves if move.ballots), index, winner)
