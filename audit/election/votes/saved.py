"""A seat known only by margins that were saved. docs/checking/methods.md says what they prove."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from audit.election.votes.base import Basis, Margins, Votes
from margins import Kind, Margin
from margins.contest import Candidate, Candidates
from margins.cost import Cost
from margins.incident import Incident
from margins.published import Bounds


@dataclass(frozen=True)
class SavedVotes(Votes):
    """The `saved` margins of the seat called `name`. All are in changed ballots."""

    name: str
    saved: Mapping[Candidates, Margin]
    winner: Candidate
    challengers: Candidates
    last_round_margin: int | None

    basis = Basis.SAVED
    is_saved = True
    elects = "the saved margins have"

    @property
    def from_tallies(self) -> bool:
        return any(isinstance(margin, Bounds) for margin in self.saved.values())

    def why_unanswered(self, questions: Sequence[Candidates], by: Kind) -> str | None:
        if by is not Kind.CHANGED:
            return f"A margin by {by} ballots"
        if not self._known(questions).keys() >= set(questions):
            return f"This margin, which was not saved for {self.name},"
        return None

    def margins(
        self, questions: Sequence[Candidates], cost: Cost, contenders: int | None, time_limit: float
    ) -> Margins:
        return self._known(questions)

    def _known(self, questions: Sequence[Candidates]) -> Margins:
        already_won = {targets: Margin(0, 0) for targets in questions if self.winner in targets}
        return already_won | dict(self.saved)

    def cost_of(self, incident: Incident) -> Cost:
        return incident.in_changed_ballots

    def shortfalls(
        self,
        questions: Sequence[Candidates],
        incident: Incident,
        cost: Cost,
        contenders: int | None,
        time_limit: float,
    ) -> Margins:
        known, found = self._known(questions), {}
        for targets in questions:
            # A ballot added and one removed can do whatever a changed one does.
            upper = known[targets].upper - min(incident.missing, incident.ineligible)
            if self._last_round_bounds(targets):
                assert self.last_round_margin is not None
                moved = (incident.missing + incident.ineligible) // 2
                upper = min(upper, self.last_round_margin - moved)
            lower = self._lower_left(known[targets], incident)
            found[targets] = Margin(lower, max(0, upper - incident.changed))
        return found

    def _last_round_bounds(self, targets: Candidates) -> bool:
        """Whether the saved last-round margin is an upper bound on the margin to `targets`.

        It is not for tallies, since a table does not say by how much they failed to add up.
        """
        whole_margin = targets == self.challengers
        return whole_margin and self.last_round_margin is not None and not self.from_tallies

    def margins_left(
        self, questions: Sequence[Candidates], incident: Incident, time_limit: float
    ) -> Margins:
        known = self._known(questions)
        return {
            targets: Margin(self._lower_left(known[targets], incident), known[targets].upper)
            for targets in questions
        }

    def _lower_left(self, margin: Margin, incident: Incident) -> int:
        """A lower bound on the margin left after an incident, each ballot taken as changed.

        A changed ballot can imitate an added one well enough to unseat the winner, but somebody
        else may then win. So where any are missing, only the seat's own margin can be relied on.
        """
        lower = self.saved[self.challengers].lower if incident.missing else margin.lower
        return max(0, lower - incident.size)

    def why_open(self) -> str:
        return "What the saved margins leave open can be settled with the ballots."
