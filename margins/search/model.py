"""The Pyomo model of one elimination order: the fewest altered ballots that make the count take it.

Candidates are numbered by their place in the order, so candidate r goes out in round r. Ballots
that pass through the same holders form a *path*. Only paths that occur get a variable, and new
ballots are a flow, so the model grows with the square of the candidates, not exponentially.

Given only the end of an order, the model ignores the rounds before it and is a lower bound.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pyomo.core as pyo

from margins.contest import Order, Ranking
from margins.cost import Cost, Kind, Place
from margins.search.guesses import take
from margins.search.tallies import Integers, Tallies
from margins.witness import Change, pair_up

START = -1
"""Where a ballot comes from when it reaches its first holder."""


@dataclass(frozen=True)
class Paths:
    """A contest's ballots grouped by the holders that they pass through in one order.

    `in_places` has, for each place whose ballots may be altered, how many bear each ranking.
    """

    order: Order
    holders: list[list[int]]
    counts: list[int]
    of_ranking: Integers
    in_places: list[Integers]


def find_paths(tallies: Tallies, order: Order, places: Sequence[Place] = ()) -> Paths:
    """Group the ballots. A preference holds a ballot if it outlasts every preference above it."""
    size = len(order)
    place = np.full(tallies.nobody + 1, size)
    place[list(order)] = np.arange(size)
    lasts = np.where(place == size, START, place)[tallies.marks]
    holds = np.zeros((len(lasts), size + 1), bool)
    holds[np.arange(len(lasts))[:, None], np.maximum.accumulate(lasts, axis=1)] = True
    holds = holds[:, :size]
    holds[:, -1] &= ~holds[:, -2]  # nothing is transferred after the last round
    packed = np.ascontiguousarray(np.packbits(holds, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, example, of_ranking = np.unique(keys, return_index=True, return_inverse=True)
    holders = [[j for j, held in enumerate(row) if held] for row in holds[example].tolist()]
    counts = np.bincount(of_ranking, tallies.counts).astype(np.int64).tolist()
    return Paths(order, holders, counts, of_ranking, [tallies.numbers(p.ballots) for p in places])


def order_model(paths: Paths, cost: Cost) -> Any:
    """The model for one order."""
    model = pyo.ConcreteModel()
    add_totals(model, cost.places)
    for kind in Kind:
        model.total[kind].setub(cost.limit(kind))
    add_order(model, paths)
    model.fewest = pyo.Objective(expr=model.total[cost.by])
    return model


def add_totals(block: Any, places: Sequence[Place]) -> None:
    """Give a block its numbers of ballots changed, added and removed, and those of each place."""
    whole, each = pyo.NonNegativeIntegers, range(len(places))
    block.total = pyo.Var(list(Kind), domain=whole)
    block.changed_at = pyo.Var(each, domain=whole, bounds=lambda _, k: (0, places[k].changed))
    block.removed_at = pyo.Var(each, domain=whole, bounds=lambda _, k: (0, places[k].ineligible))


def add_order(block: Any, paths: Paths, in_use: Any = 1) -> None:
    """Make a block's totals pay for this order. With `in_use` at 0 it costs nothing."""
    size = len(paths.order)
    moves = [(i, j) for i in range(START, size - 2) for j in range(i + 1, size)]
    most = paths.counts
    whole = pyo.NonNegativeIntegers
    block.removed = pyo.Var(range(len(most)), domain=whole, bounds=lambda _, p: (0, most[p]))
    block.added = pyo.Var(moves, domain=whole)
    block.tally = pyo.Var([(i + 1, j) for i, j in moves], domain=whole)
    removed, added, tally = list(block.removed.values()), dict(block.added), dict(block.tally)

    cast: Counter[tuple[int, int]] = Counter()
    taken = defaultdict(list)
    for holders, number, variable in zip(paths.holders, paths.counts, removed, strict=True):
        for move in zip([START, *holders], holders, strict=False):
            cast[move] += number
            taken[move].append(variable)

    block.rules = pyo.ConstraintList()
    require = block.rules.add
    block.row_of_comparison = {}  # a proof is made from the duals of these rules
    for i, j in moves:
        # j's tally in round i + 1 is what j had, plus what i passes on.
        had = 0 if i == START else tally[i, j]
        require(
            pyo.quicksum(taken[i, j]) + tally[i + 1, j] - had - added[i, j] == cast[i, j] * in_use
        )
        if j > i + 1:
            block.row_of_comparison[i + 1, j] = len(block.rules)
            require(tally[i + 1, i + 1] <= tally[i + 1, j])
    for i in range(size - 2):
        # No more new ballots leave a candidate than reached them.
        leaving = pyo.quicksum(added[i, j] for j in range(i + 1, size))
        require(leaving <= pyo.quicksum(added[h, i] for h in range(START, i)))
    # A changed ballot is one removal and one addition; the addition may be informal.
    changed = block.total[Kind.CHANGED] + pyo.quicksum(block.changed_at.values())
    gone = block.total[Kind.REMOVED] + pyo.quicksum(block.removed_at.values())
    require(pyo.quicksum(added[START, j] for j in range(size)) <= changed + block.total[Kind.ADDED])
    require(pyo.quicksum(removed) == changed + gone)
    if paths.in_places:
        _add_places(block, paths)


