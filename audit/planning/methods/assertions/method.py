"""The audit by assertions: a discrepancy counts only for what it does to each lead."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from audit.election.model import Seat
from audit.planning.methods import Method, refuse_several_members
from audit.planning.methods.assertions.export import plan_fields
from audit.planning.methods.base import AuditMethod, Checks
from audit.planning.methods.margin import MarginMethod, by_seat
from audit.planning.workload.assertions import AssertionSet, find_assertions
from audit.planning.workload.expected import RecordErrors
from audit.planning.workload.leads import Lead, dearest
from audit.questions.asking import Answers
from audit.risk.assertion import Assertion
from audit.risk.bounds import assertion_margin, check_assertions, stated_margins
from audit.risk.design import Check, Design, Question
from audit.risk.evidence import EvidenceTest
from audit.risk.exposure import on_paper

_USUAL_HARM = 0.2  # what a paper in error overstates a lead by, where two candidates lead the rest
_SOME_RATE = 0.01  # harm is in step with the error rate, so any will do to measure it


class AssertionMethod(MarginMethod):
    """A seat that has no set of assertions is audited on its margin instead."""

    error_rate_meaning = (
        "The error rate is the share of papers that differ from their records. The samples expect "
        "each such paper to be like another in its seat, so that errors fall both ways. One-sided "
        "errors mean more rounds, and never more risk."
    )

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

    def leads(self, questions: Sequence[Question]) -> dict[Question, tuple[Lead, ...]]:
        if self.election.from_saved:  # the least lead is seldom much less than twice the margin
            return {
                question: tuple(replace(lead, harm=_USUAL_HARM, offset=1) for lead in leads)
                for question, leads in super().leads(questions).items()
            }
        self._find([question for question in questions if question not in self._sets])
        found = super().leads([q for q in questions if not self._sets[q].assertions])
        return {q: found[q] if q in found else self._leads(q) for q in questions}

    def _leads(self, question: Question) -> tuple[Lead, ...]:
        tests = zip(self._tests(question, 0), self._tests(question, _SOME_RATE), strict=True)
        return dearest(
            Lead(
                2 * clean.test.margin,
                harm=(with_errors.test.rate - clean.test.rate) / _SOME_RATE,
                offset=1,
                assertion=clean.assertion,
                lost=clean.test.rate,
            )
            for clean, with_errors in tests
        )

    def _find(self, wanted: Sequence[Question]) -> None:
        questions = by_seat(wanted)
        self.election.need_ballots("Finding assertions", list(map(self.election.seat, questions)))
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
