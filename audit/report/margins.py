"""The report of `audit margins`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from audit.common.names import join, plural
from audit.election.model import Seat
from audit.questions.entries import document_head, parliament_entry, seat_entry, witness_entry
from audit.questions.margins import SeatMargin, Survey, estimate_of, rules_out, way_of
from audit.report import members, words
from audit.report.margins_csv import margins_csv
from audit.report.view import Chart, Points, Report, Table
from margins import Kind, Margin
from margins.parliament import ParliamentMargin
from margins.published import Bounds

_MEANING = (
    "A margin is the fewest ballots that could elect someone else. It is computed from the "
    "records, and says nothing of whether the records match the paper: that takes an audit."
)
_ANY_RANKING = (
    "A tie counts as a change, informal ballots can be changed too, and a changed ballot may be "
    "given any ranking, however short."
)
_FORMAL_RANKING = (
    "A tie counts as a change, and informal ballots can be changed too. The changes work with "
    "papers that number every box."
)
_FROM_TALLIES = (
    "Tallies do not show whole rankings, so they give bounds, which hold for any ballots with "
    "those tallies. An estimate is the margin of guessed ballots, and proves nothing."
)
_HELD_DOWN = (
    "A lower bound is held down by a candidate to whom, for all that the tallies show, "
    "preferences could snowball. --contenders 3 assumes that only the last three could win."
)
_BELOW_LAST_ROUND = "*  the true margin is below the last-round margin"
_NOT_EXACT = "A range is a pair of proven bounds: the search ended first (see --time-limit)."
_TALLIED = "A range from tallies is a pair of bounds: only the ballots can show more."
_THREATS_NAMED = 3


def margins_report(survey: Survey) -> Report:
    """How few ballots would change each seat, and the government."""
    election = survey.election
    seats = sorted(survey.seats, key=partial(_closeness, _is_tallied(survey)))
    verdict = [words.who_governs(election)] if survey.parliament else []
    verdict += [_route_sentence(survey, found) for found in survey.parliament]
    if len(seats) == 1:
        verdict.append(_seat_sentence(survey, seats[0]))
        sections = _how(seats[0])
    else:
        verdict += _of_the_seats(survey, seats)
        sections = _tables(survey, seats)
    verdict[0] = words.assuming(survey.cautions, survey.contenders) + verdict[0]
    if spared := [s.seat.name for s in seats if rules_out(survey.contenders, s.seat, s.targets)]:
        where, sought = join(spared, most=8), join(survey.elect, "or")
        verdict.append(f"--contenders is not applied to {where}, as it would rule out {sought}.")
    sections.append(Points("What these numbers mean", _meaning(survey)))
    entries = [_entry(found) for found in survey.seats]
    document = document_head("margins", election, survey.cautions) | {
        "by": survey.by,
        "elect": list(survey.elect),
        "contenders": survey.contenders,
        "majority": election.majority,
        "solves": sum(m.solves for margins in survey.answers.values() for m in margins.values()),
        "seats": entries,
        "parliament": [_route_entry(survey, found) for found in survey.parliament],
    }
    table, chart = margins_csv(survey, entries), _chart(survey, seats)
    return Report(election.name, verdict, sections, document, table, [chart])


def _is_tallied(survey: Survey) -> bool:
    return any(found.seat.from_tallies for found in survey.seats)


def _closeness(by_upper: bool, found: SeatMargin) -> float:
    """A key that sorts seats by margin. `by_upper` suits tallies, whose lower bounds are loose."""
    if found.margin is None:
        return math.inf
    return found.margin.upper if by_upper or found.seat.members > 1 else found.margin.lower


def _open(seats: Sequence[SeatMargin]) -> list[SeatMargin]:
    return [found for found in seats if found.margin and not found.seat.is_held_by(found.targets)]


def _how(found: SeatMargin) -> list[Table | Points]:
    if found.seat.is_held_by(found.targets) or not (way := way_of(found.margin)):
        return []
    return [Points(f"How {words.how_checked([way])}", words.witness_sentences(found.seat, way))]


def _of_the_seats(survey: Survey, seats: Sequence[SeatMargin]) -> list[str]:
    election, word = survey.election, survey.election.seat_word
    closest = "The lowest upper bound" if _is_tallied(survey) else f"The closest {word}"
    sentences = [f"{closest}: {_seat_sentence(survey, found)}" for found in _open(seats)[:1]]
    if not sentences and not survey.parliament:
        sentences = [
            _seat_sentence(survey, found) for found in seats if found.seat.is_held_by(found.targets)
        ]
        sentences = sentences or [f"No {word} has a challenger, so none has a margin."]
    if not election.coalitions:
        sentences.append(election.why_no_parliament)
    return sentences


def _tables(survey: Survey, seats: Sequence[SeatMargin]) -> list[Table | Points]:
    election, tallied = survey.election, _is_tallied(survey)
    routes = [found for found in survey.parliament if found.seats]
    sections: list[Table | Points]
    if election.has_several_members:
        sections = [members.margins_table(survey, seats)]
        cheapest = [members.cheapest_shares(found) for found in routes]
    else:
        sections = [_tallies_table(survey, seats) if tallied else _table(survey, seats)]
        cheapest = [_cheapest(found, tallied) for found in routes]
    if routes:
        sections.append(Points(f"The cheapest {election.seat_word}s", cheapest))
    if routes and election.has_several_members:
        sections.append(members.route_witnesses(election, routes[0]))
    return sections


def _meaning(survey: Survey) -> list[str]:
    meaning = [_MEANING]
    if any(found.seat.members > 1 for found in survey.seats):
        meaning.append(members.MEANING)
    if survey.election.rules.short_is_informal:
        meaning.append(_FORMAL_RANKING)
    else:
        meaning.append(_ANY_RANKING)
    if _is_tallied(survey):
        meaning.append(_FROM_TALLIES)
        if any(_threat(found.margin) is not None for found in survey.seats):
            meaning.append(_HELD_DOWN)
    return meaning


def _route_entry(survey: Survey, found: ParliamentMargin) -> dict[str, Any]:
    entry = parliament_entry(found)
    entry |= {"upper_seats": list(found.upper_seats), "estimate": found.estimate}
    if survey.election.has_several_members:
        entry |= members.share_entries(survey.election, found)
    return entry


def _chart(survey: Survey, seats: Sequence[SeatMargin]) -> Chart:
    deciding: tuple[str, ...] = ()
    for first in survey.parliament[:1]:
        deciding = first.upper_seats if _is_tallied(survey) else first.seats
    purpose = [f"to elect {join(survey.elect, 'or')}"] if survey.elect else []
    if words.assuming(survey.cautions, survey.contenders):
        purpose.append(f"if only the last {survey.contenders} could win")
    plotted = [(found.seat, found.margin) for found in _open(seats)]
    return words.margin_chart(plotted, deciding, survey.by, " ".join(purpose))


def _threat(margin: Margin | None) -> int | None:
    """The candidate who sets the lower bound from tallies; None if the margin is exact."""
    return margin.threat if isinstance(margin, Bounds) and not margin.exact else None


def _route_sentence(survey: Survey, found: ParliamentMargin) -> str:
    sentence = words.parliament_sentence(found, survey.by, survey.election.seat_word)
    margins = {name: survey.answers[name][found.route.targets[name]] for name in found.seats}
    threats = [
        f"{survey.election.seat(name).label(threat)} in {name}"
        for name in sorted(margins, key=lambda name: margins[name].lower - margins[name].upper)
        if (threat := _threat(margins[name])) is not None
    ]
    if threats and not found.exact:
        sentence += f" The lower bound is held down by {join(threats, most=_THREATS_NAMED)}."
    return sentence


def _cheapest(found: ParliamentMargin, tallied: bool) -> str:
    start = f"To {words.route_text(found.route)}"
    if not tallied or set(found.seats) == set(found.upper_seats):
        return f"{start}: {join(found.seats)}."
    by_upper, by_lower = join(found.upper_seats), join(found.seats)
    return f"{start}, by upper bounds: {by_upper}. By lower bounds: {by_lower}."


def _seat_sentence(survey: Survey, found: SeatMargin) -> str:
    seat, margin = found.seat, found.margin
    if seat.members > 1:
        return members.seat_sentence(survey, found)
    winner, sought = seat.label(seat.winner), join(survey.elect, "or")
    if seat.is_held_by(found.targets):
        return f"{seat.name} is already held by {winner}."
    if margin is None:
        why = f"has no candidate for {sought}" if seat.challengers else "is uncontested"
        return f"{seat.name} {why}, so it has no margin."
    if margin.upper == 0:
        return f"{seat.name} has a margin of 0: it is a tie, and {winner} wins on the tie-break."
    elected = way.winner if (way := way_of(margin)) else None
    rival = (sought or "someone else") if elected is None else seat.label(elected)
    altering, change = words.ALTERED[survey.by], f"would elect {rival} in place of {winner}."
    if isinstance(margin, Bounds):
        sentence = _bounds_sentence(survey, seat, margin, change)
    else:
        ballots = words.ballots_text(margin.lower, margin.upper)
        altering = altering if len(survey.seats) > 1 else altering.capitalize()
        sentence = f"{altering} {ballots} in {seat.name} {change}"
    if below_last_round(seat, margin) and survey.by is Kind.CHANGED:
        sentence += f" Its last round suggests {seat.last_round_margin:,}."
    return sentence


def _bounds_sentence(survey: Survey, seat: Seat, margin: Bounds, change: str) -> str:
    which = f"{seat.name}'s margin"
    if survey.by is not Kind.CHANGED:
        which += f" in {survey.by} ballots"
    if survey.elect:
        which += f" to elect {join(survey.elect, 'or')}"
    size = words.range_text(margin.lower, margin.upper, margin.estimate)
    enough = f"{words.ALTERED[survey.by].capitalize()} {plural(margin.upper, 'ballot')}"
    sentence = f"{which} is {size}. {enough} {change}"
    if (threat := _threat(margin)) is not None:
        sentence += f" The lower bound is held down by {seat.label(threat)}."
    return sentence


def below_last_round(seat: Seat, margin: Margin | None) -> bool:
    """Whether a seat is proved closer than its last round suggests."""
    return margin is not None and margin.upper < (seat.last_round_margin or 0)


def margin_key(seats: Sequence[tuple[Seat, Margin | None]], by: Kind = Kind.CHANGED) -> list[str]:
    """The lines that explain a table of these margins."""
    starred = any(below_last_round(s, margin) for s, margin in seats if margin and margin.upper)
    key = [_BELOW_LAST_ROUND] if starred and by is Kind.CHANGED else []
    key += [_why_a_range(seat) for seat, margin in seats if margin and not margin.exact]
    return list(dict.fromkeys(key))


def _why_a_range(seat: Seat) -> str:
    if seat.members > 1:
        return members.RANGE
    return _TALLIED if seat.from_tallies else _NOT_EXACT


def _note(survey: Survey, found: SeatMargin) -> str:
    seat, margin = found.seat, found.margin
    if seat.is_held_by(found.targets):
        return "held"
    if margin is None:
        absent = "no contender" if found.targets else "no candidate"
        return absent if seat.challengers else "uncontested"
    if margin.upper == 0:
        return "tie"
    return "*" if survey.by is Kind.CHANGED and below_last_round(seat, margin) else ""


def _table(survey: Survey, seats: Sequence[SeatMargin]) -> Table:
    rows = []
    for found in seats:
        seat = found.seat
        last_round = words.bounds(seat.last_round_margin, seat.last_round_margin)
        figures = (f"{seat.ballots:,}", last_round, words.margin_text(found.margin))
        rows.append((seat.name, words.winner_text(seat), *figures, _note(survey, found)))
    title = f"Ballots {survey.by} to elect {join(survey.elect, 'or') or 'anyone else'}"
    headings = ("Seat", "Winner", "Ballots", "Last round", "Margin", "")
    key = margin_key([(found.seat, found.margin) for found in seats], survey.by)
    return Table(title, headings, rows, (2, 3, 4), key)


def _tallies_table(survey: Survey, seats: Sequence[SeatMargin]) -> Table:
    """The same table, with room made for estimates and for who holds each lower bound down."""
    rows = []
    for found in seats:
        seat, margin, threat = found.seat, found.margin, _threat(found.margin)
        guess = None if margin is None or margin.exact else estimate_of(margin)
        notes = (_note(survey, found), "" if threat is None else seat.label(threat))
        figures = (words.margin_text(margin), "" if guess is None else f"{guess:,}")
        rows.append((seat.name, seat.party or seat.winner_name, *figures, " ".join(notes).strip()))
    headings = ("Seat", "Won by", "Margin", "Estimate", "Held down by")
    return replace(_table(survey, seats), headings=headings, rows=rows, figures=(2, 3))


def _entry(found: SeatMargin) -> dict[str, Any]:
    margin, threat = found.margin, _threat(found.margin)
    return seat_entry(found.seat) | {
        "basis": "tallies" if found.seat.from_tallies else "ballots",
        "last_round_margin": found.seat.last_round_margin,
        "margin": margin and margin.lower,
        "exact": margin.exact if margin else True,
        "upper_bound": margin and margin.upper,
        "estimate": estimate_of(margin),
        "held_down_by": None if threat is None else found.seat.candidates[threat],
        "solves": margin.solves if margin else 0,
        "witness": witness_entry(found.seat, way_of(margin)),
    }
