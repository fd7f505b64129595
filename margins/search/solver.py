"""Solve a Pyomo model and report only what was proved."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from margins.search.glpk import Glpk
from margins.search.program import Program, compile_model, round_up


@dataclass(frozen=True)
class Solution:
    """No solution costs less than `bound`. If `found`, the model holds one, checked exactly."""

    bound: int = 0
    found: bool = False


def solve(model: Any, ceiling: int, deadline: float, whole_below: int, insist: bool) -> Solution:
    """Bound a model by its relaxation; if that is below `whole_below`, seek whole numbers too.

    Only solutions with no value above `ceiling` are of interest. With `insist`, a model on which
    GLPK gives up goes to HiGHS. A solver that gives up has proved nothing.
    """
    program = compile_model(model)
    bound = 0
    with Glpk(program) as glpk:
        if relaxed := glpk.relax(deadline):
            values, duals = relaxed
            bound = program.bound_from_duals(duals, ceiling)
            if program.accept(values) == bound:
                return Solution(bound, found=True)
            if bound >= whole_below:
                return Solution(bound)
            point = glpk.search(bound, deadline)
            if point is not None and (best := program.accept(point)) is not None:
                return Solution(best, found=True)
    if not insist:
        return Solution(bound)
    second = _highs(program, deadline)
    return Solution(max(bound, second.bound), second.found)


def solve_with_highs(model: Any, deadline: float) -> Solution:
    """Solve a model with yes-or-no choices in it, at which HiGHS is much the faster."""
    return _highs(compile_model(model), deadline)


def _highs(program: Program, deadline: float) -> Solution:
    from scipy import optimize, sparse

    seconds = deadline - time.monotonic()
    if seconds <= 0:
        return Solution()
    shape = (len(program.row_low), len(program.high))
    matrix = sparse.csc_array((program.weights, (program.rows, program.columns)), shape)
    results = []

    def run() -> None:
        results.append(
            optimize.milp(
                program.objective,
                constraints=optimize.LinearConstraint(matrix, program.row_low, program.row_high),
                bounds=optimize.Bounds(0, program.high),
                integrality=np.ones(len(program.high), int),
                options={"time_limit": seconds, "mip_rel_gap": 0},  # the default gap is not zero
            )
        )

    # In a thread of its own, so that Ctrl-C still reaches this one.
    thread = threading.Thread(target=run, daemon=True)
    with _standard_output_closed():
        thread.start()
        while thread.is_alive():
            thread.join(0.1)
    if not results or results[0].status not in (0, 1) or results[0].x is None:
        return Solution()
    best = program.accept(results[0].x)
    if best is None:
        return Solution()
    return Solution(min(best, round_up(results[0].mip_dual_bound)), found=True)


@contextmanager
def _standard_output_closed() -> Iterator[None]:
    """HiGHS sometimes prints a line of its own, which would spoil a JSON document."""
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
