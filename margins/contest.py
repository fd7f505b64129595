"""One seat's candidates and ballots."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import TypeAlias

from margins.errors import MarginError

Candidate: TypeAlias = int
"""A candidate's place in `Contest.candidates`."""

Ranking: TypeAlias = tuple[Candidate, ...]
"""A ballot's preferences, first choice first. An informal ballot has none."""

Ballots: TypeAlias = Mapping[Ranking, int]
"""How many ballots bear each ranking."""

Order: TypeAlias = tuple[Candidate, ...]
"""An elimination order, or the end of one. The winner is last."""

Candidates: TypeAlias = frozenset[Candidate]


@dataclass(frozen=True)
class Contest:
    """A single-winner preferential contest.

    `parties` has one entry for each candidate, or is empty. `tie_breaks` lists candidates in the
    order in which they go out when tied for last place.
    """

    name: str
    candidates: tuple[str, ...]
    ballots: Ballots
    parties: tuple[str | None, ...] = ()
    tie_breaks: Order = ()

    def __post_init__(self) -> None:
        if not self.candidates:
            raise MarginError(f"{self.name} has no candidates.")
        if self.parties and len(self.parties) != len(self.candidates):
            raise MarginError(f"{self.name} needs one party, or None, for each candidate.")
        if not self.everyone.issuperset(chain(self.tie_breaks, *self.ballots)):
            raise MarginError(f"{self.name} ranks a candidate who is not in its list.")
        if sum(map(len, self.ballots)) != sum(map(len, map(set, self.ballots))):
            raise MarginError(f"{self.name} has a ranking that repeats a candidate.")
        if min(self.ballots.values(), default=0) < 0:
            raise MarginError(f"{self.name} has a negative number of ballots.")

    @cached_property
    def size(self) -> int:
        """The number of ballots, informal ones included."""
        return sum(self.ballots.values())

    @cached_property
    def everyone(self) -> Candidates:
        """All the candidates."""
        return frozenset(range(len(self.candidates)))
