"""The report of `audit verify`."""

from audit.common.names import join, plural
from audit.questions.entries import caution_entries
from audit.questions.findings import IncidentReport
from audit.questions.proofs import Verification, VerifiedMajority, VerifiedSeat
from audit.report import words
from audit.report.check import incident_points
from audit.report.check_verdict import in_all, incident_subject, route_change
from audit.report.view import Points, Report, Table

_PROBLEMS_TOLD = 10
_CHECKED = "Every step was checked in whole numbers, with no solver."
_BY_BASIS = {
    "ballots": "An exact margin from ballots also has changes that were checked by counting again.",
    "tallies": "A bound from tallies holds for every set of ballots that gives those tallies.",
}
_SEVERAL = (
    "With several members, a margin is to alter who is elected, or to give those named one more "
    "member. Only the lower bound is checked, by lemmas that the manual proves."
)
_LIMIT = "The proof is about the count as recorded. Whether it matches the paper takes an audit."


def verify_report(result: Verification) -> Report:
    """What a proof shows, or where it fails."""
    sections: list[Table | Points] = []
    problems = [f"{seat.name}: {seat.problem}." for seat in result.seats if seat.problem]
    problems += [
        f"The margin to {words.route_text(found.route)}: {found.problem}."
        for found in result.parliament
        if found.problem
    ]
    assuming = ""
    if any(caution.kind == "contenders" for caution in result.cautions):
        last = f"the last {result.contenders} candidates"
        assuming = f", assuming that only {last} of a count could win"
    if problems:
        verdict = [f"The proof fails. {problems[0]}"]
        if len(problems) > _PROBLEMS_TOLD:
            problems[_PROBLEMS_TOLD:] = ["--json lists the rest."]
        if len(problems) > 1:
            sections.append(Points("Also not proved", problems[1:]))
    elif result.incident:
        verdict = _of_incident(result, result.incident, assuming)
        sections += incident_points(result.incident)
    elif all(seat.elect == () for seat in result.seats) and not result.parliament:
        where = join([seat.name for seat in result.seats], most=3)
        verdict = [f"The proof names no candidate in {where}, and so proves nothing there."]
    else:
        proved = [_seats_clause(result), *map(_majority_clause, result.parliament[:1])]
        verdict = [f"Proved{assuming}: {'; and '.join(proved)}."]
        also = "Also proved, on that assumption" if assuming else "Also proved"
        verdict += [f"{also}: {_majority_clause(found)}." for found in result.parliament[1:]]
    if len(result.seats) > 1 and not result.incident:
        sections.append(_table(result, result.verified and bool(assuming)))
    bases = [text for basis, text in _BY_BASIS.items() if basis in {s.basis for s in result.seats}]
    if any(result.election.seat(s.name).poll for s in result.seats if s.verified):
        bases = (
            [_SEVERAL] if all(seat.poll for seat in result.election.seats) else [*bases, _SEVERAL]
        )
    if result.incident:
        bases = ["It holds for an incident no larger than that. Check that it is the one at issue."]
    if result.verified:
        sections.append(Points("What this means", [_CHECKED, *bases, _LIMIT]))
    document = {
        "format": "audit-verify/1",
        "election": result.election.name,
        "verified": result.verified,
        "contenders": result.contenders,
        "incident": result.incident and vars(in_all(result.incident)),
        "cautions": caution_entries(result.cautions),
        "seats": [
            {"name": seat.name, "basis": seat.basis, "elect": seat.elect} | _outcome(seat)
            for seat in result.seats
        ],
        "parliament": [
            {"coalition": found.route.coalition.name, "change": found.route.change}
            | {"seats_needed": found.route.needed}
            | _outcome(found)
            for found in result.parliament
        ],
    }
    return Report(result.election.name, verdict, sections, document)


def _of_incident(result: Verification, incident: IncidentReport, assuming: str) -> list[str]:
    changes = [route_change(found.route) for found in result.parliament]
    if whole := [seat.name for seat in result.seats if not seat.elect]:
        changes.append(f"changed who is elected in {join(whole, 'or')}")
    changes += [f"elected {join(s.elect, 'or')} in {s.name}" for s in result.seats if s.elect]
    subject = incident_subject(incident)
    first = f"Proved{assuming}: {subject[0].lower()}{subject[1:]} could not have {changes[0]}."
    return [first, *(f"Nor could it have {change}." for change in changes[1:])]


def _outcome(found: VerifiedSeat | VerifiedMajority) -> dict[str, object]:
    return {
        "margin": found.margin,
        "exact": found.verified and found.margin == found.upper,
        "upper_bound": found.upper,
        "verified": found.verified,
        "problem": found.problem,
    }


def _changes(lower: int, upper: int | None) -> str:
    number = plural(lower, "changed ballot")
    if lower == upper:
        return f"exactly {number}"
    return f"at least {number}" + (f" (and at most {upper:,})" if upper is not None else "")


def _seats_clause(result: Verification) -> str:
    seats = [seat for seat in result.seats if seat.margin is not None]
    if not seats:
        unopposed = [seat.name for seat in result.seats if seat.elect is None]
        return f"there is nobody to elect in {join(unopposed, most=3)}" if unopposed else "nothing"
    if len(seats) == 1:
        (seat,) = seats
        whom = join(seat.elect or ["someone else"], "or")
        is_gain = seat.elect and result.election.seat(seat.name).poll
        aim = f"give {whom} one more member" if is_gain else f"elect {whom}"
        return f"it takes {_changes(seat.margin or 0, seat.upper)} to {aim} in {seat.name}"
    every = "all " if len(seats) == len(result.election.seats) else ""
    chosen = " to chosen candidates" if any(seat.elect for seat in seats) else ""
    exact = sum(seat.margin == seat.upper for seat in seats)
    how = "exactly" if exact == len(seats) else f"{exact:,} exactly and the rest as lower bounds"
    return f"the margins{chosen} of {every}{len(seats):,} seats, {how if exact else 'as bounds'}"


def _majority_clause(found: VerifiedMajority) -> str:
    change = words.route_text(found.route)
    if found.margin is None:
        return f"no change of ballots could {change}"
    return f"it takes {_changes(found.margin, found.upper)} to {change}"


def _table(result: Verification, assumed: bool) -> Table:
    headings = ["Seat", "Margin", "Proved"]
    if any(seat.elect is not None for seat in result.seats):
        headings.append("To elect")
    rows = []
    for seat in sorted(result.seats, key=lambda s: (s.verified, s.margin is None, s.margin)):
        figure = words.bounds(seat.margin, seat.margin if seat.upper is None else seat.upper)
        how = "at least" if seat.upper is None else "as bounds"
        how = "exactly" if seat.margin == seat.upper else how
        how = "no margin" if seat.margin is None else how
        whom = "anyone else" if seat.elect is None else join(seat.elect, "or") or "nobody is named"
        row = (seat.name, figure, how if seat.verified else "FAILS", whom)
        rows.append(row[: len(headings)])
    title = "Changed ballots, " + ("on that assumption" if assumed else "as the proof states them")
    return Table(title, tuple(headings), rows, (1,))
