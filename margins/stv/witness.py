"""An outcome to be reached, the ballot changes that reach it, and their replay."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

from margins.contest import Candidate, Candidates, Order
from margins.cost import Kind
from margins.errors import WitnessError
from margins.stv.counting import Count, count
from margins.stv.poll import Poll
from margins.stv.searches import ProvedBound
from margins.witness import Change, apply_changes


@dataclass(frozen=True)
class Target:
    """That `at_least` so many of these candidates are elected."""

    candidates: Candidates
    at_least: int

    @classmethod
    def at_most(cls, poll: Poll, candidates: Iterable[Candidate], members: int) -> Self:
        """That no more than so many of these candidates are elected."""
        return cls(poll.eligible - frozenset(candidates), poll.filled - members)

    @classmethod
    def any_change(cls, poll: Poll) -> Self:
        """That somebody who lost is elected."""
        return cls(poll.eligible - frozenset(count(poll).winners), 1)

    def met_by(self, winners: Iterable[Candidate]) -> bool:
        """Whether these winners meet it."""
        return len(self.candidates.intersection(winners)) >= self.at_least

    def possible(self, poll: Poll) -> bool:
        """Whether there are candidates and vacancies enough."""
        return self.at_least <= min(poll.filled, len(self.candidates & poll.eligible))


@dataclass(frozen=True)
class Witness:
    """Ballot changes, and who is then elected if the earliest in `lots` loses any lot."""

    changes: tuple[Change, ...]
    winners: tuple[Candidate, ...]
    lots: Order

    def size(self, kind: Kind) -> int:
        """How many ballots are altered in this way."""
        return sum(change.ballots for change in self.changes if change.kind is kind)


@dataclass(frozen=True)
class Margin:
    """The true margin is at least `lower`. If a `witness` was found, it achieves `upper`.

    Under a rule for which no bound is `provable`, `lower` is 0. For an `impossible` target it is
    one more than all the ballots. Unless `timed_out`, the same question gets the same answer.
    `proved` has the rising bounds that led to `lower`, with an incident's changed ballots in them.
    """

    lower: int
    upper: int | None
    witness: Witness | None = field(default=None, repr=False)
    provable: bool = True
    impossible: bool = False
    timed_out: bool = False
    proved: tuple[ProvedBound, ...] = field(default=(), repr=False)

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


def replay(poll: Poll, witness: Witness) -> Count:
    """Make the changes and count again. Raises WitnessError unless its winners are elected."""
    ballots = apply_changes(poll.contest, witness.changes)
    contest = replace(poll.contest, ballots=ballots, tie_breaks=witness.lots)
    recount = count(replace(poll, contest=contest))
    if set(recount.winners) != set(witness.winners):
        raise WitnessError(
            f"The ballot changes found for {contest.name} fail their replay, so no margin is "
            "given. This is a fault in the program: please report it with the ballot file."
        )
    return recount
