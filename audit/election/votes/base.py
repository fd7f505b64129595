"""The questions that can be put to a seat's votes, however much is known of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar, Self, TypeAlias

from margins import Kind, Margin
from margins.contest import Candidate, Candidates
from margins.cost import Cost, Place
from margins.incident import Incident, shortfall
from margins.published import Published

Margins: TypeAlias = dict[Candidates, Margin]
"""One seat's margin to each set of candidates that was asked about."""


class Basis(StrEnum):
    """What a seat's margins are found from."""

    BALLOTS = "ballots"
    TALLIES = "tallies"
    SAVED = "saved margins"


@dataclass(frozen=True)
class CountRound:
    """A round of a count. Published tallies may put several `out` at once, or stop with none.

    Tallies are whole numbers, unless a surplus has moved.
    """

    tallies: Mapping[Candidate, float]
    out: tuple[Candidate, ...]
    tied_with: tuple[Candidate, ...]


class Votes(ABC):
    """A seat's votes. It holds no records, so that it is cheap to send to another process.

    `questions` are sets of candidates whose election is asked about. `contenders` assumes that
    only so many of the last candidates could win, and is heeded only where there are no ballots
    to show who could. Work that may be long takes its `time_limit`, in seconds, last.
    """

    basis: ClassVar[Basis]

    has_ballots: ClassVar[bool] = False
    """Whether every ranking is known."""

    only_tallies: ClassVar[bool] = False
    """Whether the rounds are known, and the rankings behind them can only be guessed."""

    is_saved: ClassVar[bool] = False
    """Whether its margins are read from a table, and cannot be found again."""

    elects: ClassVar[str]
    """The start of a sentence that says who wins: 'its tallies elect'."""

    @property
    def from_tallies(self) -> bool:
        """Whether its margins are bounds from tallies, be they found now or saved."""
        return self.only_tallies

    @property
    def published(self) -> Published | None:
        """Its rounds as a commission would publish them, if they are known."""
        return None

    def gaining(self, members: int) -> Self:
        """The same votes, where a question asks that its candidates gain so many members."""
        assert members == 1, "a seat with one member has no more to give"
        return self

    def rounds(self) -> tuple[CountRound, ...]:
        """Its count, round by round, if that is known."""
        return ()

    def tie_went(self, loser: Candidate) -> str:
        """The end of a sentence that says why this candidate lost a tie."""
        return "in the published count"

    def may_be_declared(self, candidate: Candidate) -> bool:
        """Whether a draw that it does not record could have elected this candidate."""
        return False

    def contenders(self, number: int | None) -> Candidates | None:
        """Who could win, if only the last so many could. None if nothing is assumed."""
        return None

    def why_unanswered(self, questions: Sequence[Candidates], by: Kind) -> str | None:
        """What is asked that would need the ballots, as the start of a sentence."""
        return None

    @abstractmethod
    def margins(
        self, questions: Sequence[Candidates], cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        """Proven bounds on the margin to each set of candidates.

        `BallotVotes` finds it exactly, by `margins.search.find_margins`.
        """

    def cost_of(self, incident: Incident) -> Cost:
        """The kind of ballot in which an incident's shortfall is counted."""
        return incident.cost

    def shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        cost: Cost,
        contenders: int | None,
        time_limit: float,
    ) -> Margins:
        """By how many ballots, counted by `cost`, an incident falls short of each change."""
        margins = self.margins(questions, cost, contenders, time_limit)
        allowed = incident.amount(cost.by)
        return {targets: shortfall(margin, allowed) for targets, margin in margins.items()}

    def place_shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        places: Sequence[Place],
        time_limit: float,
    ) -> Margins:
        """How many more ballots must change, beside these and an incident. It needs the ballots."""
        raise NotImplementedError

    @abstractmethod
    def margins_left(
        self, questions: Sequence[Candidates], incident: Incident, time_limit: float
    ) -> Margins:
        """The further changed papers that each question takes, once the worst is assumed.

        The worst is assumed of a known incident, and of every vote that left no paper.
        """

    @abstractmethod
    def why_open(self) -> str:
        """A sentence on why a question about it may be left open."""

    def with_formal_papers(self, margins: Margins) -> Margins:
        """The same margins, with witnesses whose new papers number every box."""
        return margins
