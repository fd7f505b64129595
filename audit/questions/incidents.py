"""Whether a known incident could have changed a seat, or the government."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from audit.common.errors import AuditError
from audit.common.names import join
from audit.common.work import Work
from audit.election.channels import Channels, SeatIncident, channel_names, unlabelled_in
from audit.election.model import Election
from audit.inputs.loading.incident_table import read_seat_incidents
from audit.questions.asking import (
    Answers,
    Questions,
    answer,
    by_cost,
    by_incident,
    check_questions,
    inquire,
    questions_for,
)
from audit.questions.chamber import route_margin
from audit.questions.findings import Finding, IncidentReport, of_route, of_seat, of_total
from audit.questions.margins import candidates_named, resolve_elect
from audit.questions.shared_incident import share_by_saved, share_in_places, share_mixed
from margins import Kind
from margins.cost import Cost
from margins.incident import Incident, shortfall
from margins.parliament import Route

RUNS = 10_000
"""How many times a count is repeated to find a chance."""

_CONTENDERS_TO_TRY = (3, 2)


def check_incident(
    election: Election,
    incident: Incident | Mapping[str, Incident] | str | PathLike[str],
    work: Work | None = None,
    *,
    contenders: int | None = None,
    outstanding: int | Mapping[str, int] | None = None,
    elect: Sequence[str] = (),
    like: str | None = None,
    runs: int = RUNS,
) -> IncidentReport:
    """Check a total that may lie anywhere, incidents in named seats, or a table of them in a file.

    `outstanding` votes are still to be counted: a total with a total, or by seat with seats.
    `elect` asks whether it could have elected one of these candidates, parties or coalitions.
    `like`, a channel or "all", adds the chance of a change if the votes in doubt were like those.
    `contenders` assumes that, in a seat with only tallies, only so many of the last could win.
    """
    notices: list[str] = []
    total = None
    if isinstance(incident, Incident) and not isinstance(outstanding, Mapping):
        everywhere = _with_outstanding(incident, outstanding)
        incidents, total = {seat.name: everywhere for seat in election.seats}, everywhere.total
    elif isinstance(incident, Mapping) and not isinstance(outstanding, int):
        known = {election.seat(name).name: there for name, there in incident.items()}
        to_come = {election.seat(name).name: n for name, n in (outstanding or {}).items()}
        if len(known) + len(to_come) < len(incident) + len(outstanding or {}):
            raise AuditError("A seat is given twice, under different spellings. Add them up.")
        incidents = {
            name: _with_outstanding(known.get(name, Incident()), to_come.get(name))
            for name in [*known, *to_come]
        }
    elif isinstance(incident, str | PathLike) and outstanding is None:
        incidents = read_seat_incidents(Path(incident), election, notices)
    else:
        raise AuditError("Give the outstanding votes as the incident is given: in all, or by seat.")
    report = _unanswered(election, incidents, total, elect)
    report = replace(report, contenders=contenders, notices=tuple(notices))
    return _answered(report, like, runs, work or Work())


def check_channel(
    election: Election,
    channel: str | Sequence[str],
    seat: str | None = None,
    work: Work | None = None,
    *,
    changed: int | None = None,
    ineligible: int | None = None,
    missing: int = 0,
    outstanding: int | None = None,
    elect: Sequence[str] = (),
    like: str | None = None,
    runs: int = RUNS,
) -> IncidentReport:
    """Check an incident in the papers of some channels or polling places.

    Any of them may be wrong, unless only so many are `changed` or `ineligible`. Without a `seat`,
    each number is a total that may lie anywhere. The rest is as for `check_incident`.
    """
    seats = [election.seat(seat)] if seat else election.seats
    election.need_ballots("Checking a channel", seats)
    typed = [channel] if isinstance(channel, str) else channel
    names = channel_names(seats, typed, otherwise="give the number of papers with --changed")
    lost = _with_outstanding(Incident(missing=missing), outstanding)
    stated = Incident(changed or 0, lost.anywhere.missing, ineligible or 0)
    some = None if changed is None and ineligible is None else stated
    channels, incidents = Channels(election.seats), {}
    for each in seats:
        places = (channels.place(each, names, some),)
        incidents[each.name] = replace(lost, places=places, unlabelled=unlabelled_in(each, places))
    is_shared = len(seats) > 1 and stated.size > 0
    report = _unanswered(election, incidents, stated if is_shared else None, elect)
    return _answered(replace(report, channel=join(names)), like, runs, work or Work())


def _with_outstanding(incident: Incident, outstanding: int | None) -> SeatIncident:
    """Votes still to be counted are missing votes under another name."""
    to_come = Incident(missing=outstanding or 0)
    return SeatIncident(replace(incident, missing=incident.missing + to_come.size), (), outstanding)


def _unanswered(
    election: Election,
    incidents: Mapping[str, SeatIncident],
    total: Incident | None,
    elect: Sequence[str],
) -> IncidentReport:
    """The question alone: the incident, and whose election is asked about in each seat."""
    seats = [seat for seat in election.seats if seat.name in incidents]
    targets, routes = {s.name: s.challengers for s in seats}, election.routes()
    if elect:
        elect, coalition, people = resolve_elect(
            election, seats, [elect] if isinstance(elect, str) else elect
        )
        routes = [election.route(coalition)] if len(election.seats) > 1 and not people else []
        targets = {}
        for seat in seats:
            if named := candidates_named(seat, coalition, people):
                # Among several members, one person is elected even if in place of another named.
                losers = named - {*seat.winners} if people and seat.members > 1 else None
                targets[seat.name] = losers or named
        if not targets:
            raise AuditError(f"Nobody of {join(elect, 'or')} stood where the incident lies.")
    return IncidentReport(
        election,
        seats={},
        parliament=(),
        located={} if total else {name: there.total for name, there in incidents.items()},
        total=total,
        unlabelled=sum(there.unlabelled for there in incidents.values()),
        incidents=incidents,
        targets=targets,
        routes=tuple(routes),
        elect=tuple(elect),
    )


def _answered(asked: IncidentReport, like: str | None, runs: int, work: Work) -> IncidentReport:
    if like is None:
        return _with_hint(_verdicts(asked, work))
    from audit.questions.chance import Likeness, with_chances  # it imports the count of STV

    likeness = Likeness.of(asked, like, runs)  # first, so that a slip does not wait for a search
    return with_chances(_with_hint(_verdicts(asked, work)), likeness, work)


def _with_hint(report: IncidentReport) -> IncidentReport:
    """The report with the most contenders, if any, that would settle something which is open."""
    if report.elect or not any(seat.votes.only_tallies for seat in report.election.seats):
        return report
    for number in _CONTENDERS_TO_TRY:
        is_open = [finding.could_change is None for finding in report.findings]
        if any(is_open) and number < (report.contenders or number + 1):
            assumed = _verdicts(replace(report, contenders=number), Work(time_limit=0)).findings
            if any(
                was and f.could_change is False for was, f in zip(is_open, assumed, strict=True)
            ):
                return replace(report, settling_contenders=number)
    return report


def _verdicts(asked: IncidentReport, work: Work) -> IncidentReport:
    election, total = asked.election, asked.total
    if total is None:
        answers, findings = _located(asked, work)
    elif asked.channel:
        answers = _shortfalls(asked, _own_questions(asked), work)
        findings = [
            share_in_places(election, r, total, asked.incidents, work) for r in asked.routes
        ]
    elif election.from_saved:
        answers = _shortfalls(asked, _own_questions(asked), work)
        findings = [share_by_saved(election, route, total, work) for route in asked.routes]
    elif total.mixed:
        answers, findings = _of_mixed_kinds(asked, total, work)
    else:
        answers, findings = _of_one_kind(asked, total, work)
    seats = {}
    for name, targets in asked.targets.items():
        kind = _cost(asked, name).by
        seats[name] = of_seat(name, answers[name].get(targets), kind)
        if asked.is_elected(name):
            seats[name] = Finding(kind, 0, 0, (name,), {})
    return replace(asked, seats=seats, parliament=tuple(zip(asked.routes, findings, strict=True)))


def _own_questions(asked: IncidentReport, routes: Sequence[Route] = ()) -> Questions:
    """Each seat's own question, and then those of some routes."""
    questions = {name: [targets] if targets else [] for name, targets in asked.targets.items()}
    for name, on_routes in questions_for([], routes).items():
        questions.setdefault(name, []).extend(on_routes)
    return questions


