"""The margins of contests with several members, and of their chamber, in words and tables."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join, plural
from audit.election.model import Election
from audit.election.votes.stv_results import StvWitness
from audit.questions.entries import witness_entry
from audit.questions.margins import SeatMargin, Survey, way_of
from audit.report import words
from audit.report.view import Points, Table
from margins.parliament import ParliamentMargin, Share

MEANING = (
    "With several members, a margin is the fewest ballots that could alter who is elected. The "
    "lower figure is proved for the legal count, and the higher is a change that was found and "
    "counted again. The truth may be anywhere between them."
)
RANGE = "A range runs from a proven bound to the smallest change that was found."


def seat_sentence(survey: Survey, found: SeatMargin) -> str:
    """A sentence that gives one contest's margin, and who would replace whom."""
    seat, margin, sought = found.seat, found.margin, join(survey.elect, "or")
    if margin is None or not isinstance(margin.witness, StvWitness):
        if not seat.challengers:
            return f"{seat.name} is uncontested, so it has no margin."
        if found.targets:
            return f"{sought} can have no more members in {seat.name}, so it has no margin."
        return f"{seat.name} has no candidate for {sought}, so it has no margin."
    change = words.replacement_text(seat, margin.witness)
    if margin.upper == 0:
        return f"{seat.name} has a margin of 0: drawing lots the other way would elect {change}."
    altering = words.ALTERED[survey.by]
    altering = altering if len(survey.seats) > 1 else altering.capitalize()
    sentence = f"{altering} {plural(margin.upper, 'ballot')} in {seat.name} would elect {change}."
    aim = f"give {sought} one more member" if sought else "alter who is elected"
    if not margin.lower and not margin.exact:
        return f"{sentence} Fewer might do: no lower bound was proved."
    if margin.exact:
        return f"{sentence} No fewer could {aim}."
    return f"{sentence} It is proved that it takes at least {margin.lower:,} to {aim}."


def margins_table(survey: Survey, seats: Sequence[SeatMargin]) -> Table:
    """Each contest's margin, and who would come in."""
    rows = []
    for found in seats:
        seat, way = found.seat, way_of(found.margin)
        if found.margin is None:
            note = "none to gain" if seat.challengers else "uncontested"
        elif seat.is_held_by(found.targets):
            note = "held"
        else:
            note = "" if way is None or way.winner is None else seat.candidates[way.winner]
        figures = (str(seat.members), f"{seat.ballots:,}", words.margin_text(found.margin))
        rows.append((seat.name, *figures, note))
    aim = "alter who is elected"
    if survey.elect:
        aim = f"give {join(survey.elect, 'or')} one more member"
    word = survey.election.seat_word.capitalize()
    headings = (word, "Members", "Ballots", "Margin", "Would come in")
    ranges = any(found.margin and not found.margin.exact for found in seats)
    return Table(
        f"Ballots {survey.by} to {aim}", headings, rows, (1, 2, 3), [RANGE] if ranges else []
    )


def cheapest_shares(found: ParliamentMargin) -> str:
    """A sentence that lists the contests in which a change of majority is cheapest."""
    start = f"To {words.route_text(found.route)}"
    by_upper, by_lower = _shares_text(found.upper_shares), _shares_text(found.lower_shares)
    if by_upper == by_lower:
        return f"{start}: {by_upper}."
    return f"{start}, by the changes found: {by_upper}. By lower bounds: {by_lower}."


def _shares_text(shares: Sequence[Share]) -> str:
    in_order = sorted(shares, key=lambda share: share.seat.casefold())
    return join([f"{share.seat} ({plural(share.members, 'member')})" for share in in_order])


def route_witnesses(election: Election, found: ParliamentMargin) -> Points:
    """The ballot changes that achieve a parliamentary margin's upper bound."""
    ways = {share.seat: way for share in found.upper_shares if (way := way_of(share.margin))}
    points = [
        f"{name}: {' '.join(words.witness_sentences(election.seat(name), way))}"
        for name, way in ways.items()
    ]
    title = f"One way to {words.route_text(found.route)} {words.how_checked(ways.values())}"
    return Points(title, points)


def share_entries(election: Election, found: ParliamentMargin) -> dict[str, Any]:
    """The extra JSON fields of a parliamentary margin under STV."""
    return {
        "members": {share.seat: share.members for share in found.lower_shares},
        "upper_members": {share.seat: share.members for share in found.upper_shares},
        "witnesses": {
            share.seat: witness_entry(election.seat(share.seat), way_of(share.margin))
            for share in found.upper_shares
        },
    }
