"""A margin, the ballot changes behind it, and their replay."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from margins.contest import Ballots, Candidate, Contest, Order, Ranking
from margins.cost import Kind
from margins.counting import Count, count_ballots
from margins.errors import WitnessError


@dataclass(frozen=True)
class Change:
    """Some ballots that go from one ranking to another. None is no ballot at all.

    They are `in_place` if they are among those that a `Place` allows to be altered.
    """

    ballots: int
    before: Ranking | None
    after: Ranking | None
    in_place: bool = field(default=False, repr=False, compare=False)

    @property
    def kind(self) -> Kind:
        """Whether these ballots are changed, added or removed."""
        if self.before is None:
            return Kind.ADDED
        return Kind.REMOVED if self.after is None else Kind.CHANGED


@dataclass(frozen=True)
class Witness:
    """Ballot changes, and an elimination order that the count can then follow."""

    changes: tuple[Change, ...]
    order: Order

    @property
    def winner(self) -> Candidate:
        """Who wins after the changes."""
        return self.order[-1]

    def size(self, kind: Kind) -> int:
        """How many ballots are altered in this way."""
        return sum(change.ballots for change in self.changes if change.kind is kind)

    def price(self, kind: Kind) -> int:
        """The same, less the ballots that a `Place` allows for nothing."""
        return sum(c.ballots for c in self.changes if c.kind is kind and not c.in_place)


@dataclass(frozen=True)
class Margin:
    """The true margin lies from `lower` to `upper`, and `witness` achieves `upper`."""

    lower: int
    upper: int
    witness: Witness | None = field(default=None, repr=False)
    solves: int = 0

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper


def apply_changes(contest: Contest, changes: Iterable[Change]) -> dict[Ranking, int]:
    """The ballots after the changes, which may take only ballots that were really cast."""
    ballots = dict(contest.ballots)
    arriving: Counter[Ranking] = Counter()
    for change in changes:
        if change.ballots <= 0:
            raise WitnessError(f"A change in {contest.name} alters no ballots.")
        if change.before is not None:
            if ballots.get(change.before, 0) < change.ballots:
                raise WitnessError(f"A change in {contest.name} takes ballots that were not cast.")
            ballots[change.before] -= change.ballots
        if change.after is not None:
            arriving[change.after] += change.ballots
    for ranking, number in arriving.items():
        ballots[ranking] = ballots.get(ranking, 0) + number
    return ballots


def replay(contest: Contest, witness: Witness) -> Count:
    """Make the changes and count again, with ties going the witness's way.

    Raises WitnessError unless the count follows the witness's order.
    """
    if sorted(witness.order) == sorted(contest.everyone):
        recount = count_ballots(apply_changes(contest, witness.changes), witness.order)
        if recount.order == witness.order:
            return recount
    raise WitnessError(
        f"The ballot changes found for {contest.name} fail their replay, so no margin is given. "
        "This is a fault in the program: please report it with the ballot file."
    )


def in_full(contest: Contest, witness: Witness) -> Witness:
    """The same witness, with every candidate numbered on each new paper. It is replayed.

    A ranking goes on to the new winner, who stands in every round. So a vote that would have
    been exhausted only adds to the winner's tally, and the count goes as it did.
    """
    changes = tuple(
        change
        if change.after is None
        else replace(change, after=tuple(dict.fromkeys((*change.after, *witness.order[::-1]))))
        for change in witness.changes
    )
    replay(contest, formal := Witness(changes, witness.order))
    return formal


def pair_up(removed: Ballots, added: Ballots, changed: int) -> tuple[Change, ...]:
    """Join `changed` of the removals to additions; the rest stay plain removals and additions.

    A changed ballot for which no addition is left becomes informal.

    >>> pair_up({(0,): 3}, {(1,): 2}, changed=2)
    (Change(ballots=2, before=(0,), after=(1,)), Change(ballots=1, before=(0,), after=None))
    """
    leaving, arriving = +Counter(removed), +Counter(added)
    arriving[()] += max(0, changed - arriving.total())
    changes = []
    for before in leaving:
        for after in arriving:
            number = min(leaving[before], arriving[after], changed)
            leaving[before] -= number
            arriving[after] -= number
            changed -= number
            if number and before != after:
                changes.append(Change(number, before, after))
    changes += [Change(n, before, None) for before, n in leaving.items() if n and before]
    changes += [Change(n, None, after) for after, n in arriving.items() if n and after]
    return tuple(changes)
