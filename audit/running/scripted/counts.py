"""The hand counts that a script gives: as winners' names, or in files."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.common.names import join
from audit.election.model import Election, Seat
from audit.planning.saved import SavedPlan
from audit.risk.hand_count import Recount
from audit.running.counts.entry import HandCount, enter_count
from audit.running.counts.merging import merge
from audit.running.counts.names import NamesInSeat
from audit.running.counts.reader import sheets_by_seat
from audit.running.counts.reported import is_reported


def enter_counts(
    plan: SavedPlan, winners: Mapping[str, str], files: Sequence[Path], notices: list[str]
) -> dict[str, HandCount]:
    """The hand counts by seat, in the order given: the `winners`, then the tallies in `files`."""
    election, counts = plan.election, dict[str, Recount]()
    for name, winner in winners.items():
        seat = election.seat(name)
        if seat.name in counts:
            raise AuditError(f"The hand count of {seat.name} is given twice. Keep one.")
        counts[seat.name] = _by_name(election, seat, winner)
    for path in files:
        if path.resolve() in (item.path.resolve() for item in election.inputs):
            problem = "this is the reported result, which cannot confirm itself."
            raise InputError(path, f"{problem} Give the tallies of a new count.")
    for name, sheets in sheets_by_seat(files, election, notices).items():
        if is_reported(election, sheets) and not all(sheet.on_form for sheet in sheets):
            notices.append(
                f"The figures for {name} in {sheets[0].file} may be a copy of the reported result. "
                "Check that they are a new count."
            )
        count, _ = merge(election, [], sheets, notices)
        counts[name] = _as_declared(count, counts[name]) if name in counts else count
    return {name: enter_count(plan, count) for name, count in counts.items()}


def _by_name(election: Election, seat: Seat, winners: str) -> Recount:
    """A count that gives only who won. Several have semicolons or else commas between them."""
    where, names = f"The hand count of {seat.name}", NamesInSeat(election, seat)
    if seat.members == 1:
        return Recount(seat.name, names.candidate(winners, where))
    parts = re.split("[;|>]" if re.search("[;|>]", winners) else ",", winners)
    elected = tuple(names.candidate(part.strip(), where) for part in parts if part.strip())
    if not len(set(elected) & set(seat.candidates)) == len(elected) == len(seat.winners):
        problem = f"it must name each of the {len(seat.winners)} members once."
        cure = "Put a semicolon between them. If one is unlisted, give the count's stages."
        raise InputError(where, f"{problem} {cure}")
    return Recount(seat.name, elected[0], elected=elected)


def _as_declared(count: Recount, named: Recount) -> Recount:
    """The count with the `named` winner. Raise unless they lead or tie in its last round."""
    where, last = f"The hand count of {count.seat}", count.rounds[-1]
    if count.elected:
        if set(count.elected) != set(named.elected):
            problem = f"its file elects {join(count.elected)}, but {join(named.elected)} are given."
            raise InputError(where, f"{problem} Check both.")
        return count
    leaders = [name for name, votes in last.items() if votes == last[count.winner]]
    if named.winner not in leaders:
        problem = (
            f"its tallies elect {join(leaders, 'or')}, but the winner given is {named.winner}."
        )
        raise InputError(where, f"{problem} Check both.")
    return replace(count, winner=named.winner, declared=True)
