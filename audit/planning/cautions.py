"""What a plan, and so its verdict, leaves untested."""

from audit.common.names import join, plural
from audit.election.cautions import Caution, about, on_other_contests, on_the_count, on_the_papers
from audit.election.model import Election
from audit.planning.methods.base import AuditMethod
from audit.risk.design import Design
from audit.risk.goals import Goal


def plan_cautions(goal: Goal, design: Design, method: AuditMethod) -> tuple[Caution, ...]:
    """The cautions that a plan, its sheets and its verdict all carry."""
    election = method.election
    seats = [election.seat(name) for name in design.papers]
    paperless = plural(sum(seat.paperless for seat in seats), "vote")
    channels = join(election.files.spec.paperless).replace("{}", "{ }")
    incidents = {name: each.size for name, each in method.exposure.incidents.items() if each.size}
    return (
        *on_the_count(election, seats),
        *on_the_papers(seats),
        *about(
            "paperless",
            (seat.name for seat in seats if seat.paperless),
            f"No paper stands behind the {paperless} of {channels}. None is drawn, and all are "
            "taken to be as harmful as they could be.",
        ),
        *about(
            "incident",
            incidents,
            "Known incidents are taken as the worst, and as no larger than stated: {}.",
            *(f"{plural(size, 'ballot')} in {name}" for name, size in incidents.items()),
        ),
        *_beyond_reach(goal, design, election.seat_word),
        *about(
            "left-out",
            left_out(election, design),
            "This plan leaves out {}, so nothing is confirmed there.",
        ),
        *on_other_contests(election),
        *(_rival_majorities(election) if goal is Goal.MAJORITY else ()),
        *method.cautions(design),
    )


def left_out(election: Election, design: Design) -> list[str]:
    """The contested seats that a plan does not cover."""
    return [s.name for s in election.seats if s.challengers and s.name not in design.papers]


def _beyond_reach(goal: Goal, design: Design, word: str) -> list[Caution]:
    if not (seats := design.conceded):
        return []
    message = (
        f"{plural(len(seats), word)} cannot be confirmed, because the votes in doubt may be "
        f"enough to have changed {'it' if len(seats) == 1 else 'them'}: {join(seats)}."
    )
    if goal is Goal.MAJORITY:
        message += (
            " That is too many for any sample to confirm who governs."
            if design.abandoned
            else " Who governs is tested as if they had changed."
        )
    return [Caution("not-auditable", tuple(seats), message)]


def _rival_majorities(election: Election) -> list[Caution]:
    """A caution for each other coalition that could have a majority as well as the government."""
    routes = [election.route(coalition) for coalition in election.coalitions]
    governing = [route.coalition for route in routes if route.change == "loses"]
    room_for_two = 2 * election.majority <= election.members
    cautions = []
    for route in routes if governing else ():
        other = route.coalition
        shared = all(ruling.parties & other.parties for ruling in governing)
        if route.change == "gains" and route.possible and (shared or room_for_two):
            why = "shares a party with" if shared else "could have a majority beside"
            message = (
                f"{other.name} {why} {join([each.name for each in governing])}. Whether it too has "
                "a majority is not audited."
            )
            cautions.append(Caution("overlapping-coalition", tuple(route.targets), message))
    return cautions
