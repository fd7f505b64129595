"""The report of `audit check`."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join, plural
from audit.election.model import Election, Seat
from audit.questions.entries import document_head, witness_entry
from audit.questions.findings import Finding, IncidentReport
from audit.report import words
from audit.report.check_verdict import (
    KIND,
    RANK,
    chance_text,
    in_all,
    incident_text,
    is_a_count,
    verdict_sentences,
)
from audit.report.stages import rules_in_force
from audit.report.view import Chart, Dot, Points, Report, Table, columns
from margins import Kind
from margins.cost import Place
from margins.incident import Incident

_VERDICT = {True: "could", False: "could not", None: "open"}
_IN_A_COUNT = {True: "in doubt", False: "safe", None: "in doubt (open)"}
_SEATS_TOLD_IN_FULL = 3
_RESULTS_SHOWN = 10  # unless more seats than that could have changed
_CONTESTS_WITH_MEMBERS_NAMED = 25  # a council's wards, and not a whole state's

_Seats = list[tuple[str, Finding]]


def check_report(report: IncidentReport) -> Report:
    """Whether the incident could have changed each seat, and the government."""
    election = report.election
    seats = sorted(
        report.seats.items(),
        key=lambda s: (
            report.is_elected(s[0]),
            RANK[s[1].could_change],
            s[1].short_by is None,
            s[1].short_by,
        ),
    )
    opening: list[Table | Points] = [*_declared(report, seats), *incident_points(report)]
    sections: list[Table | Points] = [*opening, _table(report, seats), *_chances(report, seats)]
    sections += [*_witnesses(report, seats), *_what_was_checked(report), _assumptions(report)]
    entries = [_seat_entry(report, name, finding) for name, finding in report.seats.items()]
    document = document_head("check", election, report.cautions) | {
        "incident": report.total and _amounts(report.total, report.outstanding),
        "channel": report.channel,
        "contenders": report.contenders,
        "unlabelled": report.unlabelled,
        "papers": in_all(report).size,
        "outstanding": report.outstanding,
        "decided": report.decided,
        "elect": list(report.elect),
        "like": report.like,
        "seats": entries,
        "parliament": [
            {"coalition": route.coalition.name, "change": route.change}
            | _entry(finding)
            | {"short_in": list(finding.short_in), "in_reach": finding.in_reach}
            | {"seats": list(finding.seats), "witnesses": _witness_entries(election, finding)}
            for route, finding in report.parliament
        ],
    }
    verdict, charts = verdict_sentences(report), [_chart(report, seats)]
    csv = _csv(report, entries)
    return Report(election.name, verdict, sections, document, csv, charts, opening=len(opening))


def _csv(report: IncidentReport, entries: list[dict[str, Any]]) -> list[Sequence[object]]:
    fields = [*vars(Incident()), "could_change", "short_by", "short_by_kind", "exact"]
    fields += ["contenders"] * bool(words.assuming(report.cautions, report.contenders))
    fields += ["outstanding"] * (report.outstanding is not None)
    fields += ["elect"] * bool(report.elect)
    fields += ["like", "chance", "chance_from", "chance_to", "runs"] * bool(report.like)
    asked = {
        "contenders": report.contenders,
        "elect": join(report.elect, "or"),
        "like": report.like,
    }
    rows: list[dict[str, Any]] = [entry | asked for entry in entries]
    for row in rows:
        if chance := row.get("chance"):
            low, high = chance["interval"]
            row.update(chance=chance["share"], chance_from=low, chance_to=high, runs=chance["runs"])
    return columns(rows, seat="name", **{field: field for field in fields})


def _highest_tallies(seat: Seat) -> dict[int, int]:
    """The whole votes that each candidate had when elected or excluded, the winners first."""
    rounds = [step.tallies for step in seat.votes.rounds()]
    highest = {c: int(max(tallies.get(c, 0) for tallies in rounds)) for c in seat.eligible}
    lasted = {c: sum(c in tallies for tallies in rounds) for c in highest}
    losers = sorted(seat.challengers, key=lambda c: (-lasted[c], -highest[c], c))
    return {c: highest[c] for c in (*seat.winners, *losers)}


def _declared(report: IncidentReport, findings: _Seats) -> list[Table]:
    """One seat's tallies; or the last winner and the runner-up, in the seats that matter most."""
    election = report.election
    most = max(_RESULTS_SHOWN, sum(finding.could_change is not False for _, finding in findings))
    seats = [seat for name, _ in findings[:most] if (seat := election.seat(name)).challengers]
    if election.from_saved or not seats:
        return []
    so_far = report.outstanding is not None or any(seat.not_final for seat in seats)
    title, won = ("The count so far", "Leading") if so_far else ("The declared result", "Elected")
    key = ["'Votes' are those held when elected or excluded, or at the last count."]
    if len(findings) == 1:
        (seat,), rows = seats, list[tuple[str, ...]]()
        first = seat.votes.rounds()[0].tallies
        for c, votes in _highest_tallies(seat).items():
            result = won.lower() if c in seat.winners else ""
            rows.append((seat.label(c), f"{int(first.get(c, 0)):,}", f"{votes:,}", result))
        return [
            Table(title, ("Candidate", "First preferences", "Votes", "Result"), rows, (1, 2), key)
        ]
    rows = []
    for seat in seats:
        pair = list(_highest_tallies(seat).items())[len(seat.winners) - 1 :][:2]
        rows.append((seat.name, *(cell for c, n in pair for cell in (seat.label(c), f"{n:,}"))))
    if len(findings) > most:
        key.append(f"These are the first {most:,} of the next table. `audit count` gives the rest.")
    won = f"Last {won.lower()}" if election.has_several_members else won
    headings = (election.seat_word.capitalize(), won, "Votes", "Runner-up", "Votes")
    return [Table(title, headings, rows, (2, 4), key)]


