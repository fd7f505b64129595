"""GLPK, called in this process through the swiglpk wheel.

Pyomo's own plug-in needs the `glpsol` program, which pip does not install. A bad call to GLPK
aborts the process, so all calls are kept to this file.
"""

import math
import time
from types import TracebackType
from typing import Any, Self

import numpy as np
import swiglpk as glp

from margins.search.program import Floats, Program

# Python cannot see Ctrl-C during a call, so no call may run longer than this.
_SLICE_SECONDS = 0.5


class Glpk:
    """One program loaded into GLPK. Use it in a `with` block, which frees its memory."""

    def __init__(self, program: Program) -> None:
        glp.glp_term_out(glp.GLP_OFF)
        self._program = program
        self._rows, self._columns = len(program.row_low), len(program.high)
        self._problem = problem = glp.glp_create_prob()
        glp.glp_add_rows(problem, self._rows)
        glp.glp_add_cols(problem, self._columns)
        limits = zip(program.row_low.tolist(), program.row_high.tolist(), strict=True)
        for row, (low, high) in enumerate(limits, 1):
            glp.glp_set_row_bnds(problem, row, *_range(low, high))
        for column, high in enumerate(program.high.tolist(), 1):
            glp.glp_set_col_bnds(problem, column, *_range(0.0, high))
            glp.glp_set_col_kind(problem, column, glp.GLP_IV)
        for column in np.flatnonzero(program.objective).tolist():
            glp.glp_set_obj_coef(problem, column + 1, float(program.objective[column]))
        glp.glp_load_matrix(
            problem,
            len(program.weights),
            _array(glp.intArray, program.rows + 1),
            _array(glp.intArray, program.columns + 1),
            _array(glp.doubleArray, program.weights),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        glp.glp_delete_prob(self._problem)

    def relax(self, deadline: float) -> tuple[Floats, Floats] | None:
        """The values and the duals at the optimum of the relaxation; None if GLPK gave up."""
        if not self._simplex(deadline):
            return None
        duals = [glp.glp_get_row_dual(self._problem, row + 1) for row in range(self._rows)]
        return self._values(glp.glp_get_col_prim), np.array(duals)

    def search(self, at_least: int, deadline: float) -> Floats | None:
        """The best whole-number point; None if GLPK gave up or could not prove it best.

        Without the row `objective ≥ at_least` and these cuts, the search can wander without end
        when the relaxation is fractional.
        """
        used = np.flatnonzero(self._program.objective)
        row = glp.glp_add_rows(self._problem, 1)
        columns = _array(glp.intArray, used + 1)
        weights = _array(glp.doubleArray, self._program.objective[used])
        glp.glp_set_mat_row(self._problem, row, len(used), columns, weights)
        glp.glp_set_row_bnds(self._problem, row, *_range(float(at_least), math.inf))
        if not self._simplex(deadline):
            return None
        settings = glp.glp_iocp()
        glp.glp_init_iocp(settings)
        settings.gmi_cuts = settings.mir_cuts = glp.GLP_ON
        settings.tol_obj = 1e-10  # relative; the default could hide one ballot in ten million
        settings.tm_lim = _milliseconds(deadline)
        failed = glp.glp_intopt(self._problem, settings)
        if failed or glp.glp_mip_status(self._problem) != glp.GLP_OPT:
            return None
        return self._values(glp.glp_mip_col_val)

    def _simplex(self, deadline: float) -> bool:
        settings = glp.glp_smcp()
        glp.glp_init_smcp(settings)
        settings.meth = glp.GLP_DUALP
        while True:
            settings.tm_lim = _milliseconds(deadline)
            failed = glp.glp_simplex(self._problem, settings)
            if failed != glp.GLP_ETMLIM or time.monotonic() >= deadline:
                return bool(not failed and glp.glp_get_status(self._problem) == glp.GLP_OPT)

    def _values(self, read: Any) -> Floats:
        return np.array([read(self._problem, column + 1) for column in range(self._columns)])


def _milliseconds(deadline: float) -> int:
    return max(1, int(1000 * min(_SLICE_SECONDS, deadline - time.monotonic())))


def _range(low: float, high: float) -> tuple[int, float, float]:
    if low == -math.inf:
        return glp.GLP_UP, 0.0, high
    if high == math.inf:
        return glp.GLP_LO, low, 0.0
    return (glp.GLP_FX if low == high else glp.GLP_DB), low, high


def _array(make: Any, values: Any) -> Any:
    """A C array counted from 1. It is filled by hand: `as_intArray` returns garbage in 5.0.13."""
    array = make(len(values) + 1)
    for index, value in enumerate(values.tolist(), 1):
        array[index] = value
    return array
