"""The report of `audit count`."""

from collections.abc import Sequence
from typing import Any

from audit.common.names import join, plural
from audit.election.cautions import on_the_count
from audit.election.model import Election, Seat
from audit.election.rules import EFFECTS
from audit.election.votes import CountRound
from audit.questions.counts import SeatCount
from audit.questions.entries import caution_entries, names_of, seat_entry
from audit.report import words
from audit.report.view import Points, Report, Table

_ROUNDS_ABREAST = 5


def count_report(election: Election, counts: Sequence[SeatCount]) -> Report:
    """Who won every seat; or one seat, round by round."""
    seats = [counted.seat for counted in counts]
    sections: list[Table | Points]
    if any(seat.members > 1 for seat in seats):
        verdict, sections = _of_several_members(election, counts)
    elif len(seats) == 1:
        verdict, sections = [_result(counts[0])], [*_round_tables(counts[0])]
    else:
        verdict = [_government(election)]
        papers = plural(sum(seat.ballots for seat in seats), "ballot")
        verdict.append(f"{papers} were counted in {len(seats):,} seats. --seat shows the rounds.")
        sections = [_winners_table(counts)]
    if differences := [f"{seat.name}: {text}." for seat in seats for text in seat.differences]:
        sections.append(Points("Where the ballots differ from the official tallies", differences))
    has_ballots = any(seat.votes.has_ballots for seat in seats)
    if ties := [sentence for counted in counts for sentence in _ties(counted)]:
        if has_ballots:
            ties.append("Give an official draw under 'tie_breaks'.")
        sections.append(Points("Ties", ties))
    if has_ballots:
        sections.append(Points("Ballot rules in force", [f"{election.rules}."]))
    if tallied := [seat for seat in seats if seat.tallies]:
        verdict.append(_from_tallies(tallied, counts))
    document = {
        "format": "audit-count/1",
        "election": election.name,
        "cautions": caution_entries(on_the_count(election)),
        "rules": election.rules.stated,
        "seats": [_entry(counted) for counted in counts],
    }
    return Report(election.name, verdict, sections, document, _csv(counts))


def _from_tallies(tallied: Sequence[Seat], counts: Sequence[SeatCount]) -> str:
    figures = "The figures"
    if len(tallied) < len(counts):
        figures += f" for {join([seat.name for seat in tallied], most=3)}"
    sentence = f"{figures} are published tallies, and no ballot was read."
    if any(counted.informal is None for counted in counts):
        sentence += " They leave out the informal papers."
    return sentence


def _government(election: Election) -> str:
    return words.who_governs(election) if election.coalitions else election.why_no_parliament


def _of_several_members(
    election: Election, counts: Sequence[SeatCount]
) -> tuple[list[str], list[Table | Points]]:
    """The verdict and the first sections, where some seat elects several."""
    from audit.report import stages  # here, so that other elections start without it

    seats, word = [counted.seat for counted in counts], election.seat_word
    rules = stages.rules_in_force(seats)
    if len(seats) == 1:
        return [stages.result_sentence(counts[0])], [*stages.stage_tables(counts[0]), rules]
    papers = plural(sum(seat.ballots for seat in seats), "ballot")
    counted = f"{papers} were counted in {plural(len(seats), word)}. --seat shows the stages."
    return [_government(election), counted], [stages.members_table(counts, word), rules]


def _csv(counts: Sequence[SeatCount]) -> list[Sequence[object]]:
    """A row for each tally. Only with several members is there a column for being elected."""
    several = any(counted.seat.members > 1 for counted in counts)
    header = ["seat", "round", "candidate", "party", "tally", "eliminated"]
    rows: list[Sequence[object]] = [[*header, "elected"] if several else header]
    for counted in counts:
        seat = counted.seat
        for number, step in enumerate(counted.rounds, 1):
            elected = seat.winners if number == len(counted.rounds) else ()
            if seat.stages:
                elected = seat.stages.stages[number - 1].elected
            for c, tally in step.tallies.items():
                row = [seat.name, number, seat.candidates[c], seat.parties[c], tally, c in step.out]
                rows.append([*row, c in elected] if several else row)
    return rows