def incident_points(report: IncidentReport) -> list[Points]:
    """A table's incident, seat by seat. The verdict has room only for its totals."""
    has_places = any(there.places for there in report.incidents.values())
    several = len(report.incidents) > 1 and not is_a_count(report)
    if report.total or report.channel or not (has_places or several):
        return []
    points = []
    for name, there in report.incidents.items():
        parts = [_place_text(place) for place in there.places]
        if there.anywhere.size or not parts:
            parts.append(incident_text(there.anywhere, there.outstanding))
        points.append(f"{name}: {'; '.join(parts)}.")
    return [Points("The incident", points)]


def _place_text(place: Place) -> str:
    papers = f"the {plural(place.size, 'paper')} of {join(place.names)}"
    some = incident_text(Incident().including([place]))
    return f"all {papers}" if place.is_whole else f"{some} among {papers}"


def _assumptions(report: IncidentReport) -> Points:
    points = [
        "The incident is no larger than stated, and every other record is right.",
        "Each ballot involved is taken to have been whatever would do the most to change the "
        "outcome, and a tie counts as a change.",
    ]
    if is_a_count(report):
        points = [
            "No more votes are to come than stated, and those already counted are right.",
            "Each vote to come is taken to be whatever would do the most to change the outcome, "
            "and a tie counts as a change. 'Safe' is proved on those terms: it is no forecast.",
        ]
    return Points("What this assumes", points)


def _what_was_checked(report: IncidentReport) -> list[Points]:
    """Sections on who was elected, the counting rules, and why who governs was not checked."""
    election = report.election
    several = [seat for seat in map(election.seat, report.seats) if seat.members > 1]
    sections = []
    if 0 < len(several) <= _CONTESTS_WITH_MEMBERS_NAMED and len(report.seats) > 1:
        elected = [f"{s.name}: {join([s.label(c) for c in s.winners])}." for s in several]
        sections.append(Points("Who was elected", elected))
    if several:
        sections.append(rules_in_force(several))
    if len(report.seats) > 1 and not election.coalitions:
        sections.append(Points("Who governs was not checked", [election.why_no_parliament]))
    return sections


def _short_text(finding: Finding, in_a_count: bool) -> str:
    if finding.short_by is None or finding.could_change is not False:
        return "-"
    kind = "" if in_a_count and finding.kind is Kind.ADDED else KIND[finding.kind]
    return f"{words.bounds(finding.short_by, finding.short_by_at_most)} {kind}".strip()


def _table(report: IncidentReport, seats: _Seats) -> Table:
    election, in_a_count = report.election, is_a_count(report)
    several, verdicts = election.has_several_members, _IN_A_COUNT if in_a_count else _VERDICT
    rows = [
        (
            name,
            str(election.seat(name).members) if several else words.winner_text(election.seat(name)),
            f"{report.incidents[name].total.size:,}",
            "elected" if report.is_elected(name) else verdicts[finding.could_change],
            _short_text(finding, in_a_count),
        )
        for name, finding in seats
    ]
    word, who = election.seat_word, "Members" if several else "Winner"
    headings = (
        word.capitalize(),
        who,
        "Incident",
        "Elect?" if report.elect else "Change?",
        "Short by",
    )
    key = ["'Short by' is the further ballots that a change would take, beyond the incident's own."]
    if any(there.places for there in report.incidents.values()):
        key.append(f"They may be any of that {word}'s ballots.")
    if in_a_count:
        headings = (
            word.capitalize(),
            who if several else "Leading",
            "To come",
            "Standing",
            "Safe by",
        )
        key = ["'Safe by' is the further votes that a change would take, beyond those to come."]
    if any(f.could_change is False and f.short_by != f.short_by_at_most for _, f in seats):
        key.append("Where it is a range, the true number is proved to lie within it.")
    return Table(f"Each {word} by itself", headings, rows, (2, 4), key)


