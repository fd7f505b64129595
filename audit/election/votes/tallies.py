"""A seat known only by the tallies of its rounds, which give bounds on its margins."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit.election.votes.base import Basis, CountRound, Margins, Votes
from margins.contest import Candidate, Candidates, Order
from margins.cost import Cost
from margins.incident import Incident
from margins.published import Bounds, Published, find_bounds, with_estimates


@dataclass(frozen=True)
class TalliedVotes(Votes):
    """Published `tallies`, among which are so many `paperless` votes."""

    tallies: Published
    paperless: int = 0

    basis = Basis.TALLIES
    only_tallies = True
    elects = "its tallies elect"

    @property
    def published(self) -> Published:
        return self.tallies

    def rounds(self) -> tuple[CountRound, ...]:
        rounds = []
        for tallies, leaving in zip(self.tallies.rounds, self.tallies.leaving, strict=True):
            out = self._put_out(leaving)
            tied_with: tuple[Candidate, ...] = ()
            if len(out) == 1:
                tied_with = tuple(
                    c for c in tallies if c != out[0] and tallies[c] == tallies[out[0]]
                )
            rounds.append(CountRound(tallies, out, tied_with))
        return tuple(rounds)

    def _put_out(self, leaving: Order) -> Order:
        """Of those who stand for the last time in a round, the ones who are put out."""
        if self.tallies.winner not in leaving:
            return leaving
        if len(leaving) == 2:
            return leaving[:1]
        return ()  # the count stopped at a majority

    def may_be_declared(self, candidate: Candidate) -> bool:
        last = self.tallies.rounds[-1]
        return last.get(candidate) == max(last.values())

    def contenders(self, number: int | None) -> Candidates | None:
        return self.tallies.last(number) if number else None

    def margins(
        self, questions: Sequence[Candidates], cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        return dict(find_bounds(self.tallies, questions, cost, contenders))

    def with_estimates(
        self, margins: Margins, cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        """The same margins, each with a guess between its bounds."""
        bounds = {targets: found for targets, found in margins.items() if isinstance(found, Bounds)}
        return dict(with_estimates(self.tallies, bounds, cost, contenders, time_limit))

    def margins_left(
        self, questions: Sequence[Candidates], incident: Incident, time_limit: float
    ) -> Margins:
        # The rounds hold the paperless votes, any of which may have been changed.
        changed = incident.changed + self.paperless
        bounds = find_bounds(self.tallies, questions, incident.in_changed_ballots)
        return {
            targets: Bounds(max(0, found.lower - changed), found.upper)
            for targets, found in bounds.items()
        }

    def why_open(self) -> str:
        return "What is open turns on preferences that the tallies do not show."
