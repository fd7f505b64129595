"""The audit by margin: any paper that differs from its record is taken to be the worst.

Each test rests on a margin that the plan proves, so whoever carries it out trusts no search.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from audit.common.errors import AuditError
from audit.common.names import join
from audit.election.cautions import Caution, about
from audit.election.votes import Votes
from audit.planning.methods.base import Checks
from audit.planning.methods.records import RecordMethod
from audit.planning.workload.leads import Lead
from audit.questions.asking import Answers, Questions, answer
from audit.risk.bounds import (
    check_margins,
    proof_key,
    stated_margins,
    unproved_seats,
)
from audit.risk.design import Check, Design, Question
from audit.risk.evidence import EvidenceTest
from audit.risk.exposure import on_paper
from margins import Contest, Kind, Margin
from margins.contest import Candidates
from margins.incident import Incident


class MarginMethod(RecordMethod):
    """A wrong outcome takes at least a margin's worth of papers that differ."""

    error_rate_meaning = (
        "The error rate is the share of papers that differ from their records. Every difference "
        "is taken to be as harmful as it could be."
    )

    @cached_property
    def _proofs(self) -> dict[Question, Mapping[str, Any]]:
        """The proofs written for a new plan. Their margins include an incident's changes."""
        return {}

    @cached_property
    def _found(self) -> dict[Question, int]:
        """The margin that the search found for each question that has a new proof."""
        return {}

    def checks(self, questions: Sequence[Question], margins: Answers, error_rate: float) -> Checks:
        self._prove(questions, margins)
        found: dict[Question, tuple[Check, ...]] = {}
        for name, targets in questions:
            seat, margin = self.election.seat(name), margins[name][targets].lower
            if proof := self._proofs.get((name, targets)):
                margin = max(0, proof["margin"] - self.exposure.of(seat).changed)
            # A record whose paper cannot be fetched is sure to be a discrepancy if it is drawn.
            rate = error_rate + sum(seat.lost.values()) / max(seat.papers, 1)
            test = Check(EvidenceTest(seat.papers, margin, min(rate, 1)))
            found[name, targets] = (test,) if margin or not self.exposure.of(seat).size else ()
        return found

    def leads(self, questions: Sequence[Question]) -> dict[Question, tuple[Lead, ...]]:
        asked = by_seat([question for question in questions if question not in self.margins_left])
        plain = answer(self.election, asked, Kind.CHANGED, self.work)
        for name, left in self.exposure.margins(self.election, asked, plain, self.work).items():
            self.margins_left |= {(name, targets): found.lower for targets, found in left.items()}
        found: dict[Question, tuple[Lead, ...]] = {}
        for name, targets in questions:
            seat, margin = self.election.seat(name), self.margins_left[name, targets]
            lead = Lead(2 * margin, lost=sum(seat.lost.values()) / max(seat.papers, 1))
            found[name, targets] = (lead,) if margin or not self.exposure.of(seat).size else ()
        return found

    def _prove(self, questions: Sequence[Question], margins: Answers) -> None:
        """Prove what is left of each margin, on the ballots that have a paper."""
        wanted: dict[str, dict[Candidates, Margin]] = defaultdict(dict)
        for name, targets in questions:
            seat, margin = self.election.seat(name), margins[name][targets]
            if seat.votes.has_ballots and margin.lower and (name, targets) not in self._found:
                self._found[name, targets] = margin.lower
                wanted[name][targets] = margin
        tasks = {
            seat.name: (
                seat.votes,
                on_paper(seat),
                wanted[seat.name],
                self.exposure.of(seat),
                not self.why_no_draws(seat),
            )
            for seat in map(self.election.seat, wanted)
        }
        for name, proofs in self.work.for_each_seat("Proving margins", _proofs, tasks).items():
            self._proofs.update({(name, targets): proof for targets, proof in proofs.items()})

    def notices(self, design: Design) -> list[str]:
        return self._unbounded(design) + [
            f"{name}: the search gives a margin of {found:,}, but only {used:,.0f} could be "
            "proved. The sample is sized for that. A longer --time-limit may prove more."
            for (name, targets), used in stated_margins(design).items()
            if used < (found := self._found.get((name, targets), 0))
        ]

    def _unbounded(self, design: Design) -> list[str]:
        """Why a seat with several members has no margin to test, where it has none."""
        names = dict.fromkeys(name for (name, _), m in stated_margins(design).items() if not m)
        if several := [name for name in names if self.election.seat(name).members > 1]:
            return [
                f"No margin above 0 is proved for {join(several, most=8)}, so no sample speaks "
                "there. `audit margins --seat` says why."
            ]
        return []

    def store(self, design: Design) -> dict[str, Any]:
        proofs: dict[str, dict[str, Any]] = defaultdict(dict)
        for name, targets in stated_margins(design):
            if (name, targets) in self._proofs:
                proofs[name][proof_key(targets)] = self._proofs[name, targets]
        return super().store(design) | ({"proofs": dict(proofs)} if proofs else {})

    def cautions(self, design: Design) -> list[Caution]:
        # Saved margins have a caution of their own.
        names = unproved_seats(self.election, design, self.stored or self.store(design))
        unproved = [seat for seat in map(self.election.seat, names) if not seat.saved]
        return [
            *super().cautions(design),
            *about(
                "unproved",
                (seat.name for seat in unproved),
                "The margins of {} were not proved: the plan carries no proof of them. They are "
                "only checked by this program's own search, for a few seconds.",
            ),
        ]

    def verify(self, design: Design) -> None:
        for claim in design.claims:
            for name, checks in claim.checks.items():
                if any(test.assertion for test in checks):
                    raise AuditError(f"The tests for {name} are of two methods.")
        self._check_margins(design)

    def _check_margins(self, design: Design) -> None:
        plan = self.stored or self.store(design)
        check_margins(self.election, self.exposure, design, plan, self.work)

    def simulated_error(self, worst_case: bool) -> str:
        return ""


def by_seat(questions: Sequence[Question]) -> Questions:
    """The sets of challengers that are asked about in each seat."""
    asked: Questions = {}
    for name, targets in questions:
        asked.setdefault(name, []).append(targets)
    return asked


def _proofs(
    votes: Votes,
    papers: Contest,
    margins: Mapping[Candidates, Margin],
    doubt: Incident,
    is_drawn: bool,
    time_limit: float,
) -> Mapping[Candidates, Mapping[str, Any]]:
    """A proof of each margin that is left in a seat, with the changed ballots in `doubt` added.

    With several members, the best bound may take too long to check. A lower one is then proved;
    but unless the seat `is_drawn` from, no sample rests on its margin, which is left unproved.
    """
    from audit.election.votes.stv import StvVotes  # here, so that other commands start without them
    from margins.proof import prove

    if isinstance(votes, StvVotes):
        found = {t: votes.proof(t, m, doubt, time_limit, is_drawn) for t, m in margins.items()}
        return {t: proof for t, proof in found.items() if is_drawn or proof["margin"]}
    wanted = {targets: left.lower + doubt.changed for targets, left in margins.items()}
    return prove(papers, wanted, doubt.in_changed_ballots, time_limit)


METHOD = MarginMethod
