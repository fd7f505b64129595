"""The report of `audit check`."""

from typing import Any

from audit.common.names import join, plural
from audit.election.model import Election
from audit.questions.entries import document_head, witness_entry
from audit.questions.findings import Finding
from audit.questions.incidents import IncidentReport
from audit.report import words
from audit.report.stages import rules_in_force
from audit.report.view import Chart, Dot, Points, Report, Table, columns
from margins import Kind
from margins.incident import Incident

_KIND = {Kind.CHANGED: "changed", Kind.ADDED: "missing", Kind.REMOVED: "ineligible"}
_VERDICT = {True: "could", False: "could not", None: "open"}
_SEATS_TOLD_IN_FULL = 3
_CONTESTS_WITH_MEMBERS_NAMED = 25  # a council's wards, and not a whole state's
_NOT_AN_ACCUSATION = "This is what was possible at worst. It is no evidence that it happened."
_ASSUMPTIONS = (
    "The incident is no larger than stated, and every other record is right.",
    "Each ballot involved is taken to have been whatever would do the most to change the outcome, "
    "and a tie counts as a change.",
)


def check_report(report: IncidentReport) -> Report:
    """Whether the incident could have changed each seat, and the government."""
    election = report.election
    seats = sorted(report.seats.items(), key=lambda s: (s[1].short_by is None, s[1].short_by))
    findings = [*report.seats.values(), *(finding for _, finding in report.parliament)]
    on_government, on_seats = _government(report), _seats(report, seats)
    verdict = on_seats + on_government if len(seats) == 1 else on_government + on_seats
    # The first line is the one that is quoted, so it is never a "could not" that hides a "could".
    verdict.sort(key=lambda sentence: sentence.startswith("It could not"))
    verdict[0] = verdict[0].replace("It", _subject(report), 1)
    verdict[0] = words.assuming(report.cautions, report.contenders) + verdict[0]
    if len(seats) > 1 and (untouched := _untouched(report)):
        verdict.append(f"The incident is taken not to touch {join(untouched, most=8)}.")
    if report.unlabelled:
        verdict.append(
            f"That includes {plural(report.unlabelled, 'paper')} whose records do not say whether "
            f"they are of {report.channel}. Fill in that column for a tighter answer."
        )
    if any(finding.could_change for finding in findings):
        verdict.append(_NOT_AN_ACCUSATION)
    if any(finding.could_change is None for finding in findings):
        verdict.append(_why_open(report))
    sections: list[Table | Points] = [_table(report, seats), *_witnesses(report, seats)]
    sections += [*_what_was_checked(report), Points("What this assumes", _ASSUMPTIONS)]
    entries = [_seat_entry(report, name, finding) for name, finding in report.seats.items()]
    document = document_head("check", election, report.cautions) | {
        "incident": report.total and vars(report.total),
        "channel": report.channel,
        "contenders": report.contenders,
        "unlabelled": report.unlabelled,
        "papers": report.total.size if report.total else _located_size(report),
        "seats": entries,
        "parliament": [
            {"coalition": route.coalition.name, "change": route.change}
            | _entry(finding)
            | {"seats": list(finding.seats), "witnesses": _witness_entries(election, finding)}
            for route, finding in report.parliament
        ],
    }
    fields = (
        "changed",
        "missing",
        "ineligible",
        "could_change",
        "short_by",
        "short_by_kind",
        "exact",
    )
    csv = columns(entries, seat="name", **{field: field for field in fields})
    if words.assuming(report.cautions, report.contenders):
        csv = [[*csv[0], "contenders"], *([*row, report.contenders] for row in csv[1:])]
    return Report(election.name, verdict, sections, document, csv, [_chart(seats)])


def _located_size(report: IncidentReport) -> int:
    return sum(incident.size for incident in report.located.values())


def _incident_text(incident: Incident) -> str:
    parts = [f"{number:,} {kind}" for kind, number in vars(incident).items() if number]
    return f"{join(parts) or '0'} {'ballot' if incident.size == 1 else 'ballots'}"


def _subject(report: IncidentReport) -> str:
    where = f"in {join(list(report.located), most=3)}"
    if report.channel:
        papers = plural(_located_size(report), "paper")
        errors = f"Errors in the {papers} of {report.channel}"
        return f"{errors} {where}" if len(report.seats) == 1 else errors
    if report.total:
        anywhere = ", wherever they lie," if len(report.seats) > 1 else ""
        return f"An incident of {_incident_text(report.total)}{anywhere}"
    amounts = zip(*(vars(incident).values() for incident in report.located.values()), strict=True)
    return f"An incident of {_incident_text(Incident(*map(sum, amounts)))} {where}"


def _sentence(finding: Finding, change: str, also: str = "") -> str:
    """A verdict that starts with 'It', for which the first sentence has the incident."""
    if finding.could_change:
        return f"It could have {change}{also}."
    if finding.could_change is None:
        return f"It may or may not have been enough to have {change}: the question is open."
    if finding.short_by is None:
        return f"It could not have {change}, and nor could any other."
    bound = "" if finding.short_by == finding.short_by_at_most else "at least "
    more = plural(finding.short_by, f"more {_KIND[finding.kind]} ballot")
    return f"It could not have {change}: that would take {bound}{more}."


