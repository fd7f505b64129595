"""The terms of each round of an audit of piles: its sizes, its assertions and its heights.

They add no risk. But `measure` works them out again to check sheets, so they are fixed by their
name under a plan's `procedure`: `pile-rounds/2`, or `pile-finish/2` with `--finish`. The names that
end in 1 differ only in their `RoundRules`. `pile-hours/1` then adjusts the sizes by `least_hours`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from audit.common.errors import AuditError
from audit.planning.workload.escalation import Sizes, raise_seats, terms_for
from audit.planning.workload.hours import Shelves
from audit.planning.workload.least_hours import for_least_hours
from audit.planning.workload.piles.beliefs import Beliefs
from audit.planning.workload.piles.choice import ByCost, ByLead, Choice
from audit.planning.workload.piles.guess import Guess
from audit.planning.workload.piles.outlook import Outlook, unfloored
from audit.risk.design import Claim, Question
from audit.risk.evidence import Floats
from audit.risk.piles.running import PileAudit
from audit.risk.piles.seat import SeatEvidence
from audit.risk.terms import AssertionTerms, SeatTerms, Terms

# These were chosen by simulation, mainly on NSW 2015.
FIRST_MISSES = 3.0  # how many seats the first round may be expected to leave short
_LATER_MISSES = 0.3
_LATE = 0.15  # a round is never priced as if it were smaller than this share of those before
CUSHION = 0.1  # log evidence to aim for beyond the limit, where seats are multiplied
_MOST_GROWTH = 3  # a round adds at most so many times a seat's sample ...
_SMALL_ROUND = 200  # ... or so many papers, while the sample is small ...
_BUILT_UP = 0.25  # ... until that would come to this share of the seat ...
_BUILT_UP_IN_HOURS = 0.5  # ... or to this share of the sample that takes as long as its count


@dataclass(frozen=True)
class RoundRules:
    """How assertions are chosen, and the `most_tried` to pass to `raise_seats`."""

    choice: type[Choice]
    most_tried: int | None


_FIRST_RULES = RoundRules(ByLead, most_tried=None)
_SECOND_RULES = RoundRules(ByCost, most_tried=16)  # so that time grows only with the seats
RULES = {
    "pile-rounds/1": _FIRST_RULES,
    "pile-finish/1": _FIRST_RULES,
    "pile-rounds/2": _SECOND_RULES,
    "pile-finish/2": _SECOND_RULES,
    "pile-hours/1": _SECOND_RULES,
    "pile-hours-finish/1": _SECOND_RULES,
}


def propose(
    audit: PileAudit,
    guesses: Mapping[str, Guess],
    rules: RoundRules,
    shelves: Shelves | None = None,
) -> Terms:
    """The terms of one audit's next round. They are worked out by steering a copy of it."""
    steering = Steering(audit.copy(), guesses, rules, shelves)
    sizes = audit.design.first_round
    if audit.terms:
        steering.recall(audit.terms)
        sizes = {seat: int(more[0]) for seat, more in steering.next_round().items()}
    terms, tests = terms_for(audit, sizes), []
    for (seat, challengers), test in steering.audit.tests.items():
        before, after = _set_of(audit.tests[seat, challengers]), _set_of(test)
        # A test's first set is stated only once its seat is drawn from.
        if (after and seat in terms.draws) or (before and after != before):
            new_set = None if after == before else after
            tests.append(SeatTerms(seat, challengers, test.wary, float(test.height[0]), new_set))
    return replace(terms, tests=tuple(tests), memo=steering.memo())


def _set_of(test: SeatEvidence) -> tuple[AssertionTerms, ...]:
    return tuple(test.assertions[index] for index in test.which)