def _add_places(block: Any, paths: Paths) -> None:
    """What a place alters must come from its own ballots."""
    held = [np.bincount(paths.of_ranking, numbers).tolist() for numbers in paths.in_places]
    places, every_path = range(len(held)), range(len(paths.counts))
    block.taken_at = pyo.Var(
        places, every_path, domain=pyo.NonNegativeIntegers, bounds=lambda _, k, p: (0, held[k][p])
    )
    for k in places:
        taken = pyo.quicksum(block.taken_at[k, p] for p in every_path)
        block.rules.add(taken == block.changed_at[k] + block.removed_at[k])
    for p in every_path:
        block.rules.add(pyo.quicksum(block.taken_at[k, p] for k in places) <= block.removed[p])


def read_changes(block: Any, paths: Paths, tallies: Tallies) -> tuple[Change, ...]:
    """Turn a solved block into changes to real ballots."""
    flow = {move: variable.value for move, variable in block.added.items() if variable.value}
    arriving, supply = _split_flow(flow, paths.order), tallies.counts
    removed = np.array([variable.value for variable in block.removed.values()])
    changes: list[Change] = []
    for k, own in enumerate(paths.in_places):
        taken = np.array([block.taken_at[k, p].value for p in range(len(removed))])
        leaving, changed = _real_ballots(taken, paths, tallies, own), block.changed_at[k].value
        new = Counter(islice(arriving.elements(), changed))
        changes += [replace(change, in_place=True) for change in pair_up(leaving, new, changed)]
        arriving, removed, supply = (
            arriving - new,
            removed - taken,
            supply - tallies.numbers(leaving),
        )
    leaving = _real_ballots(removed, paths, tallies, supply)
    return (*changes, *pair_up(leaving, arriving, block.total[Kind.CHANGED].value))


def _real_ballots(
    wanted: Integers, paths: Paths, tallies: Tallies, supply: Integers
) -> dict[Ranking, int]:
    """So many ballots of each path, picked from a `supply` of each ranking."""
    picked: dict[Ranking, int] = {}
    for path in np.flatnonzero(wanted).tolist():
        holders, rows = paths.holders[path], np.flatnonzero(paths.of_ranking == path)
        holder = paths.order[holders[0]] if holders else tallies.nobody
        picked |= take(tallies, supply, rows, int(wanted[path]), holder)
    return picked


def _split_flow(flow: dict[tuple[int, int], int], order: Order) -> Counter[Ranking]:
    """Split a flow of new ballots into rankings, each following the flow as far as it goes.

    >>> dict(_split_flow({(START, 0): 3, (0, 2): 1}, order=(7, 8, 9)))
    {(7, 9): 1, (7,): 2}
    """
    rankings: Counter[Ranking] = Counter()
    while True:
        route: list[tuple[int, int]] = []
        here = START
        while onward := [move for move, number in flow.items() if move[0] == here and number]:
            route.append(onward[0])
            here = onward[0][1]
        if not route:
            return rankings
        number = min(flow[move] for move in route)
        for move in route:
            flow[move] -= number
        rankings[tuple(order[j] for _, j in route)] += number
