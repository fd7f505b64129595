"""What a design will cost over all its rounds, and a first round that is likely to be the last.

Both are found by simulation. They decide only how many papers are drawn, which adds no risk.
"""

from dataclasses import dataclass, replace

from audit.planning.methods.base import AuditMethod, Scenario
from audit.planning.workload.simulation import affordable_runs
from audit.risk.design import Design

_SEED = 0
_SPARES = (-2.0, 6.0)
_HALVINGS = 8
_FEWEST_RUNS = 200
_ERRORS_MATTER = 1.25  # errors that add less to a plan made for them cannot add much to any other
_MUCH_DEARER = 1.5


@dataclass(frozen=True)
class Budget:
    """The mean papers and rounds of a whole audit, hand counts included."""

    papers: int
    rounds: float


@dataclass(frozen=True)
class WithErrors:
    """The mean papers of a whole audit at some error rate, by a plan made for that rate.

    `if_unplanned` is the mean by the plan in hand, where that is much more.
    """

    expected_sample: int
    if_unplanned: int | None = None


def expect(method: AuditMethod, design: Design, error_rate: float) -> Budget:
    """The cost to expect if the outcome is right, and the errors are as planned."""
    if not design.claims:
        return Budget(0, 0)
    if method.is_certain(design):
        return Budget(sum(design.first_round.values()), 1)
    return _simulate(method, design, error_rate, method.trial_runs(design))


def expect_with_errors(
    method: AuditMethod, in_hand: Design, expected: int, for_rate: Design, error_rate: float
) -> WithErrors:
    """The cost at an error rate that the design `in_hand`, of mean `expected`, is not made for."""
    if not for_rate.claims:
        return WithErrors(0)
    runs = affordable_runs(for_rate)
    planned = _simulate(method, method.for_rough_trials(for_rate), error_rate, runs).papers
    if method.learns_error_rate or planned < _ERRORS_MATTER * expected:
        return WithErrors(planned)
    unplanned = _simulate(method, in_hand, error_rate, runs).papers
    return WithErrors(planned, unplanned if unplanned >= _MUCH_DEARER * planned else None)


def _simulate(method: AuditMethod, design: Design, error_rate: float, runs: int) -> Budget:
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
