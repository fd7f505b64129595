"""The opening sentences of the report of `audit check`. What could have changed comes first."""

from audit.common.names import join, plural
from audit.questions.findings import Chance, Finding, IncidentReport
from audit.report import words
from margins import Kind
from margins.incident import Incident
from margins.parliament import Route

KIND = {Kind.CHANGED: "changed", Kind.ADDED: "missing", Kind.REMOVED: "ineligible"}
RANK = {True: 0, None: 1, False: 2}
"""The order of the verdicts: could, open, could not."""

_NOT_AN_ACCUSATION = "This is what was possible at worst. It is no evidence that it happened."
_SEATS_NAMED = 20
_CHANCES_TOLD = 3

_Said = tuple[bool | None, str]  # a verdict, and a sentence that gives it


def verdict_sentences(report: IncidentReport) -> list[str]:
    """The answer, and then what limits it."""
    if is_a_count(report):
        on_seats, on_government = _safe_seats(report), _decided(report)
    else:
        on_seats = _seats(report)
        on_government = [said for pair in report.parliament for said in _government(report, *pair)]
    said = on_seats + on_government if len(report.seats) == 1 else on_government + on_seats
    # The first line is the one that is quoted, so it is never a "could not" that hides a "could".
    first, *rest = (sentence for _, sentence in sorted(said, key=lambda each: RANK[each[0]]))
    if is_a_count(report):
        first = f"{_still_to_come(report)}, {first}"
        rest = [sentence[0].upper() + sentence[1:] for sentence in rest]
    else:
        first = first.replace("It", incident_subject(report), 1)
    first = words.assuming(report.cautions, report.contenders) + first
    return [first, *rest, *_limits(report), *_chances(report)]


def is_a_count(report: IncidentReport) -> bool:
    """Whether all that is in doubt is votes still to be counted."""
    only = (
        not t.places and t.total.size == (t.outstanding or 0) for t in report.incidents.values()
    )
    return report.outstanding is not None and not report.elect and all(only)


def in_all(report: IncidentReport) -> Incident:
    """The whole incident, with any outstanding votes among the missing ones."""
    amounts = zip(*(vars(incident).values() for incident in report.located.values()), strict=True)
    return report.total or Incident(*map(sum, amounts))


def incident_text(incident: Incident, outstanding: int | None = None) -> str:
    """An incident's numbers, of which so many of the missing are `outstanding`.

    >>> incident_text(Incident(5, 30), outstanding=20)
    '5 changed, 10 missing and 20 outstanding ballots'
    """
    numbers = vars(incident) | {"outstanding": outstanding or 0}
    numbers["missing"] -= outstanding or 0
    parts = [f"{number:,} {kind}" for kind, number in numbers.items() if number]
    return f"{join(parts) or '0'} {'ballot' if incident.size == 1 else 'ballots'}"


def _where(report: IncidentReport) -> str:
    if report.total:
        return ", wherever they lie," if len(report.incidents) > 1 else ""
    if report.channel and len(report.incidents) > 1:
        return ""
    by_place = not report.channel and any(there.places for there in report.incidents.values())
    return f" in {join(list(report.located), most=3)}" + ", at the places listed below," * by_place


def incident_subject(report: IncidentReport) -> str:
    """The incident, as the start of a sentence."""
    incident, where = in_all(report), _where(report)
    if not report.channel:
        return f"An incident of {incident_text(incident, report.outstanding)}{where}"
    places = [place for there in report.incidents.values() for place in there.places]
    papers = f"the {plural(sum(place.size for place in places), 'paper')} of {report.channel}"
    some = Incident(incident.changed, 0, incident.ineligible)
    subject = f"An incident of {incident_text(some)} among {papers}"
    if all(place.is_whole for place in places) and not (report.total and some.size):
        subject = f"Errors in {papers}"
    if not incident.missing:
        return subject + where
    lost = incident_text(Incident(missing=incident.missing), report.outstanding)
    return f"{subject}, together with {lost}{where.removesuffix(',')},"


def _sentence(finding: Finding, change: str) -> str:
    """A sentence on whether the incident ('It') could have made this change."""
    if finding.could_change:
        return f"It could have {change}."
    if finding.could_change is None:
        return f"It may or may not have been enough to have {change}: the question is open."
    if finding.short_by is None:
        return f"It could not have {change}, and nor could any other."
    return f"It could not have {change}: that would take {_more(finding, KIND[finding.kind])}."


