"""One seat's count as a commission publishes it: the tallies of each round, and no ballots."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from margins.contest import Candidate, Candidates, Order
from margins.counting import Count

Tallies: TypeAlias = Mapping[Candidate, int]
"""The tally of each candidate who stands in a round."""


@dataclass(frozen=True)
class Published:
    """The rounds of an instant-runoff count. The first has every candidate, numbered from 0.

    Each later round has fewer candidates, by one or by several. The last has two, or more if the
    count stopped at a majority. `informal` is None if the informal papers were not published.
    `may_exhaust` is False where every square must be numbered, so that a total should never fall.

    If preferences are still `undistributed`, there are first preferences, and perhaps the tallies
    of a pair that was chosen beforehand. `winner` only leads that count, and may yet lose.
    """

    rounds: tuple[Tallies, ...]
    winner: Candidate
    informal: int | None = None
    may_exhaust: bool = True
    undistributed: bool = False

    @property
    def formal(self) -> int:
        """The number of formal votes."""
        return sum(self.rounds[0].values())

    @cached_property
    def slips(self) -> tuple[int, ...]:
        """For each round after the first, the votes by which it does not follow from the last.

        These are what standing candidates lost, and what they gained beyond the votes of those
        who went out. Unless votes `may_exhaust`, so is what they gained short of those votes.
        """
        slips = []
        for before, after in pairwise(self.rounds):
            lost = sum(max(0, before[c] - after[c]) for c in after)
            surplus = sum(after.values()) + lost - sum(before.values())
            slips.append(lost + (max(0, surplus) if self.may_exhaust else abs(surplus)))
        return tuple(slips)

    @property
    def slack(self) -> int:
        """All the slips. Both bounds allow for this many miscounted ballots."""
        return sum(self.slips)

    @cached_property
    def leaving(self) -> tuple[Order, ...]:
        """Who stands for the last time in each round, lowest first. The winner comes last."""
        return tuple(
            tuple(sorted(now.keys() - after, key=lambda c: (c == self.winner, now[c], c)))
            for now, after in zip(self.rounds, (*self.rounds[1:], {}), strict=True)
        )

    @property
    def reached(self) -> tuple[Tallies, ...]:
        """The rounds that the count is known to reach.

        A chosen pair are the last two if each has more first preferences than all the others.
        """
        first, last = self.rounds[0], self.rounds[-1]
        others = sum(n for c, n in first.items() if c not in last) + 2 * self.slack
        is_sure = not self.undistributed or all(first[c] > others for c in last)
        return self.rounds if is_sure else self.rounds[:1]

    @property
    def order(self) -> Order:
        """The candidates as they went out, then the winner. Those who went together go by tally."""
        return tuple(c for group in self.leaving for c in group)

    @property
    def last_round_margin(self) -> int | None:
        """Half the final lead, rounded up; None unless the count came down to two."""
        if len(last := self.rounds[-1]) != 2:
            return None
        return (2 * last[self.winner] - sum(last.values()) + 1) // 2

    def last(self, number: int) -> Candidates:
        """The last `number` candidates, and any whom the rounds do not show to go before them."""
        enough = [tallies for tallies in self.rounds if len(tallies) >= number]
        return frozenset(enough[-1] if enough else self.rounds[0])


def from_count(count: Count, informal: int | None = None) -> Published:
    """What would be published of a count of real ballots."""
    return Published(tuple(step.tallies for step in count.rounds), count.winner, informal)