def _government(report: IncidentReport) -> list[str]:
    sentences = []
    for route, finding in report.parliament:
        change = words.route_text(route).replace("give", "given", route.change == "gains")
        if finding.short_by is not None or route.change == "loses":
            sentences.append(_sentence(finding, change, f", by changing {join(finding.seats)}"))
    return sentences


def _seats(report: IncidentReport, seats: list[tuple[str, Finding]]) -> list[str]:
    if len(seats) == 1:
        name, finding = seats[0]
        if report.election.seat(name).members > 1:
            return [_sentence(finding, f"changed who is elected in {name}")]
        return [_sentence(finding, f"changed the winner of {name}")]
    sentences, word = [], report.election.seat_word
    if could := [name for name, finding in seats if finding.could_change]:
        singly = ", one at a time" if report.total and len(could) > 1 else ""
        count = plural(len(could), word)
        sentences.append(f"It could have changed {count}{singly}: {join(could, most=20)}.")
    if undecided := [name for name, finding in seats if finding.could_change is None]:
        sentences.append(f"It leaves the question open in {join(undecided, most=20)}.")
    if sentences:
        return sentences
    return [f"It could not have changed any {f'of those {word}s' if _untouched(report) else word}."]


def _untouched(report: IncidentReport) -> list[str]:
    """The contested seats in which the incident is not said to lie."""
    seats = report.election.seats
    return [seat.name for seat in seats if seat.challengers and seat.name not in report.seats]


def _what_was_checked(report: IncidentReport) -> list[Points]:
    """The members and rules that the table has no room for, and why it says nothing of power."""
    election = report.election
    several = [seat for seat in map(election.seat, report.seats) if seat.members > 1]
    sections = []
    if 0 < len(several) <= _CONTESTS_WITH_MEMBERS_NAMED:
        elected = [f"{s.name}: {join([s.label(c) for c in s.winners])}." for s in several]
        sections.append(Points("Who was elected", elected))
    if several:
        sections.append(rules_in_force(several))
    if len(report.seats) > 1 and not election.coalitions:
        sections.append(Points("Who governs was not checked", [election.why_no_parliament]))
    return sections


def _why_open(report: IncidentReport) -> str:
    election, contenders = report.election, report.contenders
    undecided = {name for name, finding in report.seats.items() if finding.could_change is None}
    undecided.update(*(r.targets for r, f in report.parliament if f.could_change is None))
    reasons = (election.seat(name).votes.why_open(contenders) for name in sorted(undecided))
    return " ".join(dict.fromkeys(reasons))


def _short_text(finding: Finding) -> str:
    if finding.short_by is None or finding.could_change is not False:
        return "-"
    return f"{words.bounds(finding.short_by, finding.short_by_at_most)} {_KIND[finding.kind]}"


def _table(report: IncidentReport, seats: list[tuple[str, Finding]]) -> Table:
    election = report.election
    several = election.has_several_members
    rows = [
        (
            name,
            str(election.seat(name).members) if several else words.winner_text(election.seat(name)),
            f"{(report.total or report.located[name]).size:,}",
            _VERDICT[finding.could_change],
            _short_text(finding),
        )
        for name, finding in seats
    ]
    beyond = "from outside the channel" if report.channel else "beyond the incident's own"
    key = [f"'Short by' is the further ballots that a change would take, {beyond}."]
    if any(f.could_change is False and f.short_by != f.short_by_at_most for _, f in seats):
        key.append("Where it is a range, the true number is proved to lie within it.")
    word = election.seat_word
    who = "Members" if several else "Winner"
    headings = (word.capitalize(), who, "Incident", "Change?", "Short by")
    return Table(f"Each {word} by itself", headings, rows, (2, 4), key)


def _witnesses(report: IncidentReport, seats: list[tuple[str, Finding]]) -> list[Points]:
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
    shown = sorted((finding for _, finding in seats if finding.ways), key=_ballots_altered)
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


def _chart(seats: list[tuple[str, Finding]]) -> Chart:
    dots = [
        Dot(
            name,
            f.short_by,
            f"{f.short_by:,}" if f.short_by else _VERDICT[f.could_change],
            None,
            not f.short_by,
            None if f.short_by == f.short_by_at_most else f.short_by_at_most,
        )
        for name, f in seats
        if f.short_by is not None
    ]
    names = ("Could not have changed", "Not ruled out")
    return Chart("How far short the incident falls", "Further ballots needed", dots, *names)


def _entry(finding: Finding) -> dict[str, Any]:
    return {
        "could_change": finding.could_change,
        "short_by": finding.short_by,
        "short_by_kind": _KIND[finding.kind],
        "exact": finding.short_by == finding.short_by_at_most,
    }


def _witness_entries(election: Election, finding: Finding) -> dict[str, Any]:
    return {s: witness_entry(election.seat(s), w) for s, w in finding.ways.items()}


def _seat_entry(report: IncidentReport, name: str, finding: Finding) -> dict[str, Any]:
    witness = _witness_entries(report.election, finding).get(name)
    incident = report.total or report.located[name]
    return {"name": name} | vars(incident) | _entry(finding) | {"witness": witness}
