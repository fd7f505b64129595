"""The record of an audit: its rounds, hand counts, discrepancies, notes and readers."""

from dataclasses import asdict
from typing import Any

from audit.common.names import plural
from audit.report import words
from audit.report.view import Points, Table
from audit.risk.hand_count import Recount
from audit.risk.running import UNSETTLED
from audit.running.counts.entry import HandCount
from audit.running.counts.words import what_would_settle
from audit.running.verdict import Verdict

_ROUNDS_IN_A_TABLE = 6


def sections(result: Verdict) -> list[Table | Points]:
    """The sections of the record, for the page. An empty one says that it is empty."""
    rounds = [
        (
            str(n),
            f"{r.papers:,}",
            f"{r.seats:,}",
            f"{r.discrepancies:,}",
            words.risk_percent(r.risk),
        )
        for n, r in enumerate(result.history, 1)
    ]
    differing = [
        (d.draw.seat, str(d.draw.draw), d.draw.place, d.recorded, d.observed)
        for d in result.discrepancies
    ]
    notes = [(note.seat, str(note.draw), note.note) for note in result.notes]
    readers = [(names, f"{papers:,}") for names, papers in result.readers.items()]
    later = ["A round's risk leaves out any hand count that came after it."]
    seats = f"{result.plan.election.seat_word.capitalize()}s"
    tables = [
        Table(
            "Rounds",
            ("Round", "Papers", seats, "Discrepancies", "Risk after it"),
            rounds,
            (1, 2, 3, 4),
            later if result.hand_counts else [],
        ),
        *hand_counts(result),
        Table("Discrepancies", ("Seat", "Draw", "Place", "Reported", "Read"), differing, (1,)),
        Table("Notes on the sheets", ("Seat", "Draw", "Note"), notes, (1,)),
    ]
    if readers:
        tables.append(Table("Boards", ("Members", "Papers read"), readers, (1,)))
    return [table if table.rows else Points(table.title, ["None."]) for table in tables]


def hand_counts(result: Verdict) -> list[Table]:
    """The tallies of each hand count that has them, a few rounds to a table."""
    tables = []
    for count in result.hand_counts:
        if count.given.elected and count.given.total:
            tables.append(_of_several_members(result, count, count.given))
        if not count.tallies:
            continue
        names, rounds = count.due.candidates, count.tallies.rounds
        for start in range(0, len(rounds), _ROUNDS_IN_A_TABLE):
            shown = rounds[start : start + _ROUNDS_IN_A_TABLE]
            rows = [
                (names[c], *(f"{step[c]:,}" if c in step else "" for step in shown))
                for c in reversed(count.tallies.order)
                if c in shown[0]
            ]
            headings = ("Candidate", *(f"Round {start + n + 1}" for n in range(len(shown))))
            title = f"Hand count of {count.seat}"
            if start:
                title += ", continued"
            is_last = start + len(shown) == len(rounds)
            key = _about(result, count) if is_last else []
            tables.append(Table(title, headings, rows, range(1, len(headings)), key))
    return tables


def _of_several_members(result: Verdict, count: HandCount, given: Recount) -> Table:
    """The first preferences of a count by ballots or by stages, and whom it elects."""
    assert given.total is not None
    rows = [
        (name, f"{votes:,}", "elected" if name in given.elected else "")
        for name, votes in given.rounds[0].items()
    ]
    shown = "It elects the members who were reported." if count.upholds else "It elects others."
    if count.holder == UNSETTLED:
        shown = f"It does not settle {count.seat}."
    informal = given.total.informal
    rest = "the informal ones were not given" if informal is None else f"{informal:,} informal"
    key = [
        f"The count was given as its {'ballots' if given.ballots else 'stages'}. {shown}",
        f"{count.seat} has {plural(result.plan.design.papers[count.seat], 'paper')}. The count has "
        f"{given.total.formal:,} formal, and {rest}.",
    ]
    headings = ("Candidate", "First preferences", "")
    return Table(f"Hand count of {count.seat}", headings, rows, (1,), key)


def _about(result: Verdict, count: HandCount) -> list[str]:
    assert count.tallies is not None
    seat, informal = result.plan.election.seat(count.seat), count.tallies.informal
    as_reported = count.tallies.winner == seat.winner
    verb = "leads" if count.holder == UNSETTLED else "wins"
    won = f"{count.winner} {verb}, " + ("as reported" if as_reported else f"not {seat.winner_name}")
    if count.margin:
        won += f", by at least {plural(count.margin, 'changed ballot')} (a proven bound)"
    rest = "the informal ones were not given" if informal is None else f"{informal:,} informal"
    if count.holder == UNSETTLED:
        won += ". That does not settle the seat"
    return [
        f"{won}.",
        f"The seat has {plural(result.plan.design.papers[seat.name], 'paper')}. The count has "
        f"{count.tallies.formal:,} formal, and {rest}.",
    ]


def hand_count_entry(result: Verdict, count: HandCount) -> dict[str, Any]:
    """A hand count, for JSON. One given by its winner alone has no rounds."""
    total = count.given.total
    return {
        "seat": count.seat,
        "winner": count.winner,
        "winners": list(count.winners),
        "settled": count.holder != UNSETTLED,
        "in_doubt": asdict(count.ruling.doubt) if count.ruling else None,
        "to_settle": what_would_settle(count),
        "margin": count.margin,
        "informal": total.informal if total else None,
        "difference": count.difference if total else None,
        "rounds": [dict(step) for step in count.given.rounds],
    }
