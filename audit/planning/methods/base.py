"""What every method of auditing does. Nothing outside a method asks which one it is."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeAlias

from audit.common.errors import AuditError
from audit.common.work import Work
from audit.election.cautions import Caution
from audit.election.model import Election, Seat
from audit.election.rates import Rates
from audit.planning.methods.wording import Wording
from audit.planning.workload.escalation import papers_asked
from audit.planning.workload.handling import Stack, in_bundles
from audit.planning.workload.hours import SeatPapers, Shelves, transfers, usual_shelves
from audit.planning.workload.leads import Lead
from audit.planning.workload.simulation import Runs
from audit.questions.asking import Answers
from audit.risk.assertion import Assertion
from audit.risk.design import Check, Design, Question
from audit.risk.exposure import Exposure
from audit.risk.running import Holder, RunningAudit
from audit.risk.terms import Terms
from margins.contest import Ballots, Candidates, Ranking

Checks: TypeAlias = Mapping[Question, tuple[Check, ...]]


@dataclass(frozen=True)
class Draw:
    """A paper picked for the audit: the seat's `draw`th, to be found in the way `find_by`.

    If `unfetched` gives a reason, no paper is sought and it counts as not found. `expected` is
    the method's own note of what the paper should be, which the readers must not see.
    `bundle_size` is set if the paper is to be found by its `bundle` and its place `in_bundle`.
    """

    seat: str
    draw: int
    batch: str
    position: int
    ballot_id: str = ""
    pile: str = ""
    find_by: str = ""
    unfetched: str = ""
    expected: Any = field(default=None, repr=False)
    bundle_size: int | None = field(default=None, repr=False, kw_only=True)

    @property
    def bundle(self) -> int | None:
        """Which bundle of its pile or batch has the paper, if it is found that way."""
        return in_bundles(self.position, self.bundle_size)[0] if self.bundle_size else None

    @property
    def in_bundle(self) -> int | None:
        """The paper's place in that bundle, from the top."""
        return in_bundles(self.position, self.bundle_size)[1] if self.bundle_size else None

    @property
    def place(self) -> str:
        """Where the paper lies, for a sentence."""
        parts = [
            f"{word} {name}" for word, name in (("batch", self.batch), ("pile", self.pile)) if name
        ]
        if self.bundle_size:
            return ", ".join([*parts, f"bundle {self.bundle}, paper {self.in_bundle}"])
        return ", ".join([*parts, f"position {self.position}"])


def how_to_use_bundles(size: int, whole: str) -> list[str]:
    """What to tell whoever fetches papers from the bundles of a `whole` pile or batch.

    Whatever the bundles really hold, these rules send no two places to one paper.
    """
    return [
        f"Each {whole} is in bundles of {size:,}, numbered from 1 before the seed was rolled. Its "
        "loose papers are the last bundle. Go to the bundle, and count from its top to the paper. "
        "Never count from the bottom.",
        "If there is no such bundle, or it ends first, the paper is 'not found'. Do not count on "
        "into the next bundle, and do not make a bundle up or number them again.",
    ]


@dataclass(frozen=True)
class Scenario:
    """The true papers of a simulation.

    They are `papers`, if those are given, and otherwise as reported, except that the seats in
    `wrong` went to those challengers. Besides, any paper is wrong with chance `error_rate`.
    `winners` has the seats where those `papers` elect somebody else. A wrong seat gives its
    challengers one member, unless `gains` has more.
    """

    error_rate: float = 0.0
    worst_case: bool = False
    wrong: Mapping[str, Candidates] = field(default_factory=dict)
    papers: Mapping[str, Ballots] | None = None
    winners: Mapping[str, Holder] = field(default_factory=dict)
    gains: Mapping[str, int] = field(default_factory=dict)


