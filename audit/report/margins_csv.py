"""The table that `audit margins --csv` writes, which can stand in for the ballots later."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join
from audit.election.model import Seat
from audit.inputs.loading import saved
from audit.questions.margins import Survey
from audit.report import words
from audit.report.view import columns
from margins.parliament import Route
from margins.published import Bounds


def _question(survey: Survey) -> str:
    """What the margins answer. A table of any but the plain question is refused as saved ones."""
    question = str(survey.by)
    if survey.elect:
        question += f" to elect {join(survey.elect, 'or')}"
    if len(survey.seats) < len(survey.election.seats):
        question += " in one seat"
    if survey.election.has_several_members:
        question += " with several members"
    if words.assuming(survey.cautions, survey.contenders):
        question += f" if only the last {survey.contenders} could win"
    return question


def margins_csv(survey: Survey, entries: list[dict[str, Any]]) -> list[Sequence[object]]:
    """The table of saved margins: a row for each seat, with two more columns for each coalition."""
    question = _question(survey)
    rows = [
        entry | {"seat": found.seat.name, "question": question, "format": saved.FORMAT}
        for entry, found in zip(entries, survey.seats, strict=True)
    ]
    for row, found in zip(rows, survey.seats, strict=True):
        row["parties"] = saved.parties_cell(found.seat)
        row["winners"] = "|".join(found.seat.winner_names)
        if isinstance(found.margin, Bounds) and found.margin.assumed:
            row["exact"] = False
    headings = list(saved.COLUMNS)
    if survey.election.has_several_members:
        headings += ["members", "winners"]
    if any(found.seat.tallies for found in survey.seats):
        headings += ["estimate", "held_down_by"]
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
    gains = route.change == "gains"
    there = all((seat.parties[c] in route.coalition.parties) == gains for c in seat.winners)
    return (0, 0) if there else (None, None)
