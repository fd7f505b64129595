"""From an election, a goal and a method to a sample size for each seat."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from os import PathLike

from audit.common.errors import AuditError
from audit.common.tabular import Tabular
from audit.common.work import Work
from audit.election.cautions import Caution
from audit.election.model import Election, Seat
from audit.planning import alternatives
from audit.planning.alternatives import SHOWN_ERROR_RATES, Alternative, WithErrors
from audit.planning.cautions import plan_cautions
from audit.planning.effort import Effort, expected_effort
from audit.planning.methods import Method, default_method, refuse_several_members
from audit.planning.methods.base import AuditMethod
from audit.planning.options import Incidents, check_rates, read_exposure, read_staffing
from audit.planning.pricing import Planner, price_design
from audit.planning.workload.price import Price
from audit.questions.asking import answer, by_cost, questions_for
from audit.questions.chamber import route_margin
from audit.questions.margins import seat_row
from audit.risk.assertion import Assertion
from audit.risk.design import Design
from audit.risk.exposure import Exposure
from audit.risk.goals import Goal
from margins import Kind, Margin
from margins.contest import Candidates
from margins.cost import Cost
from margins.parliament import ParliamentMargin


class Minimise(StrEnum):
    """What an audit's rounds and hand counts are chosen to save."""

    PAPERS = "papers"
    HOURS = "hours"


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
class Plan(Tabular):
    """The answer to `audit plan`, with what the alternatives would cost in papers.

    `expected_sample` and `expected_rounds` are means over whole audits. `cheaper` is another
    method and its expected sample, if that would halve the work. If `other_goal_in_part`, the
    total for the other goal leaves out seats that cannot be confirmed. The days assume so
    many `boards` at each of the seats' `sites`.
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
    boards: int = field(default=1, kw_only=True)
    sites: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    planner: Planner | None = field(default=None, compare=False, kw_only=True)
    priced: Price | None = field(default=None, compare=False, kw_only=True)

    def __repr__(self) -> str:
        return (
            f"Plan({self.election.name!r}, goal='{self.goal}', method='{self.method}', "
            f"risk_limit={self.risk_limit}, total_sample={self.total_sample})"
        )

    def _rows(self) -> list[dict[str, object]]:
        return [
            seat_row(each.seat, each.margin)
            | {"sample": each.sample, "full_count": each.full_count, "auditable": each.auditable}
            for each in self.seats
        ]

    def _sentences(self) -> list[str]:
        answer = (
            f"{self.election.name}: {self.total_sample:,} papers in the first round, for the goal "
            f"'{self.goal}' at a risk limit of {100 * self.risk_limit:g}%."
        )
        return [answer, *(caution.message for caution in self.cautions)]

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

    @property
    def minimise(self) -> Minimise:
        """What its rounds and hand counts are chosen to save."""
        return Minimise.HOURS if self.design.least_hours else Minimise.PAPERS

    @cached_property
    def price(self) -> Price:
        """The papers, rounds and hours of whole audits."""
        return self.priced or price_design(self.steps, self.design, self.error_rate)

    @property
    def days(self) -> float:
        """The mean working days of a whole audit."""
        return self.price.days(self.boards, self.sites)

    @property
    def full_count_hours(self) -> float:
        """The hours to count all of its seats by hand."""
        return self.steps.shelves(self.design.papers).full_count_hours

    @cached_property
    def obstacles(self) -> Mapping[str, str]:
        """Each seat whose papers may be drawn and cannot be found, with what that would take."""
        seats = (s.seat for s in self.seats if self.design.may_be_sampled(s.seat.name))
        return {seat.name: why for seat in seats if (why := self.steps.why_no_draws(seat))}

    @property
    def can_be_carried_out(self) -> bool:
        """Whether `audit start` could begin it with the files as they are."""
        pointless = self.design.abandoned and not self.design.claims
        return not (self.obstacles or self.election.from_saved or pointless)

    @cached_property
    def expected_at_error_rates(self) -> Mapping[float, WithErrors]:
        """Whole audits at each rate of `total_at_error_rates`, priced when first asked for."""
        if self.planner is None:
            return {}
        own = self.planner, self.design, self.price, self.error_rate
        return {rate: alternatives.with_errors(*own, rate) for rate in self.total_at_error_rates}

    @cached_property
    def by_piles(self) -> Alternative | None:
        """The audit of piles, if that can be carried out and this cannot."""
        election, planner = self.election, self.planner
        if not (planner and self.obstacles) or election.from_saved or election.has_several_members:
            return None
        piles, rate = planner.by(Method.PILES), self.error_rate
        price = piles.quote(rate)
        return Alternative(
            Method.PILES, rate, price, alternatives.in_fewer_hours(piles, rate, price)
        )

    @cached_property
    def by_assertions(self) -> Alternative | None:
        """The audit by assertions, if errors would cost it much less than they cost this one."""
        planner, rate = self.planner, max(self.error_rate, *SHOWN_ERROR_RATES)
        seats = (planned.seat for planned in self.seats)
        suited = self.election.from_saved or all(map(alternatives.suits_assertions, seats))
        if not (planner and suited and self.method is Method.MARGIN):
            return None
        own = WithErrors(self.expected_sample, hours=self.price.hours)
        dear = self.expected_at_error_rates.get(rate, own)
        return alternatives.steadier(planner.by(Method.ASSERTIONS), rate, dear)

    @cached_property
    def in_fewer_hours(self) -> Price | None:
        """The same audit's price at the least hours, if that is much less."""
        if self.planner is None:
            return None
        return alternatives.in_fewer_hours(self.planner, self.error_rate, self.price)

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
    incidents: Incidents | None = None,
    finish: float | None = None,
    work: Work | None = None,
    minimise: Minimise | str = Minimise.PAPERS,
    boards: int = 1,
    sites: str | PathLike[str] | None = None,
) -> Plan:
    """Plan an audit. `error_rate` is the share of papers expected to differ from their records.

    `method` is by margin, unless a seat has only tallies. `incidents`, by seat or in a file, are
    taken as the worst. `finish` sizes each round for that chance of being the last. `boards` and
    `sites` are as for `start_audit`, and change only the days and the loads that are given.
    """
    check_rates([risk_limit], error_rate)
    goal, method = Goal(goal), Method(method or default_method(election))
    least_hours, work = Minimise(minimise) is Minimise.HOURS, work or Work()
    if finish is not None and not 0 < finish < 1:
        raise AuditError("The chance of finishing must lie between 0 and 1. Try 90%.")
    if goal is Goal.MAJORITY and not election.coalitions:
        raise AuditError(f"A majority cannot be audited yet. {election.why_no_parliament}")
    notices: list[str] = []
    exposure = read_exposure(election, incidents, notices)
    seats = [election.seat(seat)] if seat and goal is Goal.SEATS else election.seats
    refuse_several_members(method, seats)
    site_of = read_staffing(election, seats, boards, sites, notices)
    whole = len(seats) == len(election.seats) and bool(election.coalitions)
    routes = [r for r in election.routes() if r.change == "loses"] or election.routes()
    routes *= whole
    questions = questions_for(seats, routes)
    counted = answer(election, questions, Kind.CHANGED, work)
    margins = exposure.margins(election, questions, counted, work)
    steps = method.steps(election, exposure, work)
    steps.margins_left = {(s, to): m.lower for s in margins for to, m in margins[s].items()}
    planner = Planner(steps, seats, margins, risk_limit, goal, finish, least_hours)

    design = planner.sized_design(error_rate)
    price = planner.price(design, error_rate)
    at_rates = {rate: planner.design(rate) for rate in SHOWN_ERROR_RATES}
    others = [replace(planner, goal=g).design(error_rate) for g in Goal if whole and g is not goal]
    with_assertions = halved = None
    if method is Method.MARGIN and error_rate and all(map(alternatives.suits_assertions, seats)):
        rival = planner.by(Method.ASSERTIONS)
        with_assertions, halved = alternatives.by_assertions(rival, design, price, error_rate)
    return Plan(
        election=election,
        goal=goal,
        method=method,
        error_rate=error_rate,
        design=design,
        seats=tuple(_seat_plan(s, design, margins[s.name]) for s in seats),
        parliament=tuple(route_margin(election, r, counted, by_cost(Cost()), work) for r in routes),
        total_at_error_rates={rate: _total(for_rate) for rate, for_rate in at_rates.items()},
        total_for_other_goal=next((_total(d) for d in others if d.claims or not d.abandoned), None),
        total_with_assertions=with_assertions,
        notices=(*notices, *steps.notices(design)),
        cautions=plan_cautions(goal, design, steps),
        expected_sample=price.papers,
        expected_rounds=round(price.rounds, 1),
        cheaper=None if halved is None else (Method.ASSERTIONS, halved),
        prepared=steps,
        other_goal_in_part=any(other.abandoned for other in others),
        designs_at_error_rates=at_rates,
        boards=boards,
        sites=site_of,
        planner=planner,
        priced=price,
    )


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
