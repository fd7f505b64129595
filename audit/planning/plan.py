"""From an election, a goal and a method to a sample size for each seat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.election.cautions import Caution
from audit.election.model import Election, Seat
from audit.inputs.loading.incident_table import read_incidents
from audit.planning.budget import Budget, WithErrors, expect, expect_with_errors, size_to_finish
from audit.planning.cautions import plan_cautions
from audit.planning.effort import Effort, expected_effort
from audit.planning.methods import Method, default_method, refuse_several_members
from audit.planning.methods.base import AuditMethod
from audit.questions.asking import Answers, answer, by_cost, questions_for
from audit.questions.chamber import route_margin
from audit.risk.assertion import Assertion
from audit.risk.design import Claim, Design
from audit.risk.exposure import Exposure
from audit.risk.goals import Goal, claims_for, sort_claims
from margins import Kind, Margin
from margins.contest import Candidates
from margins.cost import Cost
from margins.incident import Incident
from margins.parliament import ParliamentMargin

SHOWN_ERROR_RATES = (0.001, 0.0045)
"""A careful count, and the rate found by sampling the 2022 Australian Senate count."""


@dataclass(frozen=True)
class SeatPlan:
    """One seat's sample. `margin` is to the challengers who matter to the plan's goal.

    It is what is left once votes in doubt are taken as the worst. A seat is not `auditable` if
    they leave nothing.
    """

    seat: Seat
    margin: Margin | None
    sample: int
    full_count: bool
    assertions: tuple[Assertion, ...]
    auditable: bool = True


@dataclass(frozen=True)
class Plan:
    """The answer to `audit plan`, with what the alternatives would cost in papers.

    `expected_sample` and `expected_rounds` are means over whole audits. `cheaper` is another
    method and its expected sample, if that would halve the work. If `other_goal_in_part`, the
    total for the other goal leaves out seats that cannot be confirmed.
    """

    election: Election
    goal: Goal
    method: Method
    error_rate: float
    design: Design
    seats: tuple[SeatPlan, ...]
    parliament: tuple[ParliamentMargin, ...]
    total_at_error_rates: Mapping[float, int]
    total_for_other_goal: int | None
    total_with_assertions: int | None
    notices: tuple[str, ...]
    cautions: tuple[Caution, ...] = ()
    expected_sample: int = 0
    expected_rounds: float = 0
    cheaper: tuple[Method, int] | None = None
    prepared: AuditMethod | None = field(default=None, compare=False)
    other_goal_in_part: bool = False
    designs_at_error_rates: Mapping[float, Design] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        return (
            f"Plan({self.election.name!r}, goal='{self.goal}', method='{self.method}', "
            f"risk_limit={self.risk_limit}, total_sample={self.total_sample})"
        )

    @property
    def risk_limit(self) -> float:
        """The most chance that the audit confirms a wrong outcome."""
        return self.design.risk_limit

    @property
    def total_sample(self) -> int:
        """The papers to examine in the first round, hand counts included."""
        return _total(self.design)

    @cached_property
    def effort(self) -> Effort | None:
        """The mean work of fetching the first round, if it is known where the papers lie."""
        return expected_effort(self.steps, self.design)

    @cached_property
    def expected_at_error_rates(self) -> Mapping[float, WithErrors]:
        """Whole audits at each rate of `total_at_error_rates`, simulated when first asked for."""
        found = {}
        for rate, design in self.designs_at_error_rates.items():
            if rate == self.error_rate:
                found[rate] = WithErrors(self.expected_sample)
            else:
                in_hand = self.design, self.expected_sample
                found[rate] = expect_with_errors(self.steps, *in_hand, design, rate)
        return found

    @property
    def steps(self) -> AuditMethod:
        """The method, with whatever it has worked out for this plan."""
        return self.prepared or self.method.steps(self.election, Exposure(), Work())


def plan_audit(
    election: Election,
    *,
    risk_limit: float = 0.05,
    goal: Goal | str = Goal.SEATS,
    method: Method | str | None = None,
    error_rate: float = 0.0,
    seat: str | None = None,
    incidents: Mapping[str, Incident] | str | PathLike[str] | None = None,
    finish: float | None = None,
    work: Work | None = None,
) -> Plan:
    """Plan an audit. `error_rate` is the share of papers expected to differ from their records.

    `method` is by margin, unless a seat has only tallies. `incidents`, by seat or in a file, are
    taken as the worst. `finish` sizes each round for that chance of being the last.
    """
    goal, method, work = Goal(goal), Method(method or default_method(election)), work or Work()
    if not 0 < risk_limit < 1 or not 0 <= error_rate < 1:
        raise AuditError("The risk limit and the error rate must each lie between 0 and 1.")
    if finish is not None and not 0 < finish < 1:
        raise AuditError("The chance of finishing must lie between 0 and 1. Try 90%.")
    if goal is Goal.MAJORITY and not election.coalitions:
        raise AuditError(f"A majority cannot be audited yet. {election.why_no_parliament}")
    notices: list[str] = []
    exposure = _exposure(election, incidents or {}, notices)
    seats = [election.seat(seat)] if seat and goal is Goal.SEATS else election.seats
    refuse_several_members(method, seats)
    whole = len(seats) == len(election.seats) and bool(election.coalitions)
    routes = [r for r in election.routes() if r.change == "loses"] or election.routes()
    routes *= whole
    questions = questions_for(seats, routes)
    counted = answer(election, questions, Kind.CHANGED, work)
    margins = exposure.margins(election, questions, counted, work)
    planner = _Planner(election, seats, risk_limit, finish, margins)
    steps = method.steps(election, exposure, work)
    design = planner.design(steps, goal, error_rate, to_finish=True)
    budget = expect(steps, design, error_rate)
    with_rival = cheaper = None
    if steps.rival and error_rate and all(map(_suits_a_rival, seats)):
        rival = Method(steps.rival).steps(election, exposure, work)
        with_rival, cheaper = _compare(planner, rival, goal, error_rate, design, budget)
    others = [planner.design(steps, g, error_rate) for g in Goal if whole and g is not goal]
    at_rates = {rate: planner.design(steps, goal, rate) for rate in SHOWN_ERROR_RATES}
    return Plan(
        election,
        goal,
        method,
        error_rate,
        design,
        tuple(_seat_plan(s, design, margins[s.name]) for s in seats),
        tuple(route_margin(election, route, counted, by_cost(Cost()), work) for route in routes),
        {rate: _total(for_rate) for rate, for_rate in at_rates.items()},
        next((_total(other) for other in others if other.claims or not other.abandoned), None),
        with_rival,
        (*notices, *steps.notices(design)),
        plan_cautions(goal, design, steps),
        budget.papers,
        budget.rounds,
        None if cheaper is None else (Method(steps.rival or method), cheaper),
        steps,
        any(other.abandoned for other in others),
        at_rates,
    )


def _exposure(
    election: Election, incidents: Mapping[str, Incident] | str | PathLike[str], notices: list[str]
) -> Exposure:
    if not isinstance(incidents, Mapping):
        incidents = read_incidents(Path(incidents), election, notices)
    located = {election.seat(name).name: known for name, known in incidents.items()}
    if len(located) < len(incidents):
        raise AuditError("A seat has two incidents, under different spellings. Add them up.")
    return Exposure(located)


def _suits_a_rival(seat: Seat) -> bool:
    return seat.members == 1 and (seat.votes.has_ballots or not seat.challengers)


def _total(design: Design) -> int:
    return sum(design.first_round.values())


def _seat_plan(seat: Seat, design: Design, margins: Mapping[Candidates, Margin]) -> SeatPlan:
    tested = [margins[c.challengers[seat.name]] for c in design.claims_about(seat.name)]
    return SeatPlan(
        seat,
        min(tested, key=lambda margin: margin.lower, default=margins.get(seat.challengers)),
        design.first_round[seat.name],
        design.full_count(seat.name),
        tuple(check.assertion for check in design.checks(seat.name) if check.assertion),
        seat.name not in design.conceded,
    )


@dataclass(frozen=True)
class _Planner:
    """Holds the margins, so that several designs can be priced from them."""

    election: Election
    seats: Sequence[Seat]
    risk_limit: float
    finish: float | None
    margins: Answers

    def design(
        self, method: AuditMethod, goal: Goal, error_rate: float, to_finish: bool = False
    ) -> Design:
        claims = claims_for(self.election, self.seats, goal)
        asked = list(dict.fromkeys(item for claim in claims for item in claim.challengers.items()))
        found = method.checks(asked, self.margins, error_rate)

        def checked(claim: Claim) -> Claim:
            checks = {seat: found[seat, rivals] for seat, rivals in claim.challengers.items()}
            return replace(claim, checks=checks).conceding([s for s in checks if not checks[s]])

        tested, abandoned = sort_claims([checked(claim) for claim in claims], goal)
        papers = {seat.name: method.papers(seat) for seat in self.seats}
        design = Design(self.risk_limit, tested, papers, dict.fromkeys(papers, 0), abandoned)
        design = replace(design, first_round=method.first_round(design, None), finish=self.finish)
        return size_to_finish(method, design, error_rate) if to_finish and self.finish else design


def _compare(
    planner: _Planner, rival: AuditMethod, goal: Goal, rate: float, design: Design, budget: Budget
) -> tuple[int | None, int | None]:
    """A rival's first round, if `design` counts a seat by hand; and its mean, if that is half."""
    other = planner.design(rival, goal, rate)
    stuck = any(map(design.full_count, design.papers))
    if 2 * _total(other) > budget.papers or other.conceded != design.conceded:
        return _total(other) if stuck else None, None
    mean = expect(rival, planner.design(rival, goal, rate, to_finish=True), rate).papers
    return _total(other) if stuck else None, mean if 0 < 2 * mean <= budget.papers else None
