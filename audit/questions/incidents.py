"""Whether a known incident could have changed a seat, or the government."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from audit.common.work import Work
from audit.election.cautions import Caution, on_contenders, on_the_count
from audit.election.channels import find_channel
from audit.election.model import Election
from audit.election.votes import Margins, Votes
from audit.questions.asking import (
    Answers,
    Inquiry,
    Questions,
    answer,
    by_cost,
    check_questions,
    inquire,
    questions_for,
)
from audit.questions.chamber import route_margin
from audit.questions.findings import Finding, of_route, of_seat, of_total
from audit.questions.shared_incident import share_by_saved, share_mixed
from margins import Kind, Margin
from margins.contest import Candidates
from margins.cost import Cost
from margins.incident import Incident, shortfall
from margins.parliament import Route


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
    contenders: int | None = None

    def __repr__(self) -> str:
        could = [name for name, finding in self.seats.items() if finding.could_change]
        routes = {route.coalition.name: finding.could_change for route, finding in self.parliament}
        return f"IncidentReport({self.election.name!r}, could_change={could}, parliament={routes})"

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        return on_contenders(self.election.seats, self.contenders) + on_the_count(self.election)


def check_incident(
    election: Election,
    incident: Incident | Mapping[str, Incident],
    work: Work | None = None,
    *,
    contenders: int | None = None,
) -> IncidentReport:
    """Check a total that may lie anywhere, or else incidents that each lie in a named seat.

    `contenders` assumes that, in a seat with only tallies, only so many of the last could win.
    """
    if isinstance(incident, Incident):
        report = _check_total(election, incident, work or Work(), contenders)
    else:
        located = {election.seat(name).name: there for name, there in incident.items()}
        report = _check_located(election, located, work or Work(), contenders)
    return replace(report, contenders=contenders)


def check_channel(
    election: Election, channel: str, seat: str | None = None, work: Work | None = None
) -> IncidentReport:
    """Check an incident in which any paper of one channel or polling place may be wrong."""
    election.need_ballots("Checking a channel")
    seats = [election.seat(seat)] if seat else election.seats
    found = find_channel(seats, channel)
    routes = election.routes()

    inquiry = Inquiry(_in_channel, lambda name: (found.ballots.get(name, {}),))
    work = work or Work()
    answers = inquire(election, "Checking seats", questions_for(seats, routes), inquiry, work)
    totals = [route_margin(election, route, answers, inquiry, work) for route in routes]
    return IncidentReport(
        election,
        {s.name: of_seat(s, answers, Kind.CHANGED) for s in seats},
        tuple((total.route, of_total(total, Kind.CHANGED)) for total in totals),
        {name: Incident(changed=sum(pool.values())) for name, pool in found.ballots.items()},
        channel=found.name,
        unlabelled=found.unlabelled,
    )


def _check_located(
    election: Election, located: Mapping[str, Incident], work: Work, contenders: int | None
) -> IncidentReport:
    seats = [seat for seat in election.seats if seat.name in located]
    routes = election.routes()
    alone = _shortfalls(election, located, questions_for(seats, []), work, contenders)

    # A seat's shortfall is in its incident's own kind of ballot. To be added up they need one kind.
    def terms(name: str) -> tuple[Any, ...]:
        incident = located.get(name, Incident())
        return incident, incident.in_changed_ballots, contenders

    inquiry = Inquiry(_short, terms)
    questions = questions_for([], routes)
    check_questions(election, questions, Kind.CHANGED, contenders)
    together = inquire(election, "Computing margins", questions, inquiry, work)
    totals = [route_margin(election, route, together, inquiry, work) for route in routes]
    return IncidentReport(
        election,
        {s.name: of_seat(s, alone, s.votes.cost_of(located[s.name]).by) for s in seats},
        tuple((total.route, of_total(total, Kind.CHANGED)) for total in totals),
        located,
    )


def _check_total(
    election: Election, incident: Incident, work: Work, contenders: int | None
) -> IncidentReport:
    routes = election.routes()
    everywhere = {seat.name: incident for seat in election.seats}
    if election.from_saved:
        questions = questions_for(election.seats, [])
        answers = _shortfalls(election, everywhere, questions, work, None)
        findings = [share_by_saved(election, route, incident, work) for route in routes]
    elif incident.mixed:
        questions = questions_for(election.seats, [r for r in routes if r.needed == 1])
        answers = _shortfalls(election, everywhere, questions, work, contenders)
        findings = []
        for route in routes:
            if route.needed == 1 or not route.possible:
                findings.append(of_route(route, answers, Kind.CHANGED))
            else:
                findings.append(share_mixed(election, route, incident, work, contenders))
    else:
        answers, findings = _of_one_kind(election, incident, work, contenders)
    seats = {s.name: of_seat(s, answers, s.votes.cost_of(incident).by) for s in election.seats}
    return IncidentReport(election, seats, tuple(zip(routes, findings, strict=True)), {}, incident)


def _of_one_kind(
    election: Election, incident: Incident, work: Work, contenders: int | None
) -> tuple[Answers, list[Finding]]:
    """The seats' shortfalls and the routes' findings, from margins in the incident's own kind.

    A seat with several members is asked about the incident itself, which settles more.
    """
    routes, kind = election.routes(), incident.cost.by
    single = [seat for seat in election.seats if seat.members == 1]
    margins = answer(election, questions_for(single, routes), kind, work, contenders)
    answers: dict[str, Mapping[Candidates, Margin]] = {
        name: {targets: shortfall(margin, incident.size) for targets, margin in found.items()}
        for name, found in margins.items()
    }
    several = questions_for((seat for seat in election.seats if seat.members > 1), [])
    answers |= _shortfalls(election, dict.fromkeys(several, incident), several, work, contenders)
    totals = [route_margin(election, r, margins, by_cost(Cost(kind)), work) for r in routes]
    return answers, [of_total(total, kind, incident.size) for total in totals]


def _shortfalls(
    election: Election,
    located: Mapping[str, Incident],
    questions: Questions,
    work: Work,
    contenders: int | None,
) -> Answers:
    """By how much each seat's incident falls short, in its own kind of ballot."""

    def terms(name: str) -> tuple[Any, ...]:
        return located[name], election.seat(name).votes.cost_of(located[name]), contenders

    check_questions(election, questions, Kind.CHANGED, contenders)
    return inquire(election, "Computing margins", questions, Inquiry(_short, terms), work)


def _short(votes: Votes, *terms: Any) -> Margins:
    return votes.shortfalls(*terms)


def _in_channel(votes: Votes, *terms: Any) -> Margins:
    return votes.channel_shortfalls(*terms)
