"""Ask the solver for weights: the duals of the search's own model of an order."""

from collections.abc import Sequence
from dataclasses import dataclass

import pyomo.core as pyo

from margins.contest import Order
from margins.cost import Cost, Kind
from margins.proof.checker import Split
from margins.search.glpk import Glpk
from margins.search.model import find_paths, order_model
from margins.search.program import compile_model
from margins.search.tallies import Tallies

# Splits may contradict each other. They can be broken at this price, so that there are still duals.
_PRICE = 10_000
_NOISE = 1e-9
_FRACTION = 1e-5


@dataclass(frozen=True)
class Relaxed:
    """The least cost in fractions of ballots, and the tally that is then furthest from whole."""

    value: float
    weights: dict[str, float]
    split: Split | None


def relax(
    tallies: Tallies,
    end: Order,
    splits: Sequence[Split],
    cost: Cost,
    deadline: float,
    by_moves: bool = False,
) -> Relaxed | None:
    """Solve the relaxation of an end under these splits. None if the solver gave up."""
    model = order_model(find_paths(tallies, end, cost.places), cost)
    if by_moves:
        model.total.setub(None)
        model.fewest.expr = sum(model.total.values()) + model.total[Kind.CHANGED]
    rows = {f"{end[i]}<{end[j]}": row for (i, j), row in model.row_of_comparison.items()}
    model.broken = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.fewest.expr += _PRICE * model.broken
    for number, (a, b, sign, limit) in enumerate(splits, 1):
        rows[f"#{number}"] = len(model.rules)
        model.rules.add(sign * model.tally[end.index(a), end.index(b)] - model.broken <= limit)
    program = compile_model(model)
    with Glpk(program) as glpk:
        if not (solved := glpk.relax(deadline)):
            return None
    values, duals = solved
    value_of = dict(zip(map(id, program.variables), values.tolist(), strict=True))
    held = {(end[i], end[j]): value_of[id(tally)] for (i, j), tally in model.tally.items()}
    (a, b), tally = max(held.items(), key=lambda item: round(abs(item[1] - round(item[1])), 6))
    return Relaxed(
        float(program.objective @ values),
        {name: -float(duals[row]) for name, row in rows.items() if duals[row] < -_NOISE},
        (a, b, 1, int(tally)) if abs(tally - round(tally)) > _FRACTION else None,
    )
