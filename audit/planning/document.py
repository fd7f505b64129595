"""A plan as JSON: what `plan --json` prints, and how a plan file begins."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from audit.planning.effort import effort_entry
from audit.planning.plan import Plan, SeatPlan
from audit.planning.workload.price import Price
from audit.questions.entries import document_head, parliament_entry, seat_entry


def plan_document(plan: Plan) -> dict[str, Any]:
    """The plan's JSON."""
    hours = plan.price.seat_hours
    return document_head("plan", plan.election, plan.cautions) | {
        "risk_limit": plan.risk_limit,
        "goal": plan.goal,
        "method": plan.method,
        "rules": asdict(plan.election.rules),
        "error_rate": plan.error_rate,
        "total_sample": plan.total_sample,
        "expected_sample": plan.expected_sample,
        "expected_rounds": plan.expected_rounds,
        **effort_entry(plan.effort),
        "finish": plan.design.finish,
        "minimise": plan.minimise,
        "can_be_carried_out": plan.can_be_carried_out,
        "work": _work(plan),
        "total_for_other_goal": plan.total_for_other_goal,
        "total_with_assertions": plan.total_with_assertions,
        "total_at_error_rates": [_at_rate(plan, rate) for rate in plan.total_at_error_rates],
        "notices": list(plan.notices),
        "parliament": [parliament_entry(found) for found in plan.parliament],
        "seats": [_entry(plan, s, hours[s.seat.name]) for s in plan.seats],
    }


def _work(plan: Plan) -> dict[str, Any]:
    return {
        "hours_first_round": round(plan.price.hours_first_round, 2),
        "hours": round(plan.price.hours, 2),
        "full_count_hours": round(plan.full_count_hours, 2),
        "days": plan.days,
        "boards": plan.boards,
        "sites": site_entries(plan.price, plan.sites),
        "rates": plan.price.rates.model_dump(),
    }


def site_entries(price: Price, sites: Mapping[str, str]) -> list[dict[str, Any]]:
    """Each site's load, for JSON; none, if no sites are given."""
    return [
        asdict(load)
        | {"hours": round(load.hours, 2), "hours_first_round": round(load.hours_first_round, 2)}
        for load in price.site_loads(sites)
        if sites
    ]


def _at_rate(plan: Plan, rate: float) -> dict[str, Any]:
    whole = plan.expected_at_error_rates.get(rate)
    return {
        "error_rate": rate,
        "total_sample": plan.total_at_error_rates[rate],
        "expected_sample": whole and whole.expected_sample,
        "hours": whole and round(whole.hours, 2),
        "expected_if_unplanned": whole and whole.if_unplanned,
    }


def _entry(plan: Plan, planned: SeatPlan, hours: float) -> dict[str, Any]:
    entry = seat_entry(planned.seat) | {
        "candidates": [] if plan.election.from_saved else list(planned.seat.candidates),
        "last_round_margin": planned.seat.last_round_margin,
        "margin": planned.margin and planned.margin.lower,
        "exact": planned.margin.exact if planned.margin else True,
        "sample": planned.sample,
        "hours": round(hours, 2),
        "full_count": planned.full_count,
        "auditable": planned.auditable,
    }
    return entry | plan.steps.seat_fields(planned.seat, planned.assertions)
