"""The report of `audit margins`."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join
from audit.election import saved
from audit.election.model import Seat
from audit.report import words
from audit.report.view import Points, Report, Table, columns
from audit.survey.entries import document_head, parliament_entry, seat_entry, witness_entry
from audit.survey.margins import SeatMargin, Survey
from margins import Kind, Margin
from margins.parliament import Route

_MEANING = (
    "A margin is the fewest ballots that could elect someone else. It is computed from the "
    "records, and says nothing of whether the records match the paper: that takes an audit.",
    "A tie counts as a change, informal ballots can be changed too, and a changed ballot may be "
    "given any ranking, however short.",
)
_BELOW_LAST_ROUND = "*  the true margin is below the last-round margin"
_NOT_EXACT = "A range is a pair of proven bounds: the search ended first (see --time-limit)."


def margins_report(survey: Survey) -> Report:
    """How few ballots would change each seat, and the government."""
    election = survey.election
    seats = sorted(survey.seats, key=lambda s: (s.margin is None, s.margin and s.margin.lower))
    open_seats = [s for s in seats if s.margin and s.seat.winner not in s.targets]
    verdict = [words.who_governs(election)] if survey.parliament else []
    verdict += [words.parliament_sentence(found, survey.by) for found in survey.parliament]
    sections: list[Table | Points] = []
    if len(seats) == 1:
        verdict.append(_seat_sentence(survey, seats[0]))
        if open_seats and seats[0].margin and (witness := seats[0].margin.witness):
            how = words.witness_sentences(seats[0].seat, witness)
            sections.append(Points("How (checked by counting again)", how))
    else:
        verdict += [f"The closest seat: {_seat_sentence(survey, s)}" for s in open_seats[:1]]
        if not election.coalitions:
            verdict.append(election.why_no_parliament)
        sections.append(_table(survey, seats))
        if routes := [found for found in survey.parliament if found.seats]:
            points = [f"To {words.route_text(r.route)}: {join(r.seats)}." for r in routes]
            sections.append(Points("The cheapest seats", points))
    sections.append(Points("What these numbers mean", _MEANING))
    entries = [_entry(found) for found in survey.seats]
    document = document_head("margins", election, survey.cautions) | {
        "by": survey.by,
        "elect": list(survey.elect),
        "majority": election.majority,
        "solves": sum(m.solves for own in survey.answers.values() for m in own.values()),
        "seats": entries,
        "parliament": [parliament_entry(found) for found in survey.parliament],
    }
    deciding = survey.parliament[0].seats if survey.parliament else ()
    chart = words.margin_chart([(s.seat, s.margin) for s in open_seats], deciding, survey.by)
    return Report(election.name, verdict, sections, document, _csv(survey, entries), [chart])


def _seat_sentence(survey: Survey, found: SeatMargin) -> str:
    seat, margin = found.seat, found.margin
    winner, sought = seat.label(seat.winner), join(survey.elect, "or")
    if seat.winner in found.targets:
        return f"{seat.name} is already held by {winner}."
    if margin is None:
        why = f"has no candidate for {sought}" if seat.challengers else "is uncontested"
        return f"{seat.name} {why}, so it has no margin."
    if margin.upper == 0:
        return f"{seat.name} has a margin of 0: it is a tie, and {winner} wins on the tie-break."
    rival = seat.label(margin.witness.winner) if margin.witness else sought or "someone else"
    sentence = (
        f"{words.ALTERED[survey.by]} {words.ballots_text(margin.lower, margin.upper)} in "
        f"{seat.name} would elect {rival} in place of {winner}."
    )
    if below_last_round(seat, margin) and survey.by is Kind.CHANGED:
        sentence += f" Its last round suggests {seat.last_round_margin:,}."
    return sentence if len(survey.seats) > 1 else sentence[0].upper() + sentence[1:]


def below_last_round(seat: Seat, margin: Margin | None) -> bool:
    """Whether a seat is proved closer than its last round suggests."""
    return margin is not None and margin.upper < (seat.last_round_margin or 0)


def margin_key(seats: Sequence[tuple[Seat, Margin | None]], by: Kind = Kind.CHANGED) -> list[str]:
    """The lines that explain a table of these margins."""
    starred = any(below_last_round(s, margin) for s, margin in seats if margin and margin.upper)
    ranged = any(margin and not margin.exact for _, margin in seats)
    return [_BELOW_LAST_ROUND] * (starred and by is Kind.CHANGED) + [_NOT_EXACT] * ranged


def _table(survey: Survey, seats: Sequence[SeatMargin]) -> Table:
    rows = []
    for found in seats:
        seat, margin, note = found.seat, found.margin, ""
        if seat.winner in found.targets:
            note = "held"
        elif margin is None:
            note = "no candidate" if seat.challengers else "uncontested"
        elif margin.upper == 0:
            note = "tie"
        elif survey.by is Kind.CHANGED and below_last_round(seat, margin):
            note = "*"
        last_round = words.bounds(seat.last_round_margin, seat.last_round_margin)
        figures = (f"{seat.ballots:,}", last_round, words.margin_text(margin))
        rows.append((seat.name, words.winner_text(seat), *figures, note))
    title = f"Ballots {survey.by} to elect {join(survey.elect, 'or') or 'anyone else'}"
    headings = ("Seat", "Winner", "Ballots", "Last round", "Margin", "")
    key = margin_key([(found.seat, found.margin) for found in seats], survey.by)
    return Table(title, headings, rows, (2, 3, 4), key)


def _entry(found: SeatMargin) -> dict[str, Any]:
    margin = found.margin
    return seat_entry(found.seat) | {
        "last_round_margin": found.seat.last_round_margin,
        "margin": margin and margin.lower,
        "exact": margin.exact if margin else True,
        "upper_bound": margin and margin.upper,
        "solves": margin.solves if margin else 0,
        "witness": witness_entry(found.seat, margin.witness if margin else None),
    }


def _csv(survey: Survey, entries: list[dict[str, Any]]) -> list[Sequence[object]]:
    """The table of saved margins: a row for each seat, with two more columns for each coalition."""
    question = str(survey.by) + (f" to elect {join(survey.elect, 'or')}" * bool(survey.elect))
    if len(survey.seats) < len(survey.election.seats):
        question += " in one seat"
    rows = [
        entry | {"seat": found.seat.name, "question": question, "format": saved.FORMAT}
        for entry, found in zip(entries, survey.seats, strict=True)
    ]
    for row, found in zip(rows, survey.seats, strict=True):
        row["parties"] = saved.parties_cell(found.seat)
    headings = list(saved.COLUMNS)
    for route in (found.route for found in survey.parliament if found.route.possible):
        pair = saved.coalition_columns(route.coalition, route.change == "loses")
        headings += pair
        for row, found in zip(rows, survey.seats, strict=True):
            row |= zip(pair, _on_route(survey, route, found.seat), strict=True)
    for heading, cells in saved.fact_columns([found.seat for found in survey.seats]).items():
        headings.append(heading)
        for row, cell in zip(rows, cells, strict=True):
            row[heading] = cell
    return columns(rows, **{heading: heading for heading in headings})


def _on_route(survey: Survey, route: Route, seat: Seat) -> tuple[int | None, int | None]:
    """Bounds for a seat's part in a route: 0 if it is there already, none if it never can be."""
    if seat.name in route.targets:
        margin = survey.answers[seat.name][route.targets[seat.name]]
        return margin.lower, margin.upper
    there = (seat.party in route.coalition.parties) == (route.change == "gains")
    return (0, 0) if there else (None, None)
