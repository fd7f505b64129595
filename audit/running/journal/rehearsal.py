"""Fill in all that an audit awaits, as the papers should be. It is then always a rehearsal."""

import random
from collections.abc import Iterator
from dataclasses import replace

from audit.planning.saved import SavedPlan
from audit.risk.exposure import on_paper
from audit.risk.hand_count import Counted, Recount
from audit.running.counts.due import papers_due
from audit.running.journal.audit_state import AuditRound, AuditState
from audit.running.sheets.boards import Board
from audit.running.sheets.made_up import made_up_reading
from audit.running.sheets.sheet import NOT_FOUND


def rehearsed_sheets(audit: AuditState) -> Iterator[tuple[AuditRound, Board, bytes]]:
    """For each board that owes readings, a sheet that has them."""
    plan, awaited, rng = audit.plan, set(audit.awaited), random.Random(0)
    for round_ in audit.seeded:
        for board in round_.boards:
            owed = replace(
                board, draws=tuple(d for d in board.draws if (d.seat, d.draw) in awaited)
            )
            rows = owed.rows(plan)
            for row, draw in zip(rows, owed.draws, strict=True):
                if not draw.unfetched:
                    place = draw.batch, draw.pile, draw.position
                    row["observed"] = made_up_reading(plan, draw.seat, place, rng) or NOT_FOUND
                row["note"] = plan.steps.wording.rehearsal_note
            if rows:
                yield round_, board, owed.csv(plan, rows)


def rehearsed_count(plan: SavedPlan, name: str) -> Recount:
    """A hand count that finds just what was reported."""
    seat = plan.election.seat(name)
    if seat.members > 1:
        from audit.running.counts.ballots import of_ballots

        return of_ballots(seat, dict(on_paper(seat).ballots), paperless=0)
    due, reported = papers_due(seat).total, seat.votes.published
    assert reported is not None, "a plan from saved margins has no folder"
    rounds = tuple({seat.candidates[c]: n for c, n in step.items()} for step in reported.rounds)
    informal = max(0, due.papers + due.paperless - reported.formal)
    total = Counted(reported.formal, informal, due.paperless)
    return Recount(name, seat.winner_name, rounds, total, {}, True, reported.may_exhaust)
