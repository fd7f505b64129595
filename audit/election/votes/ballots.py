"""A seat whose every ranking is known, so that its margins are exact."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from audit.election.votes.base import Basis, CountRound, Margins, Votes
from margins import Contest, Count
from margins.contest import Ballots, Candidate, Candidates
from margins.cost import Cost, Place
from margins.incident import Incident, place_shortfalls, shortfall
from margins.published import Published, from_count
from margins.search import find_margins
from margins.witness import in_full


def without(contest: Contest, ballots: Ballots) -> Contest:
    """A contest, less some of its ballots."""
    if not any(ballots.values()):
        return contest
    return replace(contest, ballots=dict(Counter(contest.ballots) - Counter(ballots)))


@dataclass(frozen=True)
class BallotVotes(Votes):
    """A contest and its count. `paperless` is those of its ballots that left no paper."""

    contest: Contest
    count: Count
    paperless: Ballots

    basis = Basis.BALLOTS
    has_ballots = True
    elects = "these ballots elect"

    @property
    def published(self) -> Published:
        return from_count(self.count)

    @property
    def on_paper(self) -> Contest:
        """The contest without the votes that left no paper."""
        return without(self.contest, self.paperless)

    def rounds(self) -> tuple[CountRound, ...]:
        rounds = []
        for step in self.count.rounds:
            out = () if step.eliminated is None else (step.eliminated,)
            rounds.append(CountRound(step.tallies, out, step.tied_with))
        return tuple(rounds)

    def tie_went(self, loser: Candidate) -> str:
        if loser in self.contest.tie_breaks:
            return "by the official draw"
        return "as the last by name"

    def margins(
        self, questions: Sequence[Candidates], cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        return find_margins(self.contest, questions, cost, time_limit)

    def place_shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        places: Sequence[Place],
        time_limit: float,
    ) -> Margins:
        return place_shortfalls(self.contest, questions, incident, places, time_limit)

    def margins_left(
        self, questions: Sequence[Candidates], incident: Incident, time_limit: float
    ) -> Margins:
        # A paperless vote may have been anything: take it out, and let it be put back at will.
        missing = incident.missing + sum(self.paperless.values())
        cost = replace(incident, missing=missing).in_changed_ballots
        margins = find_margins(self.on_paper, questions, cost, time_limit)
        return {
            targets: replace(shortfall(margin, incident.changed), witness=margin.witness)
            for targets, margin in margins.items()
        }

    def why_open(self) -> str:
        return "The time limit left something open. Run it again with a larger --time-limit."

    def with_formal_papers(self, margins: Margins) -> Margins:
        formal = dict(margins)
        for targets, margin in margins.items():
            if margin.witness:
                formal[targets] = replace(margin, witness=in_full(self.contest, margin.witness))
        return formal
