"""An election once it has been read: its seats, and who could govern."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from audit.common.errors import AuditError
from audit.common.names import find, join, plural, short_name
from audit.election.inputs import ElectionFiles, Input
from audit.election.reach import Reach, find_reach
from audit.election.records import Records
from audit.election.rules import Rules
from audit.election.votes import BallotVotes, Basis, SavedVotes, TalliedVotes, Votes
from margins import Contest, Count, Margin
from margins.contest import Ballots, Candidate, Candidates
from margins.parliament import Coalition, Route, find_route
from margins.published import Published

if TYPE_CHECKING:  # elections of single members start without it
    from margins import stv

# In a larger parliament, the margin for a party with no seat to govern is slow, and of no interest.
_SEATS_TO_SHOW_EVERY_PARTY = 20

INFORMAL, EXHAUSTED, UNSORTED = -1, -2, -3
"""The holders of piles that are no candidate's."""


@dataclass(frozen=True)
class Pile:
    """Papers of one batch that lie together, under the candidate who holds them.

    `holder` may instead be `INFORMAL`, `EXHAUSTED`, or `UNSORTED` for a batch's formal papers.
    """

    batch: str
    holder: Candidate
    papers: int
    paperless: bool = False


@dataclass(frozen=True)
class Seat:
    """A seat and its result. Only one with ballots has a `contest` and a `count`.

    Any other has `tallies` or `saved` margins. `differences` are between its ballots and its
    official tallies, if it has both.

    Use `winners`, which is a tuple however many it elects: `winner` is the first of them. One that
    elects several has a `poll` and its `stages` in place of a `count`. Its paper `has_line` if
    voters may mark groups above a line.

    `unrecorded` of its ballots are in the manifest alone, and are taken to be informal, and
    `paperless` of them left no paper. `gaps` tells of positions that have no record, if no
    manifest says what lies there. `manifest` is the papers in each batch, and `boxes` the names on
    the paper from top to bottom, if that is known. `storage` is where each batch is kept, if the
    manifest says. `withdrawn` names those who are on the paper, and were taken out of the count.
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
    paperless: int = 0
    gaps: str = ""
    manifest: Mapping[str, int] = field(default_factory=dict)
    boxes: tuple[str, ...] = field(default=(), kw_only=True)
    storage: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    piles: tuple[Pile, ...] = ()
    tallies: Published | None = None
    differences: tuple[str, ...] = ()
    poll: "stv.Poll | None" = field(default=None, kw_only=True)
    stages: "stv.Count | None" = field(default=None, kw_only=True)
    has_line: bool = field(default=False, kw_only=True)
    withdrawn: tuple[str, ...] = field(default=(), kw_only=True)
    not_final: bool = field(default=False, kw_only=True)  # as its tallies say of themselves

    def __repr__(self) -> str:
        return f"Seat({self.name!r}, ballots={self.ballots}, winner={self.winner_name!r})"

    @cached_property
    def votes(self) -> Votes:
        """The seat's ballots, tallies or saved margins, as the object that computes margins."""
        if self.poll and self.stages:
            from audit.election.votes.stv import StvVotes

            return StvVotes(self.poll, self.stages, self.paperless_ballots)
        if self.contest and self.count:
            return BallotVotes(self.contest, self.count, self.paperless_ballots)
        if self.tallies:
            return TalliedVotes(self.tallies, self.paperless)
        return SavedVotes(
            self.name, self.saved, self.winner, self.challengers, self.last_round_margin
        )

    @property
    def basis(self) -> Basis:
        """Whether the seat's margins come from ballots, tallies or a saved table."""
        return self.votes.basis

    @property
    def from_tallies(self) -> bool:
        """Whether its margins are bounds from tallies, be they found now or saved."""
        return self.votes.from_tallies

    @property
    def informal_unknown(self) -> bool:
        """Whether the number of informal papers is unknown, and so is not in `ballots`."""
        return bool(self.tallies and self.tallies.informal is None and not self.has_manifest)

    @property
    def papers(self) -> int:
        """The ballots that were cast on paper."""
        return self.ballots - self.paperless

    @property
    def members(self) -> int:
        """How many members the seat elects."""
        return self.poll.members if self.poll else 1

    @property
    def winners(self) -> tuple[Candidate, ...]:
        """The reported winners, in order of election."""
        return self.stages.winners if self.stages else (self.winner,)

    @property
    def winner_names(self) -> list[str]:
        """The names of the reported winners."""
        return [self.candidates[winner] for winner in self.winners]

    @property
    def eligible(self) -> Candidates:
        """Everyone who could be elected."""
        return self.poll.eligible if self.poll else frozenset(range(len(self.candidates)))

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
        """Everyone who lost, and could have been elected."""
        return self.eligible.difference(self.winners)

    def is_held_by(self, candidates: Candidates) -> bool:
        """Whether every one of its winners is among these candidates."""
        return candidates.issuperset(self.winners)

    @property
    def has_paper_records(self) -> bool:
        """Whether there is a record for each paper, as opposed to totals by ranking."""
        return self.records is not None and self.records.weight is None

    @cached_property
    def paperless_ballots(self) -> Ballots:
        """The rankings of the votes that left no paper."""
        if self.contest is None or self.records is None or self.records.paperless is None:
            return {}
        return self.records.ballots(self.contest, self.records.paperless)

    @cached_property
    def reach(self) -> Reach | None:
        """How each record's paper is to be fetched, by position or id; None without records."""
        return find_reach(self.records) if self.records and self.has_paper_records else None

    @cached_property
    def lost(self) -> Ballots:
        """The records whose papers cannot be fetched. Only a manifest shows that there are any."""
        if self.contest and self.records and self.records.lost is not None and self.reach:
            return self.records.ballots(self.contest, self.reach.unfetched)
        return {}

    def label(self, candidate: Candidate) -> str:
        """A candidate's name and party, for a sentence."""
        name, party = self.candidates[candidate], self.parties[candidate]
        name = f"candidate {name}" if name.isdecimal() else name
        if party and self.poll:
            party = short_name(party)
        return f"{name} ({party})" if party else name


