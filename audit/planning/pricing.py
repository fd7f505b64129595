"""Make a design for a method and a goal, and price it.

Prices decide only how many papers are drawn, and so add no risk.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from audit.election.model import Election, Seat
from audit.planning.methods import Method
from audit.planning.methods.base import AuditMethod, Scenario
from audit.planning.workload.estimate import estimate
from audit.planning.workload.leads import Lead, LeadClaim
from audit.planning.workload.price import Price, one_round
from audit.planning.workload.simulation import affordable_runs
from audit.questions.asking import Answers
from audit.risk.design import Claim, Design, Question
from audit.risk.goals import Goal, claims_for, sort_claims

_SEED = 0
_SPARES = (-2.0, 6.0)
_HALVINGS = 8
_FEWEST_RUNS = 200
_FEW_SEATS = 20  # with more, the slower simulations give way to the closed form


@dataclass(frozen=True)
class Planner:
    """Some seats, their margins and a risk limit, from which several designs can be priced."""

    steps: AuditMethod
    seats: Sequence[Seat]
    margins: Answers
    risk_limit: float
    goal: Goal
    finish: float | None
    least_hours: bool
    _designs: dict[object, Design] = field(default_factory=dict, init=False)

    def by(self, method: Method) -> "Planner":
        """A copy of this planner that uses another method."""
        steps = method.steps(self.steps.election, self.steps.exposure, self.steps.work)
        steps.margins_left = self.steps.margins_left
        return replace(self, steps=steps)

    @property
    def is_large(self) -> bool:
        """Whether a simulation takes too long to be run for every figure."""
        return len(self.seats) > _FEW_SEATS

    def design(self, error_rate: float) -> Design:
        """The claims, their tests for this error rate, and the first round."""
        if error_rate not in self._designs:
            self._designs[error_rate] = self._design(error_rate)
        return self._designs[error_rate]

    def sized_design(self, error_rate: float) -> Design:
        """The same, with a first round that has its chance to `finish`, if one is asked for."""
        design = self.design(error_rate)
        return size_to_finish(self.steps, design, error_rate) if self.finish else design

    def price(self, design: Design, error_rate: float, rough: bool = False) -> Price:
        """What a design costs: by simulation, or in closed form for piles in many seats."""
        if self.steps.reads_piles and self.is_large and not design.finish:
            return self.estimate(error_rate, design.first_round)
        return price_design(self.steps, design, error_rate, rough)

    def estimate(self, error_rate: float, first_round: Mapping[str, int] | None = None) -> Price:
        """The price in closed form, as `audit compare` finds it."""
        steps = self.steps
        shelves = steps.shelves({seat.name: steps.papers(seat) for seat in self.seats})
        how = steps.reads_piles, self.least_hours, first_round
        return estimate(self._lead_claims, shelves, self.risk_limit, error_rate, *how)

    def quote(self, error_rate: float) -> Price:
        """The price of a plan for this error rate: simulated if that is quick, else estimated."""
        if self.is_large or self.steps.election.from_saved:
            return self.estimate(error_rate)
        return self.price(self.sized_design(error_rate), error_rate)

    @cached_property
    def _lead_claims(self) -> list[LeadClaim]:
        return lead_claims(self.steps.election, self.seats, self.goal, self.steps.leads)

    def _design(self, error_rate: float) -> Design:
        steps = self.steps
        claims = claims_for(steps.election, self.seats, self.goal)
        asked = list(dict.fromkeys(item for claim in claims for item in claim.challengers.items()))
        found = steps.checks(asked, self.margins, error_rate)

        def checked(claim: Claim) -> Claim:
            checks = {seat: found[seat, rivals] for seat, rivals in claim.challengers.items()}
            return replace(claim, checks=checks).conceding([s for s in checks if not checks[s]])

        tested, abandoned = sort_claims([checked(claim) for claim in claims], self.goal)
        papers = {seat.name: steps.papers(seat) for seat in self.seats}
        nothing = dict.fromkeys(papers, 0)
        design = Design(self.risk_limit, tested, papers, nothing, abandoned, None, self.least_hours)
        return replace(design, first_round=steps.first_round(design, None), finish=self.finish)


def lead_claims(
    election: Election,
    seats: Sequence[Seat],
    goal: Goal,
    find: Callable[[list[Question]], Mapping[Question, tuple[Lead, ...]]],
) -> list[LeadClaim]:
    """A goal's claims with the leads that `find` gives. A seat that has none is conceded."""
    claims = claims_for(election, seats, goal)
    leads = find(list(dict.fromkeys(item for c in claims for item in c.challengers.items())))
    left = [c.conceding([s for s, to in c.challengers.items() if not leads[s, to]]) for c in claims]
    return [
        LeadClaim(claim.needed, {s: leads[s, to] for s, to in claim.challengers.items()})
        for claim in sort_claims(left, goal)[0]
    ]


def price_design(
    steps: AuditMethod, design: Design, error_rate: float, rough: bool = False, runs: int = 0
) -> Price:
    """What whole audits of a right outcome cost at this error rate, by simulation.

    A `rough` price takes fewer runs, and leaves out the tests that seldom matter.
    """
    shelves = steps.shelves(design.papers)
    if not design.claims or (steps.is_certain(design) and not error_rate):
        return one_round(shelves, np.array(list(design.first_round.values()), float))
    runs = runs or (affordable_runs(design) if rough else steps.trial_runs(design))
    trial = steps.for_rough_trials(design) if rough else design

    def progress(done: int) -> None:
        steps.work.progress("Trying the plan", done, runs)

    found, _ = steps.simulate(trial, Scenario(error_rate), runs, _SEED, progress)
    return found.price(design, shelves)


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