def _cost(asked: IncidentReport, name: str) -> Cost:
    """How a seat's own shortfall is counted: in its incident's kind of ballot, if that is one."""
    there = asked.incidents[name]
    return Cost() if there.places else asked.election.seat(name).votes.cost_of(there.anywhere)


def _shortfalls(asked: IncidentReport, questions: Questions, work: Work) -> Answers:
    check_questions(asked.election, questions, Kind.CHANGED, asked.contenders)
    inquiry = by_incident(asked.incidents, asked.contenders, lambda name: _cost(asked, name))
    return inquire(asked.election, "Checking seats", questions, inquiry, work)


def _located(asked: IncidentReport, work: Work) -> tuple[Answers, list[Finding]]:
    """The seats' shortfalls and the routes' findings, where each seat has its own incident."""
    election, own = asked.election, _own_questions(asked)
    # To be added up, shortfalls must all be in changed ballots. Those of places are so already.
    questions = questions_for([], asked.routes)
    for name in [name for name in own if asked.incidents[name].places]:
        questions[name] = own.pop(name) + questions.get(name, [])
    alone = _shortfalls(asked, own, work)
    check_questions(election, questions, Kind.CHANGED, asked.contenders)
    inquiry = by_incident(asked.incidents, asked.contenders)
    together = inquire(election, "Computing margins", questions, inquiry, work)
    findings = []
    for route in asked.routes:
        found = of_total(route_margin(election, route, together, inquiry, work), Kind.CHANGED)
        reached = (
            name
            for name, targets in route.targets.items()
            if route.possible and (name in asked.incidents or not together[name][targets].lower)
        )
        findings.append(replace(found, in_reach=sum(map(route.stake, reached)) >= route.needed))
    return {**together, **alone}, findings


