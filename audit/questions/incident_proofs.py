"""Write a proof of each "could not" of `audit check`, and verify one.

`margins.proof.checker` is the judge. It is told the ballots, and those of each place, from the
election. The proof gives it only the incident and the steps.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from audit.common.names import join
from audit.common.work import Work
from audit.election.cautions import on_contenders
from audit.election.channels import Channels, SeatIncident
from audit.election.model import Election, Seat
from audit.election.votes.stv import StvVotes
from audit.questions.findings import IncidentReport
from audit.questions.proof_file import INCIDENT_FORMAT, write_proof
from audit.questions.proofs import (
    Verification,
    VerifiedMajority,
    VerifiedSeat,
    coalition_of,
    seat_facts,
)
from margins import WitnessError
from margins.contest import Ballots, Candidates
from margins.incident import Incident
from margins.parliament import Route, most_gained
from margins.proof import checker
from margins.proof.claims import incident_claim
from margins.proof.stv_claims import check_chamber_incident, check_stv_incident, widened
from margins.proof.stv_writer import stv_incident_claim

_Entry = dict[str, Any]


def save_incident_proof(
    report: IncidentReport, path: str | PathLike[str], work: Work
) -> Verification:
    """Write a proof of what this incident could not have done, unless nothing can be proved."""
    election = report.election
    election.refuse_saved("A proof")
    contenders = report.contenders if on_contenders(election.seats, report.contenders) else None
    report = replace(report, contenders=contenders)
    document: _Entry = {"election": election.name, "contenders": contenders}
    document |= stated_incident(report)
    safe = [name for name, found in report.seats.items() if found.short_by]
    routes = [route for route, found in report.parliament if found.could_change is False]
    document["seats"] = list(_seat_entries(report, safe, work))
    document["seats"] += _entries_of_several(report, safe, document, work)
    entries = {
        route.coalition.name: _route_entry(report, route, document, work) for route in routes
    }
    document["parliament"] = [entry for entry in entries.values() if entry]
    result = verify_incident(document, election, work)
    if not result.verified:
        problem = "The proof fails its own check, so it is not written."
        raise WitnessError(f"{problem} This is a fault in the program: please report it.")
    unproved = [f"the majority of {name}" for name, entry in entries.items() if not entry]
    unproved += sorted({*safe} - {seat.name for seat in result.seats})
    notices = [f"No proof was found for {join(unproved, most=8)}."] * bool(unproved)
    if result.seats or result.parliament:
        write_proof(Path(path), document, INCIDENT_FORMAT)
    else:
        notices.append(f"{path} was not written, as there is no proved 'could not' to put in it.")
    return replace(result, notices=tuple(notices))


def stated_incident(report: IncidentReport) -> _Entry:
    """The incident as a proof states it: a total, or each seat's own."""
    incidents, total = dict[str, _Entry](), report.total
    every_whole = all(p.is_whole for there in report.incidents.values() for p in there.places)
    for name, there in report.incidents.items():
        incidents[name] = vars(there.anywhere) | {"places": []}
        for place in there.places:
            some = total if total and total.size > total.missing else place
            is_whole = some is place and (every_whole if total else place.is_whole)
            numbers = {"changed": None if is_whole else some.changed, "ineligible": some.ineligible}
            incidents[name]["places"].append({"names": list(place.names)} | numbers)
    if total:
        return {"total": next(iter(incidents.values())), "incidents": {}}
    return {"total": None, "incidents": incidents}


def _task(
    report: IncidentReport, seat: Seat, targets: Candidates, by: str, anywhere: bool
) -> tuple[Any, ...]:
    """The arguments of `incident_claim`."""
    there = report.incidents.get(seat.name, SeatIncident())
    incident, places = (report.total, ()) if anywhere else (there.anywhere, there.places)
    return seat.contest or seat.tallies, targets, incident, places, by, report.contenders


