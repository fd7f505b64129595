"""Work out the rounds of an audit that kept no journal, from its one seed and its loose sheets."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from audit.common.errors import AuditError
from audit.planning.methods.base import Draw
from audit.planning.saved import SavedPlan
from audit.risk.design import Design
from audit.risk.goals import Goal
from audit.risk.running import UNSETTLED, went_to
from audit.running.counts.entry import HandCount
from audit.running.draws import draw_papers
from audit.running.replay import Replay
from audit.running.sheets.readings import Reading, listed, missing_row, refuse


class LackingRowsError(AuditError):
    """The sheets have no row for some draws of a round. It has a line for each."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(listed(lines))
        self.lines = lines


def needs_its_draws(design: Design, count: HandCount) -> bool:
    """Whether the draws that were due in a seat are scored although it has been counted.

    A seat that changed hands, or may have, still has its evidence multiplied with the others'. If
    its count could replace draws that went badly, the risk would be understated.
    """
    return any(
        claim.needed > 1
        and count.seat in claim.checks
        and (count.holder == UNSETTLED or went_to(count.holder, claim.challengers[count.seat]))
        for claim in design.claims
    )


class OneSeedAudit:
    """Goes through the rounds as they were asked for, taking each one's rows from the sheets.

    The rounds depend only on what was asked for and supplied. A hand count enters in the first
    round for which its seat lacks a row, or else when the sampling would have ended, in the order
    given; so adding one never changes what earlier sheets should hold. It moves the papers, so no
    draw follows it. The rows of the round that it cut short are `replaced` by it, unless the seat
    `needs_its_draws`: those that it left `unread` then score as not found.

    Nothing shows when a count that nobody asked for was made. If it settles nothing, and its seat
    has rows of later rounds, those may have come from re-sorted piles. The seat is `distrusted`:
    its draws can count against it, and no longer for it.

    Correcting a reading does change what later rounds should have been. They are worked out
    afresh, so rows may be left over, as `spare`, or the last round may be `unfinished`.
    """

    def __init__(
        self,
        plan: SavedPlan,
        seed: str,
        readings: Mapping[tuple[str, int], Reading],
        counts: Mapping[str, HandCount],
        source: str,
    ) -> None:
        self._plan, self._seed, self._counts, self._source = plan, seed, counts, source
        self._rows = dict(readings)
        self.replay = Replay(plan)
        self._next_round()  # begins the first
        self.spare: list[Draw] = []
        self.replaced: list[Draw] = []
        self.distrusted: list[str] = []
        self.unfinished = False

    def is_hand_count(self, seat: str, more: int) -> bool:
        return self.replay.drawn(seat) + more >= self._plan.design.papers[seat]

    def run(self) -> dict[str, int]:
        """Take in every sheet and hand count. Returns the papers still due in each seat."""
        due = {seat: sample for seat, sample in self._plan.design.first_round.items() if sample}
        for step in count():
            due = self._without_counted(due)
            draws = {seat: more for seat, more in due.items() if not self.is_hand_count(seat, more)}
            if not self._take_if_ready(draws, is_first=step == 0):
                break
            awaited = {seat: more for seat, more in due.items() if seat not in draws}
            if awaited and self._plan.goal is Goal.MAJORITY:
                due = awaited  # the next round depends on what these counts find
                break
            due = self._next_round()
            if due.keys() <= awaited.keys():
                if not self._enter_another_count():
                    break
                self.replay.audit.withdraw_draws()  # no sheet ever showed that round
                due = self._next_round()
        while self._enter_another_count():
            pass
        self._set_aside(due if self.unfinished else {})
        return {seat: more for seat, more in due.items() if seat not in self._counts}

    def _without_counted(self, due: Mapping[str, int]) -> dict[str, int]:
        """Enter the hand counts that take the place of `due` draws, and return the draws left."""
        left = dict(due)
        for seat in filter(self._counts.__contains__, due):
            if self.is_hand_count(seat, due[seat]):
                self._enter_count(seat, was_asked_for=True)
            elif all(self._given(seat, due[seat])) or self._needs_draws(seat):
                continue
            else:
                if any(self._given(seat, due[seat])):
                    draws = self._draws(seat, due[seat])
                    self.replaced += [d for d in draws if self._rows.pop((seat, d.draw), None)]
                self._enter_count(seat)
            del left[seat]
        return left

    def _take_if_ready(self, sizes: Mapping[str, int], is_first: bool) -> bool:
        """Score a round and return True, unless it has yet to be read or finished."""
        uncounted = {seat: more for seat, more in sizes.items() if seat not in self._counts}
        begun = any(any(self._given(seat, more)) for seat, more in sizes.items())
        if uncounted and not begun and not (is_first and self._source):
            return False
        if not is_first and any(self._ends_early(seat, more) for seat, more in uncounted.items()):
            self.unfinished = True
            for seat, more in sizes.items():
                if seat not in uncounted and self._needs_draws(seat):
                    self._score(self._draws(seat, more))
            return False
        self._take_round(sizes)
        for seat in sizes:
            if self.replay.unread[seat]:
                self._enter_count(seat)
        return True

    def _set_aside(self, due: Mapping[str, int]) -> None:
        """Keep as spare the unused rows that follow a seat's last draw. Raise for any others."""
        for seat in filter(self._plan.design.checks, self._plan.design.papers):
            number = 0
            while self._rows.pop((seat, self.replay.drawn(seat) + number + 1), None):
                number += 1
            if number > due.get(seat, 0):
                self.spare += self._draws(seat, number)[due.get(seat, 0) :]
        refuse(
            f"{reading.where}: draw {draw} of {seat} was not asked for. Give the sheets and hand "
            "counts of every round so far, the counts in the order in which they were first "
            "given, and no other rows."
            for (seat, draw), reading in self._rows.items()
        )

    def _draws(self, seat: str, more: int) -> list[Draw]:
        return draw_papers(self._plan, seat, self._seed, self.replay.drawn(seat), more)

    def _given(self, seat: str, more: int) -> list[bool]:
        """Whether each of a seat's next draws has a row."""
        return [(seat, self.replay.drawn(seat) + i) in self._rows for i in range(1, more + 1)]

    def _ends_early(self, seat: str, more: int) -> bool:
        given = self._given(seat, more)
        return not given[-1] and given == sorted(given, reverse=True)

    def _needs_draws(self, seat: str) -> bool:
        return needs_its_draws(self._plan.design, self._counts[seat])

    def _next_round(self) -> dict[str, int]:
        due = self._plan.steps.next_round(self.replay.audit)
        return {seat: more for seat, more in due.items() if seat not in self.replay.counts}

    def _enter_count(self, seat: str, was_asked_for: bool = False) -> None:
        given = self._counts[seat]
        could_win = given.could_win
        read = self.replay.drawn(seat) - self.replay.unread[seat]
        has_later_rounds = read > self._plan.design.first_round[seat]
        if given.holder == UNSETTLED and has_later_rounds and not was_asked_for:
            self.distrusted.append(seat)
            could_win = self._plan.election.seat(seat).challengers
        self.replay.enter_count(replace(given, could_win=could_win))

    def _enter_another_count(self) -> bool:
        others = [seat for seat in self._counts if seat not in self.replay.counts]
        if others:
            self._enter_count(others[0])
        return bool(others)

    def _take_round(self, sizes: Mapping[str, int]) -> None:
        due = {seat: self._draws(seat, more) for seat, more in sizes.items()}
        if lines := [line for s in due if s not in self._counts for line in self._lacking(due[s])]:
            raise LackingRowsError(lines)
        if due:
            rows = {key: row for draws in due.values() for key, row in self._take_rows(draws)}
            self.replay.take_round(list(due.values()), rows)

    def _score(self, draws: list[Draw]) -> None:
        self.replay.score(draws, dict(self._take_rows(draws)))

    def _take_rows(self, draws: list[Draw]) -> list[tuple[tuple[str, int], Reading]]:
        keys = [(draw.seat, draw.draw) for draw in draws]
        return [(key, self._rows.pop(key)) for key in keys if key in self._rows]

    def _lacking(self, draws: list[Draw]) -> list[str]:
        """A line for each of a seat's draws that has no row; just one, if none has."""
        lacking, rest = [d for d in draws if (d.seat, d.draw) not in self._rows], ""
        if len(lacking) == len(draws) > 1:
            lacking, rest = lacking[:1], ", or for the rest of its round"
        every = " Give the sheets of every seat and round so far, and this plan's own."
        problems = (
            missing_row(self._source, d.seat, d.draw, f" ({d.place}){rest}") for d in lacking
        )
        return [problem.message + every for problem in problems]
