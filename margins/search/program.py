"""A Pyomo model compiled to a matrix, and the checks made on whatever a solver says about it."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyomo.core as pyo
from numpy.typing import NDArray
from pyomo.repn.standard_repn import generate_standard_repn

Floats: TypeAlias = NDArray[np.float64]

# Bounds are lowered by this much before they are rounded up, so rounding error cannot add a ballot.
_SLACK = 1e-3


@dataclass(frozen=True)
class Program:
    """Minimise objective·x over whole x, with row_low ≤ matrix·x ≤ row_high and 0 ≤ x ≤ high.

    The matrix is given as its entries: `weights`, each at a place of its own in `rows`, `columns`.
    """

    objective: Floats
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    weights: Floats
    row_low: Floats
    row_high: Floats
    high: Floats
    variables: list[Any]

    def bound_from_duals(self, duals: Floats, ceiling: int) -> int:
        """A lower bound on every solution whose values are all at most `ceiling`.

        Weak duality makes it true for *any* multipliers, so it does not rest on the solver.
        """
        limit = np.where(duals > 0, self.row_low, self.row_high)
        usable = np.isfinite(limit) & np.isfinite(duals)
        duals, limit = np.where(usable, duals, 0), np.where(usable, limit, 0)
        priced = np.bincount(self.columns, self.weights * duals[self.rows], len(self.high))
        reduced = self.objective - priced
        return round_up(duals @ limit + np.minimum(reduced, 0) @ np.minimum(self.high, ceiling))

    def accept(self, values: Floats) -> int | None:
        """Round a point. If it then meets every constraint, load it and return its objective."""
        point = np.rint(values)
        rows = np.bincount(self.rows, self.weights * point[self.columns], len(self.row_low))
        within = (point >= 0).all() and (point <= self.high).all()
        if not (within and (rows >= self.row_low).all() and (rows <= self.row_high).all()):
            return None
        for variable, value in zip(self.variables, point.tolist(), strict=True):
            variable.set_value(int(value), skip_validation=True)
        return int(self.objective @ point)


def round_up(bound: float) -> int:
    """The whole-number bound that a floating-point bound supports.

    >>> round_up(7037.5), round_up(209.0000001), round_up(float("nan"))
    (7038, 209, 0)
    """
    return max(0, math.ceil(bound - _SLACK)) if math.isfinite(bound) else 0


def compile_model(model: Any) -> Program:
    """Compile a linear model that minimises, and whose variables are whole numbers from zero up.

    Pyomo's own matrix compiler imports scipy.stats, which takes longer than a parliament's margins.
    """
    column_of: dict[int, int] = {}
    variables: list[Any] = []
    rows, columns, weights, limits = [], [], [], []
    (objective,) = model.component_data_objects(pyo.Objective)
    parts = [rule.to_bounded_expression() for rule in model.component_data_objects(pyo.Constraint)]
    for row, (low, expression, high) in enumerate([*parts, (None, objective.expr, None)]):
        terms = generate_standard_repn(expression, quadratic=False)
        for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            if id(variable) not in column_of:
                column_of[id(variable)] = len(variables)
                variables.append(variable)
            rows.append(row)
            columns.append(column_of[id(variable)])
            weights.append(weight)
        low, high = -np.inf if low is None else low, np.inf if high is None else high
        limits.append((low - terms.constant, high - terms.constant))
    row_of, column, weight = np.array(rows), np.array(columns), np.array(weights, float)
    ruled = row_of < len(parts)
    row_low, row_high = np.array(limits[:-1], float).T
    return Program(
        objective=np.bincount(column[~ruled], weight[~ruled], len(variables)).astype(float),
        rows=row_of[ruled],
        columns=column[ruled],
        weights=weight[ruled],
        row_low=row_low,
        row_high=row_high,
        high=np.array([np.inf if v.ub is None else v.ub for v in variables], float),
        variables=variables,
    )
