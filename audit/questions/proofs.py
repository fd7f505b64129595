"""Write a proof of an election's margins, and verify one. `margins.proof.checker` is the judge."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from audit.common.errors import AuditError
from audit.common.names import fold
from audit.common.work import Work
from audit.election.cautions import Caution, about, on_contenders, on_the_count
from audit.election.model import Election, Seat
from audit.election.votes import Votes
from audit.election.votes.stv import StvVotes
from audit.questions.findings import IncidentReport
from audit.questions.margins import Survey
from audit.questions.proof_file import (
    FORMAT,
    FORMAT_WITH_STV,
    INCIDENT_FORMAT,
    read_proof,
    write_proof,
)
from margins import Contest, Kind, Margin, WitnessError
from margins.contest import Candidates
from margins.parliament import Coalition, Route, chamber_margin
from margins.proof import checker
from margins.proof.claims import NO_TARGETS, Claim, claims
from margins.proof.stv_claims import check_chamber, check_stv_seat
from margins.proof.stv_writer import stv_contest
from margins.published import Published


@dataclass(frozen=True)
class VerifiedSeat:
    """A seat's margin as the proof states it, and the `problem` if that is not proved.

    `elect` names the candidates whom the margin is to; None is anyone but the winner.
    """

    name: str
    margin: int | None
    basis: str | None
    upper: int | None = None
    elect: tuple[str, ...] | None = None
    problem: str | None = None

    @property
    def verified(self) -> bool:
        """Whether fewer changed ballots than `margin` are proved not to be enough."""
        return self.problem is None


@dataclass(frozen=True)
class VerifiedMajority:
    """A coalition's margin as the proof states it, and the `problem` if that is not proved."""

    route: Route
    margin: int | None
    upper: int | None = None
    problem: str | None = None

    @property
    def verified(self) -> bool:
        """Whether fewer changed ballots than `margin` are proved not to be enough."""
        return self.problem is None


@dataclass(frozen=True)
class Verification:
    """The answer to `audit verify`. `notices` tell where a new proof falls short of the search.

    With `contenders`, the proof assumes that only so many could win a seat known by its tallies.
    If it is of an `incident`, it has no margins: it shows that the incident changed none of these.
    """

    election: Election
    seats: tuple[VerifiedSeat, ...]
    parliament: tuple[VerifiedMajority, ...]
    contenders: int | None = None
    notices: tuple[str, ...] = ()
    incident: IncidentReport | None = None

    def __repr__(self) -> str:
        found = f"verified={self.verified}, seats={len(self.seats)}"
        return f"Verification({self.election.name!r}, {found})"

    @property
    def verified(self) -> bool:
        """Whether all that the proof states is proved."""
        return all(s.verified for s in self.seats) and all(m.verified for m in self.parliament)

    @property
    def cautions(self) -> list[Caution]:
        """What this answer must not be quoted without."""
        listed = {seat.name for seat in self.seats}
        empty = {seat.name for seat in self.seats if seat.elect == ()}
        seats = [seat for seat in self.election.seats if seat.name in listed]
        return [
            *on_contenders(seats, self.contenders),
            *on_the_count(self.election, seats),
            *about(
                "partial-proof",
                (s.name for s in self.election.seats if s.name not in listed or s.name in empty),
                "The proof says nothing of {}.",
            ),
            *about(
                "partial-proof",
                (seat.name for seat in self.seats if seat.elect),
                "The proof is about chosen candidates in {}. It may take fewer ballots to elect "
                "someone else.",
            ),
        ]


def need_provable(election: Election, by: Kind) -> None:
    """Refuse a question whose answer no proof could cover."""
    if by is not Kind.CHANGED:
        raise AuditError(f"A proof covers changed ballots, and not {by} ones. Leave out --by.")
    election.refuse_saved("A proof")


