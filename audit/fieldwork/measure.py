"""Replay an audit from its plan, seed and sheets, and say whether it may stop."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from os import PathLike
from pathlib import Path

import numpy as np

from audit.election.model import Election
from audit.errors import AuditError, InputError
from audit.fieldwork.draws import Draw, draw_papers
from audit.fieldwork.plan_file import StoredPlan
from audit.fieldwork.reading import Reader
from audit.fieldwork.sheet import SheetRow, read_sheets
from audit.names import join
from audit.planning import Goal
from audit.risk.design import Claim
from audit.risk.escalation import next_round
from audit.risk.evidence import observe
from audit.risk.running import RunningAudit, risk
from audit.risk.sampler import check_seed
from margins.contest import Candidate, Ranking
from margins.parliament import find_route


@dataclass(frozen=True)
class Discrepancy:
    """A paper that is not as its record says. `paper` is None if it was not found."""

    draw: Draw
    paper: Ranking | None


@dataclass(frozen=True)
class SeatRisk:
    """One seat's standing. `hand_count_winner` is set once a hand count has been entered."""

    name: str
    examined: int
    discrepancies: int
    risk: float
    hand_count_winner: str | None


@dataclass(frozen=True)
class Measurement:
    """The answer to `audit measure`.

    `overturned` names the seats, or for the majority the coalitions, whose reported outcome the
    hand counts contradict.
    """

    plan: StoredPlan
    election: Election
    seed: str
    confirmed: bool
    risk: float
    rounds: int
    seats: tuple[SeatRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    next_draws: tuple[Draw, ...]
    hand_counts_due: tuple[str, ...]
    overturned: tuple[str, ...]
    rehearsal: bool
    notices: tuple[str, ...]


def measure_risk(
    plan: StoredPlan,
    election: Election,
    seed: str,
    sheets: Iterable[str | PathLike[str]],
    hand_counts: Mapping[str, str] | None = None,
) -> Measurement:
    """Measure the risk from the sheets of every round so far, and each hand count's winner."""
    winners = {}
    for name, winner in (hand_counts or {}).items():
        seat = election.seat(name)
        if seat.name not in plan.design.papers or seat.name in winners:
            raise AuditError(
                f"The hand count of {seat.name} is not in this plan, or is given twice."
            )
        winners[seat.name] = Reader(seat).candidate(winner, f"The hand count of {seat.name}")
    notices: list[str] = []
    paths = [Path(sheet) for sheet in sheets]
    rows = read_sheets(paths, election, notices)
    replay = _Replay(plan, election, check_seed(seed), rows, winners, paths)
    due = replay.run()
    audit, design = replay.audit, plan.design
    verdicts = [_judge(claim, audit, election, winners) for claim in design.claims]
    evidence = min((evidence for evidence, _ in verdicts), default=np.inf)
    overturned = tuple(name for _, name in verdicts if name)
    confirmed = bool(evidence >= audit.level)
    if confirmed or (overturned and plan.contents.goal is Goal.MAJORITY):
        due = {}
    next_draws = [
        draw
        for name, more in due.items()
        if not replay.is_hand_count(name, more)
        for draw in draw_papers(election.seat(name), seed, replay.drawn(name), more)
    ]
    return Measurement(
        plan,
        election,
        check_seed(seed),
        confirmed,
        risk(evidence),
        replay.rounds,
        tuple(replay.seat_risk(name) for name in design.papers),
        tuple(replay.discrepancies),
        tuple(next_draws),
        tuple(name for name, more in due.items() if replay.is_hand_count(name, more)),
        overturned,
        any(row.is_rehearsal for row in rows.values()),
        tuple(notices),
    )


def _judge(
    claim: Claim, audit: RunningAudit, election: Election, winners: Mapping[str, Candidate]
) -> tuple[float, str | None]:
    """A claim's log evidence; and its seat or coalition, if the hand counts have overturned it."""
    if claim.coalition is None:
        refuted = audit.refuted(claim)[0]
        return float(audit.claim_evidence(claim)[0]), next(iter(claim.checks)) if refuted else None
    # Seats may have changed hands in both directions, so the parliament is added up afresh.
    coalition = next(c for c in election.coalitions if c.name == claim.coalition)
    seats = [replace(s, winner=winners.get(s.name, s.winner)) for s in election.seats]
    route = find_route(coalition, seats, election.majority)
    if route.change != election.route(coalition).change:
        return -np.inf, coalition.name
    if len(route.targets.keys() - winners.keys()) < route.needed:
        return np.inf, None
    return float(audit.claim_evidence(claim)[0]), None


class _Replay:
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

    def seat_risk(self, name: str) -> SeatRisk:
        seat, winner = self._seats[name], self._winners.get(name)
        claims = [claim for claim in self._plan.design.claims if name in claim.checks]
        untested = np.inf if not seat.challengers or winner == seat.winner else 0
        evidence = min((self.audit.seat_evidence(c, name)[0] for c in claims), default=untested)
        return SeatRisk(
            name,
            self.drawn(name),
            sum(found.draw.seat == name for found in self.discrepancies),
            risk(evidence),
            None if winner is None else seat.candidates[winner],
        )


def _place(draw: Draw) -> str:
    return (f"batch {draw.batch}, " if draw.batch else "") + f"position {draw.position}"