def _seat_entries(report: IncidentReport, safe: list[str], work: Work) -> Iterator[_Entry]:
    seats = [seat for seat in map(report.election.seat, safe) if seat.members == 1]
    kinds = {seat.name: report.seats[seat.name].kind.value for seat in seats}
    tasks = {s.name: _task(report, s, report.targets[s.name], kinds[s.name], False) for s in seats}
    for name, claim in work.for_each_seat("Proving seats", incident_claim, tasks).items():
        seat = report.election.seat(name)
        if claim["margin"] > report.incidents[name].anywhere.amount(report.seats[name].kind):
            head = {"name": name, "candidates": list(seat.candidates), "basis": seat.basis.value}
            targets = " ".join(map(str, sorted(report.targets[name])))
            yield head | {"targets": targets, "by": kinds[name]} | claim


def _entries_of_several(
    report: IncidentReport, safe: list[str], stated: _Entry, work: Work
) -> Iterator[_Entry]:
    """The same for contests with several members, by either way of widening their places."""
    waiting = {name: report.targets[name] for name in safe if report.election.seat(name).poll}
    for anywhere in _widenings(report):
        way = {"by": "changed", "anywhere": anywhere}
        for name, claim in _ladders(report, waiting, 1, stated, way, work, alone=True).items():
            if claim["margin"]:
                candidates = list(report.election.seat(name).candidates)
                targets = " ".join(map(str, sorted(waiting.pop(name))))
                head = {"name": name, "candidates": candidates, "basis": "ballots"}
                yield head | {"targets": targets} | way | claim


def _widenings(report: IncidentReport) -> list[bool]:
    """The values of `anywhere` that are worth trying, for several members."""
    is_partial = any(not p.is_whole for there in report.incidents.values() for p in there.places)
    return [True, False] if is_partial else [False]


def _ladders(
    report: IncidentReport,
    asked: Mapping[str, Candidates],
    most: int,
    stated: _Entry,
    way: _Entry,
    work: Work,
    alone: bool,
) -> dict[str, _Entry]:
    """Each contest's claims for 1 to `most` more members. If `alone`, it has the whole incident."""
    tasks = {}
    for name, targets in asked.items():
        seat = report.election.seat(name)
        places = {
            place.names: place.ballots
            for place in report.incidents.get(name, SeatIncident()).places
        }
        contest, sizes = widened(seat_facts(seat) | {"places": places}, stated, way["anywhere"])
        gains = min(most, most_gained(targets & seat.eligible, frozenset(seat.winners)))
        tasks[name] = seat.votes, contest.ballots, targets, gains, sizes, way["by"], alone
    return dict(work.for_each_seat("Proving contests", _ladder, tasks))


def _ladder(
    votes: StvVotes,
    ballots: Ballots,
    targets: Candidates,
    gains: int,
    sizes: Mapping[str, int],
    by: str,
    alone: bool,
    time_limit: float,
) -> _Entry:
    """A claim for one more member, with `further` ones until the incident is not enough."""
    poll = replace(votes.poll, contest=replace(votes.poll.contest, ballots=dict(ballots)))
    claims: list[_Entry] = []
    while len(claims) < max(gains, 1) and not (claims and claims[-1]["margin"] > sizes[by]):
        target = votes.gaining(len(claims) + 1).target(targets)
        claims.append(stv_incident_claim(poll, target, sizes, by, sizes[by] * alone, time_limit))
    return claims[0] | ({"further": claims[1:]} if claims[1:] else {})


def _route_entry(report: IncidentReport, route: Route, stated: _Entry, work: Work) -> _Entry | None:
    """The proof for a coalition, by the first way of measuring the incident that is enough."""
    election, total = report.election, report.total
    ways = [("changed", False)]
    if total:
        in_places = bool(report.channel) and total.size > total.missing
        ways = [*ways * in_places, (total.cost.by.value, in_places)]
        ways += [("moves", True)] * total.mixed
    if election.has_several_members:
        ways = [("changed", anywhere) for anywhere in _widenings(report)]
        if total and not report.channel:
            ways = [(total.cost.by.value, False)]
    for by, anywhere in ways:
        asked = route.targets if route.possible else {}
        several = {name: targets for name, targets in asked.items() if election.seat(name).poll}
        tasks = {
            name: _task(report, election.seat(name), targets, by, anywhere and bool(total))
            for name, targets in asked.items()
            if name not in several
        }
        task = f"Proving the majority ({route.coalition.name})"
        parties = sorted(route.coalition.parties)
        entry: _Entry = {"coalition": route.coalition.name, "parties": parties}
        entry |= {"change": route.change, "by": by, "anywhere": anywhere}
        entry["seats"] = work.for_each_seat(task, incident_claim, tasks)
        entry["seats"] |= _ladders(report, several, route.needed, stated, entry, work, not total)
        if verify_incident(stated | {"seats": [], "parliament": [entry]}, election, work).verified:
            return entry
    return None


