"""The Pyomo model of one elimination order: the fewest altered ballots that make the count take it.

Candidates are numbered by their place in the order, so candidate r goes out in round r. Ballots
that pass through the same holders form a *path*. Only paths that occur get a variable, and new
ballots are a flow, so the model grows with the square of the candidates, not exponentially.

Given only the end of an order, the model ignores the rounds before it and is a lower bound.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from margins.contest import Order, Ranking
from margins.cost import Cost, Kind
from margins.search.guesses import take
from margins.search.tallies import Integers, Tallies
from margins.witness import Change, pair_up

START = -1
"""Where a ballot comes from when it reaches its first holder."""


@dataclass(frozen=True)
class Paths:
    """A contest's ballots grouped by the holders that they pass through in one order."""

    order: Order
    holders: list[list[int]]
    counts: list[int]
    of_ranking: Integers


def find_paths(tallies: Tallies, order: Order) -> Paths:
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
    return Paths(order, holders, counts, of_ranking)


def order_model(paths: Paths, cost: Cost, removable: list[int] | None = None) -> Any:
    """The model for one order. `removable` limits, path by path, the ballots that may be taken."""
    model = pyo.ConcreteModel()
    add_totals(model)
    for kind in Kind:
        model.total[kind].setub(cost.limit(kind))
    add_order(model, paths, removable)
    model.fewest = pyo.Objective(expr=model.total[cost.by])
    return model


def add_totals(block: Any) -> None:
    """Give a block its numbers of ballots changed, added and removed."""
    block.total = pyo.Var(list(Kind), domain=pyo.NonNegativeIntegers)


def add_order(
    block: Any, paths: Paths, removable: list[int] | None = None, in_use: Any = 1
) -> None:
    """Make a block's totals pay for this order. With `in_use` at 0 it costs nothing."""
    size = len(paths.order)
    moves = [(i, j) for i in range(START, size - 2) for j in range(i + 1, size)]
    most = paths.counts if removable is None else removable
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
    total = block.total
    new = pyo.quicksum(added[START, j] for j in range(size))
    require(new <= total[Kind.CHANGED] + total[Kind.ADDED])
    require(pyo.quicksum(removed) == total[Kind.CHANGED] + total[Kind.REMOVED])


def read_changes(block: Any, paths: Paths, source: Tallies) -> tuple[Change, ...]:
    """Turn a solved block into changes to real ballots, taken from the counts in `source`."""
    leaving: dict[Ranking, int] = {}
    for path, variable in block.removed.items():
        if variable.value:
            holders = paths.holders[path]
            holder = paths.order[holders[0]] if holders else source.nobody
            leaving |= take(
                source, np.flatnonzero(paths.of_ranking == path), variable.value, holder
            )
    flow = {move: variable.value for move, variable in block.added.items() if variable.value}
    return pair_up(leaving, _split_flow(flow, paths.order), block.total[Kind.CHANGED].value)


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
