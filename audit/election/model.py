"""An election once it has been read: its seats, and who could govern."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from audit.common.errors import AuditError
from audit.common.names import find
from audit.election.locate import ElectionFiles, Input
from audit.election.records import Records
from audit.election.rules import Rules
from margins import Contest, Count, Margin
from margins.contest import Ballots, Candidate, Candidates
from margins.parliament import Coalition, Route, find_route

# In a larger parliament, the margin for a party with no seat to govern is slow, and of no interest.
_SEATS_TO_SHOW_EVERY_PARTY = 20


@dataclass(frozen=True)
class Seat:
    """A seat and its result. One known only from saved margins has no `contest` or `count`.

    `unrecorded` of its ballots are in the manifest alone, and are taken to be informal.
    """

    name: str
    ballots: int
    candidates: tuple[str, ...]
    parties: tuple[str | None, ...]
    winner: Candidate
    last_round_margin: int | None
    contest: Contest | None = None
    count: Count | None = None
    records: Records | None = None
    has_manifest: bool = False
    unrecorded: int = 0
    effects: Mapping[str, int] = field(default_factory=dict)
    saved: Mapping[Candidates, Margin] = field(default_factory=dict)

    @property
    def winner_name(self) -> str:
        """The name of the reported winner."""
        return self.candidates[self.winner]

    @property
    def party(self) -> str | None:
        """The party of the reported winner."""
        return self.parties[self.winner]

    @property
    def challengers(self) -> Candidates:
        """Everyone but the winner."""
        return frozenset(range(len(self.candidates))) - {self.winner}

    @property
    def has_paper_records(self) -> bool:
        """Whether there is a record for each paper, as opposed to totals by ranking."""
        return self.records is not None and self.records.weight is None

    @cached_property
    def lost(self) -> Ballots:
        """The records for which the manifest has no paper."""
        if self.contest is None or self.records is None or self.records.lost is None:
            return {}
        return self.records.ballots(self.contest, self.records.lost)

    def label(self, candidate: Candidate) -> str:
        """A candidate's name and party, for a sentence."""
        name, party = self.candidates[candidate], self.parties[candidate]
        name = f"candidate {name}" if name.isdecimal() else name
        return f"{name} ({party})" if party else name


@dataclass(frozen=True)
class Election:
    """Seats in order of name. `coalitions` are the named ones, then parties that stand alone."""

    name: str
    seats: tuple[Seat, ...]
    majority: int
    coalitions: tuple[Coalition, ...]
    files: ElectionFiles
    inputs: tuple[Input, ...]
    notices: tuple[str, ...]

    @property
    def rules(self) -> Rules:
        """The ballot rules in force."""
        return self.files.spec.rules

    @property
    def has_ballots(self) -> bool:
        """False if the election was read from saved margins."""
        return all(seat.contest for seat in self.seats)

    def need_ballots(self, purpose: str) -> None:
        """Refuse to go on with saved margins alone."""
        if not self.has_ballots:
            raise AuditError(
                f"{purpose} needs the ballots, and only saved margins are here. "
                f"{self.files.how_to_get_ballots}"
            )

    def seat(self, name: str) -> Seat:
        """The seat of this name, whatever its case or spacing."""
        seats = {seat.name: seat for seat in self.seats}
        return seats[find(name, seats, "seat")]

    def route(self, coalition: Coalition) -> Route:
        """How one coalition could lose or gain a majority."""
        return find_route(coalition, self.seats, self.majority)

    def routes(self) -> list[Route]:
        """The routes that are worth reporting, the government's first."""
        routes = [self.route(coalition) for coalition in self.coalitions]
        if len(self.seats) > _SEATS_TO_SHOW_EVERY_PARTY:
            named = self.files.spec.coalitions
            routes = [route for route in routes if route.held or route.coalition.name in named]
        return sorted(routes, key=lambda route: route.change != "loses")

    @property
    def why_no_parliament(self) -> str:
        """What is lacking, if there are no coalitions."""
        if not any(party for seat in self.seats for party in seat.parties):
            if table := self.files.spec.candidates:
                return f"To say who governs, fill in the party column of {table}."
            return (
                "To say who governs, the election file needs a candidates table that gives each "
                "candidate's party. `audit init` drafts both."
            )
        return (
            "To say who governs, name the coalitions in an election file. `audit init` drafts one."
        )
