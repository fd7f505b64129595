"""Go through an audit again, round by round, from its plan, seed and sheets."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np

from audit.common.errors import InputError
from audit.common.names import join
from audit.election.model import Election
from audit.fieldwork.draws import Draw, draw_papers
from audit.fieldwork.reading import Reader
from audit.fieldwork.sheet import SheetRow
from audit.planning.plan import Goal
from audit.planning.plan_file import StoredPlan
from audit.risk.escalation import next_round
from audit.risk.evidence import observe
from audit.risk.running import RunningAudit
from margins.contest import Candidate, Ranking


@dataclass(frozen=True)
class Discrepancy:
    """A paper that is not as its record says. `paper` is None if it was not found."""

    draw: Draw
    paper: Ranking | None


class Replay:
    """Goes through the rounds as they were asked for, taking each one's rows from the sheets.

    The rounds depend only on what was asked for and supplied. A hand count that nobody asked for
    takes the place of any later draws in its seat. Otherwise it enters when the sampling would
    have ended, in the order given; so adding one never changes what earlier sheets should hold.
    """

    def __init__(
        self,
        plan: StoredPlan,
        election: Election,
        seed: str,
        rows: Mapping[tuple[str, int], SheetRow],
        winners: Mapping[str, Candidate],
        paths: list[Path],
    ) -> None:
        self._plan, self._seed, self._winners, self._paths = plan, seed, winners, paths
        self._seats = {seat.name: seat for seat in election.seats}
        self._unread = dict(rows)
        self.audit = RunningAudit(plan.design)
        self.discrepancies: list[Discrepancy] = []
        self.rounds = 0

    def drawn(self, seat: str) -> int:
        return int(self.audit.drawn[seat][0])

    def is_hand_count(self, seat: str, more: int) -> bool:
        return self.drawn(seat) + more >= self._plan.design.papers[seat]

    def run(self) -> dict[str, int]:
        """Take in every sheet and hand count. Returns the papers still due in each seat."""
        due = {seat: sample for seat, sample in self._plan.design.first_round.items() if sample}
        for step in count():
            for seat in due.keys() & self._winners.keys():
                skipped = not self._has_rows(seat, due[seat]) and not self._must_draw(seat)
                if skipped or self.is_hand_count(seat, due[seat]):
                    self.audit.count_by_hand(seat, self._winners[seat])
                    del due[seat]
            draws = {seat: more for seat, more in due.items() if not self.is_hand_count(seat, more)}
            begun = any(self._has_rows(*item) for item in draws.items())
            if draws and not begun and (step or not self._paths):
                break
            self._take_round(draws)
            awaited = {seat: more for seat, more in due.items() if seat not in draws}
            if awaited and self._plan.contents.goal is Goal.MAJORITY:
                due = awaited  # the next round depends on what these counts find
                break
            due = self._next_round()
            if due.keys() <= awaited.keys():
                if not self._enter_another_count():
                    break
                due = self._next_round()
        while self._enter_another_count():
            pass
        for row in self._unread.values():
            raise InputError(
                row.entry.where,
                f"draw {row.draw} of {row.seat} was not asked for. Give the sheets and hand counts "
                "of every round so far, the counts in the order in which they were first given, "
                "and no other rows.",
            )
        return due

    def _next_round(self) -> dict[str, int]:
        return {seat: int(more[0]) for seat, more in next_round(self.audit).items() if more[0]}

    def _enter_another_count(self) -> bool:
        others = [seat for seat in self._winners if not self.audit.counted[seat][0]]
        for seat in others[:1]:
            self.audit.count_by_hand(seat, self._winners[seat])
        return bool(others)

    def _must_draw(self, seat: str) -> bool:
        """Whether a seat's draws are needed although it has been counted.

        A seat that changed hands still has its evidence multiplied with the others'. If its count
        could replace draws that went badly, the risk would be understated.
        """
        return any(
            claim.needed > 1 and self._winners[seat] in claim.challengers.get(seat, ())
            for claim in self._plan.design.claims
        )

    def _has_rows(self, seat: str, more: int) -> bool:
        return any((seat, self.drawn(seat) + i) in self._unread for i in range(1, more + 1))

    def _take_round(self, sizes: Mapping[str, int]) -> None:
        self.rounds += bool(sizes)
        for name, more in sizes.items():
            draws = draw_papers(self._seats[name], self._seed, self.drawn(name), more)
            papers = self._read(name, draws)
            pairs = list(zip(draws, papers, strict=True))
            self.discrepancies += [Discrepancy(d, paper) for d, paper in pairs if paper != d.record]
            seen = self.audit.seen[name]
            for check in seen:
                x = np.array([[check.overstatement(d.record, paper) for d, paper in pairs]])
                seen[check] = observe(check.test, seen[check], x, np.array([more]))
            self.audit.drawn[name] += more

    def _read(self, seat: str, draws: list[Draw]) -> list[Ranking | None]:
        reader, papers = Reader(self._seats[seat]), []
        for draw in draws:
            if row := self._unread.pop((seat, draw.number), None):
                if not row.names(draw):
                    raise InputError(
                        row.entry.where,
                        f"this seed's draw {draw.number} of {seat} is {_place(draw)}, but the row "
                        "names another paper. Check the seed, and that the row is from this audit "
                        "and was sorted whole.",
                    )
                paper = reader.paper(row.entry["observed"], row.entry.where)
                papers.append(None if draw.lost else paper)
            else:
                counted = seat in self._winners and self._must_draw(seat)
                raise InputError(
                    join([str(path) for path in self._paths]),
                    f"there is no row for draw {draw.number} of {seat} ({_place(draw)}). Check "
                    "that this is the sheet's own plan. Put the row back, and give the sheets of "
                    "every seat and round so far. A lost paper's row must say 'not found'."
                    + " A hand count that changes this seat does not replace its draws."
                    * counted,
                )
        return papers


def _place(draw: Draw) -> str:
    return (f"batch {draw.batch}, " if draw.batch else "") + f"position {draw.position}"