def save_proof(
    survey: Survey | IncidentReport, path: str | PathLike[str], work: Work | None = None
) -> Verification:
    """Write a proof of these margins, or of each "could not" of an incident.

    The answer is what `verify_proof` will say of it.
    """
    election, work = survey.election, work or Work()
    if isinstance(survey, IncidentReport):
        from audit.questions.incident_proofs import save_incident_proof  # it builds on this module

        return save_incident_proof(survey, path, work)
    need_provable(election, survey.by)
    asked = [found.seat for found in survey.seats]
    contenders = survey.contenders if on_contenders(asked, survey.contenders) else None
    ladders = {s.name: _ladders(survey, s.name) for s in asked}
    tasks = {s.name: (s.votes, s.contest or s.tallies, ladders[s.name], contenders) for s in asked}
    made = work.for_each_seat("Proving margins", _claims, tasks)
    seats = []
    for found in survey.seats:
        own = made[found.seat.name].get(found.targets, [NO_TARGETS])[0]
        also = [c for ladder in made[found.seat.name].values() for c in ladder if c is not own]
        about_it = {"candidates": list(found.seat.candidates), "basis": found.seat.basis.value}
        seats.append({"name": found.seat.name, **about_it, **own, "also": also})
    parliament = []
    for route in (found.route for found in survey.parliament):
        proved = {
            name: [Margin(claim["margin"], claim["margin"]) for claim in made[name][targets]]
            for name, targets in route.targets.items()
            if route.possible
        }
        parliament.append(
            {
                "coalition": route.coalition.name,
                "parties": sorted(route.coalition.parties),
                "change": route.change,
                "margin": chamber_margin(route, proved).lower,
            }
        )
    complete = not survey.elect and len(seats) == len(election.seats)
    document = {
        "complete": complete,
        "contenders": contenders,
        "seats": seats,
        "parliament": parliament,
    }
    result = _verify(document, election, work)
    if not result.verified:
        problem = "The proof fails its own check, so it is not written."
        raise WitnessError(f"{problem} This is a fault in the program: please report it.")
    form = FORMAT_WITH_STV if any(seat.poll for seat in asked) else FORMAT
    write_proof(Path(path), {"election": election.name} | document, form)
    short = (
        f"{name}: a margin of {margin.lower:,} was found, but the proof shows only {shown:,}."
        for name, found in ladders.items()
        for targets, ladder in found.items()
        for margin, claim in zip(ladder, made[name][targets], strict=True)
        if (shown := claim["margin"]) < margin.lower
    )
    return replace(result, notices=tuple(short))


def _ladders(survey: Survey, name: str) -> dict[Candidates, Sequence[Margin]]:
    """A seat's margins for each set of candidates to gain 1, 2, ... members, as far as is known."""
    ladders: dict[Candidates, Sequence[Margin]] = {
        targets: [margin] for targets, margin in survey.answers[name].items()
    }
    for found in survey.parliament:
        if len(ladder := found.ladders.get(name, ())) > 1:
            targets = found.route.targets[name]
            ladders[targets] = max(ladders[targets], ladder, key=len)
    return ladders


def _claims(
    votes: Votes,
    known: Contest | Published,
    ladders: Mapping[Candidates, Sequence[Margin]],
    contenders: int | None,
    time_limit: float,
) -> dict[Candidates, list[Claim]]:
    """A claim for each of one seat's margins."""
    if not isinstance(votes, StvVotes):
        margins = {targets: ladder[0] for targets, ladder in ladders.items()}
        return {t: [claim] for t, claim in claims(known, margins, contenders, time_limit).items()}
    return {
        targets: [
            NO_TARGETS
            | {"targets": " ".join(map(str, sorted(targets))), "gain": gain}
            | votes.gaining(gain).proof(targets, margin, None, math.inf)
            for gain, margin in enumerate(ladder, 1)
        ]
        for targets, ladder in ladders.items()
    }


def verify_proof(
    path: str | PathLike[str], election: Election, work: Work | None = None
) -> Verification:
    """Check a proof against an election, with no solver. Only a malformed file is an error."""
    return verify_document(read_proof(Path(path)), election, work)


