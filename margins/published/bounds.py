"""Both bounds on a margin, and an estimate between them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from margins.contest import Candidate, Candidates, Contest
from margins.cost import Cost
from margins.errors import WitnessError
from margins.published.guess import guess_ballots
from margins.published.lower import lower_bound
from margins.published.rounds import Published
from margins.published.upper import Recipe, upper_bound
from margins.search import find_margins
from margins.witness import Margin


@dataclass(frozen=True, repr=False)
class Bounds(Margin):
    """A margin from tallies. It has no `witness`: `recipe` achieves `upper` on any such ballots.

    `threat` is the candidate who holds `lower` down. `estimate` is a guess, and proves nothing.
    """

    threat: Candidate | None = None
    recipe: Recipe | None = None
    estimate: int | None = None

    def __repr__(self) -> str:
        return f"Bounds(lower={self.lower}, upper={self.upper}, estimate={self.estimate})"


def find_bounds(
    published: Published,
    questions: Iterable[Candidates],
    cost: Cost,
    contenders: int | None = None,
    time_limit: float | None = None,
) -> dict[Candidates, Bounds]:
    """Bounds on the margin to each set of candidates; with a `time_limit`, estimates too.

    With `contenders`, the lower bounds assume that only so many of the last candidates could win.
    A set that has none of them gets no answer.
    """
    allowed = published.last(contenders or len(published.rounds[0]))
    found = {}
    for targets in dict.fromkeys(questions):
        if targets & allowed:
            lower, threat = lower_bound(published, targets & allowed, cost)
            upper, recipe = upper_bound(published, targets, cost)
            if lower > upper and targets <= allowed:
                raise WitnessError("A lower bound from tallies exceeds a change that must work.")
            # An assumption is never let contradict what is proven.
            found[targets] = Bounds(min(lower, upper), upper, threat=threat, recipe=recipe)
    if time_limit is None:
        return found
    guessed = {}
    if wide := [targets & allowed for targets, bounds in found.items() if not bounds.exact]:
        names = tuple(map(str, range(len(published.rounds[0]))))
        contest = Contest("the estimate", names, guess_ballots(published), (), published.order)
        guessed = find_margins(contest, wide, cost, time_limit)
    return {
        targets: replace(
            b, estimate=min(max(guessed.get(targets & allowed, b).upper, b.lower), b.upper)
        )
        for targets, b in found.items()
    }
