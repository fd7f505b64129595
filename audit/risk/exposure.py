"""Votes that no sample can vouch for: those with no paper, and those of known incidents.

The worst is assumed of them before the audit starts, and the audit tests what margin is left.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from audit.common.work import Work
from audit.election.model import Election, Seat
from audit.election.votes import Margins, TalliedVotes, Votes
from audit.election.votes.ballots import without
from audit.questions.asking import Answers, Inquiry, Questions, ask
from margins import Contest
from margins.contest import Candidates
from margins.incident import Incident
from margins.published import Published


@dataclass(frozen=True)
class Exposure:
    """The known `incidents`, by seat. Each seat itself knows its paperless votes."""

    incidents: Mapping[str, Incident] = field(default_factory=dict)

    def of(self, seat: Seat) -> Incident:
        """All that is in doubt beside a seat's papers. A paperless vote is as a missing one."""
        known = self.incidents.get(seat.name, Incident())
        return replace(known, missing=known.missing + seat.paperless)

    def toll(self, seat: Seat) -> int:
        """The most that the votes in doubt can take from a lead counted on the papers alone."""
        return self.of(seat).size + self.of(seat).changed

    def is_beyond_reach(self, seat: Seat, rounds: Published) -> bool:
        """Whether a seat's rounds, paperless votes included, prove that doubt cannot change it."""
        if not self.of(seat).size:
            return True
        known = self.incidents.get(seat.name, Incident())
        left = TalliedVotes(rounds, seat.paperless).margins_left([seat.challengers], known, 0)
        return left[seat.challengers].lower > 0

    def margins(
        self, election: Election, questions: Questions, plain: Answers, work: Work
    ) -> Answers:
        """The further changed papers that each question takes. `plain` answers them as counted."""
        if election.files.spec.paperless and election.from_saved:
            election.need_ballots("Leaving out the votes that have no paper")
        votes = {s.name: s.votes for s in map(election.seat, questions) if self.of(s).size}
        inquiry = Inquiry(_margins_left, lambda name: (self.incidents.get(name, Incident()),))
        return {**plain, **ask(votes, "Allowing for votes in doubt", questions, inquiry, work)}


def _margins_left(
    votes: Votes, asked: list[Candidates], known: Incident, seconds: float
) -> Margins:
    return votes.margins_left(asked, known, seconds)


def on_paper(seat: Seat) -> Contest:
    """A seat's contest without the votes that left no paper."""
    assert seat.contest is not None
    return without(seat.contest, seat.paperless_ballots)
