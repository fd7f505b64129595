"""From an election's margins or assertions to a sample size for each seat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.election.model import Election, Seat
from audit.methods.assertions.generator import AssertionSet, find_assertions
from audit.risk.assertion import Assertion
from audit.risk.design import Check, Claim, Design
from audit.risk.evidence import EvidenceTest
from audit.risk.sizing import first_round
from audit.survey.margins import Answers, Questions, answer, on_route, questions_for
from margins import Kind, Margin
from margins.contest import Candidates
from margins.parliament import ParliamentMargin, parliament_margin

SHOWN_ERROR_RATES = (0.001, 0.0045)
"""A careful count, and the rate found by sampling the 2022 Australian Senate count."""


class Goal(StrEnum):
    """What an audit confirms: each seat's winner, or who governs."""

    SEATS = "seats"
    MAJORITY = "majority"


class Method(StrEnum):
    """How discrepancies are weighed: each as the worst, or by its effect on assertions."""

    MARGIN = "margin"
    ASSERTIONS = "assertions"


@dataclass(frozen=True)
class SeatPlan:
    """One seat's sample. `margin` is to the challengers who matter to the plan's goal."""

    seat: Seat
    margin: Margin | None
    sample: int
    full_count: bool
    assertions: tuple[Assertion, ...]


@dataclass(frozen=True)
class Plan:
    """The answer to `audit plan`, with what the alternatives would cost in papers."""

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

    @property
    def risk_limit(self) -> float:
        """The most chance that the audit confirms a wrong outcome."""
        return self.design.risk_limit

    @property
    def total_sample(self) -> int:
        """The papers to examine in the first round, hand counts included."""
        return _total(self.design)


def plan_audit(
    election: Election,
    *,
    risk_limit: float = 0.05,
    goal: Goal | str = Goal.SEATS,
    method: Method | str = Method.MARGIN,
    error_rate: float = 0.0,
    seat: str | None = None,
    work: Work | None = None,
) -> Plan:
    """Plan an audit. `error_rate` is the share of papers expected to differ from their records."""
    goal, method = Goal(goal), Method(method)
    if not 0 < risk_limit < 1 or not 0 <= error_rate < 1:
        raise AuditError("The risk limit and the error rate must each lie between 0 and 1.")
    if goal is Goal.MAJORITY and not election.coalitions:
        raise AuditError(f"A majority cannot be audited yet. {election.why_no_parliament}")
    if method is Method.ASSERTIONS:
        election.need_ballots("Finding assertions")
    seats = [election.seat(seat)] if seat and goal is Goal.SEATS else election.seats
    whole = len(seats) == len(election.seats) and bool(election.coalitions)
    goals = {g: claims_for(election, seats, g) for g in Goal if whole or g is Goal.SEATS}
    routes = [r for r in election.routes() if r.change == "loses"] or election.routes()
    routes *= whole
    planner = _Planner(election, seats, risk_limit, work or Work())
    planner.find_margins(questions_for(seats, routes))
    design = planner.design(goals[goal], method, error_rate)
    notices = planner.notices(goals[goal]) if method is Method.ASSERTIONS else []
    others = [_total(planner.design(goals[g], method, error_rate)) for g in goals if g is not goal]
    with_assertions = None
    stuck = any(design.full_count(s.name) for s in seats)
    if stuck and error_rate and method is Method.MARGIN and election.has_ballots:
        with_assertions = _total(planner.design(goals[goal], Method.ASSERTIONS, error_rate))
    return Plan(
        election,
        goal,
        method,
        error_rate,
        design,
        tuple(_seat_plan(s, design, planner.margins[s.name]) for s in seats),
        tuple(parliament_margin(route, on_route(route, planner.margins)) for route in routes),
        {rate: _total(planner.design(goals[goal], method, rate)) for rate in SHOWN_ERROR_RATES},
        others[0] if others else None,
        with_assertions,
        tuple(notices),
    )


def claims_for(election: Election, seats: Sequence[Seat], goal: Goal) -> list[Claim]:
    """What must be confirmed for a goal, as claims that have no checks yet."""
    if goal is Goal.SEATS:
        return [Claim(1, {seat.name: seat.challengers}, {}) for seat in seats if seat.challengers]
    routes = [election.route(coalition) for coalition in election.coalitions]
    reported = election.routes()
    anyone = {seat.name: seat.challengers for seat in seats}
    claims = []
    # With a government, confirm that it kept its majority. Without, that nobody gained one.
    for route in [r for r in routes if r.change == "loses"] or routes:
        # For a party too small to report on, any change of winner is counted in its favour.
        challengers = route.targets if route in reported else {s: anyone[s] for s in route.targets}
        if route.possible:
            claims.append(Claim(route.needed, challengers, {}, route.coalition.name))
    return claims


