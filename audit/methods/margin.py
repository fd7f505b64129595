"""The audit by margin: any paper that differs from its record is taken to be the worst."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from audit.common.errors import AuditError
from audit.methods.base import Checks, Question
from audit.methods.records import RecordMethod
from audit.risk.design import Check, Design
from audit.risk.evidence import EvidenceTest
from audit.survey.margins import Answers, Questions, answer
from margins import Kind

_SECONDS_TO_RECHECK = 5.0


class MarginMethod(RecordMethod):
    """A wrong outcome takes at least a margin's worth of papers that differ."""

    error_rate_meaning = (
        "The error rate is the share of papers that differ from their records. Every difference "
        "is taken to be as harmful as it could be."
    )
    rival: str | None = "assertions"

    def checks(self, questions: Sequence[Question], margins: Answers, error_rate: float) -> Checks:
        found: dict[Question, tuple[Check, ...]] = {}
        for name, targets in questions:
            seat, margin = self.election.seat(name), margins[name][targets].lower
            # A record whose paper cannot be fetched is sure to be a discrepancy if it is drawn.
            rate = error_rate + sum(seat.lost.values()) / max(seat.papers, 1)
            check = Check(EvidenceTest(seat.papers, margin, min(rate, 1)))
            found[name, targets] = (check,) if margin or not self.exposure.of(seat).size else ()
        return found

    def verify(self, design: Design) -> None:
        for claim in design.claims:
            for name, checks in claim.checks.items():
                if any(check.assertion for check in checks):
                    raise AuditError(f"The tests for {name} are of two methods.")
        self._verify_margins(stated_margins(design))

    def _verify_margins(self, stated: Mapping[Question, float]) -> None:
        questions: Questions = {}
        for name, challengers in stated:
            questions.setdefault(name, []).append(challengers)
        work = replace(self.work, time_limit=_SECONDS_TO_RECHECK)
        plain = answer(self.election, questions, Kind.CHANGED, work)
        found = self.exposure.margins(self.election, questions, plain, work)
        for (name, challengers), margin in stated.items():
            if margin > (upper := found[name][challengers].upper):
                raise AuditError(
                    f"It gives {name} a margin of {margin:,.0f}, but {upper:,} ballots change it."
                )


def stated_margins(design: Design) -> dict[Question, float]:
    """The largest margin that any test of any claim gives each question."""
    stated: dict[Question, float] = {}
    for claim in design.claims:
        for name, checks in claim.checks.items():
            question = name, claim.challengers[name]
            for check in (check for check in checks if not check.assertion):
                stated[question] = max(check.test.margin, stated.get(question, 0))
    return stated


METHOD = MarginMethod
