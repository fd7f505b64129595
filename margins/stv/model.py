"""The linear program: the fewest ballots that meet some needs, each taken to be linear."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo

from margins.cost import Cost, Kind
from margins.search.glpk import Glpk
from margins.search.program import compile_model
from margins.stv.papers import Floats, Ints

# Ballots that the incident gives for nothing cost this much, so that no more are used than help.
_PRICE_OF_FREE = 1e-3
# Of arrivals that do equally well, those listed first are preferred.
_PRICE_OF_A_PLACE = 1e-6
_NOISE = 1e-6


@dataclass(frozen=True)
class FitProblem:
    """Take up to `supply` papers of each source, and put in any number of each arrival.

    Each matrix has a row for each need: what one paper of each kind adds to it. The needs are
    `wanted` votes short. A source that is `in_channel` may be rewritten for nothing.
    """

    sources: Floats
    supply: Ints
    in_channel: list[bool]
    arrivals: Floats
    wanted: Floats
    cost: Cost


@dataclass(frozen=True)
class FitSolution:
    """Whole numbers of papers near the optimum, which is itself `fewest`."""

    fewest: float
    taken: Ints
    put_in: Ints


def solve(problem: FitProblem, deadline: float) -> FitSolution | None:
    """Solve with GLPK, and round. None if there is no solution."""
    model = _model(problem)
    program = compile_model(model)
    with Glpk(program) as glpk:
        relaxed = glpk.relax(deadline)
    if relaxed is None:
        return None
    for variable, value in zip(program.variables, relaxed[0].tolist(), strict=True):
        variable.set_value(max(0.0, value), skip_validation=True)
    return _rounded(problem, model)


def _model(problem: FitProblem) -> Any:
    model = pyo.ConcreteModel()
    supply, cost = problem.supply.tolist(), problem.cost
    model.taken = pyo.Var(range(len(supply)), bounds=lambda _, source: (0, supply[source]))
    model.put_in = pyo.Var(range(problem.arrivals.shape[1]), bounds=(0, None))
    model.altered = pyo.Var(list(Kind), bounds=lambda _, kind: (0, cost.limit(kind)))
    taken, put_in, altered = list(model.taken.values()), list(model.put_in.values()), model.altered
    rewritten = sum(v for v, free in zip(taken, problem.in_channel, strict=True) if free)
    outside = sum(v for v, free in zip(taken, problem.in_channel, strict=True) if not free)

    model.leaving = pyo.Constraint(expr=outside == altered[Kind.CHANGED] + altered[Kind.REMOVED])
    model.arriving = pyo.Constraint(  # A changed paper that does not arrive is made informal.
        expr=sum(put_in) - rewritten - altered[Kind.CHANGED] - altered[Kind.ADDED] <= 0
    )
    model.needs = pyo.ConstraintList()
    weights = np.hstack([-problem.sources, problem.arrivals]).tolist()
    for row, wanted in zip(weights, problem.wanted.tolist(), strict=True):
        gain = sum(weight * v for weight, v in zip(row, taken + put_in, strict=True) if weight)
        model.needs.add(gain + 0 * altered[cost.by] >= wanted)
    places = sum(place * _PRICE_OF_A_PLACE * v for place, v in enumerate(put_in))
    model.fewest = pyo.Objective(
        expr=altered[cost.by] + _PRICE_OF_FREE * (sum(altered.values()) + rewritten) + places
    )
    return model


def _rounded(problem: FitProblem, model: Any) -> FitSolution:
    """Round each total up, and share it out in the proportions found."""
    taken = np.array([variable.value for variable in model.taken.values()], float)
    put_in = np.array([variable.value for variable in model.put_in.values()], float)
    altered = {kind: _whole(model.altered[kind].value) for kind in Kind}
    channel = np.array(problem.in_channel, bool)
    whole = np.zeros(len(taken), np.int64)
    for part in (channel, ~channel):
        whole[part] = _shared_out(taken[part], _whole(taken[part].sum()))
    whole = np.minimum(whole, problem.supply)
    changed = min(altered[Kind.CHANGED], int(whole[~channel].sum()))
    room = changed + int(whole[channel].sum()) + altered[Kind.ADDED]
    made_informal = math.floor(room - put_in.sum() + _NOISE) if room - put_in.sum() > 2 else 0
    arriving = _shared_out(put_in, room - made_informal if put_in.any() else 0)
    return FitSolution(model.altered[problem.cost.by].value, whole, arriving)


def _whole(number: float) -> int:
    return math.ceil(number - _NOISE)


def _shared_out(shares: Floats, total: int) -> Ints:
    """Whole numbers that add up to `total`, by largest remainders.

    >>> _shared_out(np.array([1.2, 0.0, 2.5]), 4).tolist()
    [1, 0, 3]
    """
    whole = np.floor(shares + _NOISE).astype(np.int64)
    for _ in range(total - int(whole.sum())):
        whole[np.argmax(np.where(shares > _NOISE, shares - whole, -np.inf))] += 1
    for _ in range(int(whole.sum()) - total):
        whole[np.argmax(whole)] -= 1
    return whole
