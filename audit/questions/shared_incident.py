"""An incident that may lie anywhere, shared out among the seats that a coalition's route needs."""

from collections.abc import Mapping
from dataclasses import replace

from audit.common.work import Work
from audit.election.channels import SeatIncident
from audit.election.model import Election
from audit.questions.asking import (
    Inquiry,
    answer,
    by_cost,
    by_incident,
    inquire,
    on_route,
    questions_for,
)
from audit.questions.chamber import find_ladders
from audit.questions.findings import Finding, of_route, of_total
from audit.questions.margins import way_of
from margins import Kind, Margin
from margins.cost import Cost
from margins.incident import Incident
from margins.parliament import ParliamentMargin, Route, chamber_margin, parliament_margin
from margins.published import find_bounds, share_between
from margins.witness import in_full

_Ladders = dict[str, list[Margin]]  # each seat's margins for giving 1, 2, ... members


def share_by_saved(election: Election, route: Route, incident: Incident, work: Work) -> Finding:
    """What saved margins prove of a shared incident. docs/checking/methods.md gives the reasons."""
    saved = answer(election, questions_for(election.seats, [route]), Kind.CHANGED, work)
    as_changed = incident.changed + min(incident.missing, incident.ineligible)
    found = of_route(route, saved, Kind.CHANGED, as_changed)
    if found.short_by is None:
        return found
    margins = on_route(route, saved)
    if incident.missing:
        margins = {name: saved[name][election.seat(name).challengers] for name in margins}
    lower = max(0, (parliament_margin(route, margins).lower or 0) - incident.size)
    return Finding(
        Kind.CHANGED,
        lower,
        found.short_by_at_most,
        found.seats,
        {},
        {},
        found.short_in * bool(lower),
    )


def share_mixed(
    election: Election, route: Route, incident: Incident, work: Work, contenders: int | None
) -> Finding:
    """An incident of several kinds, on a route that needs several seats."""
    if any(election.seat(name).members > 1 for name in route.targets):
        return _by_members(election, route, incident, work, contenders)
    if all(election.seat(name).votes.has_ballots for name in route.targets):
        return _by_ballots(election, route, incident, Incident(), {}, work)
    return _by_tallies(election, route, incident, contenders)


def share_of(there: SeatIncident, total: Incident, share: Incident) -> SeatIncident:
    """A seat's incident with only its share of a total. A whole channel is not shared."""
    if not there.places:
        return SeatIncident(share)
    places = there.places
    if total.changed or total.ineligible:
        places = (replace(places[0], changed=share.changed, ineligible=share.ineligible),)
    return SeatIncident(Incident(missing=share.missing), places)


def share_in_places(
    election: Election,
    route: Route,
    total: Incident,
    everywhere: Mapping[str, SeatIncident],
    work: Work,
) -> Finding:
    """A `total` whose changed and ineligible papers are all of some channels.

    `everywhere` gives each seat the whole of it. Simple shares usually settle the question. If they
    do not, it is shared exactly among the seats that it could change at all.
    """
    helped = _ladders(election, route, by_incident(everywhere), work)
    if route.needed == 1 or not route.possible:
        return of_total(chamber_margin(route, helped), Kind.CHANGED)
    no_share = {name: share_of(there, total, Incident()) for name, there in everywhere.items()}
    unhelped = _ladders(election, route, by_incident(no_share), work)
    in_places = Incident().including(p for there in no_share.values() for p in there.places)
    in_places = replace(total, changed=total.changed + in_places.changed, missing=0)
    limits = {kind: in_places.amount(kind) for kind in Kind} | {Kind.ADDED: total.missing}
    bounds = _simple_shares(route, helped, unhelped, limits)
    plain = chamber_margin(route, unhelped)
    if total.size == total.changed and (least := (plain.lower or 0) - total.size) > (
        bounds.lower or 0
    ):
        bounds = replace(bounds, lower=least, lower_shares=plain.lower_shares)
    found = of_total(bounds, Kind.CHANGED)
    if found.could_change is not None or election.has_several_members:
        return found
    within = replace(
        route, targets={n: t for n, t in route.targets.items() if not helped[n][0].lower}
    )
    exact = _by_ballots(
        election, within, Incident(missing=total.missing), in_places, everywhere, work
    )
    outside = [ladder[0].lower for ladder in helped.values() if ladder[0].lower]
    return replace(exact, short_by=min([exact.short_by or 0, *outside]))


def _ladders(election: Election, route: Route, inquiry: Inquiry, work: Work) -> _Ladders:
    answers = inquire(election, "Computing margins", questions_for([], [route]), inquiry, work)
    return find_ladders(election, route, answers, inquiry, work)


