"""A Pyomo model compiled to a matrix, and the checks made on whatever a solver says about it."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

Floats: TypeAlias = NDArray[np.float64]

# Bounds are lowered by this much before they are rounded up, so rounding error cannot add a ballot.
_SLACK = 1e-3


@dataclass(frozen=True)
class Program:
    """Minimise objective·x over whole x, with row_low ≤ matrix·x ≤ row_high and 0 ≤ x ≤ high."""

    objective: Floats
    matrix: Any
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
        reduced = self.objective - self.matrix.T @ duals
        return round_up(duals @ limit + np.minimum(reduced, 0) @ np.minimum(self.high, ceiling))

    def accept(self, values: Floats) -> int | None:
        """Round a point. If it then meets every constraint, load it and return its objective."""
        point = np.rint(values)
        rows = self.matrix @ point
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
    """Compile a model whose variables are all whole numbers from zero up."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense = np.array([int(row.bound_type) for row in form.rows])
    limit = np.asarray(form.rhs, float)
    return Program(
        objective=form.c.toarray()[0].astype(float),
        matrix=form.A.astype(float),
        row_low=np.where(sense <= 0, limit, -np.inf),
        row_high=np.where(sense >= 0, limit, np.inf),
        high=np.array([np.inf if v.ub is None else v.ub for v in form.columns], float),
        variables=list(form.columns),
    )