def _more(finding: Finding, kind: str, noun: str = "ballot") -> str:
    bound = "" if finding.short_by == finding.short_by_at_most else "at least "
    return bound + plural(finding.short_by or 0, " ".join(f"more {kind} {noun}".split()))


def route_change(route: Route) -> str:
    """The change that a route makes, as the end of 'it could have ...'."""
    return words.route_text(route).replace("give", "given", route.change == "gains")


def _government(report: IncidentReport, route: Route, finding: Finding) -> list[_Said]:
    change = route_change(route)
    sentence = _sentence(finding, change)
    if finding.short_by is None:
        return [(False, sentence)] if route.change == "loses" else []
    if finding.could_change:
        sentence = _sentence(finding, f"{change}, by changing {join(finding.seats)}")
    elif finding.could_change is False and not finding.in_reach:
        where = join(list(report.incidents), most=3)
        sentence = (
            f"It could not have {change}. No incident in {where} could {words.route_text(route)}."
        )
    elif finding.could_change is False and not report.incidents.keys() >= {*finding.short_in}:
        sentence = f"It could not have {change}."  # Its shortfall would be another incident's.
    elif finding.short_in:
        they = "That would be" if finding.short_by == 1 else "Those would be"
        they = they if finding.short_by == finding.short_by_at_most else "That bound is found"
        sentence += f" {they} in {join(finding.short_in, most=_SEATS_NAMED)}."
    return [(finding.could_change, sentence)]


def change_in(report: IncidentReport, name: str | None = None) -> str:
    """What is asked of one seat, or of any, as the end of 'it could have ...'."""
    seat = report.election.seat(name) if name else None
    if not report.elect:
        if seat is None:
            return "changed"
        return f"changed {'who is elected in' if seat.members > 1 else 'the winner of'} {name}"
    if seat is None:
        more = "one more of " if report.election.has_several_members else ""
        return f"elected {more}{join(report.elect, 'or')} in"
    targets = report.targets[seat.name]
    if targets & {*seat.winners}:
        return f"elected one more of {join(report.elect, 'or')} in {name}"
    return f"elected {join([seat.label(c) for c in sorted(targets)], 'or')} in {name}"


def _with_verdict(report: IncidentReport, verdict: bool | None) -> list[str]:
    found = (name for name, finding in report.seats.items() if finding.could_change is verdict)
    return [name for name in found if not report.is_elected(name)]


def _seats(report: IncidentReport) -> list[_Said]:
    word, said = report.election.seat_word, list[_Said]()
    held = [name for name in report.seats if report.is_elected(name)]
    if len(report.seats) == 1 and not held:
        ((name, finding),) = report.seats.items()
        return [(finding.could_change, _sentence(finding, change_in(report, name)))]
    if could := _with_verdict(report, True):
        singly = ", one at a time" if report.total and len(could) > 1 else ""
        seats = f"{plural(len(could), word)}{singly}: {join(could, most=_SEATS_NAMED)}"
        said.append((True, f"It could have {change_in(report)} {seats}."))
    if undecided := _with_verdict(report, None):
        said.append((None, f"It leaves the question open in {join(undecided, most=_SEATS_NAMED)}."))
    if not said and len(held) < len(report.seats):
        which = f"other {word}" if held else f"of those {word}s" if _untouched(report) else word
        said.append((False, f"It could not have {change_in(report)} any {which}."))
    if held:
        already = f"{join(report.elect, 'or')} in {join(held, most=8)}: that is the declared result"
        said.append((False, f"It was not needed to elect {already}."))
    return said


def _still_to_come(report: IncidentReport) -> str:
    votes = plural(report.outstanding or 0, "vote")
    return f"With {votes} still to be counted{_where(report).removesuffix(',')}"