def verify_incident(document: Mapping[str, Any], election: Election, work: Work) -> Verification:
    """Check the contents of a proof of an incident against an election."""
    election.refuse_saved("A proof")
    facts: dict[str, _Entry] = {
        seat.name: seat_facts(seat) | {"places": {}} for seat in election.seats
    }
    incident, failure = None, None
    try:
        incident = _incident_of(document, election)
        for name, there in incident.incidents.items():
            facts[name]["places"] = {place.names: place.ballots for place in there.places}
    except checker.ProofError as error:
        failure = f"its incident does not fit the election: {error}"
    seats, parliament = [], []
    for done, entry in enumerate(document["seats"]):
        work.progress("Verifying", done, len(document["seats"]))
        found = VerifiedSeat(entry["name"], None, entry["basis"])
        try:
            checker.require(not failure, failure or "")
            checker.require(found.name in facts, "the election has no such seat")
            seat = election.seat(found.name)
            check = check_stv_incident if seat.poll else checker.check_seat_incident
            targets = check(facts[seat.name], document, entry)
            if targets != seat.challengers:
                found = replace(found, elect=tuple(seat.candidates[c] for c in sorted(targets)))
        except checker.ProofError as error:
            found = replace(found, problem=str(error))
        seats.append(found)
    whole = {"majority": election.majority, "seats": list(facts.values())}
    for entry in document["parliament"]:
        coalition, problem = coalition_of(election, entry)
        try:
            checker.require(not (failure or problem), failure or problem or "")
            if election.has_several_members:
                check_chamber_incident(whole, document, entry)
            else:
                checker.check_majority_incident(whole, document, entry)
        except checker.ProofError as error:
            problem = str(error)
        parliament.append(VerifiedMajority(election.route(coalition), None, problem=problem))
    contenders = document["contenders"]
    return Verification(election, tuple(seats), tuple(parliament), contenders, incident=incident)


def _incident_of(document: Mapping[str, Any], election: Election) -> IncidentReport:
    """The incident that a proof states, with its places' papers as the election has them."""
    total, channels, incidents = document["total"], Channels(election.seats), {}
    everywhere = {seat.name: total for seat in election.seats}
    for name, stated in (everywhere if total else document["incidents"]).items():
        checker.require(name in everywhere, f"there is no seat '{name[:60]}'")
        seat, places = election.seat(name), []
        for place in stated["places"]:
            names = tuple(place["names"])
            checker.require(
                all(map(channels.has, names)), f"there is no place '{join(names)[:60]}'"
            )
            some = (
                None
                if place["changed"] is None
                else Incident(place["changed"], 0, place["ineligible"])
            )
            places.append(channels.place(seat, names, some))
        incidents[name] = SeatIncident(_numbers(stated), tuple(places))
    if not total:
        located = {name: there.total for name, there in incidents.items()}
        return IncidentReport(election, {}, (), located, incidents=incidents)
    in_all, channel = _numbers(total), None
    for place in total["places"]:
        checker.require(in_all.size == in_all.missing, "a total lies in its places, or anywhere")
        in_all = Incident(place["changed"] or 0, in_all.missing, place["ineligible"])
        channel = join(place["names"])
    return IncidentReport(election, {}, (), {}, in_all, channel, incidents=incidents)


def _numbers(stated: Mapping[str, Any]) -> Incident:
    return Incident(stated["changed"], stated["missing"], stated["ineligible"])