def _entry(counted: SeatCount) -> dict[str, Any]:
    seat = counted.seat
    entry: dict[str, Any] = seat_entry(seat) | {
        "basis": seat.basis,
        "quota": seat.stages.quota if seat.stages else None,
        "counting": seat.poll.rule.name if seat.poll else None,
        "informal": counted.informal,
        "rule_effects": {effect: seat.effects.get(effect, 0) for effect in EFFECTS},
        "rounds": [
            {
                "tallies": {seat.candidates[c]: tally for c, tally in step.tallies.items()},
                "eliminated": seat.candidates[step.out[0]] if step.out else None,
                "tied_with": names_of(seat, step.tied_with),
            }
            | ({"also_eliminated": names_of(seat, step.out[1:])} if seat.tallies else {})
            for step in counted.rounds
        ],
        "differences": list(seat.differences),
    }
    if seat.members > 1:
        from audit.report.stages import stage_entries

        for step, besides in zip(entry["rounds"], stage_entries(counted), strict=True):
            step.update(besides)
    return entry


def _result(counted: SeatCount) -> str:
    seat = counted.seat
    last, winner = counted.rounds[-1], seat.label(seat.winner)
    if not seat.challengers:
        return f"{seat.name} is uncontested, and goes to {winner}."
    against = f"of the {sum(last.tallies.values()):,} left when the count stopped"
    if last.out:
        against = f"to {last.tallies[last.out[0]]:,} for {seat.label(last.out[0])}"
    if last.tied_with:
        against += ", a tie"
    won = "led" if seat.not_final else "won"
    sentence = (
        f"{seat.name} is {won} by {winner}, with {last.tallies[seat.winner]:,} votes {against}."
    )
    if (informal := counted.informal) is not None:
        sentence += f" Of {plural(seat.ballots, 'ballot')}, {informal:,} counted for nobody."
    return sentence


def _winners_table(counts: Sequence[SeatCount]) -> Table:
    rows = []
    for counted in counts:
        seat = counted.seat
        final = sorted(counted.rounds[-1].tallies.values(), reverse=True)[:2]
        score = " to ".join(f"{tally:,}" for tally in final) if seat.challengers else "uncontested"
        rows.append((seat.name, words.winner_text(seat), f"{seat.ballots:,}", score))
    return Table("Winners", ("Seat", "Winner", "Ballots", "Last round"), rows, figures=(2, 3))


def _round_tables(counted: SeatCount) -> list[Table]:
    seat = counted.seat
    rounds, known, tables = counted.rounds, seat.count or seat.tallies, []
    for start in range(0, len(rounds), _ROUNDS_ABREAST):
        part = rounds[start : start + _ROUNDS_ABREAST]
        order = [c for c in reversed(known.order if known else ()) if c in part[0].tallies]
        rows = [(seat.label(c), *(_tally(step, c) for step in part)) for c in order]
        headings = ("Candidate", *(f"Round {start + i + 1}" for i in range(len(part))))
        tables.append(Table("", headings, rows, range(1, len(headings)), ["x  goes out"]))
    return tables


def _tally(step: CountRound, candidate: int) -> str:
    if candidate not in step.tallies:
        return ""
    tally = f"{step.tallies[candidate]:,}"
    return f"x {tally}" if candidate in step.out else tally


def _ties(counted: SeatCount) -> list[str]:
    seat = counted.seat
    if seat.members > 1:
        from audit.report.stages import tie_sentences

        return tie_sentences(seat)

    sentences = [
        f"{seat.name}, round {number}: {seat.label(step.out[0])} was tied for last with "
        f"{join([seat.label(c) for c in step.tied_with], most=4)}, and went out "
        f"{seat.votes.tie_went(step.out[0])}."
        for number, step in enumerate(counted.rounds, 1)
        if step.tied_with
    ]
    if len(sentences) > 6:
        sentences[:-5] = [f"{seat.name} had {len(sentences) - 5} earlier ties; --json lists them."]
    return sentences
