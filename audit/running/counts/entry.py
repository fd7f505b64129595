"""The hand counts that an audit is given, each put to the rule in `audit.risk.hand_count`."""

import filecmp
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from audit.common.errors import AuditError, InputError
from audit.election.model import Seat
from audit.planning.saved import SavedPlan
from audit.risk.hand_count import (
    Counted,
    Due,
    Outcome,
    Recount,
    Ruling,
    SeatDue,
    judge_count,
    proven_margin,
)
from audit.risk.running import UNLISTED, UNSETTLED, Elected, Holder
from audit.running.counts.due import papers_due
from audit.running.sheets.observed import Reader
from margins.contest import Candidates
from margins.incident import Incident
from margins.published import Published


@dataclass(frozen=True)
class HandCount:
    """A count of all a seat's papers.

    `holder` is who has the seat by it: its winner, `UNLISTED`, or `UNSETTLED` if the votes in
    doubt could still overturn it. It is then shown that those in `could_win` could have the seat.
    If its `tallies` were given, `margin` is a proven lower bound on the changed ballots that would
    overturn them, and `difference` is by how many papers they are over, or if negative under, the
    number that there should be.

    The `ruling` is on what was `given` and what was `due`. An unlisted winner has none of those.
    Where a seat has several members, `holder` is those `Elected`, and there are no `tallies`.
    """

    seat: str
    winner: str
    holder: Holder
    could_win: Candidates = frozenset()
    tallies: Published | None = None
    margin: int | None = None
    difference: int = 0
    given: Recount | None = field(default=None, repr=False)
    due: SeatDue | None = field(default=None, repr=False)
    ruling: Ruling | None = None

    @property
    def upholds(self) -> bool:
        """Whether it settles its seat just as it was reported."""
        return self.ruling is not None and self.ruling.outcome is Outcome.SETTLED

    @property
    def winners(self) -> tuple[str, ...]:
        """Everybody whom it elects, in order. The first is its `winner`."""
        return self.given.elected if self.given and self.given.elected else (self.winner,)


def enter_counts(
    plan: SavedPlan, winners: Mapping[str, str], files: Iterable[Path], notices: list[str]
) -> dict[str, HandCount]:
    """The hand counts by seat, in the order given: the `winners`, then the tallies in `files`."""
    counts: dict[str, HandCount] = {}
    for name, winner in winners.items():
        seat = plan.election.seat(name)
        if seat.name in counts:
            raise AuditError(f"The hand count of {seat.name} is given twice. Keep one.")
        counts[seat.name] = _enter_by_name(plan, seat, winner)
    if paths := list(files):
        from audit.running.counts.reader import read_counts, with_winners

        for path in paths:
            check_is_new(plan, path, notices)
        for name, count in read_counts(paths, plan.election, notices).items():
            declared = with_winners(count, counts[name].winners) if name in counts else count
            counts[name] = enter_count(plan, declared)
    return counts


def _enter_by_name(plan: SavedPlan, seat: Seat, winner: str) -> HandCount:
    if seat.members > 1:
        from audit.running.counts.members import named_members

        return enter_count(plan, named_members(winner, seat, plan.election))
    place = Reader(seat, plan.election.rules).candidate(winner, f"The hand count of {seat.name}")
    if place == UNLISTED:
        _check_planned(plan, seat.name)
        return HandCount(seat.name, winner, UNLISTED)
    return enter_count(plan, Recount(seat.name, seat.candidates[place]))


def check_is_new(plan: SavedPlan, path: Path, notices: list[str]) -> None:
    """Refuse a file that the plan was made from, and note a copy of one."""
    if path.resolve() in (item.path.resolve() for item in plan.election.inputs):
        problem = "this is the reported result, which cannot confirm itself."
        raise InputError(path, f"{problem} Give the tallies of a new count.")
    reported = [*plan.election.files.paths("tallies"), *plan.election.files.paths("ballots")]
    if path.is_file() and any(filecmp.cmp(path, other, shallow=False) for other in reported):
        notices.append(f"{path} is a copy of the reported result. Check that it is a new count.")


def enter_count(plan: SavedPlan, count: Recount) -> HandCount:
    """What one count shows, given the plan's known incidents."""
    _check_planned(plan, count.seat)
    seat = plan.election.seat(count.seat)
    due = papers_due(seat)
    known = plan.steps.exposure.incidents.get(seat.name, Incident())
    if seat.members > 1:
        return _enter_members(seat, count, due, known)
    ruling = judge_count(count, due, known)
    is_settled = ruling.outcome is not Outcome.UNSETTLED
    tallies = count.tallies(seat.candidates) if count.total else None
    return HandCount(
        seat.name,
        count.winner,
        seat.candidates.index(count.winner) if is_settled else UNSETTLED,
        ruling.could_win,
        tallies,
        proven_margin(tallies, Incident()) if tallies else None,
        _difference(count.total, due.total, seat.unrecorded) if count.total else 0,
        count,
        due,
        ruling,
    )


def _enter_members(seat: Seat, count: Recount, due: SeatDue, known: Incident) -> HandCount:
    from audit.risk.members_count import judge_members  # other elections start without it

    assert seat.poll is not None
    reported = frozenset(seat.winners)
    ruling = judge_members(count, due, known, seat.poll, reported)
    elected = Elected(frozenset(map(seat.candidates.index, count.elected)), reported)
    return HandCount(
        seat.name,
        count.winner,
        UNSETTLED if ruling.outcome is Outcome.UNSETTLED else elected,
        ruling.could_win,
        difference=_difference(count.total, due.total, seat.unrecorded) if count.total else 0,
        given=count,
        due=due,
        ruling=ruling,
    )


def _check_planned(plan: SavedPlan, seat: str) -> None:
    if seat not in plan.design.papers:
        raise AuditError(f"The hand count of {seat} is not in this plan. Take it out.")


def _difference(counted: Counted, due: Due, unrecorded: int) -> int:
    """By how much a count is over or short, on the kindest reading. No ruling rests on this."""

    def beyond(included: int) -> int:
        formal = counted.formal - included
        if due.formal_only:
            return formal - due.papers
        if counted.informal is not None:
            return formal + counted.informal - due.papers
        # Papers that were reported as informal may have been counted as formal, or left out.
        not_informal = min(due.papers, due.formal + unrecorded)
        return formal - not_informal if formal < not_informal else max(0, formal - due.papers)

    readings = (0, due.paperless) if counted.paperless is None else (counted.paperless,)
    return min(map(beyond, readings), key=abs)