def manifest_notices(seats: Sequence[Seat]) -> list[str]:
    """Notices of seats with no manifest, and of papers with no record. Cautions repeat them."""
    notices = []
    counted = [seat for seat in seats if seat.votes.has_ballots]
    bare = [seat.name for seat in counted if seat.ballots and not seat.has_manifest]
    if bare and any(seat.has_manifest for seat in counted):
        notices.append(f"No manifest covers {join(bare, most=8)}.")
    for seat in seats:
        if seat.unrecorded and not seat.votes.is_saved:
            beyond = "with no record" if seat.votes.has_ballots else "beyond the tallies"
            papers = plural(seat.unrecorded, "paper")
            notices.append(f"{seat.name}: the manifest has {papers} {beyond}.")
    return notices


@dataclass(frozen=True)
class Election:
    """An election that has been read and counted, with its seats in order of name.

    `coalitions` are the named ones, then parties that stand alone.
    `notices` say how its files were read. What limits a result is a `Caution` of that result.
    """

    name: str
    seats: tuple[Seat, ...]
    majority: int
    coalitions: tuple[Coalition, ...]
    files: ElectionFiles
    inputs: tuple[Input, ...]
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Election({self.name!r}, seats={len(self.seats)}, majority={self.majority})"

    @property
    def remarks(self) -> list[str]:
        """The notices that no caution repeats."""
        repeated = set(manifest_notices(self.seats))
        return [notice for notice in self.notices if notice not in repeated]

    @property
    def rules(self) -> Rules:
        """The ballot rules in force."""
        return self.files.spec.rules

    @property
    def has_ballots(self) -> bool:
        """Whether every seat has its ballots, as opposed to tallies or saved margins."""
        return all(seat.votes.has_ballots for seat in self.seats)

    @property
    def members(self) -> int:
        """How many were elected in all."""
        return sum(len(seat.winners) for seat in self.seats)

    @cached_property
    def has_several_members(self) -> bool:
        """Whether any seat elects more than one."""
        return any(seat.poll for seat in self.seats)

    @property
    def seat_word(self) -> str:
        """What a seat is called in a sentence. With several members, 'seat' would mislead."""
        rules = {seat.poll.rule.name for seat in self.seats if seat.poll}
        if not rules:
            return "seat"
        return "ward" if rules == {"scotland"} else "contest"

    @property
    def from_saved(self) -> bool:
        """Whether the election was read from saved margins. If one seat is, all are."""
        return any(seat.votes.is_saved for seat in self.seats)

    def need_ballots(self, purpose: str, seats: Sequence[Seat] | None = None) -> None:
        """Raise an error unless these seats, by default all, have their ballots."""
        self.refuse_saved(purpose)
        asked = self.seats if seats is None else seats
        if bare := [seat.name for seat in asked if not seat.votes.has_ballots]:
            raise AuditError(
                f"{purpose} needs the ballots, and there are only tallies for "
                f"{join(bare, most=3)}. {self.files.how_to_get_ballots}"
            )

    def refuse_saved(self, purpose: str) -> None:
        """Raise an error if the election has only saved margins, which `purpose` cannot use."""
        if self.from_saved:
            raise AuditError(
                f"{purpose} needs the ballots, and only saved margins are here. "
                f"{self.files.how_to_get_ballots}"
            )

    def seat(self, name: str) -> Seat:
        """The seat of this name, whatever its case or spacing."""
        return self._by_name.get(name) or self._by_name[find(str(name), self._by_name, "seat")]

    @cached_property
    def _by_name(self) -> dict[str, Seat]:
        return {seat.name: seat for seat in self.seats}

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
        """The sentence that says what to add so that a majority can be worked out."""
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
