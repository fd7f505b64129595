"""Votes in doubt that come to light after the plan, from a manifest or a table of incidents.

The true doubt does not depend on the sample, so the plan's tests are valid with it added. The
recorded rounds are scored with it and without it, and the larger risk is kept.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from audit.planning.methods.records import RecordMethod
from audit.planning.saved import SavedPlan, with_method
from audit.questions.asking import answer
from audit.risk.bounds import proof_key
from audit.risk.design import Check, Question
from audit.risk.evidence import EvidenceTest
from audit.risk.exposure import Exposure
from audit.risk.hand_count import Due, Recount, SeatDue
from audit.running.counts.due import papers_due
from audit.running.counts.entry import HandCount, enter_count
from audit.running.journal.chain import Entry
from margins.cost import Kind
from margins.incident import Incident


@dataclass(frozen=True)
class SeatDoubt:
    """An incident's votes; and by how many papers a manifest has `more` or `fewer`, by batch."""

    changed: int = 0
    missing: int = 0
    ineligible: int = 0
    more: Mapping[str, int] = field(default_factory=dict)
    fewer: Mapping[str, int] = field(default_factory=dict)

    def __add__(self, other: "SeatDoubt") -> "SeatDoubt":
        return SeatDoubt(
            self.changed + other.changed,
            self.missing + other.missing,
            self.ineligible + other.ineligible,
            dict(Counter(self.more) + Counter(other.more)),
            dict(Counter(self.fewer) + Counter(other.fewer)),
        )

    @property
    def votes(self) -> int:
        """All the votes that it puts in doubt."""
        return self.for_sampling(Incident()).size

    def for_counting(self, known: Incident) -> Incident:
        """The `known` incident plus this one. A count finds a manifest's difference itself."""
        return Incident(
            known.changed + self.changed,
            known.missing + self.missing,
            known.ineligible + self.ineligible,
        )

    def for_sampling(self, known: Incident) -> Incident:
        """The `known` incident plus this one, with extra papers as missing votes.

        Papers that a manifest lacks are taken as ineligible.
        """
        papers = SeatDoubt(0, sum(self.more.values()), sum(self.fewer.values()))
        return papers.for_counting(self.for_counting(known))


@dataclass(frozen=True)
class LateDoubt:
    """All the doubt that has come since the `plan`, and the `margins` that were proved with it."""

    plan: SavedPlan
    seats: Mapping[str, SeatDoubt] = field(default_factory=dict)
    margins: Mapping[Question, float] = field(default_factory=dict)

    def plus(self, seats: Mapping[str, SeatDoubt]) -> "LateDoubt":
        """This doubt and more."""
        sums = {name: self.seats.get(name, SeatDoubt()) + more for name, more in seats.items()}
        return replace(self, seats={**self.seats, **sums})

    def with_entry(self, entry: Entry) -> "LateDoubt":
        """This doubt and that of a journal's entry."""
        more = self.plus({name: SeatDoubt(**doubt) for name, doubt in entry["seats"].items()})
        margins = {(m["seat"], frozenset(m["challengers"])): m["margin"] for m in entry["margins"]}
        return replace(more, margins={**self.margins, **margins})

    def due(self, name: str) -> SeatDue:
        """What a hand count of a seat should now find."""
        due, doubt = papers_due(self.plan.election.seat(name)), self.seats.get(name, SeatDoubt())
        total, batches = due.total, dict(due.batches)
        for batch in {**doubt.more, **doubt.fewer}:
            change = doubt.more.get(batch, 0), doubt.fewer.get(batch, 0)
            total = _corrected(total, *change)
            if batch:
                batches[batch] = _corrected(batches.get(batch, Due(0, 0, 0)), *change)
        return replace(due, total=total, batches=batches)

    def outweighs_lead(self, name: str) -> bool:
        """Whether the doubt could undo a seat's last round, so that only a count can settle it."""
        seat = self.plan.election.seat(name)
        if name not in self.seats or seat.members > 1 or seat.last_round_margin is None:
            return False
        return self._exposure().toll(seat) >= 2 * seat.last_round_margin

    def rule_on(self, count: Recount) -> HandCount:
        """What a hand count shows, with all that is now in doubt."""
        if count.seat not in self.seats:
            return enter_count(self.plan, count)
        known = self.seats[count.seat].for_counting(self._planned(count.seat))
        return enter_count(self.plan, count, self.due(count.seat), known)

    def doubted_plan(self) -> SavedPlan:
        """The plan with this doubt taken from its tests' margins."""
        plan, exposure = self.plan, self._exposure()
        design = plan.design
        if isinstance(plan.steps, RecordMethod):  # a test of piles takes it from the exposure
            claims = [
                replace(
                    claim,
                    checks={
                        seat: self._lowered((seat, claim.challengers[seat]), checks, exposure)
                        for seat, checks in claim.checks.items()
                    },
                )
                for claim in design.claims
            ]
            design = replace(design, claims=tuple(claims))
        stored = replace(plan.stored, design=design)
        return with_method(stored, plan.election, plan.steps.work, exposure)

    def prove_margins(self, seats: Mapping[str, SeatDoubt]) -> list[dict[str, Any]]:
        """What is left of each margin that is tested in these seats, and its proof, as JSON."""
        plan, questions = self.plan, dict[str, list[Any]]()
        for name, challengers in plan.design.questions if plan.method == "margin" else ():
            if name in seats:
                questions.setdefault(name, []).append(challengers)
        if not questions:
            return []
        election, work, exposure = plan.election, plan.steps.work, self._exposure()
        counted = answer(election, questions, Kind.CHANGED, work)
        method = with_method(plan.stored, election, work, exposure).steps
        asked = [(name, challengers) for name, sets in questions.items() for challengers in sets]
        checks = method.checks(asked, exposure.margins(election, questions, counted, work), 0)
        proofs = method.store(plan.design).get("proofs", {})
        return [
            {
                "seat": name,
                "challengers": sorted(challengers),
                "margin": min((check.test.margin for check in tests), default=0),
                "proof": proofs.get(name, {}).get(proof_key(challengers)),
            }
            for (name, challengers), tests in checks.items()
        ]

    def _planned(self, name: str) -> Incident:
        return self.plan.steps.exposure.incidents.get(name, Incident())

    def _exposure(self) -> Exposure:
        now = {name: doubt.for_sampling(self._planned(name)) for name, doubt in self.seats.items()}
        return Exposure({**self.plan.steps.exposure.incidents, **now})

    def _lowered(
        self, question: Question, checks: tuple[Check, ...], exposure: Exposure
    ) -> tuple[Check, ...]:
        """A question's tests with lower margins; or one that can gain nothing, if none is left."""
        if question[0] not in self.seats:
            return checks
        if question in self.margins:
            return (Check(replace(checks[0].test, margin=self.margins[question])),)
        seat = self.plan.election.seat(question[0])
        toll = exposure.toll(seat) - self.plan.steps.exposure.toll(seat)
        lowered = tuple(
            replace(check, test=replace(check.test, margin=check.test.margin - toll / 2))
            for check in checks
        )
        if all(check.assertion and check.test.margin > 0 for check in lowered):
            return lowered
        return (Check(EvidenceTest(checks[0].test.papers, 0)),)


def _corrected(due: Due, more: int, fewer: int) -> Due:
    return replace(
        due,
        papers=due.papers + more,
        issued=max(0, due.issued + more - fewer),
        formal=due.formal + (more if due.formal_only else 0),
    )