def _simple_shares(
    route: Route, helped: _Ladders, unhelped: _Ladders, limits: Mapping[Kind, int]
) -> ParliamentMargin:
    """Bounds, from each seat's margins with all of what is to be shared, and with none of it.

    The lower one lets every seat have all. The upper one gives all to one seat; or it shares as
    the lower one's witnesses do, if between them they keep within the `limits`.
    """
    generous = chamber_margin(route, helped)
    totals = [chamber_margin(route, unhelped)]
    totals += [chamber_margin(route, unhelped | {name: helped[name]}) for name in helped]
    ways = [way_of(share.margin) for share in generous.upper_shares]
    if all(ways) and all(sum(w.size(kind) for w in ways if w) <= n for kind, n in limits.items()):
        totals.append(generous)
    surest = min((t for t in totals if t.upper is not None), key=lambda total: total.upper or 0)
    return replace(surest, lower=generous.lower, lower_shares=generous.lower_shares)


def _by_members(
    election: Election, route: Route, incident: Incident, work: Work, contenders: int | None
) -> Finding:
    """Bounds, where a seat elects several. One kind of ballot alone may make the whole change."""

    def ladders(cost: Cost) -> dict[str, list[Margin]]:
        return _ladders(election, route, by_cost(cost, contenders), work)

    helped, unhelped = ladders(incident.in_changed_ballots), ladders(Cost())
    limits = {Kind.ADDED: incident.missing, Kind.REMOVED: incident.ineligible}
    best = of_total(_simple_shares(route, helped, unhelped, limits), Kind.CHANGED, incident.changed)
    for kind in (Kind.ADDED, Kind.REMOVED):
        if best.could_change is None and incident.amount(kind):
            total = chamber_margin(route, ladders(Cost(kind)))
            alone = of_total(total, Kind.CHANGED, incident.amount(kind))
            best = alone if alone.could_change else best
    return best


def _by_ballots(
    election: Election,
    route: Route,
    incident: Incident,
    in_places: Incident,
    everywhere: Mapping[str, SeatIncident],
    work: Work,
) -> Finding:
    """The exact answer for an `incident` anywhere, and so many papers of the seats' places."""
    from margins.incident.shared import share_incident  # Pyomo is slow to import

    work.progress(f"Sharing the incident between seats ({route.coalition.name})", 0, 1)
    seats = [
        (seat.contest, route.targets[seat.name], everywhere.get(seat.name, SeatIncident()).places)
        for seat in election.seats
        if seat.contest and seat.name in route.targets
    ]
    found = share_incident(seats, route.needed, incident, in_places, work.time_limit)
    at_most = max(0, found.upper - incident.changed)
    witnesses = found.witnesses if at_most == 0 else {}
    if election.rules.short_is_informal:
        contests = {contest.name: contest for contest, _, _ in seats}
        witnesses = {name: in_full(contests[name], way) for name, way in witnesses.items()}
    lower = max(0, found.lower - incident.changed)
    short_in = tuple(found.witnesses) if lower else ()
    return Finding(Kind.CHANGED, lower, at_most, tuple(witnesses), witnesses, short_in=short_in)


def _by_tallies(
    election: Election, route: Route, incident: Incident, contenders: int | None
) -> Finding:
    """A seat with ballots takes part by the tallies that they give."""
    seats, assumed = {}, {}
    for name, targets in route.targets.items():
        votes = election.seat(name).votes
        assert votes.published is not None
        seats[name] = votes.published, targets
        possible = targets & (votes.contenders(contenders) or targets)
        assumed[name] = votes.published, possible or targets
    cost = incident.in_changed_ballots
    lower, upper, recipes = share_between(seats, route.needed, cost)
    if assumed != seats:
        lower = max(lower, min(upper, share_between(assumed, route.needed, cost)[0]))
    if contenders:
        margin = _assumed_margin(election, route, contenders)
        lower = min(upper, max(lower, margin - incident.missing - incident.ineligible))
    lower, upper = max(0, lower - incident.changed), max(0, upper - incident.changed)
    ways = {} if upper else recipes
    return Finding(
        Kind.CHANGED, lower, upper, tuple(ways), {}, ways, tuple(recipes) if lower else ()
    )


def _assumed_margin(election: Election, route: Route, contenders: int) -> int:
    """A seat whose targets are all ruled out stays in the sum, just as it does in a margin."""
    lowers = []
    for name, targets in route.targets.items():
        votes = election.seat(name).votes
        assert votes.published is not None
        assumed = contenders if votes.only_tallies else None
        lowers.append(find_bounds(votes.published, [targets], Cost(), assumed)[targets].lower)
    return sum(sorted(lowers)[: route.needed])