def _total(design: Design) -> int:
    return sum(design.first_round.values())


def _seat_plan(seat: Seat, design: Design, margins: Mapping[Candidates, Margin]) -> SeatPlan:
    tested = [margins[c.challengers[seat.name]] for c in design.claims if seat.name in c.checks]
    return SeatPlan(
        seat,
        min(tested, key=lambda margin: margin.lower, default=margins.get(seat.challengers)),
        design.first_round[seat.name],
        design.full_count(seat.name),
        tuple(check.assertion for check in design.checks(seat.name) if check.assertion),
    )


class _Planner:
    """Holds the margins and assertions, so that several designs can be priced from them."""

    def __init__(
        self, election: Election, seats: Sequence[Seat], risk_limit: float, work: Work
    ) -> None:
        self._election, self._risk_limit, self._work = election, risk_limit, work
        self._seats = {seat.name: seat for seat in seats}
        self._assertions: dict[tuple[str, Candidates], AssertionSet] = {}
        self.margins: Answers = {}

    def find_margins(self, questions: Questions) -> None:
        self.margins = answer(self._election, questions, Kind.CHANGED, self._work)

    def design(self, claims: Sequence[Claim], method: Method, error_rate: float) -> Design:
        if method is Method.ASSERTIONS:
            self._find_assertions(claims)
        checked = tuple(
            replace(
                claim,
                checks={
                    seat: self._checks(self._seats[seat], targets, method, error_rate)
                    for seat, targets in claim.challengers.items()
                },
            )
            for claim in claims
        )
        papers = {name: seat.ballots for name, seat in self._seats.items()}
        sample = first_round(checked, papers, self._risk_limit)
        return Design(self._risk_limit, checked, papers, sample)

    def notices(self, claims: Sequence[Claim]) -> list[str]:
        """A sentence for each seat that is audited on its margin for want of assertions."""
        asked = dict.fromkeys(item for claim in claims for item in claim.challengers.items())
        return [
            f"{seat}: {reason}, so it is audited on its margin instead"
            + (
                "."
                if self.margins[seat][targets].lower
                else ", where only a hand count settles it."
            )
            for seat, targets in asked
            if (reason := self._assertions[seat, targets].why_none)
        ]

    def _find_assertions(self, claims: Sequence[Claim]) -> None:
        questions: Questions = {}
        for claim in claims:
            for seat, targets in claim.challengers.items():
                if (seat, targets) not in self._assertions:
                    questions.setdefault(seat, []).append(targets)
        tasks = {seat: (self._seats[seat].contest, own) for seat, own in questions.items()}
        found = self._work.for_each_seat("Finding assertions", find_assertions, tasks)
        self._assertions |= {(s, t): own for s in found for t, own in found[s].items()}

    def _checks(
        self, seat: Seat, targets: Candidates, method: Method, error_rate: float
    ) -> tuple[Check, ...]:
        found = self._assertions[seat.name, targets] if method is Method.ASSERTIONS else None
        lost = seat.lost  # each is sure to be a discrepancy if it is drawn
        if not (found and found.assertions and seat.contest):
            margin = self.margins[seat.name][targets].lower
            rate = error_rate + sum(lost.values()) / seat.ballots
            return (Check(EvidenceTest(seat.ballots, margin, min(rate, 1))),)
        unlike_pairs = seat.ballots**2 - sum(n * n for n in seat.contest.ballots.values())
        checks = []
        for assertion, (ahead, behind) in zip(found.assertions, found.supports, strict=True):
            # A wrong record and its paper are taken to be like two of the seat's ballots that
            # differ. The record overstates by 1 if they are on opposite sides, by half if one is
            # on neither.
            neither = seat.ballots - ahead - behind
            harm = ahead * behind + (ahead + behind) * neither / 2
            swapped = error_rate * (harm / unlike_pairs if unlike_pairs else 1)
            unfound = sum(n * (assertion.score(r) + 1) / 2 for r, n in lost.items()) / seat.ballots
            offset = (swapped / (swapped + unfound) if unfound else 1.0) * bool(unlike_pairs)
            test = EvidenceTest(seat.ballots, assertion.lead / 2, min(swapped + unfound, 1), offset)
            checks.append(Check(test, assertion))
        return tuple(checks)
