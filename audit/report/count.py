"""The report of `audit count`."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join, plural
from audit.election.cautions import on_the_count
from audit.election.model import Election, Seat
from audit.election.rules import EFFECTS
from audit.report import words
from audit.report.view import Points, Report, Table
from audit.survey.entries import caution_entries, names_of, seat_entry
from margins import Round

_ROUNDS_ABREAST = 5


def count_report(election: Election, name: str | None) -> Report:
    """Who won every seat; or one seat, round by round."""
    election.need_ballots("Counting")
    seats = [election.seat(name)] if name else election.seats
    sections: list[Table | Points]
    if len(seats) == 1:
        verdict, sections = [_result(seats[0])], [*_round_tables(seats[0])]
    else:
        verdict = [
            words.who_governs(election) if election.coalitions else election.why_no_parliament
        ]
        papers = plural(sum(seat.ballots for seat in seats), "ballot")
        verdict.append(f"{papers} were counted in {len(seats):,} seats. --seat shows the rounds.")
        sections = [_winners_table(seats)]
    if ties := [sentence for seat in seats for sentence in _ties(seat)]:
        sections.append(Points("Ties", [*ties, "Give an official draw under 'tie_breaks'."]))
    sections.append(Points("Ballot rules in force", [f"{election.rules}."]))
    document = {
        "format": "audit-count/1",
        "election": election.name,
        "cautions": caution_entries(on_the_count(election)),
        "rules": election.rules.stated,
        "seats": [_entry(seat) for seat in seats],
    }
    csv = [
        (seat.name, number, seat.candidates[c], seat.parties[c], tally, c == step.eliminated)
        for seat in seats
        for number, step in enumerate(_rounds(seat), 1)
        for c, tally in step.tallies.items()
    ]
    header = ("seat", "round", "candidate", "party", "tally", "eliminated")
    return Report(election.name, verdict, sections, document, [header, *csv])


def _rounds(seat: Seat) -> Sequence[Round]:
    return seat.count.rounds if seat.count else ()


def _informal(seat: Seat) -> int:
    return seat.ballots - sum(_rounds(seat)[0].tallies.values())


def _entry(seat: Seat) -> dict[str, Any]:
    return seat_entry(seat) | {
        "informal": _informal(seat),
        "rule_effects": {effect: seat.effects.get(effect, 0) for effect in EFFECTS},
        "rounds": [
            {
                "tallies": {seat.candidates[c]: tally for c, tally in step.tallies.items()},
                "eliminated": None if step.eliminated is None else seat.candidates[step.eliminated],
                "tied_with": names_of(seat, step.tied_with),
            }
            for step in _rounds(seat)
        ],
    }


def _result(seat: Seat) -> str:
    last, winner = _rounds(seat)[-1], seat.label(seat.winner)
    if last.eliminated is None:
        return f"{seat.name} is uncontested, and goes to {winner}."
    return (
        f"{seat.name} is won by {winner}, with {last.tallies[seat.winner]:,} votes to "
        f"{last.tallies[last.eliminated]:,} for {seat.label(last.eliminated)}"
        f"{', a tie' * bool(last.tied_with)}. Of {plural(seat.ballots, 'ballot')}, "
        f"{_informal(seat):,} counted for nobody."
    )


def _winners_table(seats: Sequence[Seat]) -> Table:
    rows = []
    for seat in seats:
        final = sorted(_rounds(seat)[-1].tallies.values(), reverse=True)
        score = " to ".join(f"{tally:,}" for tally in final) if seat.challengers else "uncontested"
        rows.append((seat.name, words.winner_text(seat), f"{seat.ballots:,}", score))
    return Table("Winners", ("Seat", "Winner", "Ballots", "Last round"), rows, figures=(2, 3))


def _round_tables(seat: Seat) -> list[Table]:
    rounds, tables = _rounds(seat), []
    for start in range(0, len(rounds), _ROUNDS_ABREAST):
        part = rounds[start : start + _ROUNDS_ABREAST]
        order = [
            c for c in reversed(seat.count.order if seat.count else ()) if c in part[0].tallies
        ]
        rows = [(seat.label(c), *(_tally(step, c) for step in part)) for c in order]
        headings = ("Candidate", *(f"Round {start + i + 1}" for i in range(len(part))))
        tables.append(Table("", headings, rows, range(1, len(headings)), ["x  goes out"]))
    return tables


def _tally(step: Round, candidate: int) -> str:
    if candidate not in step.tallies:
        return ""
    return f"{'x ' * (candidate == step.eliminated)}{step.tallies[candidate]:,}"


def _ties(seat: Seat) -> list[str]:
    official = seat.contest.tie_breaks if seat.contest else ()
    sentences = [
        f"{seat.name}, round {number}: {seat.label(step.eliminated)} was tied for last with "
        f"{join([seat.label(c) for c in step.tied_with], most=4)}, and went out "
        + ("by the official draw." if step.eliminated in official else "as the last by name.")
        for number, step in enumerate(_rounds(seat), 1)
        if step.tied_with and step.eliminated is not None
    ]
    if len(sentences) > 6:
        sentences[:-5] = [f"{seat.name} had {len(sentences) - 5} earlier ties; --json lists them."]
    return sentences
