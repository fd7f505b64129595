"""The audit of piles: a paper is weighed against what its pile was expected to hold."""

import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any, ClassVar

from audit.common.errors import AuditError
from audit.common.names import join
from audit.common.work import Work
from audit.election.cautions import Caution, about
from audit.election.model import Election, Seat
from audit.planning.methods import Method, refuse_several_members
from audit.planning.methods.assertions.export import plan_fields
from audit.planning.methods.base import AuditMethod, Checks, Draw, Scenario, how_to_use_bundles
from audit.planning.methods.wording import OF_PILES
from audit.planning.workload.assertions import AssertionSet
from audit.planning.workload.handling import Stack
from audit.planning.workload.leads import Lead, dearest
from audit.planning.workload.piles.choice import NONE_LOOKS_TRUE
from audit.planning.workload.piles.guess import Guess, read_guess, write_guess
from audit.planning.workload.piles.papers import stack_up
from audit.planning.workload.piles.rounds import FIRST_MISSES, RULES, RoundRules, Steering, propose
from audit.planning.workload.piles.simulation import PileTruth, run_pile_audits, wrong_outcome
from audit.planning.workload.simulation import (
    Runs,
    affordable_runs,
)
from audit.questions.asking import Answers
from audit.risk.assertion import Assertion
from audit.risk.cover import check_cover
from audit.risk.design import Check, Design, Question
from audit.risk.evidence import GAMMA, Counts, EvidenceTest
from audit.risk.exposure import Exposure, on_paper
from audit.risk.piles.layout import PileLayout, lay_out
from audit.risk.piles.running import FLOOR, PileAudit
from audit.risk.piles.scoring import Scoring
from audit.risk.running import RunningAudit
from audit.risk.terms import Terms
from margins.contest import Ballots, Contest, Ranking
from margins.published import guess_ballots

_SORTING = {
    "first-preference": "The papers lie in piles by first preference ('sorted_by').",
    "last-round": "The papers lie in piles by who held them in the last round ('sorted_by').",
    "nothing": "The papers are not sorted by candidate. If they are, say how under 'sorted_by' in "
    "the election file: the sample is then smaller.",
}