def verify_document(
    document: Mapping[str, Any], election: Election, work: Work | None = None
) -> Verification:
    """Check a proof that `read_proof` has read."""
    if document["format"] == INCIDENT_FORMAT:
        from audit.questions.incident_proofs import verify_incident

        return verify_incident(document, election, work or Work())
    need_provable(election, Kind.CHANGED)
    return _verify(document, election, work or Work())


def _verify(document: Mapping[str, Any], election: Election, work: Work) -> Verification:
    facts = {seat.name: seat_facts(seat) for seat in election.seats}
    proved: dict[str, list[Any]] = {}
    seats, contenders = [], document["contenders"]
    for done, entry in enumerate(document["seats"]):
        work.progress("Verifying", done, len(document["seats"]))
        name = entry["name"]
        found = VerifiedSeat(name, entry["margin"], entry["basis"])
        try:
            checker.require(name in facts, "the election has no such seat")
            shown: list[Any]
            if (seat := election.seat(name)).poll:
                shown = check_stv_seat(facts[name], entry)
            else:
                shown = checker.check_seat(facts[name], entry, contenders)
            if shown[0].targets != seat.challengers:
                checker.require(not document["complete"], "its targets are not all the challengers")
                elect = tuple(seat.candidates[c] for c in sorted(shown[0].targets))
                found = replace(found, elect=elect)
        except checker.ProofError as error:
            seats.append(replace(found, problem=str(error)))
        else:
            proved[name] = shown
            seats.append(replace(found, upper=shown[0].upper))
    if document["complete"]:
        missing = sorted(facts.keys() - {seat.name for seat in seats})
        seats += [VerifiedSeat(n, None, None, problem="the proof leaves it out") for n in missing]
    whole = {"majority": election.majority, "seats": list(facts.values())}
    parliament = (_majority(election, whole, entry, proved) for entry in document["parliament"])
    return Verification(election, tuple(seats), tuple(parliament), contenders)


def seat_facts(seat: Seat) -> dict[str, Any]:
    """All that the checker is told of a seat. None of it comes from the proof."""
    facts: dict[str, Any] = {
        "name": seat.name,
        "candidates": seat.candidates,
        "parties": seat.parties,
        "eligible": seat.eligible,
        "winners": seat.winners,
    }
    if seat.poll:
        facts["stv"] = stv_contest(seat.poll)
    elif seat.contest and seat.count:
        facts |= {"ballots": seat.contest.ballots, "order": seat.count.order}
    elif published := seat.tallies:
        facts |= {"tallies": published.rounds, "order": published.order}
        facts["may_exhaust"] = published.may_exhaust
    return facts


def _majority(
    election: Election,
    facts: Mapping[str, Any],
    entry: Mapping[str, Any],
    proved: Mapping[str, list[Any]],
) -> VerifiedMajority:
    coalition, problem = coalition_of(election, entry)
    found = VerifiedMajority(election.route(coalition), entry["margin"], problem=problem)
    try:
        check = check_chamber if election.has_several_members else checker.check_majority
        return found if problem else replace(found, upper=check(facts, entry, proved))
    except checker.ProofError as error:
        return replace(found, problem=str(error))


def coalition_of(election: Election, entry: Mapping[str, Any]) -> tuple[Coalition, str | None]:
    """The coalition that a proof is about, and the problem if its parties are not the election's.

    Only the election gives a coalition its name. Any other is called by its parties.
    """
    parties = frozenset(entry["parties"])
    stood = {party for seat in election.seats for party in seat.parties}
    named = [c for c in election.coalitions if fold(c.name) == fold(entry["coalition"])]
    coalition = named[0] if named else Coalition("+".join(sorted(parties & stood)), parties)
    same = parties == coalition.parties and (named or (parties and parties <= stood))
    return coalition, None if same else "its parties are not the election's"
