"""The audit by assertions: a discrepancy counts only for what it does to each lead."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from audit.election.model import Seat
from audit.planning.methods import Method, refuse_several_members
from audit.planning.methods.assertions.export import plan_fields
from audit.planning.methods.base import AuditMethod, Checks
from audit.planning.methods.margin import MarginMethod
from audit.planning.workload.assertions import AssertionSet, find_assertions
from audit.planning.workload.expected import RecordErrors
from audit.questions.asking import Answers, Questions
from audit.risk.assertion import Assertion
from audit.risk.bounds import assertion_margin, check_assertions, stated_margins
from audit.risk.design import Check, Design, Question
from audit.risk.evidence import EvidenceTest
from audit.risk.exposure import on_paper


class AssertionMethod(MarginMethod):
    """A seat that has no set of assertions is audited on its margin instead."""

    error_rate_meaning = (
        "The error rate is the share of papers that differ from their records. The samples expect "
        "each such paper to be like another in its seat, so that errors fall both ways. One-sided "
        "errors mean more rounds, and never more risk."
    )
    rival = None

    @cached_property
    def _sets(self) -> dict[Question, AssertionSet]:
        return {}

    def checks(self, questions: Sequence[Question], margins: Answers, error_rate: float) -> Checks:
        self._find([question for question in questions if question not in self._sets])
        without = [question for question in questions if not self._sets[question].assertions]
        on_margin = super().checks(without, margins, error_rate)
        return {
            q: on_margin[q] if q in on_margin else self._tests(q, error_rate) for q in questions
        }

    def _find(self, wanted: Sequence[Question]) -> None:
        self.election.need_ballots("Finding assertions")
        questions: Questions = {}
        for name, targets in wanted:
            questions.setdefault(name, []).append(targets)
        tasks = {
            name: (on_paper(self.election.seat(name)), asked) for name, asked in questions.items()
        }
        found = self.work.for_each_seat("Finding assertions", find_assertions, tasks)
        for name, targets in wanted:
            chosen, toll = found[name][targets], self.exposure.toll(self.election.seat(name))
            if toll and min((a.lead for a in chosen.assertions), default=0) <= toll:
                chosen = AssertionSet(why_none="the votes in doubt leave no set of assertions")
            self._sets[name, targets] = chosen

    def _tests(self, question: Question, error_rate: float) -> tuple[Check, ...]:
        found, seat = self._sets[question], self.election.seat(question[0])
        errors, checks = RecordErrors(seat, error_rate), []
        for assertion, support in zip(found.assertions, found.supports, strict=True):
            margin = assertion_margin(assertion.lead, self.exposure.toll(seat))
            rate, offset = errors.rate_and_offset(assertion, *support)
            checks.append(Check(EvidenceTest(seat.papers, margin, rate, offset), assertion))
        return tuple(checks)

    def notices(self, design: Design) -> list[str]:
        return [
            f"{name}: {self._sets[name, targets].why_none}, so it is audited on its margin instead"
            + ("." if margin else ", where only a hand count settles it.")
            for (name, targets), margin in stated_margins(design).items()
        ] + super().notices(design)

    def seat_fields(self, seat: Seat, assertions: Sequence[Assertion]) -> dict[str, Any]:
        return plan_fields(seat, assertions)

    @classmethod
    def check_export(cls) -> None:
        return

    def verify(self, design: Design) -> None:
        refuse_several_members(Method.ASSERTIONS, map(self.election.seat, design.papers))
        check_assertions(self.election, self.exposure, design)
        self._check_margins(design)

    def simulated_error(self, worst_case: bool) -> str:
        return AuditMethod.simulated_error(self, worst_case)
