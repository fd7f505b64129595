"""What a plan shows must be what it tests.

People read a plan file's summary, and the audit runs on its claims. Here the one is held to the
other, and to the election. A field that an earlier release did not write is not asked for.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from audit.election.cautions import Caution
from audit.election.model import Election, Seat
from audit.planning.methods import Method
from audit.planning.methods.base import AuditMethod
from audit.planning.plan_file import StoredPlan
from audit.questions.entries import seat_entry
from audit.risk.design import Design
from margins.incident import Incident

# Every plan that lists its cautions has these, where they apply. Later kinds may be absent.
_ALWAYS_SHOWN = {
    *("beyond-piles", "count-differs", "incident", "informal-unknown", "left-out", "no-manifest"),
    *("not-auditable", "overlapping-coalition", "paperless", "position-gap", "unrecorded"),
}
_WITH_FIGURES = {"beyond-piles", "incident", "paperless", "unrecorded"}


def disagreements(
    plan: StoredPlan, steps: AuditMethod, cautions: Sequence[Caution]
) -> Iterator[str]:
    """Each thing that the plan shows and does not bear out, as a phrase."""
    shown, design, election = plan.document, plan.design, steps.election
    facts = {"total_sample": sum(design.first_round.values()), "rules": asdict(election.rules)}
    yield from (f"its '{name}'" for name in _differing(shown, facts))
    yield from _in_cautions(plan, cautions)
    for entry in shown["seats"]:
        seat = election.seat(entry["name"])
        wrong = _differing(entry, _seat_facts(seat, design, steps))
        if not _margin_is_tested(entry, seat, plan, steps):
            wrong.append("margin")
        yield from (f"the '{name}' of {seat.name}" for name in wrong)
    yield from _in_parliament(plan, election)


def _differing(shown: Mapping[str, Any], facts: Mapping[str, Any]) -> list[str]:
    return [name for name, fact in facts.items() if not _agrees(shown.get(name, fact), fact)]


def _agrees(shown: Any, fact: Any) -> bool:
    """Whether two JSON values are equal, ignoring fields that a later release has added."""
    if isinstance(fact, Mapping):
        return isinstance(shown, Mapping) and not _differing(shown, fact)
    if isinstance(fact, list):
        same_length = isinstance(shown, list) and len(shown) == len(fact)
        return same_length and all(map(_agrees, shown, fact))
    return bool(shown == fact)


def _in_cautions(plan: StoredPlan, cautions: Sequence[Caution]) -> Iterator[str]:
    listed = plan.contents.cautions
    if listed is None:
        if plan.contents.incidents:  # no release wrote incidents without cautions
            yield "its list of cautions"
        return
    shown = sorted(_gist(c.kind, c.seats, c.message) for c in listed)
    due = sorted(_gist(c.kind, c.seats, c.message) for c in cautions)
    kinds = _ALWAYS_SHOWN | {caution.kind for caution in listed}
    if plan.contents.source.reading >= 3:
        kinds.add("contests-left-out")
    for kind in sorted(kinds):
        if [gist for gist in shown if gist[0] == kind] != [gist for gist in due if gist[0] == kind]:
            yield f"the caution '{kind[:40]}'"


def _gist(kind: str, seats: Sequence[str], message: str) -> tuple[str, list[str], list[str]]:
    """A caution apart from its wording, which may change between releases."""
    figures = re.findall(r"\d+", message) if kind in _WITH_FIGURES else []
    return kind, sorted(seats), figures


def _seat_facts(seat: Seat, design: Design, steps: AuditMethod) -> dict[str, Any]:
    assertions = [check.assertion for check in design.checks(seat.name) if check.assertion]
    return seat_entry(seat) | {
        "last_round_margin": seat.last_round_margin,
        "full_count": design.full_count(seat.name),
        "auditable": seat.name not in design.conceded,
        **steps.seat_fields(seat, assertions),
    }


def _margin_is_tested(
    entry: Mapping[str, Any], seat: Seat, plan: StoredPlan, steps: AuditMethod
) -> bool:
    """Whether a seat's margin, as shown, fits its tests and the votes in doubt."""
    claims = [claim for claim in plan.design.claims if seat.name in claim.checks]
    if not claims:
        return True
    shown = entry.get("margin")
    if not isinstance(shown, int):
        return False
    tested = min(check.test.margin for claim in claims for check in claim.checks[seat.name])

    def found_again() -> int:
        questions = [claim.challengers[seat.name] for claim in claims]
        known = steps.exposure.incidents.get(seat.name, Incident())
        found = seat.votes.margins_left(questions, known, steps.work.time_limit).values()
        return min(margin.lower for margin in found)

    if plan.contents.method is Method.MARGIN:
        # Where a proof falls short of the margin, the smaller number is the one that is tested.
        return shown == tested or tested < shown <= found_again()
    if seat.votes.only_tallies:
        # Piles are tested on no margin, but this one is quickly found again.
        return shown == found_again()
    # Overturning a seat takes at least half the least lead of its assertions.
    return plan.contents.method is Method.PILES or not entry.get("exact") or tested <= shown


def _in_parliament(plan: StoredPlan, election: Election) -> Iterator[str]:
    routes = {coalition.name: election.route(coalition) for coalition in election.coalitions}
    for entry in plan.contents.parliament:
        route = routes.get(entry.coalition)
        shown = entry.change, entry.seats_held, entry.seats_needed
        if route is None or shown != (route.change, route.held, route.needed):
            yield f"what it says of {entry.coalition[:60]}"