class Steering:
    """Sets the terms of many audits at once, in place. They start ready for their first round.

    With `shelves`, the rounds are for the least hours, and otherwise for the fewest papers.
    """

    def __init__(
        self,
        audit: PileAudit,
        guesses: Mapping[str, Guess],
        rules: RoundRules,
        shelves: Shelves | None = None,
    ) -> None:
        self._shelves = shelves
        self.audit, self._rules, design = audit, rules, audit.design
        self._beliefs: dict[Question, Beliefs] = {}
        for claim in design.claims:
            for seat, checks in claim.checks.items():
                challengers, test = claim.challengers[seat], audit.test(claim, seat)
                if (seat, challengers) not in self._beliefs:
                    # A product hangs on its unluckiest seats, so they bet more warily.
                    test.wary = claim.needed > 1
                    choice = rules.choice(guesses[seat], challengers)
                    self._beliefs[seat, challengers] = Beliefs(test, choice, checks)
        self._count_asked = {s: np.full(audit.runs, design.full_count(s)) for s in design.papers}
        self._set_heights()

    def memo(self) -> dict[str, list[float]]:
        """When one audit last looked for other assertions, in each test where it has."""
        return {
            _memo_key(question): [int(beliefs.chosen_at[0]), float(beliefs.chosen_on[0])]
            for question, beliefs in self._beliefs.items()
            if beliefs.chosen_at[0]
        }

    def recall(self, rounds: list[Terms]) -> None:
        """Carry on from the terms of one audit's earlier rounds."""
        for terms in rounds:
            for seat in terms.hand_counts:
                self._count_asked[seat][0] = True
        for question, beliefs in self._beliefs.items():
            if noted := rounds[-1].memo.get(_memo_key(question)):
                try:
                    beliefs.chosen_at[0], beliefs.chosen_on[0] = noted
                except (TypeError, ValueError, OverflowError):
                    raise AuditError("The memo in the terms of a round is damaged.") from None

    def _of_claim(self, claim: Claim) -> list[Beliefs]:
        return [self._beliefs[seat, claim.challengers[seat]] for seat in claim.checks]

    def _aim(self, claim: Claim) -> float:
        return self.audit.level + CUSHION if claim.needed > 1 else self.audit.level

    def _set_heights(self) -> None:
        """Set the evidence at which each test stops: enough even with the worst other seats."""
        audit = self.audit
        for test in audit.tests.values():
            test.height[:] = 0
        for claim in audit.design.claims:
            seats = np.sort([audit.seat_evidence(claim, seat) for seat in claim.checks], axis=0)
            against = np.minimum(seats[: claim.needed - 1], 0).sum(axis=0)
            height = unfloored(claim, self._aim(claim) - against)
            for seat in claim.checks:
                test = audit.test(claim, seat)
                test.height = np.maximum(test.height, height)

    def next_round(self) -> Sizes:
        """Begin another round, and return each seat's papers. All it has left is a hand count."""
        audit = self.audit
        audit.close_round()
        self._set_heights()
        for claim in audit.design.claims:
            going = audit.open(claim) & ~audit.refuted(claim)
            for seat, beliefs in zip(claim.checks, self._of_claim(claim), strict=True):
                beliefs.choose_again(going & ~audit.counted[seat])
        finish = audit.design.finish
        sizes = self.round_for(-math.log(finish) if finish else _LATER_MISSES, later=True)
        for seat, more in sizes.items():
            drawn, papers = audit.drawn[seat], audit.design.papers[seat]
            # A small sample is a rough guide, so a large one is built up to in steps.
            step = np.maximum(_MOST_GROWTH * drawn, _SMALL_ROUND)
            large = papers * _BUILT_UP
            if shelves := self._shelves:
                large = min(large, shelves.worth_counting_at(seat) * _BUILT_UP_IN_HOURS)
            in_steps = (drawn > 0) & (drawn + step < large)
            more[in_steps] = np.minimum(more, step)[in_steps]
            # A hand count that has once been asked for is asked for until it comes.
            self._count_asked[seat] |= (more > 0) & (drawn + more >= papers)
            awaited = self._count_asked[seat] & (more > 0)
            more[awaited] = np.maximum(papers - drawn, 1)[awaited]
        return sizes

    def round_for(self, misses: float, later: bool = False) -> Sizes:
        """The round that is expected to leave about so many seats short.

        A seat's chance of falling short is in step with its cost, so cheap ones are made sure of.
        """
        audit = self.audit
        outlooks = [Outlook(audit, claim, self._of_claim(claim)) for claim in audit.design.claims]
        on_average = self._sizes(outlooks, None)
        if later:  # sizes must not depend on whether a hand count asked for has come in yet
            for seat, more in on_average.items():
                more[self._count_asked[seat]] = 0
        cost = np.sum(list(on_average.values()), axis=0)
        if self._shelves:  # no seat costs more than its count
            each = zip(self._shelves.seats, self._shelves.break_even, strict=True)
            cost = np.sum([np.minimum(on_average[seat], most) for seat, most in each], axis=0)
        if not audit.design.finish:  # late in a long audit, papers are cheap beside another round
            cost = np.maximum(cost, np.sum(list(audit.drawn.values()), axis=0) * _LATE)
        sizes = self._sizes(outlooks, misses / np.maximum(cost, 1))
        if self._shelves is None:
            return sizes
        noise = {seat: np.zeros(audit.runs) for seat in sizes}
        for outlook in outlooks:
            for seat, its in zip(outlook.claim.checks, outlook.noise().T, strict=True):
                noise[seat][outlook.runs] = np.maximum(noise[seat][outlook.runs], its)
        return for_least_hours(audit, self._shelves, sizes, on_average, noise)

    def _sizes(self, outlooks: list[Outlook], price: Floats | None) -> Sizes:
        sizes = {seat: np.zeros(self.audit.runs, np.int64) for seat in self.audit.drawn}
        for outlook in outlooks:
            claim, runs, aim = outlook.claim, outlook.runs, self._aim(outlook.claim)
            if not len(runs):
                continue
            draws_to = partial(outlook.draws_to, price=None if price is None else price[runs])
            speed = 1 / (1 + draws_to(np.full((len(runs), 1), aim)))
            found = raise_seats(
                self.audit, claim, runs, aim, speed, draws_to, self._shelves, self._rules.most_tried
            )
            for seat, more in zip(claim.checks, found.T, strict=True):
                sizes[seat][runs] = np.maximum(sizes[seat][runs], more)
        return sizes


def _memo_key(question: Question) -> str:
    seat, challengers = question
    return f"{seat}: {' '.join(map(str, sorted(challengers)))}"
