"""The report of `audit count`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from audit.common.names import join, plural
from audit.election.cautions import on_the_count
from audit.election.model import Election, Seat
from audit.election.rules import EFFECTS
from audit.report import words
from audit.report.view import Points, Report, Table
from audit.survey.entries import caution_entries, names_of, seat_entry

_ROUNDS_ABREAST = 5


class _Round(NamedTuple):
    """A round of a count. Published tallies may put several `out` at once, or stop with none."""

    tallies: Mapping[int, int]
    out: tuple[int, ...]
    tied_with: tuple[int, ...]


def count_report(election: Election, name: str | None) -> Report:
    """Who won every seat; or one seat, round by round."""
    election.refuse_saved("Counting")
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
    if differences := [f"{seat.name}: {text}." for seat in seats for text in seat.differences]:
        sections.append(Points("Where the ballots differ from the official tallies", differences))
    counted = any(seat.count for seat in seats)
    if ties := [sentence for seat in seats for sentence in _ties(seat)]:
        sections.append(
            Points("Ties", ties + ["Give an official draw under 'tie_breaks'."] * counted)
        )
    if counted:
        sections.append(Points("Ballot rules in force", [f"{election.rules}."]))
    if tallied := [seat for seat in seats if seat.tallies]:
        which = join([seat.name for seat in tallied], most=3) if counted else ""
        informal = any(_informal(seat) is None for seat in tallied)
        verdict.append(
            f"The figures{f' for {which}' * counted} are published tallies, and no ballot was read."
            + " They leave out the informal papers." * informal
        )
    document = {
        "format": "audit-count/1",
        "election": election.name,
        "cautions": caution_entries(on_the_count(election)),
        "rules": election.rules.stated,
        "seats": [_entry(seat) for seat in seats],
    }
    csv = [
        (seat.name, number, seat.candidates[c], seat.parties[c], tally, c in step.out)
        for seat in seats
        for number, step in enumerate(_rounds(seat), 1)
        for c, tally in step.tallies.items()
    ]
    header = ("seat", "round", "candidate", "party", "tally", "eliminated")
    return Report(election.name, verdict, sections, document, [header, *csv])


def _rounds(seat: Seat) -> list[_Round]:
    if seat.tallies is None:
        return [
            _Round(
                step.tallies, () if step.eliminated is None else (step.eliminated,), step.tied_with
            )
            for step in (seat.count.rounds if seat.count else ())
        ]
    rounds = []
    for tallies, leaving in zip(seat.tallies.rounds, seat.tallies.leaving, strict=True):
        out = leaving if seat.winner not in leaving else leaving[:-1] * (len(leaving) == 2)
        tied = (
            c for c in tallies if len(out) == 1 and c != out[0] and tallies[c] == tallies[out[0]]
        )
        rounds.append(_Round(tallies, out, tuple(tied)))
    return rounds


def _informal(seat: Seat) -> int | None:
    if seat.tallies and seat.tallies.informal is None and not seat.has_manifest:
        return None
    return seat.ballots - sum(_rounds(seat)[0].tallies.values())


def _entry(seat: Seat) -> dict[str, Any]:
    return seat_entry(seat) | {
        "basis": seat.basis,
        "informal": _informal(seat),
        "rule_effects": {effect: seat.effects.get(effect, 0) for effect in EFFECTS},
        "rounds": [
            {
                "tallies": {seat.candidates[c]: tally for c, tally in step.tallies.items()},
                "eliminated": seat.candidates[step.out[0]] if step.out else None,
                "tied_with": names_of(seat, step.tied_with),
            }
            | ({"also_eliminated": names_of(seat, step.out[1:])} if seat.tallies else {})
            for step in _rounds(seat)
        ],
        "differences": list(seat.differences),
    }


def _result(seat: Seat) -> str:
    last, winner = _rounds(seat)[-1], seat.label(seat.winner)
    if not seat.challengers:
        return f"{seat.name} is uncontested, and goes to {winner}."
    against = f"of the {sum(last.tallies.values()):,} left when the count stopped"
    if last.out:
        against = f"to {last.tallies[last.out[0]]:,} for {seat.label(last.out[0])}"
    sentence = (
        f"{seat.name} is won by {winner}, with {last.tallies[seat.winner]:,} votes {against}"
        f"{', a tie' * bool(last.tied_with)}."
    )
    if (informal := _informal(seat)) is not None:
        sentence += f" Of {plural(seat.ballots, 'ballot')}, {informal:,} counted for nobody."
    return sentence


def _winners_table(seats: Sequence[Seat]) -> Table:
    rows = []
    for seat in seats:
        final = sorted(_rounds(seat)[-1].tallies.values(), reverse=True)[:2]
        score = " to ".join(f"{tally:,}" for tally in final) if seat.challengers else "uncontested"
        rows.append((seat.name, words.winner_text(seat), f"{seat.ballots:,}", score))
    return Table("Winners", ("Seat", "Winner", "Ballots", "Last round"), rows, figures=(2, 3))


def _round_tables(seat: Seat) -> list[Table]:
    rounds, known, tables = _rounds(seat), seat.count or seat.tallies, []
    for start in range(0, len(rounds), _ROUNDS_ABREAST):
        part = rounds[start : start + _ROUNDS_ABREAST]
        order = [c for c in reversed(known.order if known else ()) if c in part[0].tallies]
        rows = [(seat.label(c), *(_tally(step, c) for step in part)) for c in order]
        headings = ("Candidate", *(f"Round {start + i + 1}" for i in range(len(part))))
        tables.append(Table("", headings, rows, range(1, len(headings)), ["x  goes out"]))
    return tables


def _tally(step: _Round, candidate: int) -> str:
    if candidate not in step.tallies:
        return ""
    return f"{'x ' * (candidate in step.out)}{step.tallies[candidate]:,}"


def _ties(seat: Seat) -> list[str]:
    def how(loser: int) -> str:
        if seat.contest is None:
            return "in the published count."
        return (
            "by the official draw." if loser in seat.contest.tie_breaks else "as the last by name."
        )

    sentences = [
        f"{seat.name}, round {number}: {seat.label(step.out[0])} was tied for last with "
        f"{join([seat.label(c) for c in step.tied_with], most=4)}, and went out " + how(step.out[0])
        for number, step in enumerate(_rounds(seat), 1)
        if step.tied_with
    ]
    if len(sentences) > 6:
        sentences[:-5] = [f"{seat.name} had {len(sentences) - 5} earlier ties; --json lists them."]
    return sentences