def _chances(report: IncidentReport, seats: _Seats) -> list[Table]:
    named = [(f"To {words.route_text(route)}", finding) for route, finding in report.parliament]
    named += [(name, finding) for name, finding in seats if not report.is_elected(name)]
    rows = [
        (name, _VERDICT[f.could_change], f"{f.chance.changes:,}", *chance_text(f.chance))
        for name, f in named
        if f.chance and f.could_change is not False
    ]
    if not rows:
        return []
    others = "all the votes" if report.like == "all" else f"the votes of {report.like}"
    key = [
        f"Each recount draws the votes in doubt at random from {others} in their own "
        f"{report.election.seat_word}. The interval allows for the number of recounts, and not for "
        "those voters being unlike the others."
    ]
    if report.total and len(report.incidents) > 1:
        key.append(
            f"Each {report.election.seat_word} by itself has the whole incident. For a majority it "
            "is spread at random between them, in proportion to their votes."
        )
    if guessed := [n for n in report.incidents if report.election.seat(n).votes.only_tallies]:
        key.append(f"The rankings in {join(guessed, most=3)} are guessed from the tallies.")
    headings = ("Change", "Verdict", "Recounts", "Chance", "95% interval")
    return [Table(f"The chance, if they were like {others}", headings, rows, (2, 3, 4), key)]


def _witnesses(report: IncidentReport, seats: _Seats) -> list[Points]:
    def told(finding: Finding) -> list[str]:
        return [
            f"{name}: {' '.join(words.witness_sentences(report.election.seat(name), witness))}"
            for name, witness in finding.ways.items()
        ]

    sections = [
        Points(
            f"One way to {words.route_text(route)} {words.how_checked(f.ways.values())}", told(f)
        )
        for route, f in report.parliament
        if f.ways
    ][:1]
    shown = sorted(
        (f for name, f in seats if f.ways and not report.is_elected(name)), key=_ballots_altered
    )
    checked = words.how_checked(way for finding in shown for way in finding.ways.values())
    points = [point for finding in shown[:_SEATS_TOLD_IN_FULL] for point in told(finding)]
    if len(shown) > _SEATS_TOLD_IN_FULL:
        points.append("--seat or --json gives a way for each of the others.")
    if points:
        title = f"One way to change a {report.election.seat_word} {checked}"
        sections.append(Points(title, points))
    return sections


def _ballots_altered(finding: Finding) -> int:
    return sum(way.size(kind) for way in finding.ways.values() for kind in Kind)


def _chart(report: IncidentReport, seats: _Seats) -> Chart:
    verdicts = _IN_A_COUNT if is_a_count(report) else _VERDICT
    dots = [
        Dot(
            name,
            f.short_by,
            f"{f.short_by:,}" if f.short_by else verdicts[f.could_change],
            None,
            not f.short_by,
            None if f.short_by == f.short_by_at_most else f.short_by_at_most,
        )
        for name, f in seats
        if f.short_by is not None and not report.is_elected(name)
    ]
    if is_a_count(report):
        return Chart("How safe each is", "Further votes needed", dots, "Safe", "In doubt")
    names = ("Could not have changed", "Not ruled out")
    title, axis = "How far short the incident falls", "Further ballots needed"
    return Chart(title, axis, dots, *names, left_out=len(seats) - len(dots))


def _entry(finding: Finding) -> dict[str, Any]:
    entry: dict[str, Any] = {
        "could_change": finding.could_change,
        "short_by": finding.short_by,
        "short_by_kind": KIND[finding.kind],
        "exact": finding.short_by == finding.short_by_at_most,
    }
    if chance := finding.chance:
        interval = [float(f"{end:.6g}") for end in chance.interval]
        entry["chance"] = {"share": chance.share, "interval": interval, "runs": chance.runs}
    return entry


def _amounts(incident: Incident, outstanding: int | None) -> dict[str, int]:
    return vars(incident) | {"missing": incident.missing - (outstanding or 0)}


def _witness_entries(election: Election, finding: Finding) -> dict[str, Any]:
    return {s: witness_entry(election.seat(s), w) for s, w in finding.ways.items()}


def _seat_entry(report: IncidentReport, name: str, finding: Finding) -> dict[str, Any]:
    witness = _witness_entries(report.election, finding).get(name)
    there = report.incidents[name]
    places = [
        {"names": list(p.names), "papers": p.size, "changed": p.changed, "ineligible": p.ineligible}
        for p in there.places
    ]
    incident = _amounts(there.total, there.outstanding) | {"outstanding": there.outstanding or 0}
    return {"name": name} | incident | {"places": places} | _entry(finding) | {"witness": witness}