class AuditMethod(ABC):
    """One method, applied to one election. `stored` is the plan file, if there is one yet.

    A plan made from saved margins is reopened with no election, and can only be simulated.
    """

    procedure: ClassVar[Mapping[str, str | float]]
    """The names of the test, the sampler and the rule for later rounds, as plans store them."""

    hours_escalation: ClassVar[str]
    """The name of its rule for the rounds of an audit at the least hours."""

    earlier_escalations: ClassVar[tuple[str, ...]] = ()
    """Rules for later rounds that new plans no longer have, and stored ones keep."""

    assumptions: ClassVar[tuple[str, ...]]
    error_rate_meaning: ClassVar[str]
    wording: ClassVar[Wording]

    reads_piles: ClassVar[bool] = False
    """Whether it weighs each paper against its pile, and not against a record of its own."""

    sheet_columns: tuple[str, ...] = ()
    """The fields of a `Draw` that its sheets have, beside the usual ones."""

    def __init__(
        self,
        election: Election | None,
        exposure: Exposure,
        work: Work,
        stored: Mapping[str, Any] | None = None,
    ) -> None:
        self._election, self.exposure, self.work, self.stored = election, exposure, work, stored
        self.margins_left: dict[Question, int] = {}  # those that have been found so far
        self._shelves: dict[tuple[str, ...], Shelves] = {}

    @property
    def election(self) -> Election:
        """The election, for whatever needs more than a plan holds."""
        if self._election is None:
            raise AuditError(
                "This plan was made from saved margins, so it fixes no ballot records. Get the "
                "ballots (`audit fetch`, or --data), and write the plan again."
            )
        return self._election

    # Planning

    @classmethod
    @abstractmethod
    def suits(cls, election: Election) -> bool:
        """Whether it may be the default for this election."""

    @abstractmethod
    def checks(self, questions: Sequence[Question], margins: Answers, error_rate: float) -> Checks:
        """The tests for each question; none, if no sample could answer it.

        `margins` are what is left of each once the `exposure` is taken as the worst.
        """

    @abstractmethod
    def leads(self, questions: Sequence[Question]) -> dict[Question, tuple[Lead, ...]]:
        """What the cost of each question's tests turns on; nothing, if no sample can answer it."""

    @abstractmethod
    def first_round(self, design: Design, spare: float | None) -> dict[str, int]:
        """The first sample, with so many standard deviations to `spare` if that is given."""

    def papers(self, seat: Seat) -> int:
        """How many papers there are to draw from."""
        return seat.papers

    def shelves(self, papers: Mapping[str, int]) -> Shelves:
        """These seats' papers as they are packed, at the rates of the plan or its election."""
        if (key := tuple(papers)) not in self._shelves:
            rates = self._election.files.spec.work if self._election else Rates()
            if self.stored and self.stored.get("work"):
                rates = Rates.model_validate(self.stored["work"]["rates"])
            if self._election is None or self._election.from_saved:
                self._shelves[key] = usual_shelves(papers, rates)
            else:
                seats = {name: self._seat_papers(name, n) for name, n in papers.items()}
                self._shelves[key] = Shelves(seats, self.bundle_size, rates)
        return self._shelves[key]

    def steering_shelves(self, design: Design) -> Shelves | None:
        """A design's shelves, if its rounds are for the least hours."""
        return self.shelves(design.papers) if design.least_hours else None

    def _seat_papers(self, name: str, papers: int) -> SeatPapers:
        seat = self.election.seat(name)
        rounds = seat.votes.published
        settles = not self.exposure.of(seat).size or (
            rounds is not None and self.exposure.is_beyond_reach(seat, rounds)
        )
        moved = transfers(seat.votes.rounds()) * seat.papers / max(seat.ballots, 1)
        deck = seat.records.deck if seat.records else ""
        return SeatPapers(papers, moved, self.stacks(seat), settles, deck)

    def is_certain(self, design: Design) -> bool:
        """Whether the first round is sure to be the last, if all is as planned."""
        return False

    def trial_runs(self, design: Design) -> int:
        """How many audits it can simulate while a plan is being made."""
        return 1000

    def for_rough_trials(self, design: Design) -> Design:
        """A design that costs about the same, and is quicker to simulate. It proves nothing."""
        return design

    def notices(self, design: Design) -> list[str]:
        """What a new plan has to say about how it was made."""
        return []

    def cautions(self, design: Design) -> list[Caution]:
        """The limits that this method puts on a plan and its verdict."""
        return []

    def plan_assumptions(self) -> tuple[str, ...]:
        """Its `assumptions`, after any that only the size of a sample rests on."""
        return self.assumptions

    def seat_fields(self, seat: Seat, assertions: Sequence[Assertion]) -> dict[str, Any]:
        """What it adds to a seat's entry in the plan's JSON."""
        return {}

    @classmethod
    def check_export(cls) -> None:
        """Raise unless each seat has one set of assertions, with leads counted from its ballots."""
        raise AuditError("Only assertions can be exported. Add --method assertions.")

    def store(self, design: Design) -> dict[str, Any]:
        """Its own fields for the plan file."""
        return {}

    @abstractmethod
    def verify(self, design: Design) -> None:
        """Raise `AuditError` unless every test of every claim is sound for this election."""

    # Carrying it out

    @property
    def bundle_size(self) -> int | None:
        """How many papers there are to a bundle, if they are kept so."""
        return self.election.files.spec.bundles

    @abstractmethod
    def stacks(self, seat: Seat) -> list[Stack]:
        """The piles or batches through which a board counts down to a seat's papers."""

    @abstractmethod
    def why_no_draws(self, seat: Seat) -> str:
        """What it would take to find this seat's papers; empty if they can be found."""

    @abstractmethod
    def draws(self, seat: Seat, picks: Iterable[tuple[int, int]]) -> list[Draw]:
        """The paper for each draw and its pick, a number from 1. No two picks share a paper."""

    @abstractmethod
    def how_to_fetch(self, draws: Sequence[Draw]) -> list[str]:
        """What to tell whoever fetches these papers."""

    @abstractmethod
    def evidence(self, design: Design) -> RunningAudit:
        """One audit, before any round. Each round is its `begin`, and `observe` for each seat.

        None of those three uses anything from `audit.planning.workload`.
        """

    @abstractmethod
    def observe(
        self, audit: RunningAudit, draws: Sequence[Draw], papers: Sequence[Ranking | None]
    ) -> None:
        """Score all of one seat's papers of the present round. None is a paper not found."""

    @abstractmethod
    def propose(self, audit: RunningAudit) -> Terms:
        """Terms for an audit's next round, which is the plan's first if it has had none.

        They come from the evidence so far, and from no seed. The audit is left as it was.
        """

    def start(self, design: Design) -> RunningAudit:
        """One audit, with its first round begun."""
        audit = self.evidence(design)
        self.next_round(audit)
        return audit

    def next_round(self, audit: RunningAudit) -> dict[str, int]:
        """Begin a round on the terms proposed, and return the further papers that seats need.

        All that a seat has left is a hand count.
        """
        terms = self.propose(audit)
        audit.begin(terms)
        return papers_asked(audit, terms)

    @abstractmethod
    def discrepancy(self, draw: Draw, paper: Ranking | None) -> str:
        """What was recorded of a paper, if it is not as recorded; otherwise nothing."""

    # Trying it out

    def simulated_error(self, worst_case: bool) -> str:
        """What each error of a simulation is; nothing, if to this method all are alike."""
        return "as harmful as it can be" if worst_case else "a ranking from another paper"

    @abstractmethod
    def simulate(
        self,
        design: Design,
        scenario: Scenario,
        runs: int,
        seed: int,
        progress: Callable[[int], None] = lambda done: None,
        one_round: bool = False,
    ) -> tuple[Runs, Mapping[str, int]]:
        """Run many audits. Also returns how many papers it altered in each wrong seat."""

    @abstractmethod
    def rehearse(
        self, seat: Seat, batch: str, pile: str, position: int, rng: random.Random
    ) -> tuple[Ranking, Ballots] | None:
        """A paper as it should be, and the seat's ballots; None if there is no such place."""