def _safe_seats(report: IncidentReport) -> list[_Said]:
    word = report.election.seat_word
    if len(report.seats) == 1:
        ((name, finding),) = report.seats.items()
        if finding.could_change is not False:
            may = "could" if finding.could_change else "may be enough to"
            return [(finding.could_change, f"{name} is in doubt: those votes {may} change it.")]
        kind = KIND[finding.kind].removeprefix("missing")
        more = f": to change it would take {_more(finding, kind, 'vote')}" * bool(finding.short_by)
        return [
            (False, f"{name} is safe for {words.winner_text(report.election.seat(name))}{more}.")
        ]
    doubtful = _with_verdict(report, True) + _with_verdict(report, None)
    safe = len(report.seats) - len(doubtful)
    if not doubtful:
        return [(False, f"all {plural(safe, word)} are safe.")]
    in_doubt = f"{plural(len(doubtful), f'{word} is', f'{word}s are')} in doubt"
    return [
        (True, f"{in_doubt}: {join(doubtful, most=_SEATS_NAMED)}."),
        (False, f"{plural(safe, f'{word} is', f'{word}s are')} safe."),
    ]


def _decided(report: IncidentReport) -> list[_Said]:
    if report.decided is None:
        return []
    if report.decided:
        kept = (r for r, f in report.parliament if r.change == "loses" and f.could_change is False)
        who = next(
            (f"{r.coalition.name} has a majority" for r in kept), "nobody can win a majority"
        )
        proviso = ", if the count is complete elsewhere" if _untouched(report) else ""
        return [(False, f"the government is decided{proviso}: {who}.")]
    changes = [words.route_text(r) for r, f in report.parliament if f.could_change is not False]
    could = any(finding.could_change for _, finding in report.parliament)
    sentence = f"the government is not decided: the count may yet {join(changes, 'or')}."
    return [(could or None, sentence)]


def _untouched(report: IncidentReport) -> list[str]:
    """The contested seats in which the incident is not said to lie."""
    seats = report.election.seats
    return [seat.name for seat in seats if seat.challengers and seat.name not in report.incidents]


def _limits(report: IncidentReport) -> list[str]:
    sentences, verdicts = [], {finding.could_change for finding in report.findings}
    if len(report.incidents) > 1 and (untouched := join(_untouched(report), most=8)):
        none = "No votes are taken to be outstanding in"
        sentences.append(
            f"{none if is_a_count(report) else 'The incident is taken not to touch'} {untouched}."
        )
    if report.unlabelled:
        sentences.append(
            f"That includes {plural(report.unlabelled, 'paper')} whose records do not say whether "
            f"they are of {report.channel or 'those places'}."
        )
    shown = _with_verdict(report, True) or any(f.could_change for _, f in report.parliament)
    if shown and not is_a_count(report):
        sentences.append(_NOT_AN_ACCUSATION)
    if None in verdicts:
        undecided = set(_with_verdict(report, None))
        undecided.update(*(r.targets for r, f in report.parliament if f.could_change is None))
        reasons = [report.election.seat(name).votes.why_open() for name in sorted(undecided)]
        if number := report.settling_contenders:
            reasons.append(
                f"--contenders {number} assumes that only the last {number} could win, and would "
                "settle some or all of it."
            )
        sentences.append(" ".join(dict.fromkeys(reasons)))
    return sentences


def chance_text(chance: Chance) -> tuple[str, str]:
    """A chance, and its interval.

    >>> chance_text(Chance(6055, 10_000)), chance_text(Chance(0, 10_000))
    (('60.6%', '59.6% to 61.5%'), ('0%', '0% to 0.0369%'))
    """
    share, low, high = (
        f"{100 * x:.{3 if x < 0.99 else 6}g}%" for x in (chance.share, *chance.interval)
    )
    return share, f"{low} to {high}"


def _chances(report: IncidentReport) -> list[str]:
    """The likeliest changes, with their assumption. No chance is told of what could not happen."""
    changes = [(route_change(r), f) for r, f in report.parliament]
    changes += [
        (change_in(report, n), f) for n, f in report.seats.items() if not report.is_elected(n)
    ]
    chances = [
        (f.chance, change) for change, f in changes if f.chance and f.could_change is not False
    ]
    if not chances:
        return []
    told = []
    for chance, change in sorted(chances, key=lambda pair: -pair[0].share)[:_CHANCES_TOLD]:
        share, interval = chance_text(chance)
        runs = f"{chance.changes:,} of {plural(chance.runs, 'recount')}"
        told.append(
            f"They would have {change} in {runs}: a chance of {share} (95% interval {interval})."
        )
    others = "all the others" if report.like == "all" else f"those of {report.like}"
    return [
        f"Suppose that the votes in doubt were like {others}, and draw them at random.",
        *told,
        "That is an assumption. A chance rules nothing out, however small it is.",
    ]