def _of_mixed_kinds(
    asked: IncidentReport, incident: Incident, work: Work
) -> tuple[Answers, list[Finding]]:
    """The same for a total of several kinds, which seats trade at different rates."""
    by_one_seat = [route for route in asked.routes if route.needed == 1]
    answers, findings = _shortfalls(asked, _own_questions(asked, by_one_seat), work), []
    for route in asked.routes:
        if route.needed == 1 or not route.possible:
            findings.append(of_route(route, answers, Kind.CHANGED))
        else:
            findings.append(share_mixed(asked.election, route, incident, work, asked.contenders))
    return answers, findings


def _of_one_kind(
    asked: IncidentReport, incident: Incident, work: Work
) -> tuple[Answers, list[Finding]]:
    """The same for a total of one kind, from margins in that kind of ballot.

    A seat with several members is asked about the incident itself, which settles more.
    """
    election, kind = asked.election, incident.cost.by
    single = {n: t for n, t in asked.targets.items() if election.seat(n).members == 1}
    several = {name: q for name, q in _own_questions(asked).items() if name not in single}
    questions = _own_questions(replace(asked, targets=single), asked.routes)
    margins = answer(election, questions, kind, work, asked.contenders)
    answers = {
        name: {targets: shortfall(margin, incident.size) for targets, margin in found.items()}
        for name, found in margins.items()
    }
    totals = [route_margin(election, r, margins, by_cost(Cost(kind)), work) for r in asked.routes]
    findings = [of_total(total, kind, incident.size) for total in totals]
    return {**answers, **_shortfalls(asked, several, work)}, findings
