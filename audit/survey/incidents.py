"""Whether a known incident could have changed a seat, or the government."""

from collections.abc import Mapping
from dataclasses import dataclass

from audit.common.work import Work
from audit.election.cautions import Caution, on_the_count
from audit.election.channels import find_channel
from audit.election.model import Election, Seat
from audit.survey.margins import Answers, answer, on_route, questions_for
from margins import Kind, Margin, Witness
from margins.contest import Candidates
from margins.incident import Incident, channel_shortfalls, incident_shortfalls, shortfall
from margins.parliament import Route, parliament_margin


@dataclass(frozen=True)
class Finding:
    """The incident falls from `short_by` to `short_by_at_most` ballots of one `kind` short.

    If it could have made the change, `seats` says where, and `witnesses` says how wherever there
    were ballots to replay. `short_by` is None if no number of ballots would be enough.
    """

    kind: Kind
    short_by: int | None
    short_by_at_most: int | None
    seats: tuple[str, ...]
    witnesses: Mapping[str, Witness]

    @property
    def could_change(self) -> bool | None:
        """None if the time limit, or the lack of ballots, leaves it open."""
        if self.short_by != 0:
            return False
        return True if self.short_by_at_most == 0 else None


@dataclass(frozen=True)
class IncidentReport:
    """The answer to `audit check`.

    `total` is an incident that may lie anywhere. Otherwise `located` gives each seat's own, and
    for a `channel` that is its papers, as changed ones. `unlabelled` of them name no channel, and
    are counted in because they may be its.
    """

    election: Election
    seats: Mapping[str, Finding]
    parliament: tuple[tuple[Route, Finding], ...]
    located: Mapping[str, Incident]
    total: Incident | None = None
    channel: str | None = None
    unlabelled: int = 0

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        return on_the_count(self.election)


def check_incident(
    election: Election, incident: Incident | Mapping[str, Incident], work: Work | None = None
) -> IncidentReport:
    """Check a total that may lie anywhere, or else incidents that each lie in a named seat."""
    if isinstance(incident, Incident):
        return _check_total(election, incident, work or Work())
    located = {election.seat(name).name: own for name, own in incident.items()}
    return _check_located(election, located, work or Work())


def check_channel(
    election: Election, channel: str, seat: str | None = None, work: Work | None = None
) -> IncidentReport:
    """Check an incident in which any paper of one channel or polling place may be wrong."""
    election.need_ballots("Checking a channel")
    seats = [election.seat(seat)] if seat else election.seats
    found = find_channel(seats, channel)
    routes = election.routes()
    tasks = {
        name: (election.seat(name).contest, own, found.ballots.get(name, {}))
        for name, own in questions_for(seats, routes).items()
    }
    answers = (work or Work()).for_each_seat("Checking seats", channel_shortfalls, tasks)
    return IncidentReport(
        election,
        {s.name: _of_seat(s, answers, Kind.CHANGED) for s in seats},
        tuple((route, _of_route(route, answers, Kind.CHANGED)) for route in routes),
        {name: Incident(changed=sum(pool.values())) for name, pool in found.ballots.items()},
        channel=found.name,
        unlabelled=found.unlabelled,
    )


def _check_located(
    election: Election, located: Mapping[str, Incident], work: Work
) -> IncidentReport:
    seats = [seat for seat in election.seats if seat.name in located]
    routes = election.routes()
    # A seat's shortfall is in its incident's own kind of ballot. To be added up they need one kind.
    own = _shortfalls(election, located, questions_for(seats, []), work, own_kind=True)
    shared = _shortfalls(election, located, questions_for([], routes), work, own_kind=False)
    return IncidentReport(
        election,
        {s.name: _of_seat(s, own, _kind(election, located[s.name])) for s in seats},
        tuple((route, _of_route(route, shared, Kind.CHANGED)) for route in routes),
        located,
    )


def _check_total(election: Election, incident: Incident, work: Work) -> IncidentReport:
    routes, kind = election.routes(), _kind(election, incident)
    everywhere = dict.fromkeys((seat.name for seat in election.seats), incident)
    if not election.has_ballots:
        answers = _shortfalls(election, everywhere, questions_for(election.seats, []), work, True)
        findings = [_total_from_saved(election, route, incident, work) for route in routes]
    elif incident.mixed:
        questions = questions_for(election.seats, [r for r in routes if r.needed == 1])
        answers = _shortfalls(election, everywhere, questions, work, own_kind=True)
        findings = [_shared(election, route, incident, answers, work) for route in routes]
    else:
        margins = answer(election, questions_for(election.seats, routes), kind, work)
        answers = {
            seat: {targets: shortfall(margin, incident.size) for targets, margin in own.items()}
            for seat, own in margins.items()
        }
        findings = [_of_route(route, margins, kind, incident.size) for route in routes]
    seats = {seat.name: _of_seat(seat, answers, kind) for seat in election.seats}
    return IncidentReport(election, seats, tuple(zip(routes, findings, strict=True)), {}, incident)


