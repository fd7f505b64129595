"""The hand counts that an audit is given, each put to the rule in `audit.risk.hand_count`."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from audit.common.errors import AuditError
from audit.planning.saved import SavedPlan
from audit.risk.goals import Goal
from audit.risk.hand_count import (
    Counted,
    Due,
    Outcome,
    Recount,
    Ruling,
    SeatDue,
    Unseen,
    judge_count,
    proven_margin,
)
from audit.risk.running import UNLISTED, UNSETTLED, Elected, Holder
from audit.running.counts.due import papers_due
from margins.contest import Candidates
from margins.incident import Incident
from margins.published import Published


@dataclass(frozen=True)
class HandCount:
    """A hand count as it was `given`, the papers that were `due`, and the `ruling` on it.

    `holder` is who has the seat by it: its winner or those `Elected`, `UNLISTED`, or `UNSETTLED`
    if the votes in doubt could still overturn it. It is then shown that those in `could_win`
    could have the seat. `difference` is by how many papers it is over, or if negative under.

    A count that gives only the name of an unlisted winner has no ruling.
    """

    given: Recount = field(repr=False)
    due: SeatDue = field(repr=False)
    holder: Holder
    ruling: Ruling | None = None
    could_win: Candidates = frozenset()
    difference: int = 0

    @property
    def seat(self) -> str:
        """The seat's name."""
        return self.given.seat

    @property
    def winner(self) -> str:
        """Who wins or leads it; of several members, the first."""
        return self.given.winner

    @property
    def winners(self) -> tuple[str, ...]:
        """Everybody whom it elects, in order."""
        return self.given.elected or (self.winner,)

    @property
    def upholds(self) -> bool:
        """Whether it settles its seat just as it was reported."""
        return self.ruling is not None and self.ruling.outcome is Outcome.SETTLED

    @cached_property
    def tallies(self) -> Published | None:
        """Its rounds, numbered as in `due`, if it gives them for a seat with one member."""
        has_rounds = self.given.total and not self.given.elected
        return self.given.tallies(self.due.candidates) if has_rounds else None

    @cached_property
    def margin(self) -> int | None:
        """A proven lower bound on the changed ballots that would overturn its `tallies`."""
        return proven_margin(self.tallies, Incident()) if self.tallies else None


def enter_count(
    plan: SavedPlan, count: Recount, due: SeatDue | None = None, known: Incident | None = None
) -> HandCount:
    """What one count shows. What is `due` and the `known` incidents are the plan's unless given."""
    if count.seat not in plan.design.papers:
        raise AuditError(f"The hand count of {count.seat} is not in this plan. Take it out.")
    seat = plan.election.seat(count.seat)
    due = (due or papers_due(seat)).fitted_to(count)
    if count.winner not in due.candidates:
        return HandCount(count, due, UNLISTED)
    if known is None:
        known = plan.steps.exposure.incidents.get(seat.name, Incident())
    elected = frozenset(map(due.candidates.index, count.elected or (count.winner,)))
    listed, reported = frozenset(range(len(seat.candidates))), frozenset(seat.winners)
    holder: Holder = min(elected)
    if seat.poll and seat.members > 1:
        from audit.risk.members_count import judge_members  # other elections start without it

        holder = Elected(elected, reported)
        ruling = judge_members(count, due, known, seat.poll, reported)
        if plan.goal is Goal.MAJORITY and not elected <= listed:
            # The chamber cannot be added up: one member's party is not known.
            ruling = replace(ruling, outcome=Outcome.UNSETTLED, could_win=elected)
    else:
        ruling = judge_count(count, due, known)
    # Somebody unlisted may be of any party, and so stands for every challenger.
    could_win = ruling.could_win if ruling.could_win <= listed else seat.challengers
    if ruling.outcome is Outcome.UNSETTLED and _may_have_other_papers(count, due, ruling.unseen):
        could_win |= seat.challengers  # no sample could have reached those papers
    difference = _difference(count.total, due.total, seat.unrecorded) if count.total else 0
    if ruling.outcome is Outcome.UNSETTLED:
        holder = UNSETTLED
    elif not elected <= listed:
        holder = UNLISTED
    return HandCount(count, due, holder, ruling, could_win, difference)


def _may_have_other_papers(count: Recount, due: SeatDue, unseen: Unseen) -> bool:
    """Whether a count has papers over, or is of only some papers and from an unknown batch."""
    return bool(unseen.over or (unseen.short and count.batches.keys() - due.batches.keys()))


def _difference(counted: Counted, due: Due, unrecorded: int) -> int:
    """The least by which a count can be over (+) or short (-). It is shown, and decides nothing."""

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
