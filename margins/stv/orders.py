"""Orders of events that would meet a target, the likeliest first. They only guide the witnesses."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import TypeAlias

from margins.contest import Candidate
from margins.stv.counting import RunningStage
from margins.stv.poll import Poll
from margins.stv.rules import Surpluses
from margins.stv.steps import CountStep, SearchState, Steps, next_surpluses
from margins.stv.witness import Target

CountSteps: TypeAlias = tuple[CountStep, ...]

Strain: TypeAlias = dict[Candidate, float]
"""For each candidate whose tally would have to move, roughly how far."""


def cheap_orders(steps: Steps) -> Iterator[CountSteps]:
    """The orders that an incident allows, starting with those that move the fewest tallies."""
    serial = count()
    queue: list[tuple[int, float, int, Strain, CountSteps, SearchState]] = [
        (0, 0, 0, {}, (), steps.start)
    ]
    seen = set()
    while queue:
        *_, strain, moves, state = heapq.heappop(queue)
        if steps.may_have_met(state):
            yield moves
            continue
        if state in seen:
            continue
        seen.add(state)
        for move, after in steps.following(state):
            if move is None or after in seen or steps.has_missed(after):
                continue
            steps.effort.spend(15)
            total = dict(strain)
            for candidate, votes in _strain(steps, state, move).items():
                total[candidate] = max(votes, total.get(candidate, 0))
            rank = len(total), sum(total.values()), -next(serial)
            heapq.heappush(queue, (*rank, total, (*moves, move), after))


def _strain(steps: Steps, state: SearchState, move: CountStep) -> Strain:
    votes, quota, rule = steps.tallies(state).high, steps.leeway.quota, steps.poll.rule
    strain = {
        c: abs(votes[c] - quota)
        for c in state.standing
        if (votes[c] >= quota) != (c in move.elected)
    }
    if move.excluded is not None:
        below = [c for c in state.standing if votes[c] < votes[move.excluded]]
        if below:
            moved = below[0] if len(below) == 1 else move.excluded
            strain[moved] = votes[move.excluded] - min(votes[c] for c in below)
    elif move.surplus_of and rule.surpluses is not Surpluses.TOGETHER:
        (first,) = move.surplus_of
        largest = max(votes[c] for c in next_surpluses(rule, (*state.waiting, move.elected)))
        if largest > votes[first]:
            strain[first] = max(largest - votes[first], strain.get(first, 0))
    return strain


def order_followed(poll: Poll, target: Target, entries: list[RunningStage]) -> CountSteps:
    """The order of a real count, as far as the point at which the target is sure.

    Those elected at the end without a quota are written as the exclusion of the others.
    """
    unit = poll.rule.unit
    quota = poll.quota(sum(entries[0].tallies) // unit) * unit
    moves: list[CountStep] = []
    left = set(poll.eligible)
    for entry, after in zip(entries, [*entries[1:], None], strict=True):
        elected = tuple(sorted(c for c in entry.elected if entry.tallies[c] >= quota))
        if after is None:
            moves.append(CountStep(elected))
            losers = left - {c for each in entries for c in each.elected}
            moves += [CountStep(excluded=c) for c in sorted(losers, key=entry.tallies.__getitem__)]
        elif after.surplus_of:
            moves.append(CountStep(elected, tuple(sorted(after.surplus_of))))
        elif after.excluded in left:
            moves.append(CountStep(elected, excluded=after.excluded))
            left.remove(after.excluded)
        elif elected:
            moves.append(CountStep(elected))
    return _until_sure(poll, target, moves)


def _until_sure(poll: Poll, target: Target, moves: list[CountStep]) -> CountSteps:
    others = set(poll.eligible - target.candidates)
    elected: list[Candidate] = []
    for made, move in enumerate(moves):
        elected += move.elected
        if target.met_by(elected):
            return (*moves[:made], CountStep(move.elected))
        others -= {move.excluded}
        if len(others) <= poll.filled - target.at_least:
            return tuple(moves[: made + 1])
    return tuple(moves)