class PileMethod(AuditMethod):
    """Assertions are chosen on a guess at the ballots, which costs papers if it is bad."""

    procedure: ClassVar[Mapping[str, str | float]] = {
        "test": "piles/1",
        "gamma": GAMMA,
        "floor": FLOOR,
        "sampler": "sha256/1",
        "escalation": "pile-rounds/2",
    }
    hours_escalation = "pile-hours/1"
    earlier_escalations = ("pile-rounds/1",)
    assumptions = (
        "A seat has no more papers than its manifest or its piles show. Only a manifest, made from "
        "the papers issued, can vouch for that: the piles' sizes are the tallies under test.",
        "The plan is fixed before the seed is rolled. From then until the last round, every pile "
        "is left as it lies, and each paper taken out goes back in its place.",
        "Preferences that the tallies do not show are guessed, only to size the sample and weigh "
        "the papers. A bad guess means more papers, and never more risk.",
    )
    error_rate_meaning = (
        "The error rate is the share of papers that were miscounted. The samples expect each such "
        "paper to be like another in its seat. One-sided errors mean more rounds, and never more "
        "risk."
    )
    sheet_columns = ("pile",)
    wording = OF_PILES
    reads_piles = True

    def __init__(
        self,
        election: Election | None,
        exposure: Exposure,
        work: Work,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(election, exposure, work, stored)
        self._layouts: dict[str, PileLayout] = {}
        self._scorings: dict[str, Scoring] = {}
        self._guessed: dict[str, Ballots] = {}
        self._guesses: dict[str, Guess] = {}
        self._sets: dict[Question, AssertionSet] = {}
        self._leads: dict[Question, tuple[Lead, ...]] = {}
        self._rehearsed: dict[str, dict[tuple[str, str], Counts]] = {}

    def for_election(self, election: Election) -> "PileMethod":
        """The method for the same votes sorted in another way, with the rankings guessed here."""
        other = PileMethod(election, self.exposure, self.work)
        other._guessed = self._guessed
        return other

    def guessed_contest(self, seat: Seat) -> Contest:
        """Ballots that give a seat's tallies."""
        rounds = self.layout(seat).rounds
        if seat.name not in self._guessed:
            informal = (rounds.informal or 0) + seat.unrecorded
            self._guessed[seat.name] = guess_ballots(replace(rounds, informal=informal))
        return Contest(seat.name, seat.candidates, self._guessed[seat.name], (), rounds.order)

    def layout(self, seat: Seat) -> PileLayout:
        """Where a seat's papers lie."""
        if seat.name not in self._layouts:
            self.election.refuse_saved("An audit of piles")
            self._layouts[seat.name] = lay_out(seat, self.election.files.spec.sorted_by)
        return self._layouts[seat.name]

    def _scoring(self, name: str) -> Scoring:
        if name not in self._scorings:
            self._scorings[name] = Scoring(self.layout(self.election.seat(name)), self.exposure)
        return self._scorings[name]

    def _guess(self, name: str) -> Guess:
        if name not in self._guesses:
            seat = self.election.seat(name)
            layout = self.layout(seat)
            if seat.contest:
                ballots = on_paper(seat).ballots
            elif self.stored:
                ballots = read_guess(seat, self.stored.get("guesses"))
            else:
                ballots = self.guessed_contest(seat).ballots
            settles = self.exposure.is_beyond_reach(seat, layout.rounds)
            self._guesses[name] = Guess(self._scoring(name), ballots, settles)
        return self._guesses[name]

    @property
    def _rules(self) -> RoundRules:
        """The rules for later rounds: those that a stored plan names, or else the current ones."""
        procedure = self.stored["procedure"] if self.stored else self.procedure
        return RULES[str(procedure["escalation"])]

    def _guesses_for(self, design: Design) -> dict[str, Guess]:
        return {seat: self._guess(seat) for seat in design.papers if design.checks(seat)}

    def _steer(self, design: Design, runs: int) -> Steering:
        audit, shelves = self.evidence(design, runs), self.steering_shelves(design)
        return Steering(audit, self._guesses_for(design), self._rules, shelves)

    @classmethod
    def suits(cls, election: Election) -> bool:
        return True

    def papers(self, seat: Seat) -> int:
        # A seat with no pile at all can still be counted by hand.
        return self.layout(seat).places or seat.papers

    def checks(self, questions: Sequence[Question], margins: Answers, error_rate: float) -> Checks:
        self._choose(questions)
        return {q: self._tests(q, margins[q[0]][q[1]].lower, error_rate) for q in questions}

    def leads(self, questions: Sequence[Question]) -> dict[Question, tuple[Lead, ...]]:
        self._choose(questions)
        for question in (question for question in questions if question not in self._leads):
            guess = self._guess(question[0])
            by_hand = (Lead(0),) if guess.count_settles else ()
            leads = dearest(map(guess.lead, self._sets[question].assertions))
            self._leads[question] = leads or by_hand
        return {question: self._leads[question] for question in questions}

    def lead(self, seat: str, assertion: Assertion) -> Lead:
        """What the cost of any one assertion would turn on."""
        return self._guess(seat).lead(assertion)

    def _choose(self, questions: Sequence[Question]) -> None:
        new = [question for question in questions if question not in self._sets]
        for done, question in enumerate(new):
            self.work.progress("Choosing assertions", done, len(new))
            guess, challengers = self._guess(question[0]), question[1]
            if guess.layout.piles:
                self._sets[question] = self._rules.choice(guess, challengers).choose()
            else:
                self._sets[question] = AssertionSet(why_none=NONE_LOOKS_TRUE)

    def _tests(self, question: Question, margin: int, error_rate: float) -> tuple[Check, ...]:
        """A check for each assertion. Its margin is a guess, on which no verdict rests."""
        guess = self._guess(question[0])
        seat, checks = guess.layout.seat, []
        for assertion in self._sets[question].assertions:
            lead = round(guess.prospect(assertion).lead)
            test = EvidenceTest(self.papers(seat), (lead - guess.scoring.bound) / 2, error_rate)
            checks.append(Check(test, replace(assertion, lead=lead)))
        if checks or (self.exposure.of(seat).size and not margin):
            return tuple(sorted(checks, key=lambda check: check.test.margin))
        return (Check(EvidenceTest(self.papers(seat), 0)),)

    def first_round(self, design: Design, spare: float | None) -> dict[str, int]:
        misses = FIRST_MISSES if spare is None else -math.log(NormalDist().cdf(spare))
        sizes = self._steer(design, 1).round_for(misses)
        return {seat: min(int(more[0]), design.papers[seat]) for seat, more in sizes.items()}

    def trial_runs(self, design: Design) -> int:
        return affordable_runs(design)

    def notices(self, design: Design) -> list[str]:
        reasons = {
            seat: why
            for seat, challengers in design.questions
            if design.full_count(seat) and (why := self._sets[seat, challengers].why_none)
        }
        return [f"{seat}: {why}, so only a hand count settles it." for seat, why in reasons.items()]

    def cautions(self, design: Design) -> list[Caution]:
        seats = [self.layout(self.election.seat(s)) for s in design.papers if design.checks(s)]
        short = {
            laid.seat.name: f"{laid.beyond:,} in {laid.seat.name}" for laid in seats if laid.beyond
        }
        return [
            *about(
                "informal-unknown",
                (laid.seat.name for laid in seats if laid.formal_only),
                "No informal papers are given for {}. Any that there are go unaudited, so a vote "
                "that was wrongly set aside would not be seen. Give their piles under 'piles'.",
            ),
            *about(
                "beyond-piles",
                short,
                "The piles have no place for some papers: {}. None is drawn, and all are taken to "
                "be as harmful as they could be. If they are informal, give their piles.",
                *short.values(),
            ),
        ]

    def plan_assumptions(self) -> tuple[str, ...]:
        return (_SORTING[self.election.files.spec.sorted_by], *self.assumptions)

    def seat_fields(self, seat: Seat, assertions: Sequence[Assertion]) -> dict[str, Any]:
        return plan_fields(seat, assertions)

    def store(self, design: Design) -> dict[str, Any]:
        guessed = [s for s in design.papers if design.checks(s) and self.election.seat(s).tallies]
        return {"guesses": {seat: write_guess(self._guess(seat).ballots) for seat in guessed}}

    def verify(self, design: Design) -> None:
        refuse_several_members(Method.PILES, map(self.election.seat, design.papers))
        for claim in design.claims:
            for name, checks in claim.checks.items():
                seat = self._guess(name).layout.seat
                if assertions := [check.assertion for check in checks if check.assertion]:
                    if not self.layout(seat).places:
                        raise AuditError(f"It has tests for {name}, which has no piles.")
                    check_cover(name, seat.candidates, claim.challengers[name], assertions)

    def why_no_draws(self, seat: Seat) -> str:
        return ""

    def stacks(self, seat: Seat) -> list[Stack]:
        layout = self.layout(seat)
        one_of_each = {pile.holder: pile for pile in layout.piles}
        names = {holder: layout.name(pile) for holder, pile in one_of_each.items()}
        return [
            Stack(pile.batch, names[pile.holder], pile.papers, pile.papers) for pile in layout.piles
        ]

    def draws(self, seat: Seat, picks: Iterable[tuple[int, int]]) -> list[Draw]:
        layout = self.layout(seat)
        if not layout.places:
            raise AuditError(f"{seat.name} has no piles to draw from. Count it by hand.")
        places = ((number, *layout.place(pick)) for number, pick in picks)
        return [
            Draw(
                seat.name,
                number,
                pile.batch,
                position,
                pile=layout.name(pile),
                expected=pile,
                bundle_size=self.bundle_size,
            )
            for number, pile, position in places
        ]

    def how_to_fetch(self, draws: Sequence[Draw]) -> list[str]:
        where = "pile" if any(draw.pile for draw in draws) else "batch"
        seats = [self.election.seat(name) for name in dict.fromkeys(d.seat for d in draws)]
        formal = [seat.name for seat in seats if self.layout(seat).formal_only]
        blank = [s.name for s in seats if s.records and s.records.lacking == "informal"]
        lacking = [s.name for s in seats if s.records and s.records.lacking == "not found"]
        lines = {
            "A row that names no batch is for all the seat's papers that are in no named batch.": (
                not all(draw.batch for draw in draws)
            ),
            "A batch's informal papers are part of it. If they are kept apart, they come last.": (
                where == "batch" and len(formal) < len(seats)
            ),
            f"In {join(formal, most=8)}, count only the papers that were taken as formal. An "
            "informal paper counts as not found.": bool(formal),
            f"In {join(lacking)}, count only the cards that carry the contest.": bool(lacking),
            f"In {join(blank)}, a card that lacks the contest is counted, as 'informal'.": bool(
                blank
            ),
            "Leave a slip where each paper was, and count a slip as a paper. Put the papers back, "
            f"and leave every {where} as it lies until the last round is over.": True,
        }
        return [*self._how_to_count(where), *(line for line, applies in lines.items() if applies)]

    def _how_to_count(self, where: str) -> list[str]:
        if self.bundle_size:
            take = "Take the paper that is at that place, whatever it shows, and no other."
            return [*how_to_use_bundles(self.bundle_size, where), take]
        return [
            f"Count from the top of the {where} to the position, and take that paper, whatever it "
            f"shows. If the {where} ends first, it is 'not found': take no other.",
            f"If a {where} is in several bundles, go through them in an order that was written "
            "down before the seed was rolled.",
        ]

    def evidence(self, design: Design, runs: int = 1) -> PileAudit:
        scorings = {seat: self._scoring(seat) for seat in design.papers if design.checks(seat)}
        return PileAudit(design, scorings, runs)

    def observe(
        self, audit: RunningAudit, draws: Sequence[Draw], papers: Sequence[Ranking | None]
    ) -> None:
        assert isinstance(audit, PileAudit)
        audit.read(draws[0].seat, [draw.expected for draw in draws], papers)

    def propose(self, audit: RunningAudit) -> Terms:
        assert isinstance(audit, PileAudit)
        design = audit.design
        return propose(audit, self._guesses_for(design), self._rules, self.steering_shelves(design))

    def discrepancy(self, draw: Draw, paper: Ranking | None) -> str:
        layout = self.layout(self.election.seat(draw.seat))
        counted = paper is not None and (paper or not layout.formal_only)
        if counted and layout.holder(paper or ()) == draw.expected.holder:
            return ""
        return f"pile: {draw.pile}" if draw.pile else "a paper"

    def simulate(
        self,
        design: Design,
        scenario: Scenario,
        runs: int,
        seed: int,
        progress: Callable[[int], None] = lambda done: None,
        one_round: bool = False,
    ) -> tuple[Runs, Mapping[str, int]]:
        guesses, ballots, winners = self._guesses_for(design), {}, dict(scenario.winners)
        for name, guess in guesses.items():
            if name in scenario.wrong:
                doubt, seconds = self.exposure.of(guess.layout.seat), self.work.time_limit
                wrong = wrong_outcome(guess, scenario.wrong[name], doubt, seconds)
                ballots[name], winners[name] = wrong
            else:
                ballots[name] = scenario.papers[name] if scenario.papers else guess.believed
        truth = PileTruth(ballots, winners, scenario.error_rate, scenario.worst_case)
        steer = partial(self._steer, design)
        shelves = self.shelves(design.papers)
        found = run_pile_audits(
            design, guesses, steer, truth, runs, seed, progress, one_round, shelves
        )
        return found, truth.altered(guesses)

    def rehearse(
        self, seat: Seat, batch: str, pile: str, position: int, rng: random.Random
    ) -> tuple[Ranking, Ballots] | None:
        guess = self._guess(seat.name)
        if seat.name not in self._rehearsed:
            self._rehearsed[seat.name] = stack_up(guess)
        found = self._rehearsed[seat.name].get((batch, pile), ())
        if not 0 < position <= len(found):
            return None
        return guess.scoring.rankings[found[position - 1]] or (), guess.ballots


METHOD = PileMethod
