"""What a design will cost over all its rounds, and a first round that is likely to be the last.

Both are found by simulation. They decide only how many papers are drawn, which adds no risk.
"""

from dataclasses import dataclass, replace

from audit.methods.base import AuditMethod, Scenario
from audit.risk.design import Design

_SEED = 0
_SPARES = (-2.0, 6.0)
_HALVINGS = 8
_FEWEST_RUNS = 200


@dataclass(frozen=True)
class Budget:
    """The mean papers and rounds of a whole audit, hand counts included."""

    papers: int
    rounds: float


def expect(method: AuditMethod, design: Design, error_rate: float) -> Budget:
    """The cost to expect if the outcome is right, and the errors are as planned."""
    if not design.claims:
        return Budget(0, 0)
    if method.is_certain(design):
        return Budget(sum(design.first_round.values()), 1)
    runs = method.trial_runs(design)

    def progress(done: int) -> None:
        method.work.progress("Trying the plan", done, runs)

    found, _ = method.simulate(design, Scenario(error_rate), runs, _SEED, progress)
    return Budget(round(found.papers.mean()), round(float(found.rounds.mean()), 1))


def size_to_finish(method: AuditMethod, design: Design, error_rate: float) -> Design:
    """The design with the smallest first round found that has its chance of being the last."""

    def finishes(trial: Design) -> bool:
        runs = max(2 * method.trial_runs(trial), _FEWEST_RUNS)
        found, _ = method.simulate(trial, Scenario(error_rate), runs, _SEED, one_round=True)
        return bool(found.confirmed.mean() >= (design.finish or 0))

    if not design.claims or method.is_certain(design) or finishes(design):
        return design
    low, high = _SPARES
    best = replace(design, first_round=method.first_round(design, high))
    for step in range(_HALVINGS):
        method.work.progress("Sizing the first round", step, _HALVINGS)
        spare = (low + high) / 2
        trial = replace(design, first_round=method.first_round(design, spare))
        if finishes(trial):
            high, best = spare, trial
        else:
            low = spare
    return best
