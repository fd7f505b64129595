"""What the methods that compare each paper with its own record have in common."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from audit.common.names import join
from audit.election.cautions import Caution, about
from audit.election.model import Election, Seat
from audit.election.votes.stv_results import StvWitness
from audit.planning.methods.base import AuditMethod, Draw, Scenario, how_to_use_bundles
from audit.planning.methods.wording import OF_RECORDS
from audit.planning.workload import escalation, sizing
from audit.planning.workload.handling import Stack
from audit.planning.workload.simulation import (
    Runs,
    Truth,
    first_changed,
    run_audits,
    with_narrowest_checks,
)
from audit.questions.asking import answer
from audit.risk.design import Design
from audit.risk.evidence import GAMMA
from audit.risk.exposure import on_paper
from audit.risk.records import RecordAudit
from audit.risk.running import Elected, Holder, RunningAudit
from audit.risk.terms import Terms
from margins import Change, Kind
from margins.contest import Ballots, Candidates, Ranking
from margins.incident import Incident
from margins.witness import pair_up

_SHEETS = "one-way/1"  # plans without this mark have sheets that do not say how to find a paper
_HOW_TO_FETCH = {
    "id": "To find a paper by id, take the one that bears that id, in that batch alone. The "
    "position is only where to start looking. If no paper bears the id, or two do, it is "
    "'not found': take no other in its place.",
    "position": "To find a paper by position, count to that place in the batch. Any id given is "
    "a check: if the paper there bears another, it is 'not found'. Do not go looking for the id.",
}
_ID_IS_A_CHECK = (
    "Where a bundle is given, any id is a check: if the paper there bears another, it is "
    "'not found'. Do not go looking for the id."
)


class _Record(NamedTuple):
    ranking: Ranking
    exists: bool


class RecordMethod(AuditMethod):
    """A method that has a record for each paper. It has only to give `checks` and `verify`."""

    procedure: ClassVar[Mapping[str, str | float]] = {
        "test": "betting/1",
        "gamma": GAMMA,
        "sampler": "sha256/1",
        "escalation": "rounds/1",
    }
    hours_escalation = "hours/1"
    assumptions = (
        "Each record can be matched to its paper, and the records and the plan are fixed before "
        "the seed is rolled.",
    )

    wording = OF_RECORDS

    @cached_property
    def sheet_columns(self) -> tuple[str, ...]:  # type: ignore[override]
        """The sheet's extra columns: `find_by`, unless the plan was stored before that existed."""
        if self.stored is None or self.stored.get("sheets") == _SHEETS:
            return ("find_by",)
        return ()

    @classmethod
    def suits(cls, election: Election) -> bool:
        return all(seat.contest or seat.saved or not seat.challengers for seat in election.seats)

    def first_round(self, design: Design, spare: float | None) -> dict[str, int]:
        shelves = self.steering_shelves(design)
        if spare is not None:
            sizes = escalation.round_with_spare(RecordAudit(design), np.array([spare]), shelves)
        else:
            first = sizing.first_round(design.claims, design.papers, design.risk_limit, shelves)
            sizes = {seat: np.array([papers]) for seat, papers in first.items()}
            if shelves:
                sizes = escalation.at_least_hours(RecordAudit(design), shelves, sizes)
        return {seat: min(int(more[0]), design.papers[seat]) for seat, more in sizes.items()}

    def is_certain(self, design: Design) -> bool:
        return not any(check.test.rate for seat in design.papers for check in design.checks(seat))

    def for_rough_trials(self, design: Design) -> Design:
        return with_narrowest_checks(design)

    def cautions(self, design: Design) -> list[Caution]:
        seats = [self.election.seat(name) for name in design.papers if design.may_be_sampled(name)]
        return about(
            "no-place",
            (seat.name for seat in seats if seat.records and not seat.records.located),
            "The files for {} do not give a paper's place: a position is only the order of their "
            "rows. Whoever holds the papers must map each id to its paper. --method piles needs "
            "no such map.",
        )

    def store(self, design: Design) -> dict[str, Any]:
        return {"sheets": _SHEETS}

    def why_no_draws(self, seat: Seat) -> str:
        if seat.has_line:
            return (
                "Its papers have a line, above which a voter may mark groups, and the entry of "
                "such papers is not offered. It can only be counted by hand."
            )
        if seat.has_paper_records:
            return ""
        if seat.members > 1:
            return (
                "With several members, an audit needs a record for each paper, with the batch and "
                "the position or id by which to find it. Ask for the cast vote records."
            )
        return (
            "This method needs a record for each paper, with the batch and the position or id by "
            "which to find it. Ask for the cast vote records, or plan with --method piles."
        )

    def stacks(self, seat: Seat) -> list[Stack]:
        records = seat.records
        if records is None or not seat.has_paper_records:
            batches = seat.manifest or {"": seat.papers}
            return [Stack(batch, "", papers, papers) for batch, papers in batches.items() if papers]
        names = ["", *map(str, records.batch.names)]  # a code of -1 is no batch
        rows = np.flatnonzero(records.on_paper)
        batch = records.batch.codes[rows] + 1
        papers = np.bincount(batch, minlength=len(names))
        depth = np.zeros(len(names), records.position.dtype)
        np.maximum.at(depth, batch, records.position[rows])
        by_id = np.zeros(len(names), bool)
        if not records.numbered and seat.reach:
            by_id[batch] = seat.reach.by_id[rows]
        return [
            Stack(names[i], "", int(papers[i]), int(max(depth[i], papers[i])), bool(by_id[i]))
            for i in np.flatnonzero(papers)
        ]

    def draws(self, seat: Seat, picks: Iterable[tuple[int, int]]) -> list[Draw]:
        records, reach, one_way = seat.records, seat.reach, bool(self.sheet_columns)
        assert records is not None and reach is not None and seat.contest is not None
        rankings, rows, draws = list(seat.contest.ballots), np.flatnonzero(records.on_paper), []
        for number, pick in picks:
            row, why = rows[pick - 1], ""
            if records.lost is not None and records.lost[row]:
                why = "the manifest has no such paper"
            elif reach.unfetched[row]:
                why = "this paper has no record, so nothing says where it lies"
            elif reach.in_doubt[row] and not one_way:
                why = "this paper has no id of its own, and others in its batch go by theirs"
            way = "id" if reach.by_id[row] else "position"
            draws.append(
                Draw(
                    seat.name,
                    number,
                    records.batch[row],
                    int(records.position[row]),
                    "" if reach.bare[row] and one_way else records.ids[row],
                    find_by="" if why else way,
                    unfetched=why,
                    expected=_Record(rankings[records.ranking[row]], records.ids.codes[row] >= 0),
                    bundle_size=self.bundle_size if way == "position" and not why else None,
                )
            )
        return draws

    def how_to_fetch(self, draws: Sequence[Draw]) -> list[str]:
        if self.sheet_columns:
            ways = {draw.find_by for draw in draws}
            lines = [how for way, how in _HOW_TO_FETCH.items() if way in ways]
            if self.bundle_size and "position" in ways:
                lines.remove(_HOW_TO_FETCH["position"])
                lines += [*how_to_use_bundles(self.bundle_size, "batch"), _ID_IS_A_CHECK]
            return lines + self._cards_that_lack(draws)
        return [
            "Find all the papers of a batch in one way, by id or else by position, and never some "
            "by each. If that way leads to no paper, it is 'not found'."
        ]

    def _cards_that_lack(self, draws: Sequence[Draw]) -> list[str]:
        seats: dict[str, list[str]] = {}
        for name in dict.fromkeys(draw.seat for draw in draws):
            if (records := self.election.seat(name).records) and records.lacking:
                seats.setdefault(records.lacking, []).append(name)
        return [
            f"In {join(names)}, a card that lacks the contest is '{reading}'."
            for reading, names in seats.items()
        ]

    def evidence(self, design: Design) -> RunningAudit:
        return RecordAudit(design)

    def observe(
        self, audit: RunningAudit, draws: Sequence[Draw], papers: Sequence[Ranking | None]
    ) -> None:
        assert isinstance(audit, RecordAudit)
        audit.read(draws[0].seat, [draw.expected.ranking for draw in draws], papers)

    def propose(self, audit: RunningAudit) -> Terms:
        assert isinstance(audit, RecordAudit)
        return escalation.propose(audit, self.steering_shelves(audit.design))

    def discrepancy(self, draw: Draw, paper: Ranking | None) -> str:
        if paper == draw.expected.ranking:
            return ""
        names = self.election.seat(draw.seat).candidates
        recorded = " > ".join(names[c] for c in draw.expected.ranking) or "informal"
        return recorded if draw.expected.exists else "no record"

    def simulate(
        self,
        design: Design,
        scenario: Scenario,
        runs: int,
        seed: int,
        progress: Callable[[int], None] = lambda done: None,
        one_round: bool = False,
    ) -> tuple[Runs, Mapping[str, int]]:
        truth = replace(self._truth(design, scenario), error_rate=scenario.error_rate)
        altered = {seat: sum(c.ballots for c in truth.changes[seat]) for seat in truth.winners}
        shelves = self.shelves(design.papers)
        return run_audits(design, truth, runs, seed, progress, one_round, shelves), altered

    def _truth(self, design: Design, scenario: Scenario) -> Truth:
        if scenario.wrong:
            return self._wrong_outcome(design, scenario)
        seats = [self.election.seat(name) for name in design.papers] if self._election else []
        ballots = {
            s.name: s.contest.ballots for s in seats if s.contest and not scenario.worst_case
        }
        changes = {s.name: tuple(Change(n, r, None) for r, n in s.lost.items()) for s in seats}
        if scenario.papers:
            self.election.need_ballots("Comparing records with other papers", seats)
            for seat in seats:
                # As few papers as can be are taken to differ from their records.
                recorded = Counter(on_paper(seat).ballots)
                true = Counter(scenario.papers[seat.name])
                leaving, arriving = recorded - true, true - recorded
                paired = pair_up(leaving, arriving, min(leaving.total(), arriving.total()))
                changes[seat.name] = tuple(change for change in paired if change.before is not None)
        return Truth(ballots=ballots, changes=changes, winners=scenario.winners)

    def _wrong_outcome(self, design: Design, scenario: Scenario) -> Truth:
        """Paper on which these seats went elsewhere, each by as few ballots as can do it."""
        questions = {seat: [rivals] for seat, rivals in scenario.wrong.items()}
        winners: dict[str, Holder] = {}
        changes, found = {}, None
        if self._election:
            plain = answer(self.election, questions, Kind.CHANGED, self.work)
            found = self.exposure.margins(self.election, questions, plain, self.work)
        for seat, rivals in scenario.wrong.items():
            if found and self.election.seat(seat).members > 1:
                gain = scenario.gains.get(seat, 1)
                changes[seat], winners[seat] = self._wrong_members(seat, rivals, gain)
            elif found and (witness := found[seat][rivals].witness):
                changes[seat] = first_changed(witness.changes, found[seat][rivals].upper)
                winners[seat] = witness.winner
            else:
                checks = next(
                    c.checks[seat] for c in design.claims if c.challengers.get(seat) == rivals
                )
                changes[seat] = (Change(math.ceil(checks[0].test.margin), (), (0,)),)
                winners[seat] = min(rivals)
        return Truth(changes=changes, winners=winners)

    def _wrong_members(
        self, name: str, rivals: Candidates, gain: int
    ) -> tuple[tuple[Change, ...], Elected]:
        """The changed papers that give these candidates so many more members of a seat."""
        seat, known = self.election.seat(name), self.exposure.incidents.get(name, Incident())
        found = seat.votes.gaining(gain).margins_left([rivals], known, self.work.time_limit)[rivals]
        assert isinstance(found.witness, StvWitness)
        elected = Elected(frozenset(found.witness.winners), frozenset(seat.winners))
        return first_changed(found.witness.changes, found.upper), elected

    def rehearse(
        self, seat: Seat, batch: str, pile: str, position: int, rng: random.Random
    ) -> tuple[Ranking, Ballots] | None:
        records = seat.records
        assert records is not None and seat.contest is not None
        for row in np.flatnonzero((records.position == position) & records.on_paper).tolist():
            if records.batch[row] == batch:
                return list(seat.contest.ballots)[records.ranking[row]], seat.contest.ballots
        return None