def _kind(election: Election, incident: Incident) -> Kind:
    return incident.cost.by if election.has_ballots else Kind.CHANGED


def _shortfalls(
    election: Election,
    located: Mapping[str, Incident],
    questions: dict[str, list[Candidates]],
    work: Work,
    own_kind: bool,
) -> Answers:
    seats = {seat.name: seat for seat in election.seats}
    incidents = {name: located.get(name, Incident()) for name in questions}
    if not election.has_ballots:
        saved = answer(election, questions, Kind.CHANGED, work)
        return {
            name: {t: _from_saved(seats[name], t, saved[name][t], incidents[name]) for t in own}
            for name, own in questions.items()
        }
    tasks = {
        name: (
            seats[name].contest,
            questions[name],
            i,
            i.cost if own_kind else i.in_changed_ballots,
        )
        for name, i in incidents.items()
    }
    return work.for_each_seat("Checking seats", incident_shortfalls, tasks)


def _from_saved(seat: Seat, targets: Candidates, margin: Margin, incident: Incident) -> Margin:
    """What a saved margin proves about an incident. docs/methods.md gives the reasons."""
    lower = seat.saved[seat.challengers].lower if incident.missing else margin.lower
    upper = margin.upper - min(incident.missing, incident.ineligible)
    if targets == seat.challengers and seat.last_round_margin is not None:
        upper = min(upper, seat.last_round_margin - (incident.missing + incident.ineligible) // 2)
    return Margin(max(0, lower - incident.size), max(0, upper - incident.changed))


def _total_from_saved(election: Election, route: Route, incident: Incident, work: Work) -> Finding:
    saved = answer(election, questions_for(election.seats, [route]), Kind.CHANGED, work)
    found = _of_route(
        route, saved, Kind.CHANGED, incident.changed + min(incident.missing, incident.ineligible)
    )
    if found.short_by is None:
        return found
    margins = on_route(route, saved)
    if incident.missing:
        margins = {s.name: s.saved[s.challengers] for s in election.seats if s.name in margins}
    lower = max(0, (parliament_margin(route, margins).lower or 0) - incident.size)
    return Finding(Kind.CHANGED, lower, found.short_by_at_most, found.seats, {})


def _shared(
    election: Election, route: Route, incident: Incident, answers: Answers, work: Work
) -> Finding:
    if route.needed == 1 or not route.possible:
        return _of_route(route, answers, Kind.CHANGED)
    from margins.incident.shared import share_incident  # Pyomo is slow to import

    work.progress(f"Sharing the incident between seats ({route.coalition.name})", 0, 1)
    seats = [
        (s.contest, route.targets[s.name])
        for s in election.seats
        if s.contest and s.name in route.targets
    ]
    found = share_incident(seats, route.needed, incident, work.time_limit)
    at_most = max(0, found.upper - incident.changed)
    witnesses = found.witnesses if at_most == 0 else {}
    lower = max(0, found.lower - incident.changed)
    return Finding(Kind.CHANGED, lower, at_most, tuple(witnesses), witnesses)


def _of_seat(seat: Seat, answers: Answers, kind: Kind) -> Finding:
    if not seat.challengers:
        return Finding(kind, None, None, (), {})
    short = answers[seat.name][seat.challengers]
    witnesses = {seat.name: short.witness} if short.witness else {}
    return Finding(kind, short.lower, short.upper, (seat.name,) * (short.upper == 0), witnesses)


def _of_route(route: Route, answers: Answers, kind: Kind, allowed: int = 0) -> Finding:
    """Add up a route's cheapest seats, less the ballots `allowed` to be shared among them."""
    margins = on_route(route, answers)
    total = parliament_margin(route, margins)
    if total.lower is None or total.upper is None:
        return Finding(kind, None, None, (), {})
    cheapest = sorted(margins, key=lambda seat: margins[seat].upper)[: route.needed]
    seats = tuple(cheapest) if total.upper <= allowed else ()
    witnesses = {seat: witness for seat in seats if (witness := margins[seat].witness)}
    lower, upper = max(0, total.lower - allowed), max(0, total.upper - allowed)
    return Finding(kind, lower, upper, seats, witnesses)
